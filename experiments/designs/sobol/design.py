"""Saltelli's design for Sobol' indices, with the seed as a factor of its own."""

import warnings
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.design import DesignContext, NoiseDesign, Points
from housecarlo.experiments.study.space import Space


def base_matrices(columns: int, samples: int, seed: int) -> tuple[Floats, Floats]:
    """Return the matrices A and B that SALib draws from a scrambled Sobol' sequence. More samples only add rows."""
    from SALib.sample import sobol

    problem = {"num_vars": columns, "names": [f"x{i}" for i in range(columns)], "bounds": [[0.0, 1.0]] * columns}
    if columns > 2:  # SALib crosses the matrices in a slow loop, so give it little to cross
        problem["groups"] = ["first", *["rest"] * (columns - 1)]
    with warnings.catch_warnings(action="ignore"):  # SALib warns if the size is no power of 2, as `notes` does
        rows = sobol.sample(problem, samples, calc_second_order=False, seed=seed).reshape(samples, -1, columns)
    return rows[:, 0], rows[:, -1]


class Sobol(NoiseDesign):
    """The table `[sobol]`, which asks for a point from each pick-freeze matrix for each of `samples` base rows.

    A Sobol study divides the variance of each output among the factors. These are the keys of the default method,
    pick-freeze. `estimator`, `resamples`, `target_width` and `budget` may be changed on a finished study.
    """

    name = "sobol"
    size_key = "samples"
    analysis_keys = ("estimator", "resamples", "target_width", "budget")

    method: Literal["pick_freeze", "emulator"] = "pick_freeze"  # the registry gives the other its own design
    """How the indices are estimated. `"emulator"` has keys of its own, in the next section."""
    samples: Annotated[int, Field(ge=2)] = 1024
    """The number of base rows, best a power of 2. With D factors, noise included, each row takes D + 2 runs in every
    scenario. A larger number extends the study."""
    estimator: Literal["jansen", "saltelli"] = "jansen"
    """The formula for the first-order and second-order indices: Jansen's, or Saltelli's as in SALib. Total indices
    always use Jansen's."""
    second_order: bool = False
    """Whether to estimate indices for pairs of factors too. A base row then takes 2D + 2 runs."""
    resamples: Annotated[int, Field(ge=20, le=10_000)] = 200
    """The number of bootstrap resamples behind the intervals."""
    target_width: PositiveFloat | None = None
    """Doubles `samples` until no index has a 95% interval wider than this. It needs a `budget`."""
    budget: PositiveInt | None = None
    """The most runs that `target_width` may lead to. The doubling stops when the next one would exceed this."""

    @classmethod
    def parse(cls, given: Mapping[str, Any], where: str = "") -> Self:
        if isinstance(given, Mapping) and "runs" in given and given.get("method", "pick_freeze") == "pick_freeze":
            raise InputError('sobol.runs goes with method = "emulator". Pick-freeze takes samples, its base rows.')
        return super().parse(given, where)

    @property
    def has_budget(self) -> bool:
        return self.budget is not None

    def resolved(self, context: DesignContext) -> Self:
        design = super().resolved(context)
        if (self.target_width is None) != (self.budget is None):
            raise InputError("sobol.target_width and sobol.budget go together: the width to reach, and the most runs.")
        runs = design.count(context) * len(context.scenarios)
        if self.budget and runs > self.budget:
            raise InputError(f"sobol.samples = {self.samples} takes {runs:,} runs, over the budget of {self.budget:,}.")
        return design

    def matrices(self, space: Space) -> list[str]:
        """Return the names of the matrices in SALib's order. "AB:x" is A with the factor x taken from B."""
        names = self.factor_names(space)
        return ["A", *(f"AB:{n}" for n in names), *(f"BA:{n}" for n in names if self.second_order), "B"]

    def count(self, context: DesignContext) -> int:
        return self.samples * len(self.matrices(context.space))

    def points(self, context: DesignContext) -> Points:
        """Return the points one base row at a time, each taking some factors from A and the others from B.

        A base row has two seeds, and a run takes that of the matrix which its noise comes from.
        """
        space, matrices = context.space, self.matrices(context.space)
        factors = len(self.factor_names(space))
        ab = np.eye(factors, dtype=bool)
        crossed = [ab, ~ab] if self.second_order else [ab]
        from_b = np.vstack([np.zeros(factors, bool), *crossed, np.ones(factors, bool)])  # (matrices, factors)
        a, b = base_matrices(len(space.columns), self.samples, context.seed)
        draws = np.where(from_b[:, space.column_groups], b[:, None], a[:, None]).reshape(-1, len(space.columns))
        row = np.repeat(np.arange(self.samples), len(matrices))
        replication = 2 * row + np.tile(from_b[:, -1], self.samples) if self.noise else np.zeros_like(row)
        design_columns = {"row": row, "matrix": np.tile(np.array(matrices, object), self.samples)}
        return Points(replication, space.values(draws), design_columns)

    def notes(self, context: DesignContext) -> list[str]:
        notes = super().notes(context)
        if self.samples & (self.samples - 1):
            notes.append(f"Sobol' points are most even when samples is a power of 2, which {self.samples} is not.")
        return notes


DESIGN = Sobol
