"""Calibration by a space-filling start, and then by batches of points that an emulator of the residuals proposes."""

import math
from dataclasses import dataclass

import numpy as np

from housecarlo.analysis.calibration.surrogate import Evaluations, propose_batch, space_filling
from housecarlo.analysis.emulators.base import Emulator
from housecarlo.cluster.executor import HOPELESS_FAILURES
from housecarlo.core.contract import Floats, Params
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.calibration.methods.base import (
    CalibrationKeys,
    SearchHistory,
    SearchMethod,
    no_points,
)
from housecarlo.experiments.study.design import DesignContext
from housecarlo.experiments.study.space import Space

DEFAULT_BATCHES = 30  # into which the budget is divided
EXPLORING_SHARE = 0.7  # of the budget, during which the search also looks far from the best point


@dataclass(frozen=True)
class SurrogateSearch(SearchMethod):
    """A search by approximate Thompson sampling from any emulator."""

    emulator: Emulator

    own_keys = ("batch",)

    def check(self, keys: CalibrationKeys, context: DesignContext) -> None:
        """Accept any model and any factors."""

    def default_points(self, keys: CalibrationKeys, space: Space) -> int:
        return 40 * len(space.columns)

    def least_further_points(self, space: Space) -> int:
        return 1

    def opening_points(self, keys: CalibrationKeys, space: Space, seed: int, parameters: Params) -> Floats:
        columns = len(space.columns)
        return space.distinct(space_filling(columns + 2, columns, seed))

    def propose(self, history: SearchHistory) -> Floats:
        """Finish the space-filling start. The emulator is fitted only after that, and once the weights are known."""
        if len(points := _rest_of_start(history)):
            return points
        if not history.has_estimate or history.needs_weights or not history.points_left:
            return no_points(history.space)
        return self._next_batch(history)

    def _next_batch(self, history: SearchHistory) -> Floats:
        keys, loss, best = history.design, history.loss, history.best
        assert best is not None
        root = loss.weight_root
        inverse = np.linalg.pinv(root) if root.ndim > 1 else np.nan_to_num(ratio(1, root))

        def band_penalty(residuals: Floats) -> Floats:
            if not keys.band:
                return np.zeros(len(residuals))
            errors = residuals @ inverse if inverse.ndim > 1 else residuals * inverse
            return np.asarray(10 * history.losses[best] * history.beyond_band(loss.target + errors) / keys.band)

        tried = Evaluations(history.tried, history.residuals, best, history.space.snapped, band_penalty)
        count = min(history.points_left, keys.batch or math.ceil(keys.size // keys.seeds / DEFAULT_BATCHES))
        explore = len(history.data.reader) < EXPLORING_SHARE * keys.size
        return propose_batch(tried, self.emulator, count, explore, history.data.study.seed)


def _rest_of_start(history: SearchHistory) -> Floats:
    """Return what is missing of the space-filling start, which goes on for as long as too few points work."""
    keys, space, reader, tried = history.design, history.space, history.data.reader, history.tried
    columns = len(space.columns)
    size = max(columns + 2, min(10 * columns, keys.size // keys.seeds // 4))
    if reader.outputs:
        too_few_work = np.isfinite(history.losses).sum() < columns + 2
    else:
        too_few_work = len(reader) < HOPELESS_FAILURES
    if too_few_work:
        size += len(tried)
    elif len(history.stages) > 1 or not reader.outputs:
        return no_points(space)
    wanted = space_filling(size, columns, history.data.study.seed)
    return space.distinct(np.vstack([tried, wanted]))[len(space.distinct(tried)) :][: history.points_left]
