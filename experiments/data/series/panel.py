"""A table with its time running down the rows, which may hold many series side by side or one after another."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.cells import is_missing, is_observation, without_flags
from housecarlo.experiments.data.columns import Where, listed, matching, rows_where
from housecarlo.experiments.data.grid import Cells, Origin
from housecarlo.experiments.data.series.headers import Heading, spread

_CELLS_TO_JUDGE = 60
_MOST_KEYS_LISTED = 6


def holds_numbers(column: Cells) -> bool:
    """Return whether a fair share of a column's values are numbers. The rest may be notes, such as "not published"."""
    filled = np.flatnonzero(column != "")
    for step in dict.fromkeys([1 + filled.size // _CELLS_TO_JUDGE, 1]):
        if known := [cell for cell in column[filled[::step]].tolist() if not is_missing(without_flags(cell))]:
            numbers = sum(map(is_observation, known))
            return 2 * numbers >= len(known) or (numbers > 2 and numbers + 2 >= len(set(known)))
    return False


def codes_of(cells: list[str] | Ints) -> Ints:
    """Number the distinct values from 0, in the order in which they first appear."""
    return np.asarray(pd.factorize(np.array(cells, object) if isinstance(cells, list) else cells)[0])


@dataclass(frozen=True)
class Columns:
    """Some rows of a block of cells, under the headings of its columns."""

    origin: Origin
    cells: Cells
    rows: Ints
    headings: list[Heading]
    place: Callable[[int, int], str]  # names the cell in a row and a column of `cells`, for a message
    merged: dict[int, list[str]] = field(default_factory=dict)  # labels, filled in from the rows above

    def column(self, index: int) -> list[str]:
        if index in self.merged:
            return [self.merged[index][row] for row in self.rows.tolist()]
        return list(self.cells[:, index][self.rows].tolist())

    def has_numbers(self, index: int) -> bool:
        return index < self.cells.shape[1] and holds_numbers(self.cells[:, index][self.rows])

    def name(self, index: int) -> str:
        return self.headings[index].name or f"column {index + 1}"

    def handle(self, index: int) -> str:
        """Return what a user would type to name a column: its name if that is its alone, or else its number."""
        name = self.headings[index].name
        return name if name and sum(own.name == name for own in self.headings) == 1 else str(index + 1)

    def find(self, wanted: str | int) -> int | None:
        """Return the column with this name, or this title in any row of the header, or this number from 1."""
        if isinstance(wanted, str):
            titles = [(index, title) for index, own in enumerate(self.headings) for title in own.titles]
            found = matching(wanted, [own.name for own in self.headings])
            found = found or sorted({titles[at][0] for at in matching(wanted, [title for _, title in titles])})
            if len(found) > 1:
                choices = listed(map(self.handle, found))
                raise InputError(f"{self.origin} has more than one column named {wanted!r}. Choose from: {choices}.")
            if found or not (number := re.fullmatch(r"(column )?([0-9]{1,6})", wanted)):
                return found[0] if found else None
            wanted = int(number[2])
        return wanted - 1 if 1 <= wanted <= len(self.headings) else None

    def index(self, wanted: str | int) -> int:
        """Return the column that `find` finds, or raise an InputError."""
        if (index := self.find(wanted)) is not None:
            return index
        if isinstance(wanted, int) or wanted.isdigit():
            raise InputError(f"{self.origin} has {len(self.headings)} columns, so there is no column {wanted}.")
        raise unknown_name_error("column", wanted, map(self.handle, range(len(self.headings))), f"in {self.origin}")

    def where(self, conditions: Where, any_spelling: bool = False) -> Self:
        """Return the rows that have one of the given values in each of the given columns."""
        table, name = self, str(self.origin)
        for column, values in conditions.items():
            kept = rows_where(table.column(table.index(column)), column, values, name, any_spelling)
            table = replace(table, rows=table.rows[kept])
            name = f"{name} with {column}={', '.join(values)}"
        return table

    def with_merged_labels(self, keys: Ints, labels: list[int]) -> Self:
        """Fill in the labels that are written only where they change, if rows with one key differ in nothing else."""
        columns = {index: self.column(index) for index in labels}
        sparse = {index: spread(own) for index, own in columns.items() if own[0] and "" in own}
        if not sparse or _count(keys, list(columns.values())) >= _count(keys, list((columns | sparse).values())):
            return self
        merged = {index: np.full(len(self.cells), "", object) for index in sparse}
        for index, own in merged.items():
            own[self.rows] = sparse[index]
        return replace(self, merged=self.merged | {index: own.tolist() for index, own in merged.items()})

    def telling_apart(self, keys: Ints, labels: list[int]) -> dict[int, list[int]]:
        """Return the columns that tell apart the rows with one key, each with the others that say the same."""
        found: dict[int, list[int]] = {}
        chosen: dict[int, Ints] = {}
        keys = codes_of(keys)
        for index in labels:
            codes = codes_of(self.column(index))
            if twin := [other for other, own in chosen.items() if np.array_equal(own, codes)]:
                found[twin[0]].append(index)
            elif (finer := codes_of(keys * (codes.max() + 1) + codes)).max() > keys.max():
                found[index], chosen[index], keys = [], codes, finer
        return found

    def choice_error(self, why: str, keys: dict[int, list[int]]) -> InputError:
        """Return the error that lists the values by which to choose a series."""
        lines = []
        for index, twins in list(keys.items())[:_MOST_KEYS_LISTED]:
            also = f" (or by {', '.join(map(self.handle, twins))})" if twins else ""
            lines.append(f"  {self.handle(index)}{also}: {listed(dict.fromkeys(self.column(index)))}")
        return InputError("\n".join([f"{why} Choose one with --where COLUMN=VALUE:", *lines]))


def _count(keys: Ints, columns: list[list[str]]) -> int:
    """Count the distinct rows."""
    keys = codes_of(keys)
    for column in columns:
        codes = codes_of(column)
        keys = codes_of(keys * (codes.max() + 1) + codes)
    return int(keys.max()) + 1


@dataclass(frozen=True)
class Panel:
    """A table, and what is known of the time of each of its rows."""

    table: Columns
    time_columns: tuple[int, ...] = ()  # that which dates the rows, and any others that only repeat it
    date_name: str | None = None  # of what dates the rows; None if nothing does
    texts: list[str] | None = None  # for each row of the table's cells, its date to parse
    shown: list[str] | None = None  # the same as the file writes it, or the number that counts the row
    counts_a_year: int | None = None  # if the rows are only counted, and the count's name says in what
    is_filled: bool = False  # whether some rows take their year from a row above
    is_across: bool = False  # whether the file has this table on its side
    lengths: Ints | None = None  # the cells that each row has in a text file
    notes: tuple[str, ...] = ()
