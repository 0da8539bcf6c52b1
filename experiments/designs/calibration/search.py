"""A calibration in progress: the loss at each point so far, the best of them, and what to run next."""

from functools import cached_property
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from housecarlo.analysis.calibration import least_squares, surrogate
from housecarlo.analysis.calibration.loss import Loss, squared
from housecarlo.analysis.summary import moments
from housecarlo.cluster.executor import HOPELESS_FAILURES
from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.calibration.design import Calibration
from housecarlo.experiments.designs.calibration.moments import SimulatedMoments
from housecarlo.experiments.results.history import History
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import FRESH, PROBE, SEARCH, WEIGHTS

ROUNDS = 30  # into which a surrogate's points are batched by default
EXPLORING = 0.7  # the share of the budget during which it also looks far from the best point
NOISY_STEP, EXACT_STEP = 0.1, 1e-4  # of a probe, as a share of the range


class Search(History):
    @property
    def design(self) -> Calibration:
        return cast(Calibration, self.data.study.design)

    @cached_property
    def moments(self) -> SimulatedMoments:
        return SimulatedMoments.of(self.data, self.design.targets)

    @cached_property
    def points(self) -> Ints:
        """Those that were run on the shared seeds. The arrays below follow their order."""
        return np.flatnonzero(np.isin(self.purposes, (SEARCH, PROBE)))

    @cached_property
    def searched(self) -> Flags:
        """A probe is no candidate, or the estimate would move each time that it was probed."""
        return np.asarray(self.purposes[self.points] == SEARCH)

    @cached_property
    def simulated(self) -> Floats:
        """(points, seeds, moments), without any seed that fails at most of the points where another works."""
        values = self.moments.runs[self.runs_at(self.points)]
        works = np.asarray(np.isfinite(values[self.searched]).all(axis=2))
        kept = 2 * works.sum(axis=0) >= works.any(axis=1).sum()
        return values[:, kept] if kept.any() else values

    @cached_property
    def means(self) -> Floats:
        """Undefined where any run failed, since the rest would be other seeds than its rivals'."""
        return np.asarray(self.simulated.mean(axis=1))

    def extra_runs(self, purpose: str, draws: Floats | None = None) -> Floats | None:
        """The moments of the complete runs of the latest such stage, at `draws` if they are given."""
        for point in np.flatnonzero(self.purposes == purpose)[::-1]:
            if draws is None or np.array_equal(self.draws[point], draws):
                values = self.moments.runs[self.runs_at([point])[0]]
                return np.asarray(values[np.isfinite(values).all(axis=1)])
        return None

    @cached_property
    def loss(self) -> Loss:
        """Until a covariance has been simulated, the spread of each moment over the opening points stands in."""
        target, weight, size = map(self.moments.column, ("target", "weight", "size"))
        if self.design.weighting != "covariance":
            return Loss(target, np.sqrt(weight) / (size if self.design.weighting == "relative" else 1))
        spread = np.sqrt(moments(self.means[: len(self.stages[0].draws)]).variance)
        spread = np.where(spread > 0, spread, np.where(size > 0, size, 1))
        if self.covariance_runs is None:
            return Loss(target, np.sqrt(weight) / spread)
        return Loss.from_covariance(target, self.covariance_runs, weight, spread / 100)

    @cached_property
    def covariance_runs(self) -> Floats | None:
        runs = self.extra_runs(WEIGHTS)
        return runs if runs is not None and len(runs) > 2 else None

    @cached_property
    def losses(self) -> Floats:
        return self.loss(self.means)

    def relative_errors(self, means: Floats) -> Floats:
        return ratio(means - self.moments.column("target"), self.moments.column("size"))

    def beyond_band(self, means: Floats) -> Floats:
        """How far the moments lie outside the acceptance band, in all."""
        excess = np.maximum(np.abs(self.relative_errors(means)) - (self.design.band or np.inf), 0)
        return np.asarray(np.nansum(excess, axis=-1))

    @cached_property
    def accepted(self) -> Flags:
        return np.asarray(np.isfinite(self.losses) & (self.beyond_band(self.means) == 0))

    @cached_property
    def best(self) -> int | None:
        """The least loss within the band or, if no point is, the least of all."""
        for eligible in (self.accepted & self.searched, np.isfinite(self.losses) & self.searched):
            if eligible.any():
                return int(np.where(eligible, self.losses, np.inf).argmin())
        return None

    def next_step(self) -> Stage | None:
        with threadpool_limits(1):  # so that a proposal does not depend on the number of cores
            if len(draws := self._filling() if self.design.method == "surrogate" else self.draws[:0]):
                return Stage(SEARCH, draws, self.design.seeds)
            if not self.data.reader.outputs or self.best is None:
                return None
            if len(draws := self._searching(self.best)):
                return Stage(SEARCH, draws, self.design.seeds)
        closing = (self._on_new_seeds(WEIGHTS) if self._needs_weights else None) or self._fresh() or self._probes()
        spare = np.inf if self.design.method == "grid" else self.design.size - len(self.data.reader)
        return closing if closing and closing.runs <= spare else None

    @property
    def _needs_weights(self) -> bool:
        return self.design.weighting == "covariance" and WEIGHTS not in self.purposes

    @cached_property
    def _room(self) -> int:
        """The points that the search can still afford."""
        design, stochastic = self.design, not self.data.deterministic
        spare = design.size - len(self.data.reader) - design.held_back(self.space, stochastic)
        return max(0, (spare - design.fresh_seeds(self.space, stochastic) * self._needs_weights) // design.seeds)

    def _searching(self, best: int) -> Floats:
        """Before the weights are known, a surrogate only fills the space, and least squares spends up to half."""
        if self.design.method == "least_squares":
            wanted = np.vstack([progress.wanted for progress in self.solvers])
            room = self._room - self._points_afforded // 2 * self._needs_weights
            return wanted if len(wanted) <= room else wanted[:0]
        if self.design.method == "surrogate" and self._room and not self._needs_weights:
            return self._proposals(best)
        return self.draws[:0]

    @property
    def _points_afforded(self) -> int:
        return self.design.size // self.design.seeds

    def _filling(self) -> Floats:
        """What is missing of the space-filling start, which goes on for as long as too few points work."""
        columns, tried = self.draws.shape[1], self.draws[self.points]
        size = max(columns + 2, min(10 * columns, self._points_afforded // 4))
        if self.data.reader.outputs:
            too_few = np.isfinite(self.losses).sum() < min(columns + 2, size)
        else:
            too_few = len(self.data.reader) < HOPELESS_FAILURES
        if not (too_few or (len(self.stages) == 1 and self.data.reader.outputs)):
            return tried[:0]
        wanted = surrogate.space_filling(len(tried) + size if too_few else size, columns, self.data.study.seed)
        return self.space.distinct(np.vstack([tried, wanted]))[len(self.space.distinct(tried)) :][: self._room]

    def _proposals(self, best: int) -> Floats:
        design, loss = self.design, self.loss
        inverse = np.linalg.pinv(loss.root) if loss.root.ndim > 1 else np.nan_to_num(ratio(1, loss.root))

        def penalty(residuals: Floats) -> Floats:
            if not design.band:
                return np.zeros(len(residuals))
            errors = residuals @ inverse if inverse.ndim > 1 else residuals * inverse
            return np.asarray(10 * self.losses[best] * self.beyond_band(loss.target + errors) / design.band)

        evidence = surrogate.Evidence(
            self.draws[self.points], loss.residuals(self.means), best, self.space.snapped, penalty
        )
        count = min(self._room, design.batch or -(-self._points_afforded // ROUNDS))
        explore = len(self.data.reader) < EXPLORING * design.size
        return surrogate.propose(evidence, count, explore, self.data.study.seed)

    @cached_property
    def solvers(self) -> list[least_squares.Progress]:
        """Least squares from each start. After the weights have changed, from where they were measured."""
        residuals, reweighted = self.loss.residuals(self.means), self.draws[self.purposes == WEIGHTS]
        starts = reweighted if len(reweighted) else self.stages[0].draws
        return [least_squares.advance(start, self.draws[self.points], residuals) for start in starts]

    @property
    def estimate(self) -> Floats:
        return np.asarray(self.draws[self.points[cast(int, self.best)]])

    def _on_new_seeds(self, purpose: str) -> Stage | None:
        used = max(stage.first_replication + stage.replications for stage in self.stages)
        seeds = self.design.fresh_seeds(self.space, not self.data.deterministic)
        return Stage(purpose, self.estimate[None], seeds, used) if seeds else None

    def _fresh(self) -> Stage | None:
        """Unless the estimate has been measured again, and on as many seeds as the study names."""
        done = [s.replications for s in self.stages if s.purpose == FRESH and np.array_equal(s.draws[0], self.estimate)]
        return None if max(done, default=0) >= (self.design.fresh or 1) else self._on_new_seeds(FRESH)

    def _probes(self) -> Stage | None:
        tried = self.space.distinct(self.draws[self.points])
        missing = self.space.distinct(np.vstack([tried, *self.neighbours]))[len(tried) :]
        return Stage(PROBE, missing, self.design.seeds) if len(missing) and self.design.probes(self.space) else None

    @cached_property
    def neighbours(self) -> Floats:
        """(columns, 2, columns): the points just below and just above the estimate, within the cube."""
        centre = self.estimate
        if self.design.method == "grid":
            axes = [np.unique(column) for column in self.stages[0].draws.T]
            indices = [np.searchsorted(axis, x) + np.array([-1, 1]) for axis, x in zip(axes, centre, strict=True)]
            ends = np.array([axis.take(index, mode="clip") for axis, index in zip(axes, indices, strict=True)])
        else:
            smooth = self.data.deterministic or self.design.method == "least_squares"
            least = [1 / (self.space.levels_of(column) or np.inf) for column in range(centre.size)]
            steps = np.maximum(EXACT_STEP if smooth else NOISY_STEP, least)
            ends = np.clip(centre[:, None] + steps[:, None] * [-1, 1], 0, 1)
        points = np.where(np.eye(centre.size, dtype=bool)[:, None], ends[:, :, None], centre)
        flat = points.reshape(-1, centre.size)
        return (flat if self.design.method == "grid" else self.space.snapped(flat)).reshape(points.shape)

    def index_of(self, draws: Floats) -> int | None:
        """Among `points`."""
        found = np.flatnonzero(squared(self.draws[self.points] - draws) == 0)
        return int(found[0]) if found.size else None
