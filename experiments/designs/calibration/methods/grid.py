"""Calibration by running every point of a full factorial grid."""

import math

import numpy as np

from housecarlo.cluster.store.layout import check_size
from housecarlo.core.contract import Floats, Params
from housecarlo.experiments.designs.calibration.methods.base import (
    CalibrationKeys,
    SearchHistory,
    SearchMethod,
    no_points,
    one_at_a_time,
)
from housecarlo.experiments.study.design import DesignContext
from housecarlo.experiments.study.space import Space

DEFAULT_LEVELS = 5


class GridSearch(SearchMethod):
    """A search that runs every combination of the factors' levels in its opening stage."""

    own_keys = ("levels",)
    is_adaptive = False

    def check(self, keys: CalibrationKeys, context: DesignContext) -> None:
        check_size(self.default_points(keys, context.space) * keys.seeds)

    def default_points(self, keys: CalibrationKeys, space: Space) -> int:
        return math.prod(space.grid_shape(keys.levels or DEFAULT_LEVELS))

    def least_further_points(self, space: Space) -> int:
        return 0

    def opening_points(self, keys: CalibrationKeys, space: Space, seed: int, parameters: Params) -> Floats:
        return space.grid_draws(space.grid_shape(keys.levels or DEFAULT_LEVELS))

    def propose(self, history: SearchHistory) -> Floats:
        return no_points(history.space)

    def neighbours(self, history: SearchHistory) -> Floats:
        """Return the estimate's neighbours on the grid. Beyond an edge, the estimate is its own neighbour."""
        ends = []
        for column, value in zip(history.stages[0].draws.T, history.estimate, strict=True):
            levels = np.unique(column)
            ends.append(levels.take(np.searchsorted(levels, value) + np.array([-1, 1]), mode="clip"))
        return one_at_a_time(history.estimate, np.array(ends))
