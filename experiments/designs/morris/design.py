"""Morris's design of trajectories, in which one factor moves at each step, and at one of the steps the seed does."""

from typing import Annotated

import numpy as np
from pydantic import Field

from housecarlo.experiments.study.design import DesignContext, NoiseDesign, Points


class Morris(NoiseDesign):
    """The table `[morris]`, which asks for random `trajectories` across a grid with `levels` values of each factor.

    Morris's method of elementary effects ranks the factors from few runs, by moving one at a time.
    """

    name = "morris"
    size_key = "trajectories"

    trajectories: Annotated[int, Field(ge=2)] = 20
    """The number of random paths through the factors' ranges. With D factors, noise included, each takes D + 1 runs in
    every scenario. A larger number extends the study."""
    levels: Annotated[int, Field(ge=2, le=1000, multiple_of=2)] = 4
    """The number of values that each factor can take. One step moves a factor by half of them."""

    def count(self, context: DesignContext) -> int:
        return self.trajectories * (len(self.factor_names(context.space)) + 1)

    def points(self, context: DesignContext) -> Points:
        """Return the points one trajectory at a time, moving the factors in a random order.

        A factor starts at a random level and jumps half the levels, whichever way there is room.
        """
        space, factors = context.space, len(self.factor_names(context.space))
        columns, half = len(space.columns), self.levels // 2
        u = np.random.default_rng(context.seed).random((self.trajectories, columns + factors))
        start, order = (u[:, :columns] * self.levels).astype(int), u[:, columns:].argsort(axis=1)
        jump = np.where(start < half, half, -half)
        has_moved = order.argsort(axis=1)[:, None, :] < np.arange(factors + 1)[:, None]
        level = (start[:, None] + jump[:, None] * has_moved[..., space.column_groups]).reshape(-1, columns)

        first_column = [*(space.column_groups.index(group) for group in range(len(space.groups))), 0]
        step = np.take_along_axis(jump[:, first_column], order, axis=1) / (self.levels - 1)
        trajectory = np.repeat(np.arange(self.trajectories), factors + 1)
        design_columns = {
            "trajectory": trajectory,
            "moved": np.array(["", *self.factor_names(space)], object)[np.pad(order + 1, ((0, 0), (1, 0))).ravel()],
            "step": np.pad(step, ((0, 0), (1, 0))).ravel(),
        }
        replication = 2 * trajectory + has_moved[..., -1].ravel() if self.noise else np.zeros_like(trajectory)
        return Points(replication, space.values_on_grid(level, np.full(columns, self.levels)), design_columns)


DESIGN = Morris
