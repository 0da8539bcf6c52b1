"""The one reader for tables that users bring, however a spreadsheet or an editor saved them."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.text import read_text

Lines = list[tuple[int, list[str]]]  # each row with its line number

NAME_WORDS = ("output", "moment", "name")
TIME_WORDS = ("month", "quarter", "year", "period", "time", "t", "week", "day", "date", "step")
_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?])')  # but not a spreadsheet's error, like #DIV/0!
_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_SEPARATORS = "\t;|,"  # a comma last, since it may be a decimal mark
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "..", "-"})
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\u00a0\u202f]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\u00a0\u202f]\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit


@dataclass(frozen=True)
class RawTable:
    """A table's cells as text, below its header if it has one."""

    name: str  # of the file, for messages
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file
    separator: str

    @property
    def width(self) -> int:
        return len(self.header or self.rows[0])

    def column_index(self, column: str | int) -> int:
        """Return the index, from 0, of a column given by its name or by its number counting from 1."""
        if isinstance(column, int):
            if not 1 <= column <= self.width:
                raise InputError(f"{self.name} has {self.width} columns, so there is no column {column}.")
            return column - 1
        for names in (self.header, [name.casefold() for name in self.header]):
            wanted = column if names is self.header else column.casefold()
            if names.count(wanted) > 1:
                raise InputError(f"{self.name} has more than one column named {column!r}.")
            if wanted in names:
                return names.index(wanted)
        raise unknown_name_error("column", column, self.header, f"in {self.name}")

    def is_text(self, index: int) -> bool:
        """Return whether a column has some values, and none of them is a number."""
        cells = [row[index] for row in self.rows if row[index].casefold() not in _MISSING]
        return bool(cells) and not any(map(_is_number, cells))

    def numbers(self, columns: Iterable[str | int] | None = None, decimal: str | None = None) -> Floats:
        """Parse some columns, or all, into an array of (rows, columns), with NaN for a missing value.

        Columns are given as for `column_index`. The decimal mark is inferred unless `decimal` gives it.
        """
        indices = list(range(self.width) if columns is None else map(self.column_index, columns))
        mark = decimal or self._decimal_mark(indices)
        values = np.empty((len(self.rows), len(indices)))
        for row, (line, cells) in enumerate(zip(self.lines, self.rows, strict=True)):
            for column, index in enumerate(indices):
                value = parse_number(cells[index], mark)
                if value is None:
                    raise InputError(f"{self.name}, line {line}: {cells[index]!r} is not a number.")
                values[row, column] = value
        return values

    def _decimal_mark(self, indices: list[int]) -> str:
        """Infer the decimal mark from the first number that can be read only one way, which 1,234 cannot."""
        cells = [
            (line, row[index]) for line, row in zip(self.lines, self.rows, strict=True) for index in range(self.width)
        ]
        marked = [(line, cell) for line, cell in cells if "," in cell or "." in cell]
        for _, cell in marked:
            marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(marks) == 1 and cell.casefold() not in _MISSING:
                return marks[0]
        for line, row in zip(self.lines, self.rows, strict=True):
            for cell in (row[index] for index in indices):
                if _EITHER_WAY.fullmatch(cell) and ("," in cell or self.separator == ";"):
                    raise InputError(
                        f"{self.name}, line {line}: {cell!r} could have a decimal mark or a thousands separator. "
                        "Save the file with decimal points, commas between columns and no thousands separators."
                    )
        return "."


def parse_number(cell: str, mark: str) -> float | None:
    """Parse a cell with the given decimal mark. Return NaN for a missing value, and None if it is no number."""
    cell = cell.replace("\u2212", "-")
    if cell.casefold() in _MISSING:
        return float("nan")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^\d+\-{mark}]", "", cell)
    if _NUMBER.fullmatch(cell) and ("," if mark == "." else ".") not in cell:
        return float(cell.replace(",", "."))
    return None


def _is_number(cell: str) -> bool:
    return cell.casefold() not in _MISSING and any(parse_number(cell, mark) is not None for mark in ".,")


def _split(text: str, separator: str, name: str) -> Lines:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}.") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _separator(lines: list[str]) -> str:
    """Choose the first separator that appears, outside quotes, on most of the last lines."""
    sample = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in lines if line.strip()][-50:]
    for separator in _SEPARATORS:
        if 2 * sum(separator in line for line in sample) > len(sample):
            return separator
    aligned = 2 * sum(len(line.split()) > 1 and all(map(_is_number, line.split())) for line in sample) >= len(sample)
    return " " if aligned else ","


def _body_start(rows: Lines, name: str) -> int:
    """Return the index of the first row of data.

    That is the first row with a number, or an earlier one that is data although none of its numbers can be read.
    """
    start = next((i for i, (_, cells) in enumerate(rows) if any(map(_is_number, cells))), None)
    if start is None:
        raise InputError(f"{name} holds no rows of numbers.")
    first = rows[start][1]
    while start > 1 and _is_like(rows[start - 1][1], first):
        start -= 1
    return start


def _is_like(cells: list[str], data: list[str]) -> bool:
    """Return whether a row with no number is data like the row `data`, rather than a header or a row of units.

    It is if it has gaps or errors where `data` has numbers, or a date of the same form.
    """
    if len(cells) != len(data):
        return False
    pairs = list(zip(cells, data, strict=True))
    has_gaps = all(cell.casefold() in _MISSING or _ERROR.fullmatch(cell) for cell, own in pairs if _is_number(own))
    forms = [[re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text)) for text in pair] for pair in pairs]
    return has_gaps or any(form == own and "0" in form for form, own in forms)


def _header(above: Lines, columns: int) -> list[str]:
    """Choose the header: the fuller of the two rows above the body, since the lower may hold units.

    A title is not a header, so the result may be empty.
    """
    fullest = max((cells for _, cells in reversed(above[-2:])), key=lambda cells: sum(map(bool, cells)), default=[])
    is_units = len(above) > 1 and len(above[-1][1]) == len(above[-2][1])
    header = fullest if is_units or not above else above[-1][1]
    return header if sum(map(bool, header)) > 1 or columns == 1 else []


def _check_rows(body: Lines, header: list[str], width: int, name: str) -> None:
    """Raise an InputError for a row with too many or too few cells, or for a last row of totals."""
    for line, cells in body:
        if header and any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {line}: more cells than the header has. If its commas are decimal marks, "
                "save it with decimal points, or with semicolons between columns."
            )
    for line, cells in body:
        if len(cells) < width:
            raise InputError(f"{name}, line {line}: {len(cells)} cells where other lines have {width}.")
    line, cells = body[-1]
    names_rows = {cell.casefold() for cell in header} & set(NAME_WORDS)  # one of which may well be "total"
    if (
        len(body) > 1
        and not names_rows
        and re.fullmatch(r"(grand )?(totals?|sum):?", next(filter(None, cells)), re.IGNORECASE)
    ):
        raise InputError(f"{name}, line {line}: a row of totals would be read as data. Remove it.")


def parse_raw_table(text: str, name: str) -> RawTable:
    """Find the table in a file's text, skipping comments, titles, empty rows and empty columns at the edges."""
    lines = ["" if _COMMENT.match(line) else line for line in text.split("\n")]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])  # as Excel reads it
    lines[0] = "" if declared else lines[0]
    separator = declared[1] if declared else _separator(lines)
    rows = _split("\n".join(line.strip() if separator == " " else line for line in lines), separator, name)
    start = _body_start(rows, name)
    body = rows[start:]
    filled = {index for _, cells in body for index, cell in enumerate(cells) if cell}
    header = _header(rows[:start], len(filled))
    filled |= {index for index, cell in enumerate(header) if cell}
    _check_rows(body, header, max(filled) + 1, name)
    used = slice(min(filled), max(filled) + 1)
    return RawTable(name, header[used], [cells[used] for _, cells in body], [line for line, _ in body], separator)


def read_raw_table(path: Path) -> RawTable:
    return parse_raw_table(read_text(path, any_code_page=True), path.name)
