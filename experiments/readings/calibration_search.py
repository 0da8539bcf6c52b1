"""A calibration in progress: the loss at each point so far, the best of them, and what to run next."""

from functools import cached_property
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from housecarlo.analysis import least_squares, surrogate
from housecarlo.analysis.calibration import Loss, squared
from housecarlo.analysis.summary import ratio, varies
from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.base import Stage
from housecarlo.experiments.designs.calibration import Calibration
from housecarlo.experiments.designs.staged import FRESH, PROBE, SEARCH, WEIGHTS
from housecarlo.experiments.readings.moments import Moments
from housecarlo.experiments.readings.staged import StagedReading

ROUNDS = 30  # into which a surrogate's points are batched by default
EXPLORING = 0.7  # the share of the budget during which it also looks far from the best point
NOISY_STEP, EXACT_STEP = 0.1, 1e-4  # of a probe, as a share of the range


class Search(StagedReading):
    @property
    def design(self) -> Calibration:
        return cast(Calibration, self.stored.study.design)

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.stored, self.design.targets)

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
        """(points, seeds, moments), without any seed that fails everywhere."""
        values = self.moments.runs[self.runs_at(self.points)]
        works = np.isfinite(values).all(axis=2).any(axis=0)
        return values[:, works] if works.any() else values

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
        """Until a covariance has been simulated, the spread of each moment over the points stands in for it."""
        target, weight, size = map(self.moments.column, ("target", "weight", "size"))
        if self.design.weighting != "covariance":
            return Loss(target, np.sqrt(weight) / (size if self.design.weighting == "relative" else 1))
        runs = self.extra_runs(WEIGHTS)
        if runs is None or len(runs) < 3:
            usable = self.means[np.isfinite(self.means).all(axis=1)]
            spread = usable.std(axis=0) if len(usable) > 1 else size
            return Loss(target, np.sqrt(weight) / np.where(spread > 0, spread, 1))
        if not (varying := varies(runs.min(axis=0), runs.max(axis=0))).all():
            name = self.moments.names[int(varying.argmin())]
            raise InputError(f'{name} is the same on every seed, so it has no covariance. Use weighting = "relative".')
        return Loss.from_covariance(target, runs, weight)

    @cached_property
    def losses(self) -> Floats:
        return self.loss(self.means)

    def relative_errors(self, moments: Floats) -> Floats:
        return ratio(moments - self.moments.column("target"), self.moments.column("size"))

    def beyond_band(self, moments: Floats) -> Floats:
        """How far the moments lie outside the acceptance band, in all."""
        excess = np.maximum(np.abs(self.relative_errors(moments)) - (self.design.band or np.inf), 0)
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
        if not self.stored.reader.outputs:
            return None
        with threadpool_limits(1):  # so that a proposal does not depend on the number of cores
            return self._search_further() or self._close()

    def _search_further(self) -> Stage | None:
        design, stochastic = self.design, not self.stored.deterministic
        needs_weights = design.weighting == "covariance" and WEIGHTS not in self.purposes
        spare = design.size - len(self.stored.reader) - design.held_back(self.space, stochastic)
        room = (spare - design.fresh_seeds(self.space, stochastic) * needs_weights) // design.seeds
        draws = self._filling(room) if design.method == "surrogate" else self.draws[:0]
        if len(draws) == 0 and self.best is not None and room > 0:
            if design.method == "least_squares":
                wanted = np.vstack([progress.wanted for progress in self.solvers])
                draws = wanted if len(wanted) <= room else wanted[:0]
            elif design.method == "surrogate" and not needs_weights:
                draws = self._proposals(self.best, room)
        if len(draws) and not (needs_weights and design.method == "least_squares" and 2 * room < self._points_afforded):
            return Stage(SEARCH, draws, design.seeds)
        return self._on_new_seeds(WEIGHTS) if needs_weights else None

    @property
    def _points_afforded(self) -> int:
        return self.design.size // self.design.seeds

    def _filling(self, room: int) -> Floats:
        """What is missing of the space-filling start, which goes on for as long as too few points work."""
        columns, tried = self.draws.shape[1], self.draws[self.points]
        size = max(columns + 2, min(10 * columns, self._points_afforded // 4))
        too_few = np.isfinite(self.losses).sum() < min(columns + 2, size)
        if room <= 0 or not (too_few or len(self.stages) == 1):
            return tried[:0]
        wanted = surrogate.space_filling(len(tried) + size if too_few else size, columns, self.stored.study.seed)
        return self.space.distinct(np.vstack([tried, wanted]))[len(self.space.distinct(tried)) :][:room]

    def _proposals(self, best: int, room: int) -> Floats:
        design, loss = self.design, self.loss
        inverse = np.diag(ratio(1, loss.root)) if loss.root.ndim == 1 and design.band else None

        def penalty(residuals: Floats) -> Floats:
            if not design.band:
                return np.zeros(len(residuals))
            errors = residuals @ (np.linalg.pinv(loss.root) if inverse is None else np.nan_to_num(inverse))
            return np.asarray(10 * self.losses[best] * self.beyond_band(loss.target + errors) / design.band)

        evidence = surrogate.Evidence(
            self.draws[self.points], loss.residuals(self.means), best, self.space.snapped, penalty
        )
        count = min(room, design.batch or -(-self._points_afforded // ROUNDS))
        explore = len(self.stored.reader) < EXPLORING * design.size
        return surrogate.propose(evidence, count, explore, self.stored.study.seed)

    @cached_property
    def solvers(self) -> list[least_squares.Progress]:
        """Least squares from each start. After the weights have changed, from where they were measured."""
        residuals, reweighted = self.loss.residuals(self.means), self.draws[self.purposes == WEIGHTS]
        if self.design.weighting == "covariance" and not len(reweighted):
            size = self.moments.column("size")  # the spread over the points changes, which a solver cannot follow
            residuals = (self.means - self.loss.target) / np.where(size > 0, size, 1)
        starts = reweighted if len(reweighted) else self.stages[0].draws
        return [least_squares.advance(start, self.draws[self.points], residuals) for start in starts]

    @property
    def estimate(self) -> Floats:
        return np.asarray(self.draws[self.points[cast(int, self.best)]])

    def _on_new_seeds(self, purpose: str) -> Stage | None:
        used = max(stage.first_replication + stage.replications for stage in self.stages)
        seeds = self.design.fresh_seeds(self.space, not self.stored.deterministic)
        return Stage(purpose, self.estimate[None], seeds, used) if seeds and self.best is not None else None

    def _close(self) -> Stage | None:
        """Measure the estimate again, and then its surroundings."""
        if self.best is None:
            return None
        fresh = self._on_new_seeds(FRESH)
        done = [s.replications for s in self.stages if s.purpose == FRESH and np.array_equal(s.draws[0], self.estimate)]
        if fresh and max(done, default=0) < fresh.replications:
            return fresh
        tried = self.space.distinct(self.draws[self.points])
        missing = self.space.distinct(np.vstack([tried, *self.neighbours]))[len(tried) :]
        return Stage(PROBE, missing, self.design.seeds) if len(missing) and self.design.probes(self.space) else None

    @cached_property
    def neighbours(self) -> Floats:
        """(columns, 2, columns): the points just below and just above the estimate, within the cube."""
        centre = self.estimate
        if self.design.method == "grid":
            axes = [np.unique(column) for column in self.stages[0].draws.T]
            places = [np.searchsorted(axis, x) + np.array([-1, 1]) for axis, x in zip(axes, centre, strict=True)]
            ends = np.array([axis.take(place, mode="clip") for axis, place in zip(axes, places, strict=True)])
        else:
            smooth = self.stored.deterministic or self.design.method == "least_squares"
            least = [1 / (self.space.levels_of(column) or np.inf) for column in range(centre.size)]
            steps = np.maximum(EXACT_STEP if smooth else NOISY_STEP, least)
            ends = np.clip(centre[:, None] + steps[:, None] * [-1, 1], 0, 1)
        points = np.where(np.eye(centre.size, dtype=bool)[:, None], ends[:, :, None], centre)
        flat = points.reshape(-1, centre.size)
        return (flat if self.design.method == "grid" else self.space.snapped(flat)).reshape(points.shape)

    def place_of(self, draws: Floats) -> int | None:
        """Among `points`."""
        found = np.flatnonzero(squared(self.draws[self.points] - draws) == 0)
        return int(found[0]) if found.size else None
