"""A user's table as a header and a body of cells, and the numbers in them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data import cells as cell
from housecarlo.experiments.data.columns import Where, matching, rows_where
from housecarlo.experiments.data.grid import Cells, Origin

NAME_WORDS = ("output", "moment", "name")
_PLAIN_NUMBERS = re.compile(r"[0-9eE+.\n-]*")


@dataclass(frozen=True)
class RawTable:
    """A table's cells as text, below its header if it has one."""

    origin: Origin
    header: list[str]
    cells: Cells  # (rows, columns)
    lines: Ints  # where each row stands in the file
    notes: tuple[str, ...] = ()  # on what was guessed

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def name(self) -> str:
        return str(self.origin)

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    def at(self, row: int) -> str:
        """Name a row, counted from 0, for a message."""
        return self.origin.at(self.lines[row])

    def column(self, index: int) -> list[str]:
        return list(self.cells[:, index].tolist())

    def column_index(self, column: str | int) -> int:
        """Return the index, from 0, of a column given by its name or by its number counting from 1."""
        if isinstance(column, int):
            if not 1 <= column <= self.width:
                raise InputError(f"{self.name} has {self.width} columns, so there is no column {column}.")
            return column - 1
        found = matching(column, self.header)
        if len(found) > 1:
            raise InputError(f"{self.name} has more than one column named {column!r}.")
        if not found and not self.header:
            raise InputError(f"{self.name} has no header, so it has no column {column!r}. Give a number, from 1.")
        if not found:
            raise unknown_name_error("column", column, filter(None, self.header), f"in {self.name}")
        return found[0]

    def is_text(self, index: int) -> bool:
        """Return whether a column has some values, and none of them is a number, or true or false."""
        known = (own for own in self.column(index) if not cell.is_missing(own))
        first = next(known, None)
        return first is not None and not any(cell.is_number(c) or cell.is_logical(c) for c in chain([first], known))

    def is_row_count(self, index: int) -> bool:
        """Return whether a column has no name and holds whole numbers, like the index that pandas and R write first."""
        is_unnamed = bool(self.header) and re.fullmatch(r"(Unnamed: 0)?", self.header[index]) is not None
        return index == 0 and is_unnamed and all(own.isdigit() for own in self.column(0))

    def where(self, conditions: Where) -> Self:
        """Return the rows that have one of the given values in each of the given columns."""
        table = self
        for column, values in conditions.items():
            kept = rows_where(table.column(table.column_index(column)), column, values, self.name)
            table = replace(table, cells=table.cells[kept], lines=table.lines[kept])
        return table

    def numbers(self, columns: Iterable[str | int] | None = None, decimal: str | None = None) -> Floats:
        """Parse some columns, or all, into an array of (rows, columns), with NaN for a missing value.

        Columns are given as for `column_index`. The decimal mark is inferred unless `decimal` gives it.
        """
        indices = list(range(self.width) if columns is None else map(self.column_index, columns))
        values = np.empty((len(self), len(indices)))
        mark = decimal if self.origin.separator else None  # a workbook's or a frame's numbers have no mark to state
        for position, index in enumerate(indices):
            cells = self.column(index)
            mark = mark or self._sure_mark(indices)
            values[:, position] = self._parsed(cells, mark)
        return values

    def _parsed(self, cells: list[str], mark: str) -> list[float]:
        if mark == "." and _PLAIN_NUMBERS.fullmatch("\n".join(cells)):
            try:
                return list(map(float, cells))
            except ValueError:
                pass
        values = [cell.parse_value(own, mark) for own in cells]
        if None in values:
            row = values.index(None)
            overflow = " Fortran writes that for one too wide for its format." if set(cells[row]) == {"*"} else ""
            raise InputError(f"{self.at(row)}: {cells[row]!r:.60} is not a number.{overflow}")
        return [value for value in values if value is not None]

    def decimal_mark(self, first: Iterable[int] = ()) -> str | None:
        """Infer the decimal mark from the columns `first`, or else from the others. None means that none shows it."""
        return cell.decimal_mark(chain.from_iterable(map(self.column, dict.fromkeys([*first, *range(self.width)]))))

    def _sure_mark(self, indices: list[int]) -> str:
        if mark := self.decimal_mark(indices):
            return mark
        for index in indices:
            for row, own in enumerate(self.column(index)):
                if cell.is_ambiguous(own, self.origin.separator):
                    raise InputError(f"{self.at(row)}: {cell.ambiguity(own)}")
        return "."
