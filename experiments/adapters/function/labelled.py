"""Outputs from pandas and xarray, with their labels, dates and units."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.cluster.labels import Axis, Labelled, Labels
from housecarlo.core.contract import Floats
from housecarlo.experiments.adapters.function.numbers import about_from, as_numbers, dotted, left_out_note
from housecarlo.experiments.data.time_words import STEP_WORDS, TIME_WORDS

Parts = Iterator[tuple[str, float | Floats | Labelled]]
_FISCAL = re.compile(r"\d*[QYA]-(?!DEC)[A-Z]{3}")  # quarters and years that do not end with the calendar's


def with_labels(name: str, value: Any, numbers: float | Floats, notes: set[str]) -> Labelled:
    """Give the numbers of a Series, DataFrame or DataArray its labels, without changing their shape."""
    if isinstance(value, pd.Series | pd.DataFrame):
        indexes = value.axes
    else:
        indexes = [_index_along(value, dim) for dim in value.dims]
    axes = tuple(_axis(name, index, notes) for index in indexes)
    return Labelled(np.asarray(numbers), axes, about_from(value.attrs))


def taken_apart(name: str, value: Any, notes: set[str]) -> Parts:
    """Yield an output for each column of a table or variable of a dataset, over dimensions with the model's names."""
    if isinstance(value, list | pd.DataFrame):
        yield from _columns(name, pd.DataFrame(value) if isinstance(value, list) else value, notes)
    elif hasattr(value, "data_vars"):
        for key, array in value.data_vars.items():
            yield from taken_apart(dotted(name, key), array, notes)
    else:
        name = name or (value.name if isinstance(value.name, str) else "")
        if (numbers := as_numbers(value)) is not None:
            if isinstance(value, pd.Series):
                yield name, _Rows(name, value.index, None, notes).output(numbers, value.attrs)
            else:
                whole = with_labels(name, value, numbers, notes)
                yield name, replace(whole, axes=tuple(replace(axis, dim=axis.title or None) for axis in whole.axes))
        elif isinstance(value, pd.Series) and value.dtype == object and value.index.is_unique:  # a row of mixed kinds
            for label, item in value.items():
                if isinstance(number := as_numbers(item), float):
                    yield dotted(name, label), number
                else:
                    notes.add(left_out_note(dotted(name, label)))
        else:
            notes.add(left_out_note(name))


def _columns(name: str, frame: pd.DataFrame, notes: set[str]) -> Parts:
    if frame.empty:  # so this run has no value for any column
        return
    numbers = [as_numbers(column) for _, column in frame.items()]
    is_numeric = np.array([values is not None for values in numbers], bool)
    index, used = _row_labels(frame, is_numeric)
    clocks = [str(key) for key in frame.columns if str(key).casefold() in TIME_WORDS]
    if clocks and not used and isinstance(index, pd.RangeIndex) and index.name is None and len(index) > 1:
        notes.add(
            f"the rows of {name or 'the returned table'} were matched from run to run by position, not by "
            f"{' and '.join(clocks)}. To match them by label, set the table's index."
        )
    rows = _Rows(name or "the returned table", index, name, notes)
    for position, (key, values) in enumerate(zip(frame.columns, numbers, strict=True)):
        own = dotted(name, *(key if isinstance(key, tuple) else [key]))
        if position in used:
            continue
        if values is None:
            notes.add(left_out_note(own))
        else:
            about = {k: v.get(key) if isinstance(v, dict) else v for k, v in frame.attrs.items()}
            yield own, rows.output(values, about)


def _row_labels(frame: pd.DataFrame, is_numeric: Any) -> tuple[pd.Index, list[int]]:
    """Return what labels a table's rows, and which of its columns that takes.

    An index that has neither a name nor labels of its own gives way to columns of time or text that tell the rows
    apart, since otherwise rows that start later, or come in another order, would be matched by position.
    """
    index = frame.index
    if index.name is not None or index.nlevels > 1 or index.dtype.kind != "i":
        return index, []
    kinds = [pd.api.types.infer_dtype(frame.iloc[:, position]) for position in range(frame.shape[1])]
    dates = [p for p, kind in enumerate(kinds) if kind in ("datetime64", "datetime", "date", "period")]
    text = [p for p, kind in enumerate(kinds) if kind in ("string", "categorical") and not is_numeric[p]]
    counts = [p for p, kind in enumerate(kinds) if _counts_time(frame.iloc[:, p], kind)]
    if counts and not dates and (clock := _clock(frame, counts)) and is_numeric.sum() > len(clock):
        return _index_of(frame, clock), clock  # any text then only describes each period
    for used in (dates[:1], text[:1], text, dates[:1] + text, counts[:1] + text if text else []):
        if used and not frame.iloc[:, used].duplicated().any():
            return _index_of(frame, used), used
    return index, []


def _counts_time(column: "pd.Series", kind: str) -> bool:
    """Return whether a column is named for time, like `year`, and holds integers or evenly spaced numbers."""
    if str(column.name).casefold() not in TIME_WORDS or column.hasnans:
        return False
    if kind != "floating":
        return kind == "integer"
    steps = np.diff(np.unique(column.to_numpy(float)))
    return bool(np.allclose(steps, steps[0]) if steps.size else column.iloc[0].is_integer())


def _clock(frame: pd.DataFrame, counts: list[int]) -> list[int]:
    """Return the one column that counts the rows' time: the only one, or else a plain step beside a calendar."""
    steps = [p for p in counts if str(frame.columns[p]).casefold() in STEP_WORDS]
    chosen = counts if len(counts) == 1 else steps[:1]
    return chosen if chosen and frame.iloc[:, chosen[0]].is_unique else []


def _index_of(frame: pd.DataFrame, positions: list[int]) -> pd.Index:
    columns = [frame.iloc[:, position] for position in positions]
    return pd.MultiIndex.from_arrays(columns) if len(columns) > 1 else pd.Index(columns[0])


class _Rows:
    """The dimensions that an index stands for: one for each of its levels."""

    def __init__(self, name: str, index: pd.Index, table: str | None, notes: set[str]) -> None:
        """`table` is the name of the table whose columns share the index, or None for a Series."""
        self._codes: tuple[Any, ...] = ()
        levels = [index]
        if index.nlevels > 1 and index.is_unique:
            found = [index.get_level_values(level).factorize(use_na_sentinel=False) for level in range(index.nlevels)]
            self._codes = tuple(codes for codes, _ in found)
            levels = [pd.Index(labels).rename(title) for (_, labels), title in zip(found, index.names, strict=True)]
        self._shape = tuple(map(len, levels))
        axes = [_axis(name, level, notes) for level in levels]
        self._axes = tuple(
            replace(
                axis, dim=axis.title or (None if table is None else dotted(table, _usual_name(axis, at, len(axes))))
            )
            for at, axis in enumerate(axes)
        )

    def output(self, numbers: Any, attributes: Any) -> Labelled:
        if self._codes:
            grid = np.full(self._shape, np.nan)
            grid[self._codes] = numbers
            numbers = grid
        return Labelled(numbers, self._axes, about_from(attributes))


def _usual_name(axis: Axis, level: int, levels: int) -> str:
    if levels > 1:
        return f"level_{level}"
    return {"O": "label", "M": "date"}.get("" if axis.labels is None else axis.labels.dtype.kind, "step")


def _index_along(array: Any, dim: Any) -> pd.Index:
    index = array.indexes[dim] if dim in array.indexes else pd.RangeIndex(array.sizes[dim])
    return index if index.nlevels > 1 else index.rename(None if str(dim).startswith("dim_") else str(dim))


def _axis(name: str, index: pd.Index, notes: set[str]) -> Axis:
    title = index.name if isinstance(index.name, str) else ""
    if index.empty or (isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)):
        return Axis(title=title)
    labels = _labels(index)
    if len(set(labels.tolist())) < labels.size:
        notes.add(f"the labels of {name} repeat within a run, so its values were stored in order, without them.")
        return Axis(title=title)
    return Axis(title=title, labels=labels)


def _labels(index: pd.Index) -> Labels:
    """Convert an index to numbers, to dates (a period's start, in local time), or else to text, as for fiscal years."""
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist())
    kind = pd.api.types.infer_dtype(index)
    if index.nlevels > 1:
        return np.array([", ".join(map(str, label)) for label in index], object)
    if not index.hasnans:
        if kind == "period" and not _FISCAL.fullmatch(str(pd.PeriodIndex(index).freqstr)):
            return np.asarray(pd.PeriodIndex(index).to_timestamp().to_numpy("M8[s]"))
        if kind in ("datetime64", "datetime", "date"):
            return np.asarray(_local_times(index).to_numpy("M8[s]"))
        if kind == "integer":
            return np.asarray(index.to_numpy(np.int64))
        if kind in ("floating", "mixed-integer-float") and np.isfinite(numbers := index.to_numpy(float)).all():
            return np.asarray(numbers)
    return np.array([str(label) for label in index], object)


def _local_times(index: pd.Index) -> pd.Index:
    """Return dates as the clocks of their zone show them. In UTC, a month in Madrid would start in the one before."""
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    return pd.DatetimeIndex([pd.Timestamp(moment).tz_localize(None) for moment in index])
