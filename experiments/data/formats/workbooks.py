"""Reading a sheet of an Excel workbook."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data import limits
from housecarlo.experiments.data.cells import is_observation
from housecarlo.experiments.data.formats.typed import text_of
from housecarlo.experiments.data.grid import Grid, Origin, Row
from housecarlo.experiments.data.text import BLOCK

_CELL_WITH_VALUE = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ROWS_TO_JUDGE = 200


def check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a workbook with a sheet so wide and long that the reader, which fills in the empty cells, would fail."""
    for member in archive.infolist():
        last_row, last_column, rest = 0, b"", b""
        with archive.open(member) as file:  # this also finds a part that unpacks to more than it claims
            while block := file.read(BLOCK):
                found = _CELL_WITH_VALUE.findall(rest + block)
                last_row = max([last_row, *(int(row[:12]) for _, row in found)])
                last_column = max([last_column, *{column.upper() for column, _ in found}], key=lambda c: (len(c), c))
                rest = block[-200:]
        width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(last_column[:8])))
        limits.check_cells(f"a sheet of {name}", last_row * width, limits.MOST_SHEET_CELLS)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the reader is no Exception
        raise InputError(f"{name} cannot be read as a workbook. It may be damaged, or locked: {error}") from None


def read_workbook(file: IO[bytes], name: str, sheet: str | None, how_to_choose: str, fewest: int) -> Grid:
    """Read the named sheet or else the only visible one with numbers, or with at least `fewest` if several have any."""
    with _explained(name):
        book = CalamineWorkbook.from_filelike(file)
        sheets = [own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            visible = [own.name for own in sheets if own.visible == SheetVisibleEnum.Visible]
            chosen = _only_table(book, visible, name, how_to_choose, fewest)
        else:
            chosen = _named([own.name for own in sheets], sheet, name)
        return Grid.of(Origin(name, chosen), _rows(book, chosen))


def _named(sheets: list[str], wanted: str, name: str) -> str:
    alike = [own for own in sheets if own.strip().casefold() == wanted.strip().casefold()]
    if wanted in sheets or alike:
        return wanted if wanted in sheets else alike[0]
    raise unknown_name_error("sheet", wanted, sheets, f"in {name}")


def _only_table(book: CalamineWorkbook, sheets: list[str], name: str, how_to_choose: str, fewest: int) -> str:
    if len(sheets) == 1:
        return sheets[0]
    counts = {sheet: _count_numbers(book, sheet, fewest) for sheet in sheets}
    tables = [sheet for sheet in sheets if counts[sheet] >= fewest] or [sheet for sheet in sheets if counts[sheet]]
    if not tables:
        raise InputError(f"{name} holds no rows of numbers.")
    if len(tables) > 1:
        choices = ", ".join(map(repr, tables))
        raise InputError(f"{name} has {len(tables)} sheets of numbers. Choose one {how_to_choose}: {choices}.")
    return tables[0]


def _count_numbers(book: CalamineWorkbook, sheet: str, most: int) -> int:
    cells = chain.from_iterable(cells for _, cells in islice(_rows(book, sheet), _ROWS_TO_JUDGE))
    return len(list(islice(filter(is_observation, filter(None, cells)), most)))


def _rows(book: CalamineWorkbook, name: str) -> Iterator[Row]:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is not None:
        for number, values in enumerate(sheet.iter_rows(), 1):
            if any(cells := list(map(_cell, values))):
                yield number, cells


def _cell(value: Any) -> str:
    """Return a cell's value as text. A workbook has only one kind of number, so a whole one has no point."""
    return text_of(int(value) if type(value) is float and value.is_integer() and abs(value) < 1e15 else value)
