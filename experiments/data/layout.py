"""Finding the header and the body in a grid, by where its numbers begin. Tables of dates have `series` instead."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import is_figure, is_gap, is_logical, is_number
from housecarlo.experiments.data.formats.sources import TableSource, read_grid
from housecarlo.experiments.data.grid import Grid
from housecarlo.experiments.data.numbered_header import is_numbered_header
from housecarlo.experiments.data.raw_table import NAME_WORDS, RawTable

_MOST_PREAMBLE = 60  # rows
_DECIMAL = r"\d*+\.\d++([eEdD][+-]\d++)?"  # possessive, or a long line that fails to match would take for ever
_TOUCHING = re.compile(rf"-?{_DECIMAL}(-{_DECIMAL})+|(?=.{{13}})(-?{_DECIMAL}|\*++){{2,}}")  # fields of a fixed width
_AN_ATTEMPT = re.compile(r"([a-z]+\.? |[~<>] ?)?\d+[.,]\d+( ?[a-z%]+)?")  # at a number, as in "about 1.5"
_UNIT = re.compile(r"\[.*\]|\(.*\)|[-%$\u20ac\u00a3]|eur|usd|gbp|huf|dkk|units?|per ?cent", re.IGNORECASE)


def read_raw_table(source: TableSource, has_header: bool | None = None, name: str | None = None) -> RawTable:
    """Read the table in a file, a DataFrame or a Series. Messages call it `name`, if that is given."""
    grid = read_grid(source)
    return table_in(replace(grid, origin=replace(grid.origin, file=name)) if name else grid, has_header)


def table_in(grid: Grid, has_header: bool | None = None, may_be_text: bool = False) -> RawTable:
    """Find a grid's table, skipping titles and empty columns at the edges.

    `has_header` says whether a first row of numbers names the columns, and None leaves that to be inferred.
    `may_be_text` accepts a table with no number at all, under a header in its first row.
    """
    notes: list[str] = []
    if not len(grid):
        raise InputError(f"{grid.origin} holds no rows of numbers.")
    if grid.origin.is_frame:
        start = int(np.count_nonzero(grid.lines == 0))
        header = [".".join(filter(None, names)) for names in grid.cells[:start].T.tolist()]
    elif may_be_text and not any(map(_has_values, grid.cells.tolist())):
        header, start = grid.row(0), 1
    else:
        start = _body_start(grid)
        header = _header(grid, start)
        if not header and (is_numbered_header(grid, start, notes) if has_header is None else has_header):
            header, start = grid.row(start), start + 1
    if start >= len(grid):
        raise InputError(f"{grid.origin} holds no rows of numbers.")
    filled = (grid.cells[start:] != "").any(axis=0)
    filled[: len(header)] |= np.array([bool(name) for name in header], bool)
    first, last = np.flatnonzero(filled)[[0, -1]]
    _check_rows(grid, start, header, last + 1)
    if first == last and (skipped := np.flatnonzero(np.diff(grid.lines[start:]) > 1)).size:
        notes.append(f"{grid.origin.at(grid.lines[start + skipped[0]] + 1)} has no value, and is skipped.")
    if header and "-" in (row := grid.row(start)) and set(row) <= {"", "-"}:
        notes.append(f"{grid.at(start)} has only dashes, which are read as missing values. If they are units, drop it.")
    used = slice(first, last + 1)
    return RawTable(grid.origin, header[used], grid.cells[start:, used], grid.lines[start:], tuple(notes))


def _has_values(cells: list[str]) -> bool:
    return any(is_figure(cell) or is_logical(cell) for cell in cells)


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _body_start(grid: Grid) -> int:
    """Return the index of the first row of data.

    That is the first row with a number, or an earlier one that is data although none of its numbers can be read.
    """
    rows = range(len(grid))
    start = next((index for index in rows if _has_values(grid.row(index))), None)
    if start is None:
        start = next((index for index in rows if index and any(map(is_number, grid.row(index)))), None)
    if start is None:
        raise InputError(f"{grid.origin} holds no rows of numbers.")
    start = _after_preamble(grid, start)
    first = grid.row(start)
    _refuse_touching_fields(grid, start)
    while start > 1 and _is_like(grid.row(start - 1), first, grid.row(start - 2)):
        start -= 1
    return 0 if start == 1 and len(grid.row(0)) == len(first) and all(map(is_gap, grid.row(0))) else start


def _refuse_touching_fields(grid: Grid, start: int) -> None:
    """Refuse a line above the body that would pass for a title, only because no space stands between its numbers."""
    for row in range(start if grid.origin.separator == " " else 0):
        cells = grid.row(row)
        if len(cells) < len(grid.row(start)) and all(map(_TOUCHING.fullmatch, cells)):
            raise InputError(f"{grid.at(row)}: {cells[0]!r:.60} is several numbers that touch. Write them wider apart.")


def _gives_units(cells: list[str]) -> bool:
    return all(map(_UNIT.fullmatch, filter(None, cells))) and not all(map(is_gap, cells))


def _after_preamble(grid: Grid, start: int) -> int:
    """Pass over numbers in lines like "Exported, 2024", if a wider header follows them."""
    for index in range(start + 1, min(start + _MOST_PREAMBLE, len(grid) - 1)):
        cells = grid.row(index)
        is_header = not _has_values(cells) and not any(map(is_gap, cells[1:])) and _has_values(grid.row(index + 1))
        if is_header and all(_filled(grid.row(above)) < _filled(cells) for above in range(index)):
            return index + 1
    return start


def _is_like(cells: list[str], data: list[str], above: list[str]) -> bool:
    """Return whether a row with no number is data like the row `data`, rather than a header or a row of units.

    It is if it has gaps or errors where `data` has numbers, or a date of the same form. Where the row `above` it could
    be the header, attempts at numbers count too.
    """
    if len(cells) != len(data) or _gives_units(cells):
        return False
    pairs = list(zip(cells, data, strict=True))
    own_values = [unicodedata.normalize("NFKC", cell) for cell, own in pairs if is_number(own) or is_logical(own)]
    has_header = len(above) == len(data) and all(above[1:])
    has_gaps = all(is_gap(cell) or (has_header and _AN_ATTEMPT.fullmatch(cell)) for cell in own_values)
    forms = [[re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text)) for text in pair] for pair in pairs]
    return has_gaps or any(form == own and "0" in form for form, own in forms)


def _header(grid: Grid, start: int) -> list[str]:
    """Choose the header: the fuller of the two rows above the body, since the lower may hold units.

    A title is not a header, so the result may be empty.
    """
    above = [grid.row(index) for index in range(max(0, start - 2), start)]
    if len(above) == 2 and _gives_units(above[1]) and _filled(above[0]) >= _filled(above[1]):
        return above[0]
    if not above:
        return []
    header = max(reversed(above), key=_filled) if len(above[0]) == len(above[-1]) else above[-1]
    columns = np.count_nonzero((grid.cells[start:] != "").any(axis=0))
    has_row_names = columns == 2 and len(header) == 2 and not header[0] and grid.cells[start, 0] != ""
    return header if _filled(header) > 1 or columns == 1 or has_row_names else []


def more_cells_error(place: str) -> InputError:
    return InputError(
        f"{place}: more cells than the header has. If its commas are decimal marks, "
        "save it with decimal points, or with semicolons between columns."
    )


def _check_rows(grid: Grid, start: int, header: list[str], width: int) -> None:
    """Raise an InputError for a row with too many or too few cells, or for a last row of totals."""
    if header and (long := (grid.cells[start:, len(header) :] != "").any(axis=1)).any():
        raise more_cells_error(grid.at(start + int(long.argmax())))
    if (short := grid.lengths[start:] < width).any():
        row = start + int(short.argmax())
        raise InputError(f"{grid.at(row)}: {grid.lengths[row]} cells where other lines have {width}.")
    names_rows = {cell.casefold() for cell in header} & set(NAME_WORDS)  # one of which may well be "total"
    is_total = re.fullmatch(r"(grand )?(totals?|sum):?", next(filter(None, grid.row(-1))), re.IGNORECASE)
    if len(grid) - start > 1 and is_total and not names_rows:
        raise InputError(f"{grid.at(-1)}: a row of totals would be read as data. Remove it.")
