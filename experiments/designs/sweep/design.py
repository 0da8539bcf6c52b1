"""The sweep design, which runs the points of a Latin hypercube, of a full grid, or of a table."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.sweep.listed import check_continues
from housecarlo.experiments.study.design import DesignContext, FactorDesign, Points
from housecarlo.experiments.study.listed import checked_points, read_points
from housecarlo.experiments.study.planning import column_of
from housecarlo.experiments.study.sampled_inputs import dependence_notes

_POINTS = "sweep.points"


def latin_hypercube(samples: int, columns: int, seed: int) -> Floats:
    """Return a nested Latin hypercube on the unit cube, with one point in each of `samples` slices of every column.

    Twice the samples keep these points, and put a new one in the empty half of each slice.
    """
    rng = np.random.default_rng([seed, samples])
    if samples % 2:
        old, free = np.empty((0, columns)), np.tile(np.arange(samples)[:, None], columns)
    else:
        old = latin_hypercube(samples // 2, columns, seed)
        free = (old * samples).astype(np.int64) ^ 1
    inside = rng.uniform(1e-6, 1 - 1e-6, free.shape)  # so that rounding never moves a point to the next slice
    return np.vstack([old, (rng.permuted(free, axis=0) + inside) / samples])


class Sweep(FactorDesign):
    """The table `[sweep]`, which asks for `runs` seeds at each point of a hypercube, a grid or a table.

    A sweep runs the model over the factors' ranges, or at points that you list.
    """

    name = "sweep"
    takes_correlations = True
    takes_discovery = True

    method: Literal["latin", "grid"] = "latin"
    """How the points are placed: in a Latin hypercube, or on a grid of every combination of the factors' levels."""
    samples: PositiveInt | None = None
    """The number of points in a Latin hypercube. Doubling it extends the study. Default: 256."""
    levels: Annotated[int, Field(ge=2)] | None = None
    """The most values of each factor on a grid. A factor with `choices` takes them all. Default: 5."""
    runs: PositiveInt = 1
    """The number of seeds at each point. A grid uses the same seeds at every point, and a larger number extends it."""
    rows: dict[str, list[Any]] | None = Field(None, alias="points")
    """Your own points, in place of `[factors]`, `method`, `samples` and `levels`: a table with a column for each
    parameter and a row for each point. Rows added at its end extend the study. Values: a path, a DataFrame, or a list
    for each parameter."""

    @classmethod
    def with_tables_read(cls, keys: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
        return keys if keys.get("points") is None else {**keys, "points": read_points(keys["points"], folder, _POINTS)}

    def listed_values(self) -> Mapping[str, list[Any]]:
        return self.rows or {}

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        return ("samples", "points") if self.rows else super().free_keys(has_stages)

    @property
    def growing_key(self) -> str:
        return "samples" if self.method == "latin" else "runs"

    def resolved(self, context: DesignContext) -> Self:
        if self.rows is not None:
            return self._with_checked_rows(self.rows, context)
        if (self.levels if self.method == "latin" else self.samples) is not None:
            raise InputError('sweep.samples goes with method = "latin", and sweep.levels with method = "grid".')
        if self.method == "latin":
            return self.changed(samples=self.samples or 256)
        if context.copula:
            raise InputError('a grid runs every combination, so it cannot have [[correlations]]. Use method = "latin".')
        return self.changed(levels=self.levels or 5)

    def _with_checked_rows(self, rows: Mapping[str, list[Any]], context: DesignContext) -> Self:
        checked = checked_points(rows, context, _POINTS)
        count = len(next(iter(checked.values())))
        if context.space.factors or self.method == "grid" or self.levels or self.samples not in (None, count):
            raise InputError("sweep.points lists every point, so it goes with no [factors], method, samples or levels.")
        return self.changed(rows=checked, samples=count)

    def grown_from(self, stored: Self) -> Self:
        size = stored.size
        if self.rows or stored.rows:
            check_continues(self.rows or {}, stored.rows or {})
            return self if self.size >= size else stored
        if self.method == "latin" and self.size > size and not math.log2(self.size / size).is_integer():
            raise InputError(f"a Latin hypercube extends by doubling: from {size} samples to {2 * size} or {4 * size}.")
        return super().grown_from(stored)

    def count(self, context: DesignContext) -> int:
        return self.runs * (self.samples or math.prod(context.space.grid_shape(self.levels or 2)))

    def points(self, context: DesignContext) -> Points:
        """Return the points of the table, the hypercube or the grid, each repeated `runs` times.

        A grid uses the same seeds at every point, so that neighbours compare well. The others never repeat a seed.
        """
        space, index = context.space, np.arange(self.count(context))
        if self.rows:
            inputs = {name: column_of(values)[index // self.runs] for name, values in self.rows.items()}
            return Points(index, inputs, {"point": index // self.runs})
        if self.samples:
            draws = latin_hypercube(self.samples, len(space.columns), context.seed)
            if context.copula:
                draws = context.copula.correlated(draws)
            return Points(index, space.values(draws[index // self.runs]), {"point": index // self.runs})
        shape = space.grid_shape(self.levels or 2)
        replication, point = np.divmod(index, math.prod(shape))
        return Points(replication, space.values(space.grid_draws(shape)[point]), {"point": point})

    def notes(self, context: DesignContext) -> list[str]:
        if self.rows:
            return dependence_notes({name: column_of(values) for name, values in self.rows.items()})
        if not context.copula:
            return []
        inherited = (
            "Some factors are correlated, so a factor's PAWN and delta indices include what it inherits from those "
            "that it is correlated with. It can seem to matter even if the model ignores it."
        )
        return [inherited, *context.copula.notes()]


DESIGN = Sweep
