"""The labels along a dimension of a series, and finding those that a study names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.reporting.report import label_text
from housecarlo.cluster.labels import are_periods, first_month, rising_order
from housecarlo.core.contract import Flags, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.time_words import TIME_WORDS

_DATE_FORMS = 'Write a date in quotes, like "2025-01-31", "2025-01", "2025Q1" or "2025".'
_DAY = np.timedelta64(1, "D")
_MOST_LISTED = 12
_ROUNDING = 1e-12  # the relative gap within which two numbers are the same label, as 0.3 and 3 * 0.1 are


def dates_as_text(value: Any) -> Any:
    """Return a part of a study with each date in it, whether TOML's, NumPy's or pandas', as ISO text."""
    if isinstance(value, Mapping):
        return {key: dates_as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple) or (np.ndim(value) == 1 and np.asarray(value).dtype.kind in "MO"):
        return [dates_as_text(item) for item in value]
    return label_text(value) if isinstance(value, date | np.datetime64) else value


def _span(text: str) -> tuple[np.datetime64, np.datetime64]:
    """Return the first moment of the year, quarter, month, day or second that `text` names, and of the next one."""
    written, steps = text.strip().upper(), 1
    if month := first_month(written):
        written, steps = month, 3
    elif found := re.fullmatch(r"(\d{4})-?M(\d\d?)", written):
        written = f"{found[1]}-{int(found[2]):02}"
    try:
        if re.fullmatch(r"\d{4}(-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?)?", written):
            start = np.datetime64(written)
            end = np.array([start.astype(np.int64) + steps]).astype(start.dtype)[0]
            return start.astype("M8[s]"), end.astype("M8[s]")
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a date. {_DATE_FORMS}")


def _last_word(name: str) -> str:
    return name.rpartition(".")[2].casefold().removesuffix("_")


def is_time_name(name: str) -> bool:
    """Return whether a name, or the last part of a dotted one, is a word for time, such as "Step" or "months"."""
    return _last_word(name).removesuffix("s") in TIME_WORDS


@dataclass(frozen=True)
class SeriesAxis:
    """One dimension of a series, with its labels: numbers, dates or text."""

    series: str
    name: str
    labels: NDArray[Any]
    long_name: str = ""  # the user's own name for it, if the store has another
    given_order: Ints | None = None  # the positions in the order in which the model gave them, if that never varied

    @property
    def title(self) -> str:
        return self.long_name or self.name

    @property
    def has_dates(self) -> bool:
        return self.labels.dtype.kind == "M"

    @property
    def has_numbers(self) -> bool:
        return self.labels.dtype.kind in "iuf"

    @property
    def is_unnamed(self) -> bool:
        """Whether the user gave the dimension no name, so that it has one made from that of its series."""
        return not self.long_name and (self.name.startswith(f"{self.series}_index") or _last_word(self.name) == "index")

    @property
    def is_plainly_time(self) -> bool:
        """Whether its labels or its name say that this is time."""
        return self.has_dates or is_time_name(self.name) or is_time_name(self.long_name) or are_periods(self.labels)

    def check_has_order(self, way_out: str) -> None:
        """Refuse to rely on the order of text labels that came in different orders, and that do not sort."""
        if self.given_order is None and rising_order(self.labels) is None:
            raise InputError(f"the labels of {self.series} are not in the same order in every run. {way_out}")

    def label(self, index: int) -> Any:
        """Return one label as a number, text or `datetime`."""
        return self.labels[index : index + 1].astype("M8[s]" if self.has_dates else object).tolist()[0]

    def text(self, index: int) -> str:
        return label_text(self.label(index))

    def index_of(self, label: Any, or_position: bool = False) -> int:
        """Return the position of a label, or raise an InputError.

        A date may be named by a period that holds no other. With `or_position`, an integer counts from 0 along labels
        that are not numbers.
        """
        is_position = or_position and not self.has_numbers and type(label) is int
        if is_position and 0 <= label < self.labels.size:
            return int(label)
        found = np.flatnonzero(self._matches(label))
        if found.size > 1:
            raise InputError(
                f"{self.series} has {found.size:,} values in {label}. Name one, such as {self.text(found[0])!r}."
            )
        if not found.size:
            counted = f" Whole numbers count them from 0 to {self.labels.size - 1:,}." if is_position else ""
            raise InputError(f"{self.series} has no value at {label!r}: {self._extent}.{counted}")
        return int(found[0])

    def window(self, first: Any, last: Any) -> Ints:
        """Return the positions from `first` to `last` inclusive, or raise an InputError if there are none.

        The limits are labels, except that along text an integer counts from 0. None is no limit.
        """
        inside = np.ones(self.labels.size, bool)
        if first is not None:
            self._refuse_count_for_label(first)
            inside &= self._side(first) >= 0
        if last is not None:
            inside &= self._side(last) <= 0
        if not inside.any():
            limits = [f" {word} {limit}" for word, limit in (("from", first), ("up to", last)) if limit is not None]
            raise InputError(f"{self.series} has no value{''.join(limits)}: {self._extent}.")
        return np.flatnonzero(inside)

    @property
    def _extent(self) -> str:
        if not self.labels.size:
            return "it is empty"
        if self.has_numbers or self.has_dates or self.labels.size > _MOST_LISTED:
            return f"its labels run from {self.text(0)} to {self.text(self.labels.size - 1)}"
        return f"its labels are {', '.join(map(str, self.labels))}"

    def _is_year(self, label: Any) -> bool:
        """Return whether a label is an integer within the years that the dates span."""
        years = self.labels.astype("M8[Y]").astype(int) + 1970
        return type(label) is int and bool((years <= label).any() and (years >= label).any())

    def _matches(self, label: Any) -> Flags:
        if self.has_dates and (isinstance(label, str) or self._is_year(label)):
            start, end = _span(str(label))
            is_exact = (self.labels == start) & (end - start <= _DAY)  # a day alone names its midnight
            return np.asarray(is_exact if is_exact.any() else self._side(label) == 0)
        if self.has_numbers and isinstance(label, int | float):
            is_exact = np.asarray(self.labels == label)
            return is_exact if is_exact.any() else np.asarray(self._side(label) == 0)
        return np.array([isinstance(label, str) and own == label for own in self.labels.tolist()], bool)

    def _side(self, limit: Any) -> Ints:
        """Return -1 for each label that is before `limit`, 0 for those at it or within it, and 1 for those after."""
        if self.has_dates:
            if not (isinstance(limit, str) or self._is_year(limit)):
                raise InputError(f"{self.series} goes by date, not by {limit!r}: {self._extent}. {_DATE_FORMS}")
            start, end = _span(str(limit))
            return np.where(self.labels < start, -1, np.where(self.labels < end, 0, 1))
        if self.has_numbers:
            if isinstance(limit, str):
                raise InputError(f"{self.series} goes by number, not by {limit!r}: {self._extent}.")
            slack = _ROUNDING * abs(limit) if self.labels.dtype.kind == "f" else 0
            return np.where(self.labels < limit - slack, -1, np.where(self.labels <= limit + slack, 0, 1))
        position = limit if type(limit) is int and limit >= 0 else self.index_of(limit)
        return np.asarray(np.sign(np.arange(self.labels.size) - position))

    def _refuse_count_for_label(self, first: Any) -> None:
        """Refuse a start that looks like a count of periods, and that as a label would silently leave none out."""
        is_count = type(first) is int and first != 0 and first < self.labels.size
        if is_count and self.has_numbers and (self.labels > first).all():
            raise InputError(
                f"first = {first} is before the start of {self.series}: {self._extent}. "
                "Give the label of the first period to use, not a count."
            )
