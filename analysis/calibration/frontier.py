"""Searching the unit cube for settings that trade some noisy costs best, on an emulator of each cost and limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from housecarlo.analysis.calibration.pareto import best_additions, efficient, worthwhile
from housecarlo.analysis.emulators.margins import Margin
from housecarlo.analysis.emulators.product_process import FittedProcess, predict_all
from housecarlo.core.contract import Floats, Ints

_CANDIDATES, _MOVES, _MOST_ON_FRONT = 1024, 384, 200
_HOPES = (1.0, 0.0, 2.0, 0.5)  # in s.d. of the emulator
_OVERHANG = 0.08  # candidates are drawn from a cube this much wider and clipped, since many optima lie on a bound
_STEPS = (0.1, 0.03, 0.01, 0.003)  # the s.d. of each round of moves from the best candidates
_LEAST_DISTANCE = 0.01


@dataclass(frozen=True)
class EmulatedCosts:
    """Emulators of some costs, to be lowered, followed by some excesses, which must not be above 0."""

    margins: Sequence[Margin]
    processes: Sequence[FittedProcess]
    costs: int
    tried: Floats

    @classmethod
    def fit(cls, margins: Sequence[Margin], x: Floats, values: Floats, costs: int) -> Self:
        """Fit values of shape (settings, costs and excesses). Staying away from those with a NaN is one more limit."""
        bases, works = [margin.in_draws for margin in margins], np.isfinite(values).all(axis=1)
        processes = [FittedProcess.fit(bases, x[works], own) for own in values[works].T]
        failures = [] if works.all() else [FittedProcess.fit(bases, x, np.where(works, -0.4, 0.6))]
        return cls(margins, processes + failures, costs, x)

    def judged(self, x: Floats, caution: float, margins: Floats | float = 0) -> Floats:
        """Return the costs at some settings, raised by `caution` s.d., or NaN where a limit so raised is broken.

        `margins` are kept from the limits as well. If no setting is left, those that break them least are.
        """
        mean, sd = predict_all(self.processes, x)
        costs, excesses = np.hsplit(mean + caution * sd, [self.costs])
        excesses[:, : np.size(margins)] += margins
        scales = np.array([process.scale or 1 for process in self.processes[self.costs :]])
        breach = np.maximum(excesses / scales, 0).sum(axis=1)
        return np.where((breach <= breach.min())[:, None], costs, np.nan)

    def _snapped(self, draws: Floats) -> Floats:
        columns = zip(self.margins, np.clip(draws, 0, 1).T, strict=True)
        return np.column_stack([margin.snapped(own) for margin, own in columns])

    def front(self, caution: float, margins: Floats | float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return settings that are efficient by `judged`, and their costs. Random ones are moved in shrinking steps."""
        columns = len(self.margins)
        fresh = self._snapped(rng.uniform(-_OVERHANG, 1 + _OVERHANG, (_CANDIDATES, columns)))
        x = np.vstack([self.tried, fresh])
        for step in _STEPS:
            best = x[_thinned(worthwhile(self.judged(x, caution, margins)))]
            x = np.vstack([best, self._snapped(rng.choice(best, _MOVES) + rng.normal(0, step, (_MOVES, columns)))])
        costs = self.judged(x, caution, margins)
        kept = _thinned(worthwhile(costs))
        return x[kept], costs[kept]

    def proposals(self, count: int, rng: np.random.Generator) -> Floats:
        """Choose up to `count` new settings that may add most to the frontier, under several degrees of hope."""
        x, held = self.tried, self.judged(self.tried, 0)
        held = held[efficient(held)]
        for hope, share in zip(_HOPES, np.array_split(np.arange(count), len(_HOPES)), strict=True):
            if share.size:
                front, costs = self.front(-hope, 0, rng)
                is_new = cdist(front, x, "chebyshev").min(axis=1) > _LEAST_DISTANCE * hope + 1e-9
                chosen = best_additions(costs[is_new], held, share.size)
                x, held = np.vstack([x, front[is_new][chosen]]), np.vstack([held, costs[is_new][chosen]])
        others = self._snapped(rng.uniform(-_OVERHANG, 1 + _OVERHANG, (_MOVES, x.shape[1])))
        while len(x) < len(self.tried) + count and (distance := cdist(others, x).min(axis=1)).max() > 1e-9:
            x = np.vstack([x, others[distance.argmax()]])  # the rest explore where the settings are furthest apart
        return x[len(self.tried) :]


def _thinned(rows: Ints) -> Ints:
    """Keep evenly spaced rows of a frontier, with its first and last."""
    return rows[np.linspace(0, rows.size - 1, min(rows.size, _MOST_ON_FRONT)).astype(np.int64)]
