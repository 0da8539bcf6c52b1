"""Finding the columns that tell the time, by what they hold. A name can support that, but is never enough."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from housecarlo.core.contract import Ints
from housecarlo.experiments.data.cells import is_observation
from housecarlo.experiments.data.grid import Cells
from housecarlo.experiments.data.series.dates import (
    STEPS,
    YEAR,
    Dates,
    is_part_of_year,
    read_dates,
    readings,
    usual_step,
)
from housecarlo.experiments.data.time_words import names_only_time, time_kind

_SAMPLE = 60  # cells of a column that decide whether all of it is parsed
_HEADER_ROWS = 30
_MOSTLY = 0.7
_LETTERS = {"quarter": "q", "half": "h", "month": "m"}
_WHOLE = re.compile(r"(\d+)(\.0+)?", re.ASCII)


@dataclass(frozen=True)
class Clock:
    """A column of dates, or a column of years with one of quarters or months."""

    columns: tuple[int, ...]
    start: int  # the first row that it dates
    texts: list[str]  # to parse, for each row from there to the last that it dates
    shown: list[str]  # as the file writes them
    name: str = ""  # the header that names it as time, if it has one
    is_plain: bool = False  # whether its name or its text shows it to be time, rather than only its even steps
    is_filled: bool = False  # whether some rows take their year from a row above

    @property
    def stop(self) -> int:
        return self.start + len(self.texts)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.texts)

    @property
    def is_even(self) -> bool:
        return self.dates.evenness >= _MOSTLY

    @property
    def count(self) -> int:
        return self.dates.distinct_months.size

    @property
    def is_credible(self) -> bool:
        """Whether it is more than a date in a label, or a few figures that happen to be like years."""
        return names_only_time(self.name) or (self.count > 2 and (self.is_plain or self.is_even))

    @property
    def merit(self) -> tuple[bool, bool, bool, int, bool]:
        """How good a claim it has to be the table's time."""
        is_named = names_only_time(self.name)
        return self.count > 2, self.is_plain, self.is_even or is_named, self.count, is_named

    def agrees_with(self, other: "Clock") -> bool:
        """Return whether two clocks give each row the same period, to within the longer step of the two."""
        start, stop = max(self.start, other.start), min(self.stop, other.stop)
        one, two = (own.dates.stamps[start - own.start : max(start, stop) - own.start] for own in (self, other))
        both = (one[:, 1] > 0) & (two[:, 1] > 0)
        step = max(min(usual_step(own.dates.distinct_months)[0], YEAR) for own in (self, other))
        return bool(both.any() and (np.abs(one[both, 0] - two[both, 0]) <= step).all())


def has_observation(row: Cells, beside: Iterable[int] = ()) -> bool:
    """Return whether a row has a number, apart from in the columns `beside`."""
    filled = row != ""
    filled[list(beside)] = False
    return any(is_observation(row[index]) for index in np.flatnonzero(filled).tolist())


def _sample(column: Cells, filled: Ints) -> list[str]:
    return list(column[filled[np.linspace(0, filled.size - 1, min(_SAMPLE, filled.size)).astype(int)]].tolist())


def _name_of(column: Cells, below: int) -> str:
    """Return the nearest word for time among the cells above a row."""
    return next((cell for cell in column[max(0, below - _HEADER_ROWS) : below].tolist()[::-1] if time_kind(cell)), "")


def find_clocks(cells: Cells, columns: Iterable[int], is_asked: bool = False) -> list[Clock]:
    """Return the clocks among some columns, best first. `is_asked` says that the user named them as the dates."""
    columns = list(columns)
    single = [clock for column in columns if (clock := _single(cells, column, is_asked))]
    years = [clock for clock in single if (clock.dates.spans[clock.dates.is_read] == YEAR).all()]
    years += [clock for column in columns for clock in _short_years(cells, column)]
    split = [own for year in years for column in columns if (own := _split(cells, year, column, is_asked))]
    return sorted([*split, *single], key=lambda clock: clock.merit, reverse=True)


def _single(cells: Cells, index: int, is_asked: bool) -> Clock | None:
    """Return the clock that one column makes, if it holds dates."""
    column = cells[:, index]
    filled = np.flatnonzero(column != "")
    sample = _sample(column, filled)
    dated = [cell for cell in sample if readings(cell) or is_part_of_year(cell)]
    numbers = list(filter(is_observation, sample))
    if 3 * len(dated) < len(sample) or not dated:
        return None
    is_text = 2 * sum(map(is_observation, dated)) < len(dated)
    head = column[filled[:5000]].tolist()
    first = next((row for row, cell in zip(filled.tolist(), head, strict=False) if readings(cell)), None)
    if first is None:
        return None
    name = _name_of(column, first)
    if not is_text:
        if not all(map(readings, numbers[1:])) or not (is_asked or _are_dates(head, name, index)):
            return None
        if time_kind(name) in ("count", *_LETTERS) and _count_steps(numbers):
            return None
    shown = column.tolist()
    texts = _with_years(shown) if any(map(is_part_of_year, dict.fromkeys(shown))) else shown
    clock = _trimmed(cells, Clock((index,), 0, texts, texts, name, is_filled=texts is not shown))
    return clock and replace(clock, is_plain=is_text or is_asked or names_only_time(name))


def _count_steps(numbers: list[str]) -> bool:
    """Return whether numbers of four digits are too far from our own times to be years."""
    return all(len(cell) == 4 for cell in numbers) and not all("1800" < cell < "2100" for cell in numbers)


def _are_dates(cells: list[str], name: str, index: int) -> bool:
    """Return whether numbers that could be dates are: by their name, or by steps that no data would keep to."""
    distinct = [cell for cell in dict.fromkeys(cells) if is_observation(cell)]
    dates = read_dates(distinct[:_SAMPLE])
    if names_only_time(name) and name.casefold() != "t":
        return time_kind(name) == "date" or dates.convention != "serial"
    months = dates.months[dates.is_read]
    step, share = usual_step(months)
    if np.unique(months).size < months.size or (dates.convention == "serial" and np.ptp(dates.stamps[:, 2]) > 3):
        return False
    if months.size < 3:  # perhaps the years beside a column of months
        return bool((dates.spans == YEAR).all() and step <= YEAR)
    if step in STEPS and share >= _MOSTLY:
        return True
    return (index == 0 or bool(name)) and len(distinct) > 2 and read_dates(distinct).evenness == 1  # out of order


def _with_years(cells: list[str]) -> list[str]:
    """Give each part of a year, as in "2000 Q1", "Q2", "Q3", the year of the date above it."""
    texts, year = [], ""
    for cell in cells:
        if found := readings(cell):
            year = str(next(iter(found.values())).month // 12)
        texts.append(f"{year} {cell}" if year and is_part_of_year(cell) else cell)
    return texts


def _trimmed(cells: Cells, clock: Clock) -> Clock | None:
    """Cut a clock down to the rows from its first date with a number beside it to its last, and the dates next to them.

    That leaves out a date in a title or a footnote.
    """
    is_read = clock.dates.is_read
    dated = np.flatnonzero(is_read).tolist()

    def first_of(rows: Iterable[int]) -> int | None:
        return next((row for row in rows if has_observation(cells[clock.start + row], clock.columns)), None)

    first, last = first_of(dated), first_of(reversed(dated))
    if first is None or last is None:
        return None
    breaks = np.flatnonzero(~is_read)
    kept = slice(breaks[breaks < first].max(initial=-1) + 1, breaks[breaks > last].min(initial=is_read.size))
    return replace(clock, start=clock.start + int(kept.start), texts=clock.texts[kept], shown=clock.shown[kept])


def _short_years(cells: Cells, index: int) -> Iterator[Clock]:
    """Yield the ways to read a column named year that has small numbers: as two digits of a year, or as a count."""
    column = cells[:, index]
    head = column[: _HEADER_ROWS + 1].tolist()
    start = next((row for row, cell in enumerate(head) if re.fullmatch(r"\d{1,3}", cell)), 0)
    if start and time_kind(name := _name_of(column, start)) == "year":
        shown = column[start:].tolist()
        for turn in (0, 45):
            years = [int(cell) if re.fullmatch(r"\d{1,3}", cell) else None for cell in shown]
            texts = ["" if year is None else str(year + (1900 if 0 < turn <= year else 2000)) for year in years]
            yield Clock((index,), start, texts, shown, name, is_plain=True)


def _split(cells: Cells, year: Clock, index: int, is_asked: bool) -> Clock | None:
    """Return the clock that a column of years makes with a column of their parts, if the column `index` is one."""
    (own,), column = year.columns, cells[year.start :, index]
    sample = _sample(column, np.flatnonzero(column != "")) if index != own else []
    is_text = 2 * sum(map(is_part_of_year, sample)) > len(sample)
    if not is_text and 2 * sum(bool((n := _WHOLE.fullmatch(c)) and 0 < int(n[1]) < 14) for c in sample) <= len(sample):
        return None
    name = _name_of(cells[:, index], year.start)
    title = cells[year.start - 1, index] if year.start else ""
    kind = {"q": "quarter", "m": "month", "mo": "month"}.get(title.casefold()) or time_kind(name)
    is_named = is_asked or kind in (*_LETTERS, "date")
    parts = [found[1] if (found := _WHOLE.fullmatch(cell)) else cell for cell in column.tolist()]
    # Bare numbers under another name could be regions, unless they change from row to row beside an unnamed year.
    if not (is_named or is_text or (index == own + 1 and not (year.name and title) and parts[0] != parts[1:2][0])):
        return None
    clock = _joined(year, cells[year.start :, own].tolist(), parts, _LETTERS.get(kind or "", ""))
    trimmed = _trimmed(cells, replace(clock, columns=(own, index)))
    if not trimmed or not (trimmed.dates.spans[trimmed.dates.is_read] < YEAR).any():
        return None
    return replace(trimmed, is_plain=True) if is_named or trimmed.is_even else None


def _joined(year: Clock, cells: list[str], parts: list[str], letter: str) -> Clock:
    """Join each row's year to its part of the year. A year that is left blank is that of the row above."""
    years = [str(month // 12) if span else "" for month, span, _ in year.dates.stamps.tolist()]
    texts, shown, latest, is_filled = [], [], ("", ""), False
    for row, (cell, part) in enumerate(zip(cells, parts, strict=True)):
        if cell:
            latest = (years[row] if row < len(years) else "") or cell, cell
        is_filled |= bool(part and not cell)
        texts.append(f"{latest[0]} {letter if part.isdigit() else ''}{part}".strip() if cell or part else "")
        shown.append(f"{latest[1].removesuffix('.0')} {part}".strip() if cell or part else "")
    return replace(year, texts=texts, shown=shown, is_filled=is_filled)
