"""A study's factors together, as the columns that a design draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.levels import UnevenLevels


@dataclass(frozen=True)
class Space:
    """The mapping from columns of uniform draws to the values of a study's factors.

    A synchronised group of factors shares one column. An independent group has a column for each of its members.
    """

    factors: Mapping[str, Factor]

    def __post_init__(self) -> None:
        for group in self.groups:
            members = {name: factor for name, factor in self.factors.items() if (factor.group or name) == group}
            if len({factor.direction is None for factor in members.values()}) > 1:
                raise InputError(
                    f"in group {group!r}, give every member a direction, to move them together, or none, to draw "
                    "them independently."
                )
            if len(members) > 1 and group in members and members[group].group is None:
                raise InputError(f"the group {group!r} has the name of a factor that is not in it. Rename the group.")

    @property
    def groups(self) -> list[str]:
        """The names that get a sensitivity index: each group, and each factor that is in no group."""
        return list(dict.fromkeys(factor.group or name for name, factor in self.factors.items()))

    def _column(self, name: str) -> tuple[str, str]:
        factor = self.factors[name]
        return factor.group or name, "" if factor.direction else name

    @property
    def columns(self) -> list[tuple[str, str]]:
        """The (group, factor) pair of each column. The factor is empty for a synchronised group."""
        return list(dict.fromkeys(map(self._column, self.factors)))

    @property
    def column_groups(self) -> list[int]:
        """The index in `groups` of each column's group."""
        return [self.groups.index(group) for group, _ in self.columns]

    def column_of(self, name: str) -> int:
        return self.columns.index(self._column(name))

    def values(self, draws: Floats) -> dict[str, NDArray[Any]]:
        """Map uniform draws of shape (points, columns) to each factor's values."""
        return {name: factor.quantiles(draws[:, self.column_of(name)]) for name, factor in self.factors.items()}

    def values_on_grid(self, level: NDArray[Any], levels: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """Return each factor's values at grid points, given as a `level`, from 0, among each column's `levels`.

        A bounded range's levels run from end to end. Those of other factors stand at the middle of equal slices.
        """
        return self.values(self._draws_at(level, levels))

    def _draws_at(self, level: NDArray[Any], levels: NDArray[Any]) -> Floats:
        has_ends = [all(f.has_ends or f.integer for f in self.members(c).values()) for c in range(len(self.columns))]
        draws = np.where(has_ends, level / (levels - 1), (level + 0.5) / levels)
        for column, uneven in self._uneven.items():
            grid = np.sort(self._directed(column, uneven.middle(uneven.grid(levels[column]))))
            draws[:, column] = grid[level[:, column]]
        return np.asarray(draws)

    @cached_property
    def _uneven(self) -> dict[int, UnevenLevels]:
        """These are the levels of each column that drives one discrete factor with unequally likely values."""
        alone = {
            c: factor for c in range(len(self.columns)) for factor in self.members(c).values() if self.levels_of(c)
        }
        return {column: uneven for column, factor in alone.items() if (uneven := factor.uneven_levels())}

    def _directed(self, column: int, draws: Floats) -> Floats:
        """Convert between the draws of a column and the probabilities of its one factor, which may move down."""
        (factor,) = self.members(column).values()
        return 1 - draws if factor.direction == "down" else draws

    def members(self, column: int) -> dict[str, Factor]:
        """Return the factors that one column drives."""
        return {name: factor for name, factor in self.factors.items() if self.column_of(name) == column}

    def grid_shape(self, levels: int) -> list[int]:
        """Return the number of grid levels in each column, given the number asked for.

        Every choice appears, and so does every integer or observed value unless there are more of them than `levels`.
        """
        return [
            max(len(f.choices) if f.choices else min(f.levels or levels, levels) for f in self.members(column).values())
            for column in range(len(self.columns))
        ]

    def grid_draws(self, shape: list[int]) -> Floats:
        """Return the draws of every point of a grid, with the last column changing fastest."""
        return self._draws_at(np.indices(shape).reshape(len(shape), -1).T, np.array(shape))

    def levels_of(self, column: int) -> int | None:
        """Return how many values a column takes if it drives one discrete factor, and otherwise None."""
        first, *others = self.members(column).values()
        return None if others else first.levels

    def snapped(self, draws: Floats) -> Floats:
        """Move each discrete factor's draws to the middle of their level, so that equal points have equal draws."""
        snapped = draws.copy()
        for column in range(len(self.columns)):
            if uneven := self._uneven.get(column):
                level = uneven.level_at(self._directed(column, draws[:, column]))
                snapped[:, column] = self._directed(column, uneven.middle(level))
            elif levels := self.levels_of(column):
                snapped[:, column] = (np.minimum(np.floor(draws[:, column] * levels), levels - 1) + 0.5) / levels
        return snapped

    def least_steps(self, point: Floats) -> Floats:
        """Return how far a snapped point's draws must fall, and rise, to reach another value, as (columns, 2)."""
        steps = np.array([[1 / (self.levels_of(column) or np.inf)] * 2 for column in range(point.size)])
        for column, uneven in self._uneven.items():
            level = uneven.level_at(self._directed(column, point[[column]]))
            beside = self._directed(column, uneven.middle(np.clip(level + np.array([-1, 1]), 0, uneven.count - 1)))
            steps[column] = np.abs(np.sort(beside) - point[column])
        return steps

    def distinct(self, draws: Floats) -> Floats:
        """Return the snapped draws without repeated points, in their original order."""
        snapped = self.snapped(draws)
        return np.asarray(snapped[np.sort(np.unique(snapped, axis=0, return_index=True)[1])])
