"""Reading dates as statistical offices write them.

A cell such as 03/04/2020 or 2020:3 can be read in more than one way. It gets a date under each convention that fits it,
and its column settles which convention holds.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from housecarlo.core.contract import Flags, Ints
from housecarlo.experiments.data.time_words import (
    HALF_WORDS,
    MONTH_NUMBERS,
    MONTH_WORDS,
    QUARTER_WORDS,
    YEAR_WORDS,
    plain,
    word_set,
)

YEAR, HALF, QUARTER, MONTH = 12, 6, 3, 1  # spans, in months
STEPS = (1, 2, 3, 4, 6, 12)  # the months between rows that divide a year
_CENTURY_TURNS = 45  # a two-digit year below this is 20xx
_SERIAL_ZERO, _UNIX_ZERO = date(1899, 12, 30), date(1970, 1, 1)
_SURE = ""  # the convention of a date that can be read only one way
_CONVENTIONS = (_SURE, "day first", "month first", "month", "quarter", "half", "fiscal", "fraction", "padded", "serial")
_UNITS = {
    **dict.fromkeys([*QUARTER_WORDS, "q", "t", "k", "kv", "kw", "kvt", "nev"], QUARTER),
    **dict.fromkeys([*HALF_WORDS, "h", "s", "hj"], HALF),
    **dict.fromkeys([*MONTH_WORDS, "m"], MONTH),
}
_ROMAN = dict(
    zip(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"], range(1, 13), strict=True)
)
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_FILLERS = YEAR_WORDS | word_set("de del of to st nd rd th er eme re e o a fy cy annual total average")
_FLAGS = re.compile(r"(\s*(\(.*\)|\[.*\]|\*+)|\s+\d\)|(?<=\d)\s?(p|r|e|f|prov\.?|provisional))+$")
_TIME_OF_DAY = re.compile(r"(?<=\d\d)(t\d\d|[ t]+\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?)( ?(z|utc|[+-]\d\d:?\d\d))?$")
_MIDNIGHT_IN_UTC = re.compile(
    r"([12]\d{3}-\d\d-\d\d)[ t]2[0-3]:00(:00(\.0+)?)? ?(z|utc|\+00:?00)$"
)  # east of Greenwich


class Stamp(NamedTuple):
    """The period that a date names."""

    month: int  # its first, counted as 12 * year + the month from 0
    span: int
    day: int = 0  # 0 if the date gives none


Readings = dict[str, Stamp | None]  # by convention


def _part(year: int, number: int, span: int) -> Stamp | None:
    """Return a year's `number`th period of `span` months."""
    return Stamp(12 * year + (number - 1) * span, span) if 1 <= number <= 12 // span else None


def _day(year: int, month: int, day: int) -> Stamp | None:
    return Stamp(12 * year + month - 1, MONTH, day) if 1 <= month <= 12 and 1 <= day <= 31 else None


def _next_day(found: re.Match[str]) -> str:
    try:
        return (date.fromisoformat(found[1]) + timedelta(1)).isoformat()
    except ValueError:
        return found[0]


def _full(year: int) -> int:
    return year + (0 if year >= 100 else 2000 if year < _CENTURY_TURNS else 1900)


def _numbered_part(year: int, number: int) -> Readings:
    spans = {"month": MONTH, "quarter": QUARTER, "half": HALF}
    return {convention: _part(year, number, span) for convention, span in spans.items()}


@lru_cache(maxsize=1 << 16)
def readings(cell: str) -> dict[str, Stamp]:
    """Return a cell's date under each convention that fits it. The result is empty if it is no date."""
    if len(cell) > 50:
        return {}
    text = _TIME_OF_DAY.sub("", _MIDNIGHT_IN_UTC.sub(_next_day, _FLAGS.sub("", plain(cell).strip())))
    text = re.sub(r"^x(?=\d{4})|(?<=\d{4})\s*(jj00|a0?1)$", "", text).strip("'")  # R's names; codes for a whole year
    if number := re.fullmatch(r"(\d+)(?:[.,](\d*))?", text, re.ASCII):
        found = _from_number(number[1], number[2] or "")
    else:
        found = _from_words(text) if re.fullmatch(r"[a-z\d][a-z\d\-\u2013/.,:_ ']*", text, re.ASCII) else {}
    return {convention: stamp for convention, stamp in found.items() if stamp}


def _from_number(whole: str, fraction: str) -> Readings:
    """Read a year, a year with a fraction or a period after its point, digits run together, or a count of days."""
    found: Readings = {}
    is_year, year, rest = bool(re.match(r"[12]\d{3}", whole)), int(whole[:4]), whole[4:]
    if len(whole) == 4 and is_year:
        if not fraction.strip("0"):
            return {_SURE: Stamp(12 * year, YEAR), "fraction": Stamp(12 * year, MONTH)}
        # A fraction stands for the start of a month, perhaps rounded down a little, or for its middle.
        found["fraction"] = Stamp(12 * year + math.floor(12 * float(f"0.{fraction}") + 0.25), MONTH)
        if len(fraction) <= 2:  # as a number, the October in 1871.10 has lost its 0
            found |= _numbered_part(year, int(fraction)) | {"padded": _part(year, int(fraction.ljust(2, "0")), MONTH)}
    elif len(whole) <= 2 and re.fullmatch(r"[12]\d{3}", fraction):
        found = _numbered_part(int(fraction), int(whole))
    elif not fraction.strip("0"):
        if is_year and len(rest) in (1, 2):
            found = _numbered_part(year, int(rest))
        elif is_year and len(rest) == 4:
            found[_SURE] = _day(year, int(rest[:2]), int(rest[2:]))
        if len(whole) in (7, 8) and whole[-4:-2] in ("19", "20") and not found.get(_SURE):
            one, two, last = int(whole[:-6]), int(whole[-6:-4]), int(whole[-4:])
            found |= {"day first": _day(last, two, one), "month first": _day(last, one, two)}
        found["serial"] = _counted_day(whole)
    return found


def _counted_day(digits: str) -> Stamp | None:
    """Read a spreadsheet's count of days, or Unix time in seconds or milliseconds, to the nearest midnight."""
    if len(digits) in (4, 5) and int(digits) < 80_000:
        day = _SERIAL_ZERO + timedelta(int(digits))
    elif len(digits) in (9, 10, 12, 13):
        day = _UNIX_ZERO + timedelta(round(int(digits) / (86_400 if len(digits) < 12 else 86_400_000)))
    else:
        return None
    return _day(day.year, day.month, day.day)


def _from_words(text: str) -> Readings:
    """Read a date by its shape: the order of its Year, other Numbers, Unit (such as Q) and Labels of months."""
    shape, values = "", list[int]()
    words = [word for word in re.findall(r"\d+|[a-z]+", text.replace("n.ev", "nev")) if word not in _FILLERS]
    for word in words:
        if re.fullmatch(r"[12]\d{3}|\d\d?", word):
            kind, value = "Y" if len(word) == 4 else "N", int(word)
        elif word in _UNITS:
            kind, value = "U", _UNITS[word]
        elif word in MONTH_NUMBERS:
            kind, value = "L", MONTH_NUMBERS[word]
        elif word in _ROMAN or word in _ORDINALS:
            kind, value = "N", _ROMAN.get(word) or _ORDINALS[word]
        else:
            return {}
        shape, values = shape + kind, [*values, value]
    two_digits = [position for position, word in enumerate(words) if re.fullmatch(r"\d\d", word)]
    if "Y" not in shape and two_digits and shape in ("NUN", "UNN", "LN", "NL", "NLN", "LNN", "NNN"):
        position = two_digits[-1]
        if position in (0, len(shape) - 1) and (position or shape in ("NUN", "NL")):
            shape, values[position] = f"{shape[:position]}Y{shape[position + 1 :]}", _full(values[position])
    return _from_shape(shape, values, text)


def _from_shape(shape: str, values: list[int], text: str) -> Readings:
    if "Y" not in (shape[:1], shape[-1:]):
        return {}
    year = values[shape.index("Y")]
    first, second, *_ = *values[: shape.index("Y")], *values[shape.index("Y") + 1 :], 0, 0
    match shape:
        case "Y":
            return {_SURE: Stamp(12 * year, YEAR)}
        case "YY":
            return {_SURE: Stamp(12 * year, YEAR) if first == year + 1 else None}
        case "YUN" | "UNY" | "YNU" | "NUY":
            span, number = (first, second) if shape.index("U") < shape.index("N") else (second, first)
            is_whole_year = span != HALF and number == 12 // span + 1  # as M13 and Q05 are in the United States
            return {_SURE: Stamp(12 * year, YEAR) if is_whole_year else _part(year, number, span)}
        case "YNNU":  # as in "1990 I-IV quarter"
            return {_SURE: Stamp(12 * year, YEAR) if (first, second * values[-1]) == (1, YEAR) else None}
        case "YL" | "LY":
            return {_SURE: _part(year, first, MONTH)}
        case "YLL" | "LLY":  # as in "Nov-Jan 2020", where the year is that of the last month
            return {_SURE: _part(year, second, MONTH)}
        case "YLN" | "LNY" | "YNN":
            return {_SURE: _day(year, first, second)}
        case "NLY":
            return {_SURE: _day(year, second, first)}
        case "NNY":
            return {"day first": _day(year, second, first), "month first": _day(year, first, second)}
        case "YN" | "NY":
            is_iso = re.fullmatch(r"\d{4}-\d\d", text)
            found = {"month": _part(year, first, MONTH)} if is_iso else _numbered_part(year, first)
            is_fiscal = re.search(r"\d{4}[-/\u2013]\d\d$", text) and first == (year + 1) % 100
            return found | {"fiscal": Stamp(12 * year, YEAR) if is_fiscal else None}
    return {}


@lru_cache(maxsize=1 << 12)
def is_part_of_year(cell: str) -> bool:
    """Return whether a cell names a quarter, a month or a half in words, with no year, like "Q2", "II." or "March"."""
    if not re.search(r"[^\W\d_]", cell) or readings(cell):
        return False
    return any(stamp.span < YEAR and not stamp.day for stamp in readings(f"2000 {cell}").values())


def usual_step(months: Ints) -> tuple[int, float]:
    """Return the most common size of the steps that are not 0 between some months, and its share of them."""
    steps = np.abs(np.diff(months))
    sizes, counts = np.unique(steps[steps > 0], return_counts=True)
    return (int(sizes[counts.argmax()]), float(counts.max() / counts.sum())) if sizes.size else (0, 0.0)


@dataclass(frozen=True)
class Dates:
    """A column's dates under one convention."""

    stamps: Ints  # (rows, 3): the fields of a `Stamp`, with a span of 0 where a cell is no date
    convention: str

    @property
    def months(self) -> Ints:
        return self.stamps[:, 0]

    @property
    def spans(self) -> Ints:
        return self.stamps[:, 1]

    @property
    def is_read(self) -> Flags:
        return np.asarray(self.spans > 0)

    @property
    def keys(self) -> Ints:
        """A number for each row, which is the same for the same date."""
        return np.asarray(self.stamps @ np.array([13 * 32, 32, 1]))

    @cached_property
    def distinct_months(self) -> Ints:
        """The months of the shortest periods among these."""
        spans = self.spans[self.is_read]
        return np.unique(self.months[self.spans == spans.min()]) if spans.size else np.empty(0, np.int64)

    @cached_property
    def evenness(self) -> float:
        """The share of the steps between the dates that have the usual size, or 0 if that size fits no calendar."""
        step, share = usual_step(self.distinct_months)
        return share if step in STEPS else 0.0


def read_dates(cells: Sequence[str]) -> Dates:
    """Read a column under the convention that fits the most cells, tells the most apart, and spaces them evenly."""
    positions = {cell: position for position, cell in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(positions.__getitem__, cells), np.int64, len(cells))
    options = [readings(cell) for cell in positions]
    in_use = {_SURE}.union(*options)
    candidates = [
        Dates(np.array([own.get(name) or own.get(_SURE, (0, 0, 0)) for own in options], np.int64).reshape(-1, 3), name)
        for name in _CONVENTIONS
        if name in in_use
    ]

    def merit(dates: Dates) -> tuple[int, int, float]:
        return int(dates.is_read.sum()), np.unique(dates.keys[dates.is_read] // 32).size, dates.evenness

    best = max(candidates, key=merit)
    return Dates(best.stamps[codes], best.convention)


def possible_stamps(cell: str, convention: str) -> list[Stamp]:
    """Return a cell's date under a convention or, if that does not apply to it, all that it could have."""
    found = readings(cell)
    return [own] if (own := found.get(_SURE) or found.get(convention)) else list(found.values())


def period_text(month: int, step: int) -> str:
    """Name the period that holds a month, in a series with a row every `step` months."""
    year, within = divmod(month, 12)
    parts = {YEAR: "", HALF: f"-H{within // 6 + 1}", QUARTER: f"-Q{within // 3 + 1}"}
    return f"{year}{parts.get(step, f'-{within + 1:02}')}"
