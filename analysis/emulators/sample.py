"""The runs that an emulator is fitted to: where they were made, and how they were drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from housecarlo.analysis.emulators.expansion import FOLDS
from housecarlo.analysis.emulators.margins import Margin
from housecarlo.core.contract import Floats, Ints

FEWEST_POINTS = 3 * FOLDS


class AtPoints(NamedTuple):
    """The finite values of some outputs at each point, as arrays of shape (points, outputs)."""

    runs: Floats
    mean: Floats  # NaN without a run
    variance: Floats  # between seeds; NaN without two runs


def _adder(group: Ints) -> csr_array:
    return csr_array((np.ones(group.size), (group, np.arange(group.size))))


@dataclass(frozen=True)
class Sample:
    """Some points, and the runs at each. The first points must be spread as widely as all of them are."""

    margins: Sequence[Margin]
    x: Floats  # the draws, as (points, inputs)
    point: Ints  # of each run
    groups: Sequence[Sequence[int]]  # the inputs that share each index
    is_deterministic: bool = False
    correlation: Floats | None = None  # of the inputs' normal scores, unless they are independent
    is_observed: bool = False  # whether the inputs' distribution is itself estimated from these points
    cluster: Ints | None = None  # numbered from 0, and the same for points that were not drawn independently
    seed_group: Ints | None = None  # of each run, if points share seeds. Runs in different groups share none

    @cached_property
    def clusters(self) -> Ints:
        return np.arange(len(self.x)) if self.cluster is None else self.cluster

    @cached_property
    def fold(self) -> Ints:
        """Folds are consecutive, since a stretch of a Sobol' sequence is evenly spread, and keep clusters whole."""
        return np.asarray(self.clusters * FOLDS // (self.clusters.max() + 1))

    @cached_property
    def _over_runs(self) -> csr_array:
        return _adder(self.point)

    def points_with(self, y: Floats) -> Ints:
        """Count the points at which each output has a finite value."""
        return np.asarray((self._over_runs @ np.isfinite(y).astype(float) > 0).sum(axis=0))

    def at_points(self, y: Floats) -> AtPoints:
        """Summarise outputs of shape (runs, outputs)."""
        is_known = np.isfinite(y)
        runs = self._over_runs @ is_known.astype(float)
        mean = self._over_runs @ np.where(is_known, y, 0) / np.where(runs > 0, runs, np.nan)
        squares = self._over_runs @ np.where(is_known, y - mean[self.point], 0) ** 2
        return AtPoints(runs, mean, squares / np.where(runs > 1, runs - 1, np.nan))

    def variance_of_mean(self, terms: Floats) -> Floats:
        """Return the sampling variance of the mean of terms of shape (..., points, outputs), whose mean is 0."""
        count = self.clusters.max() + 1
        if self.cluster is not None:
            by_point = np.moveaxis(terms, -2, 0)
            sums = _adder(self.cluster) @ by_point.reshape(len(self.x), -1)
            terms = np.moveaxis(sums.reshape(count, *by_point.shape[1:]), 0, -2)
        return np.asarray(np.einsum("...ij,...ij->...j", terms, terms) * count / (count - 1) / len(self.x) ** 2)
