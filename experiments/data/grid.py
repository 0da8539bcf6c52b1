"""The cells of a file or a frame as text, before anything is known of its layout."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Ints
from housecarlo.experiments.data import limits

Cells = NDArray[Any]  # of strings
Row = tuple[int, list[str]]  # a line's number, and its cells
_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Origin:
    """Where a table came from, as messages name it."""

    file: str
    sheet: str | None = None
    separator: str = ""  # between the cells, in a text file
    is_frame: bool = False  # whether its first row is known to name the columns, as in a DataFrame or a Stata file

    def __str__(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet!r}"

    def line(self, number: int) -> str:
        return f"{'line' if self.separator else 'row'} {number}"

    def at(self, number: int) -> str:
        return f"{self}, {self.line(number)}"


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, padded to one width. No cell starts or ends with a space."""

    origin: Origin
    cells: Cells  # (rows, columns)
    lines: Ints  # where each row stands in the file
    lengths: Ints  # how many cells each row had before it was padded

    @classmethod
    def of(cls, origin: Origin, rows: Iterable[Row]) -> Self:
        """Gather rows a block at a time, and refuse them as soon as they are too many."""
        blocks: list[Cells] = []
        lines: list[Ints] = []
        lengths: list[Ints] = []
        rows, height, width = iter(rows), 0, 1
        while some := list(islice(rows, min(1 + height, 1 + _CELLS_AT_ONCE // width))):
            own = np.array([len(cells) for _, cells in some])
            height, width = height + len(some), max(width, int(own.max()))
            limits.check_cells(str(origin), height * width)
            padded = [cells if len(cells) == width else cells + [""] * (width - len(cells)) for _, cells in some]
            block = _stripped(padded)
            kept = (block != "").any(axis=1)
            blocks.append(block if kept.all() else block[kept])
            lines.append(np.array([line for line, _ in some])[kept])
            lengths.append(own[kept])
        cells, start = np.full((sum(map(len, blocks)), width), "", object), 0
        while blocks:
            block = blocks.pop(0)
            cells[start : start + len(block), : block.shape[1]] = block
            start += len(block)
        none = np.empty(0, np.int64)
        return cls(origin, cells, np.concatenate([none, *lines]), np.concatenate([none, *lengths]))

    def __len__(self) -> int:
        return len(self.cells)

    def row(self, index: int) -> list[str]:
        """Return the cells that a row had in the file."""
        return list(self.cells[index, : self.lengths[index]].tolist())

    def at(self, row: int) -> str:
        return self.origin.at(self.lines[row])


def _stripped(rows: list[list[str]]) -> Cells:
    """Return rows of one width as an array. Equal cells share one string, since a long panel repeats its labels."""
    cells = list(map(str.strip, chain.from_iterable(rows)))
    shared = dict[str, str]()
    return np.fromiter(map(shared.setdefault, cells, cells), object, len(cells)).reshape(len(rows), -1)
