"""A calibration's runs so far: the loss at each point, the best of them, and what is left of the budget."""

from functools import cached_property
from typing import cast

import numpy as np

from housecarlo.analysis.calibration.loss import Loss, sum_of_squares
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.calibration.design import Calibration
from housecarlo.experiments.results.history import History
from housecarlo.experiments.results.moments import SimulatedMoments
from housecarlo.experiments.study.staged_design import FRESH, PROBE, SEARCH, WEIGHTS


class CalibrationHistory(History):
    """The points of a calibration, scored against its targets. Arrays over points follow the order of `points`."""

    @property
    def design(self) -> Calibration:
        return cast(Calibration, self.data.study.design)

    @cached_property
    def moments(self) -> SimulatedMoments:
        return SimulatedMoments.read(self.data, self.design.targets)

    @cached_property
    def points(self) -> Ints:
        """These are the numbers of the points that were run on the shared seeds: the search's, and the probes."""
        return np.flatnonzero(np.isin(self.purposes, (SEARCH, PROBE)))

    @cached_property
    def tried(self) -> Floats:
        """These are the draws of those points, as (points, columns)."""
        return np.asarray(self.draws[self.points])

    @cached_property
    def is_candidate(self) -> Flags:
        """Any point but a probe may be the estimate, which would otherwise move each time that it was probed."""
        return np.asarray(self.purposes[self.points] == SEARCH)

    @cached_property
    def simulated(self) -> Floats:
        """These are the moments of each run, as (points, seeds, moments).

        A seed is left out if it fails at most of the points where another works.
        """
        values = self.moments.runs[self.runs_at(self.points)]
        works = np.asarray(np.isfinite(values[self.is_candidate]).all(axis=2))
        kept = 2 * works.sum(axis=0) >= works.any(axis=1).sum()
        return values[:, kept] if kept.any() else values

    @cached_property
    def means(self) -> Floats:
        """A point's mean over seeds is NaN if any run failed, since the rest are not the seeds of the other points."""
        return np.asarray(self.simulated.mean(axis=1))

    def _extra_runs(self, purpose: str, draws: Floats | None = None) -> Floats | None:
        """Return the moments of the complete runs of the latest stage with this purpose, at `draws` if given."""
        for point in np.flatnonzero(self.purposes == purpose)[::-1]:
            if draws is None or np.array_equal(self.draws[point], draws):
                values = self.moments.runs[self.runs_at([point])[0]]
                return np.asarray(values[np.isfinite(values).all(axis=1)])
        return None

    @cached_property
    def covariance_runs(self) -> Floats | None:
        """These are the moments of the runs that were made to estimate the covariance, if enough of them worked."""
        runs = self._extra_runs(WEIGHTS)
        return runs if runs is not None and len(runs) > 2 else None

    @cached_property
    def fresh_runs(self) -> Floats | None:
        """These are the moments of the estimate's runs on seeds that played no part in choosing it, if it has some."""
        runs = self._extra_runs(FRESH, self.estimate)
        return runs if runs is not None and len(runs) > 1 else None

    @cached_property
    def needs_weights(self) -> bool:
        """This is true while the covariance that is to weight the loss has not been simulated."""
        return self.design.weighting == "covariance" and WEIGHTS not in self.purposes

    @cached_property
    def loss(self) -> Loss:
        """The loss has the study's weighting.

        Until a covariance has been simulated, the spread of each moment over the opening points stands in for it.
        """
        target, weight, scale = map(self.moments.column, ("target", "weight", "scale"))
        if self.design.weighting != "covariance":
            return Loss(target, np.sqrt(weight) / (scale if self.design.weighting == "relative" else 1))
        spread = np.sqrt(moments(self.means[: len(self.stages[0].draws)]).variance)
        spread = np.where(spread > 0, spread, np.where(scale > 0, scale, 1))
        if self.covariance_runs is None:
            return Loss(target, np.sqrt(weight) / spread)
        return Loss.from_covariance(target, self.covariance_runs, weight, spread / 100)

    @cached_property
    def residuals(self) -> Floats:
        """These are the weighted errors of the means, as (points, moments)."""
        return self.loss.residuals(self.means)

    @cached_property
    def losses(self) -> Floats:
        return sum_of_squares(self.residuals)

    def relative_errors(self, means: Floats) -> Floats:
        """Return each moment's error as a share of its target's scale."""
        return ratio(means - self.moments.column("target"), self.moments.column("scale"))

    def beyond_band(self, means: Floats) -> Floats:
        """Return how far the relative errors lie outside the acceptance band, summed over the moments."""
        excess = np.maximum(np.abs(self.relative_errors(means)) - (self.design.band or np.inf), 0)
        return np.asarray(np.nansum(excess, axis=-1))

    @cached_property
    def accepted(self) -> Flags:
        """A point is accepted if it has a loss and all its moments lie within the band."""
        return np.asarray(np.isfinite(self.losses) & (self.beyond_band(self.means) == 0))

    @cached_property
    def best(self) -> int | None:
        """This is the index of the candidate with the least loss: within the band or, if none is, of all."""
        for eligible in (self.accepted & self.is_candidate, np.isfinite(self.losses) & self.is_candidate):
            if eligible.any():
                return int(np.where(eligible, self.losses, np.inf).argmin())
        return None

    @cached_property
    def has_estimate(self) -> bool:
        """This is true once a candidate has a loss. Unlike `best`, it may be read before any run has succeeded."""
        return bool(self.data.reader.outputs) and self.best is not None

    @cached_property
    def estimate(self) -> Floats:
        """These are the draws of the best point, which must exist."""
        return np.asarray(self.tried[cast(int, self.best)])

    @cached_property
    def neighbours(self) -> Floats:
        """These are the points just below and just above the estimate in each column, as (columns, 2, columns)."""
        return self.design.search_method.neighbours(self)

    @cached_property
    def points_left(self) -> int:
        """The search can afford this many more points, after the runs for the weights and the closing checks."""
        design, stochastic = self.design, not self.data.deterministic
        runs_left = design.size - len(self.data.reader) - design.reserved_runs(self.space, stochastic)
        if self.needs_weights:
            runs_left -= design.fresh_seeds(self.space, stochastic)
        return max(0, runs_left // design.seeds)

    def index_of(self, draws: Floats) -> int | None:
        """Return the index in `points` of the point with these draws, or None if it was not run."""
        found = np.flatnonzero(sum_of_squares(self.tried - draws) == 0)
        return int(found[0]) if found.size else None
