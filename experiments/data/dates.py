"""Reading a user's table as a time series: which column has the dates, their order and their frequency."""

import re
from dataclasses import dataclass

import numpy as np

from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.raw_table import TIME_WORDS, RawTable

_CENTURY_TURNS = 45  # a two-digit year below this is 20xx
_SERIAL_ZERO = np.datetime64("1899-12-30")
FREQUENCIES = {"monthly": 12, "quarterly": 4, "annual": 1}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _TIME_OF_DAY = r"(?P<year>[12]\d{3})", r"([ t][\d:.]+z?)?"
_FORMS = (
    rf"{_YEAR}[-:/ ]*[qt](?P<quarter>[1-4])",
    rf"[qt](?P<quarter>[1-4])[-:/ ]*{_YEAR}",
    rf"{_YEAR}([-/]|-?m)(?P<month>\d\d?)([-/]\d\d?)?{_TIME_OF_DAY}",
    rf"{_YEAR}(?P<month>0[1-9]|1[0-2])(\d\d)?",
    rf"(\d\d?[-/. ])?(?P<month>\d\d?|[a-z]{{3}})[a-z]*[-/. ]+{_YEAR}{_TIME_OF_DAY}",
    rf"(?P<month>\d\d?)[-/.]\d\d?[-/.]{_YEAR}{_TIME_OF_DAY}",
    rf"{_YEAR}[-/ ](?P<month>[a-z]{{3}})[a-z]*",
    rf"{_YEAR}(?P<fraction>[.,]\d+)?",
    r"(\d\d?/(?=\d)|\d\d?-|(?=[a-z]))(?P<month>\d\d?|[a-z]{3})[-/](?P<year>\d\d)",
    r"(?P<month>\d\d?)/\d\d?/(?P<year>\d\d)",
)


@dataclass(frozen=True)
class Calendar:
    """How a table's rows are laid out in time."""

    columns: list[int]  # those that tell the time, rather than hold data
    order: Ints  # of the rows, oldest first
    per_year: int | None  # None where the rows are only numbered, or not even that

    def dates(self, raw: RawTable) -> list[str]:
        """Return the dates as the file writes them, oldest first. The list is empty if the file has none."""
        return [" ".join(raw.rows[row][c] for c in dict.fromkeys(self.columns)) for row in self.order if self.columns]


def _month_number(cell: str, form: str) -> int | None:
    """Parse a date of the given form as 12 * year + month. Return None if it does not fit."""
    if not (found := re.fullmatch(form, cell.casefold().partition(" (")[0])):  # as in "2019-Q4 (p)"
        return None
    parts = found.groupdict()
    if parts.get("quarter"):
        month = 3 * int(parts["quarter"]) - 2
    elif parts.get("month"):
        name = parts["month"]
        month = int(name) if name.isdigit() else _MONTHS.index(name) + 1 if name in _MONTHS else 0
    else:
        month = 1 + round(12 * float((parts.get("fraction") or "0").replace(",", ".")))
    year = int(parts["year"])
    year += 2000 if year < _CENTURY_TURNS else 1900 if year < 100 else 0
    return 12 * year + month if 1 <= month <= 12 else None


def _months(cells: list[str]) -> Ints | None:
    """Parse a column of dates as month numbers. Return None if no form fits every cell.

    Day-first and month-first forms may both fit, so the one that tells the most cells apart is chosen.
    """
    candidates = [months for form in _FORMS if None not in (months := [_month_number(cell, form) for cell in cells])]
    return np.array(max(candidates, key=lambda months: len(set(months)))) if candidates else None


def calendar_of(raw: RawTable) -> Calendar:
    """Find a table's dates, and from them the order and frequency of its rows.

    Separate columns for the year and the quarter or month are tried first. Then come single columns: those named like a
    time, those of text, and the first. A table with no dates may have a column that numbers its rows.
    """
    names = [name.casefold() for name in raw.header] or [""] * raw.width
    timed = [index for index, name in enumerate(names) if set(re.findall("[a-z]+", name)[-1:]) & {*TIME_WORDS, "obs"}]
    timed = [index for index in timed if len(names[index].split()) < 3]
    cells = [[row[index] for row in raw.rows] for index in range(raw.width)]
    for within, mark in (("quarter", "q"), ("month", "-")):
        if "year" in names and within in names:
            years, parts = cells[names.index("year")], cells[names.index(within)]
            joined = [f"{year}{mark}{part.casefold().lstrip('qt')}" for year, part in zip(years, parts, strict=True)]
            if (months := _months(joined)) is not None:
                return _spaced(raw, timed, months, joined)
    for index in dict.fromkeys([*timed, *filter(raw.is_text, range(raw.width)), *_first_of_several(raw)]):
        if (months := _months(cells[index])) is not None:
            return _spaced(raw, [*timed, index], months, cells[index])
    for index in filter(lambda index: index in timed or raw.is_text(index), range(raw.width)):
        _refuse_broken_dates(raw, cells[index], is_named=index in timed and raw.is_text(index))
    if raw.width > 1:
        _refuse_broken_dates(raw, cells[0], is_named=False)
    return _numbered(raw, timed, names)


def _first_of_several(raw: RawTable) -> list[int]:
    """List the first column as one that may tell the time, unless it is the only one and so must be the data."""
    return [0] if raw.width > 1 else []


def _refuse_broken_dates(raw: RawTable, cells: list[str], is_named: bool) -> None:
    """Raise an InputError if a column that could not be parsed is named like dates, or mostly holds them.

    To ignore a column of dates would lose the order of time, and the check for gaps.
    """
    fits = max(([_month_number(cell, form) is not None for cell in cells] for form in _FORMS), key=sum)
    if is_named or 2 * sum(fits) > len(fits):
        row, like = fits.index(False), f"the others, such as {cells[fits.index(True)]}" if any(fits) else "1971-Q1"
        raise InputError(f"{raw.name}, line {raw.lines[row]}: {cells[row]!r} is not a date like {like}.")


def _numbered(raw: RawTable, timed: list[int], names: list[str]) -> Calendar:
    """Return the calendar of a table with no written dates. Its rows keep their order, unless a column counts them."""
    for index in dict.fromkeys([*timed, *_first_of_several(raw)]):
        cells = [row[index] for row in raw.rows]
        if all(cell.isascii() and cell.isdigit() for cell in cells):
            counts = np.array(cells, np.int64)
            if np.ptp(counts) == counts.size - 1 == np.unique(counts).size - 1:
                per_year = {"month": 12, "quarter": 4, "year": 1}.get(names[index])
                return Calendar([*timed, index], np.argsort(counts), per_year)
            if names[index] == "date":  # as a spreadsheet counts days
                return _spaced(raw, timed, (_SERIAL_ZERO + counts).astype("M8[M]").astype(np.int64), cells)
    return Calendar(timed, np.arange(len(raw.rows)), None)


def _spaced(raw: RawTable, columns: list[int], months: Ints, cells: list[str]) -> Calendar:
    """Return the calendar of rows with these month numbers, or raise an InputError if they are unevenly spaced."""
    order = np.argsort(months, kind="stable")
    steps = np.diff(months[order])
    usual = int(np.median(steps)) if steps.size else 12
    uneven = (steps != usual) | (steps == 0)
    if uneven.any():
        index = uneven.argmax()
        before, after = order[index], order[index + 1]
        fault = "is in the same month as" if steps[index] == 0 else "does not follow evenly on"
        raise InputError(
            f"{raw.name}, line {raw.lines[after]}: {cells[after]} {fault} {cells[before]}. "
            "Give one series, of one country, with one row for each month, quarter or year."
        )
    if 12 % usual:
        raise InputError(f"{raw.name} has a row every {usual} months. Give monthly, quarterly or annual data.")
    return Calendar(columns, order, 12 // usual)
