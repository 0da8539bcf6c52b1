"""The layout with no dates, in which the rows are counted, or simply stand in order."""

import re

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import decimal_mark, is_missing, is_number, parse_number
from housecarlo.experiments.data.grid import Grid
from housecarlo.experiments.data.layout import table_in
from housecarlo.experiments.data.raw_table import RawTable
from housecarlo.experiments.data.series.dates import is_part_of_year, readings
from housecarlo.experiments.data.series.headers import Heading, is_name
from housecarlo.experiments.data.series.panel import Columns, Panel
from housecarlo.experiments.data.series.selection import NO_DATES, Selection
from housecarlo.experiments.data.time_words import names_only_time, time_kind

_LIKE_A_DATE = re.compile(r"(?<![\d.])(1[5-9]|2[0-2])\d\d|\d\d?[-/.]\d\d?[-/.]\d|\d\d\W?[qQkKtTmMwW]\d")
_WAY_OUT = f"Write dates like 1971-Q1 or 1971-01 or, if the rows are in order and oldest first, give --date {NO_DATES}."
_A_YEAR = {"month": 12, "quarter": 4, "half": 2, "year": 1}


def counts_of(cells: list[str]) -> Floats | None:
    """Return a column's numbers, or None unless every cell is one."""
    mark = decimal_mark(cells) or "."
    parsed = {cell: parse_number(cell, mark) for cell in dict.fromkeys(cells)}
    numbers = np.array([parsed[cell] for cell in cells], float)
    return numbers if np.isfinite(numbers).all() else None


def is_even(counts: Floats) -> bool:
    """Return whether the distinct values rise in equal steps, to within the rounding of a few decimals."""
    steps = np.diff(np.unique(counts))
    return bool(steps.size and np.allclose(steps, np.median(steps), rtol=0.15))


def no_dates(grid: Grid, selection: Selection) -> Panel:
    """Lay out a grid in which no column could be read as dates. One that looks like time all the same is refused."""
    raw = table_in(grid)
    names = raw.header + [""] * (raw.width - len(raw.header))
    headings = [Heading(name if is_name(name) else "") for name in names]
    table = Columns(raw.origin, raw.cells, np.arange(len(raw)), headings, lambda row, _: raw.at(row))
    data = {table.find(wanted) for wanted in selection.columns}
    candidates = [index for index in range(raw.width) if index not in data and raw.width > 1]
    if selection.date == NO_DATES:
        return Panel(
            table, tuple(index for index in candidates if _is_count(raw, index, names[index])), notes=raw.notes
        )
    if selection.date is not None:
        candidates = [table.index(selection.date)]
    _refuse_dates_across(raw)
    counters = [index for index in candidates if _is_count(raw, index, names[index], selection.date is not None)]
    for index in candidates:
        if index not in counters:
            _refuse_if_like_time(raw, index, names[index], selection.date is not None, bool(counters))
    if not counters:
        return Panel(table, notes=raw.notes)
    best = max(counters, key=lambda index: (len(set(raw.column(index))), bool(time_kind(names[index]))))
    per_year = _A_YEAR.get(time_kind(names[best]) or "") if names_only_time(names[best]) else None
    counts = np.unique(counts_of(raw.column(best)))  # type: ignore[arg-type]
    step = int(counts[1] - counts[0]) if counts.size > 1 and (counts % 1 == 0).all() else 0
    per_year = per_year // step if per_year and step and per_year % step == 0 else None
    return Panel(table, tuple(counters), table.name(best), None, raw.column(best), per_year, notes=raw.notes)


def _is_count(raw: RawTable, index: int, name: str, is_asked: bool = False) -> bool:
    """Return whether a column numbers the rows: evenly under a name for time, or one by one in the first column."""
    if not (is_asked or time_kind(name) or index == 0) or (counts := counts_of(raw.column(index))) is None:
        return False
    if is_asked or time_kind(name):
        return is_even(counts)
    is_one_by_one = np.ptp(counts) == counts.size - 1 == np.unique(counts).size - 1 and (counts % 1 == 0).all()
    return bool(is_one_by_one)


def _refuse_if_like_time(raw: RawTable, index: int, name: str, is_asked: bool, has_counter: bool) -> None:
    cells = raw.column(index)
    known = [row for row, cell in enumerate(cells) if not is_missing(cell)]
    if not known and not is_asked:
        return
    is_named = is_asked or names_only_time(name)
    numbers = counts_of([cells[row] for row in known])
    if numbers is None or is_asked:
        texts = [cells[row] for row in known if not is_number(cells[row])]
        like = sum(bool(_LIKE_A_DATE.search(cell)) or is_part_of_year(cell) for cell in texts)
        varies = len(set(cells)) > 2
        if is_asked or (is_named and 2 * len(texts) > len(known)) or (varies and 2 * like > len(known)):
            row = next((row for row in known if not readings(cells[row])), 0)
            raise InputError(f"{raw.at(row)}: {cells[row]!r:.60} is not a date that can be read. {_WAY_OUT}")
        if is_named:
            row = next(row for row in known if not is_number(cells[row]))
            raise InputError(f"{raw.at(row)}: {cells[row]!r:.60} does not count the time like the other rows.")
    elif np.ptp(numbers) and not has_counter and _keeps_time(numbers, is_named, index == 0):
        steps = np.diff(numbers)
        gaps = [row for row, cell in enumerate(cells) if is_missing(cell)]
        row = gaps[0] if gaps else 1 + int(np.argmax(np.abs(steps - np.median(steps))))
        raise InputError(
            f"{raw.at(row)}: {name or 'the first column'} looks like time, but {cells[row]!r} does not follow evenly "
            f"on {cells[row - 1]!r}. {_WAY_OUT}"
        )


def _keeps_time(numbers: Floats, is_named: bool, is_first: bool) -> bool:
    """Return whether numbers that are not evenly spaced look like time with gaps, rather than like data."""
    steps = np.diff(numbers)
    is_monotonic, are_whole = (steps >= 0).all() or (steps <= 0).all(), (numbers % 1 == 0).all()
    is_mostly_by_one = np.mean(np.abs(steps) == 1) > 0.8
    return bool((is_named and (is_monotonic or are_whole)) or (is_first and are_whole and is_mostly_by_one))


def _refuse_dates_across(raw: RawTable) -> None:
    like = [name for name in raw.header if _LIKE_A_DATE.search(name)]
    if (
        len(like) > 2
        and 2 * len(like) > len(raw.header)
        and len({re.sub(r"\d", "", name) for name in like}) < len(like) / 2
    ):
        unread = next((name for name in like if not readings(name)), like[0])
        raise InputError(
            f"{raw.name} seems to have its time across the columns, but {unread!r:.60} and the others are not months, "
            f"quarters or years that can be read. {_WAY_OUT}"
        )
