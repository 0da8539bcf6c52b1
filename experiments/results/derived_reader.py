"""Reading a store with derived outputs beside those that it holds. They are computed when first read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.timeseries import statistics
from housecarlo.cluster.store.reader import Reader
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.labels import SeriesAxis
from housecarlo.experiments.study.derived import (
    Definitions,
    Derived,
    check_name_is_free,
    check_source,
    fault_in,
)

if TYPE_CHECKING:
    import xarray

_VALUES_AT_ONCE = 2**20  # a statistic makes several arrays of this size
_FREE_OF_ORDER = ("mean", "sd", "min", "max", "median", "quantile", "sum")
_KEEP_THE_UNIT = (None, "first", "last", "mean", "sd", "min", "max", "median", "quantile")


def axes_of(reader: Reader, series: str) -> list[SeriesAxis]:
    """Return each dimension of a stored series, with its labels."""
    return [
        SeriesAxis(series, dim, reader.read(dim), reader.about(dim).get("long_name", ""), reader.given_order(dim))
        for dim in reader.dims(series)
    ]


def run_blocks(reader: Reader, series: str, values_a_run: int) -> Iterator[slice]:
    """Yield slices of the runs, each of whole chunks, whose values of a series fit in memory."""
    chunk = reader.chunks(series)[0]
    step = chunk * max(1, _VALUES_AT_ONCE // (chunk * max(1, values_a_run)))
    for start in range(0, len(reader), step):
        yield slice(start, min(start + step, len(reader)))


@dataclass(frozen=True)
class _Selection:
    """The values of a series that one derived output is computed from."""

    picks: tuple[int | slice, ...]  # for each dimension: a position, or all of it
    along: SeriesAxis | None  # the dimension that the statistic runs along
    window: Ints  # the positions on it that count

    @classmethod
    def of(cls, own: Derived, axes: list[SeriesAxis]) -> Self:
        labels = own.picked_labels(axes)
        picks = tuple(axis.index_of(labels[i]) if i in labels else slice(None) for i, axis in enumerate(axes))
        along = next((axis for i, axis in enumerate(axes) if i not in labels), None)
        if along and (own.statistic not in _FREE_OF_ORDER or (own.first, own.last) != (None, None)):
            along.check_has_order("Label it by dates or numbers, or list its labels under [declare.coordinates].")
        return cls(picks, along, along.window(own.first, own.last) if along else np.zeros(0, int))

    def reduced(self, own: Derived, block: Floats) -> Floats:
        """Return the statistic for each run of a block of the series, before any threshold."""
        picked = block[:, *self.picks]
        if self.along is None:
            return picked
        paths = np.take(picked, self.window, axis=1)
        if own.quantile is not None:
            return statistics.quantile(paths, own.quantile)
        if own.statistic == "crossings":
            return statistics.crossings(paths, own.above, own.below)
        if own.statistic == "first_crossing":
            times = self.along.labels[self.window] if self.along.has_numbers else self.window
            return statistics.first_crossing(paths, times.astype(float), own.above, own.below)
        return statistics.PLAIN_STATISTICS[str(own.statistic)](paths)


class DerivedReader(Reader):
    """The view of another reader, with derived outputs before its own.

    A definition that does not fit the store gives NaN and is listed in `faults`, so that the store still opens.
    """

    def __init__(self, stored: Reader, definitions: Definitions) -> None:
        vars(self).update(vars(stored))  # to open the store again would show runs that have finished since
        self._stored, self._given = stored, definitions
        self._stored_ranks = {name: len(stored.dims(name)) for name in stored.outputs}
        self._taken = {*stored.inputs, *(dim for name in stored.outputs for dim in stored.dims(name))}
        free = [name for name in definitions if name not in self._stored_ranks and name not in self._taken]
        self._definitions = {name: definitions[name] for name in free} if stored.outputs else {}
        self._derived_values: dict[str, Floats] = {}

    @cached_property
    def _matched(self) -> tuple[dict[str, _Selection], dict[str, InputError]]:
        """The selection of each definition that reads a series, and the fault of each that does not fit the store."""
        selections, faults, axes = {}, {}, dict[str, list[SeriesAxis]]()
        for name, own in self._given.items() if self._stored_ranks else ():
            try:
                check_source(name, self._given, self._stored_ranks)
                check_name_is_free(name, self._taken)
                if own.series is not None:
                    axes[own.series] = axes.get(own.series) or axes_of(self._stored, own.series)
                    selections[name] = _Selection.of(own, axes[own.series])
            except InputError as error:
                faults[name] = fault_in(name, error)
        return selections, faults

    @property
    def faults(self) -> dict[str, InputError]:
        """Why each definition that does not fit the store does not."""
        return self._matched[1]

    @property
    def outputs(self) -> list[str]:
        return [*self._definitions, *self._stored.outputs]

    def dims(self, name: str) -> tuple[str, ...]:
        return () if name in self._definitions else self._stored.dims(name)

    def shape(self, name: str) -> tuple[int, ...]:
        return () if name in self._definitions else self._stored.shape(name)

    def chunks(self, name: str) -> tuple[int, ...]:
        return (len(self),) if name in self._definitions else self._stored.chunks(name)

    def about(self, name: str) -> dict[str, Any]:
        if name not in self._definitions:
            return self._stored.about(name)
        own = self._definitions[name]
        about = {"units": self._unit(name), "long_name": own.meaning or _meaning(own)}
        return {key: text for key, text in about.items() if text}

    def read(self, name: str, *selection: slice) -> NDArray[Any]:
        if name not in self._definitions:
            return self._stored.read(name, *selection)
        if name not in self._derived_values:
            self._derived_values |= self._computed(name)
        return self._derived_values[name][selection].copy()

    def is_damaged(self) -> bool:
        return self._stored.is_damaged()

    def dataset(self) -> "xarray.Dataset":
        """Open the store as a lazy xarray dataset, with the derived outputs computed."""
        derived = {name: ("run", self.output(name), self.about(name)) for name in self._definitions}
        return self._stored.dataset().assign(derived)

    def _computed(self, name: str) -> dict[str, Floats]:
        """Compute a derived output and, in the same pass over its series, the others that read it."""
        own = self._definitions[name]
        if name in self.faults or own.output in self.faults:
            return {name: np.full(len(self), np.nan)}
        if own.series is None:
            return {name: statistics.is_within(self.output(str(own.output)), own.above, own.below)}
        group = {other: self._given[other] for other in self._matched[0] if self._given[other].series == own.series}
        values = {other: np.empty(len(self)) for other in group}
        for runs in run_blocks(self._stored, own.series, math.prod(self._stored.shape(own.series))):
            block = self._stored.output(own.series, runs)
            for other, keys in group.items():
                found = self._matched[0][other].reduced(keys, block)
                values[other][runs] = (
                    statistics.is_within(found, keys.above, keys.below) if keys.has_threshold else found
                )
        return values

    def _unit(self, name: str) -> str:
        own, selection = self._definitions[name], self._matched[0].get(name)
        if selection is None or own.has_threshold:
            return ""
        if own.statistic in _KEEP_THE_UNIT:
            return str(self._stored.about(str(own.series)).get("units", ""))
        if own.statistic == "first_crossing" and (along := selection.along):
            if not along.has_numbers:
                return f"periods since {along.text(0)}"
            return str(self._stored.about(along.name).get("units", "period" if along.is_unnamed else along.title))
        return "fraction" if own.statistic in ("growth", "max_drawdown") else ""


def _meaning(own: Derived) -> str:
    """Put a definition into words, like "max drawdown of hpi from 1000"."""
    subject = own.series or own.output
    if own.where:
        subject = f"{subject} ({', '.join(map(str, own.where.values()))})"
    if own.statistic:
        statistic = own.statistic.replace("_", " ") if own.quantile is None else f"{own.quantile:g} quantile"
        subject = f"{statistic} of {subject}"
    window = [f"{word} {limit}" for word, limit in (("from", own.first), ("up to", own.last)) if limit is not None]
    levels = [f"{word} {level:g}" for word, level in (("above", own.above), ("below", own.below)) if level is not None]
    words = " ".join([str(subject), *window])
    if own.statistic in statistics.CROSSINGS:
        return f"{words}, to {levels[0]}"
    return f"1 if {words} is {' and '.join(levels)}" if levels else words
