"""A posterior's runs so far, and the likelihood that they give."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import ndtri

from housecarlo.analysis.calibration.likelihood import EmulatedLikelihood
from housecarlo.analysis.emulators.margins import Margin
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.posterior.design import Posterior
from housecarlo.experiments.results.emulation.inputs import drawn_input
from housecarlo.experiments.results.history import History
from housecarlo.experiments.results.moments import SimulatedMoments

FEWEST_RUNS = 12
_MOST_FITTED = 1500
_RECENT = 0.6  # of the runs


class PosteriorHistory(History):
    """The waves of a posterior, each of whose points has one run."""

    @property
    def design(self) -> Posterior:
        return cast(Posterior, self.data.study.design)

    @cached_property
    def moments(self) -> SimulatedMoments:
        """These are the moments that have a weight above 0."""
        found = SimulatedMoments.read(self.data, self.design.targets)
        is_used = found.column("weight") > 0
        return SimulatedMoments(found.table[is_used].reset_index(drop=True), found.runs[:, is_used])

    @cached_property
    def complete_runs(self) -> int:
        """This is the number of runs that gave every moment."""
        return int(np.isfinite(self.moments.runs).all(axis=1).sum()) if self.data.reader.outputs else 0

    @cached_property
    def run_draws(self) -> Floats:
        return np.asarray(self.draws[self.data.design_column("point")])

    def _margin(self, column: int) -> Margin:
        """Describe a prior by its draws or, since an endless tail is a mere sliver of those, by its normal scores."""
        members = self.space.members(column)
        if all(factor.has_ends or factor.levels for factor in members.values()):
            return replace(drawn_input(members).margin, values=None)
        return Margin.continuous(ndtri)

    @cached_property
    def likelihood(self) -> EmulatedLikelihood:
        """If there are too many runs to fit, half of those used are spread over the earlier ones, and half are last."""
        margins = list(map(self._margin, range(len(self.space.columns))))
        count, first_wave, half = len(self.run_draws), self.stages[0].runs, _MOST_FITTED // 2
        runs = np.arange(count)
        if count > _MOST_FITTED:
            runs = np.append(np.linspace(0, count - half - 1, half).astype(np.int64), runs[-half:])
        is_recent = runs >= (max(first_wave, (1 - _RECENT) * count) if count >= 1.5 * first_wave else 0)
        x = np.column_stack([margin.snapped(own) for margin, own in zip(margins, self.run_draws[runs].T, strict=True)])
        targets, errors = map(self.moments.column, ("target", "error"))
        return EmulatedLikelihood.fit(margins, x, self.moments.runs[runs], targets, errors, is_recent)
