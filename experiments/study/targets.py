"""A calibration's targets, from the study or from a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.formats.sources import TableSource
from housecarlo.experiments.data.layout import read_raw_table
from housecarlo.experiments.data.raw_table import NAME_WORDS, RawTable
from housecarlo.experiments.data.series.dates import readings
from housecarlo.experiments.data.time_words import TIME_WORDS
from housecarlo.experiments.schema import ConfigModel
from housecarlo.experiments.study.factors import is_number

_VALUE_COLUMNS = ("value", "target")
_LABEL_COLUMNS = ("at", "index", "horizon", *TIME_WORDS)


class Target(ConfigModel):
    """The value that one output should match, its weight in a loss, and its own standard deviation.

    Each key of this table is an output's name, as in `hpi_sd = { value = 0.401, weight = 5 }`. A bare number or list
    stands for its `value`, as in `share_owning = 0.7753`.

    A file of targets has the columns `output` and `value`, and perhaps `weight`, `error` and `at`, with a row for each
    point of a series. Or it has a column for each output, beside one named `at`, `month`, `quarter` or the like; an
    empty cell is then no target.
    """

    value: Any
    """The value to match, or a list of values for a series. Values: a number, or a list of them."""
    weight: Any = 1
    """What the squared error is multiplied by in the loss. In a posterior it plays no part, except that 0 leaves the
    moment out. Values: a number of at least 0, or a list of them."""
    error: Any = None
    """For a posterior, the datum's own standard deviation, which should allow for measurement and for what the model
    leaves out. With none, the model is taken to be exactly right, so a deterministic model needs one. Values: a number
    of at least 0, or a list of them."""
    at: list[Any] | None = None
    """The label of each value in a series, as in `[12, 24]`, or a list of labels for each if it has several dimensions.
    Labels count from 0 unless the model has its own. A date is `2025-01-01`, or a period that holds one date, such as
    `"2025Q1"`. Default: the whole series."""

    @model_validator(mode="before")
    @classmethod
    def _bare_value(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"value": given}

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        for key in ("value", "weight", "error")[: 2 if self.error is None else 3]:
            given = getattr(self, key)
            if not all(map(is_number, given if isinstance(given, list) and given else [given])):
                raise InputError(f"{key} must be a finite number, or a list of them, not {given!r:.60}.")
        for key in ("weight", "error", "at"):
            if isinstance(given := getattr(self, key), list) and len(given) != self.values.size:
                raise InputError(f"{key} has {len(given)} entries for {self.values.size} values.")
        if (self.weights < 0).any():
            raise InputError("a weight cannot be negative.")
        if (self.errors < 0).any():
            raise InputError("an error is a standard deviation, so it cannot be negative.")
        return self

    @property
    def is_series(self) -> bool:
        return isinstance(self.value, list) or self.at is not None

    @property
    def values(self) -> Floats:
        return np.array(self.value, float, ndmin=1)

    @property
    def weights(self) -> Floats:
        return np.broadcast_to(np.array(self.weight, float), self.values.shape)

    @property
    def errors(self) -> Floats:
        return np.broadcast_to(np.array(self.error or 0, float), self.values.shape)

    @property
    def scale(self) -> float:
        """Relative errors are divided by this: the absolute value or, since a series may cross 0, its RMS."""
        return float(np.hypot.reduce(self.values, initial=0) / np.sqrt(self.values.size))


def read_targets(source: TableSource) -> dict[str, Target]:
    """Read a table that has a row for each target and each point of a series, or else a column for each target."""
    raw = _with_first_column_named(read_raw_table(source))
    if not raw.header:
        raise InputError(f"{raw.name} needs a header, such as output, value, weight.")
    names, at = _find_column(raw, NAME_WORDS), _find_column(raw, _LABEL_COLUMNS)
    labels = _labels(raw, at) if at else [None] * len(raw)
    given = _by_row(raw, names, at, labels) if names else _by_column(raw, at, labels)
    targets = {}
    for name, keys in given.items():
        try:
            targets[name] = Target.parse(keys)
        except InputError as error:
            raise InputError(f"{raw.name}, {name}: {error}") from None
    return targets


def _with_first_column_named(raw: RawTable) -> RawTable:
    """Name a first column of text that has no header, like the index of a Series: it holds labels, or else outputs."""
    if not raw.header or raw.header[0] or not raw.is_text(0):
        return raw
    if _find_column(raw, _VALUE_COLUMNS) and not _find_column(raw, NAME_WORDS):
        return replace(raw, header=["output", *raw.header[1:]])
    is_dated = all(map(readings, raw.column(0))) and not _find_column(raw, (*NAME_WORDS, *_LABEL_COLUMNS))
    return replace(raw, header=["at", *raw.header[1:]]) if is_dated and raw.origin.is_frame else raw


def _find_column(raw: RawTable, names: tuple[str, ...]) -> str | None:
    """Return the column that has the first of `names`, in any case."""
    return next((column for name in names for column in raw.header if column.casefold() == name), None)


def _labels(raw: RawTable, column: str) -> list[Any]:
    """Read a column of labels as text or as numbers, with None for an empty cell."""
    if raw.is_text(raw.column_index(column)):
        return [cell or None for cell in raw.column(raw.column_index(column))]
    return [None if np.isnan(x) else int(x) if x.is_integer() else x for x in raw.numbers([column])[:, 0].tolist()]


def _by_row(raw: RawTable, names: str, at: str | None, labels: list[Any]) -> dict[str, Mapping[str, Any]]:
    """Return each target's keys from a long table, whose column `names` holds the outputs."""
    value, weight = _find_column(raw, _VALUE_COLUMNS), _find_column(raw, ("weight",))
    error = _find_column(raw, ("error",))
    if value is None:
        raise InputError(f"{raw.name} needs a column named value. It has: {', '.join(raw.header)}.")
    for column in raw.header:
        if column and column not in (names, value, weight, error, at) and not raw.is_text(raw.column_index(column)):
            raise InputError(f"{raw.name} has a column {column!r}. Its numbers can be value, weight, error and at.")
    numbers, rows = raw.numbers([value, weight or value, error or value]), dict[str, list[int]]()
    numbers[np.isnan(numbers[:, 1]), 1] = 1
    for row, name in enumerate(raw.column(raw.column_index(names))):
        if not name or not np.isfinite(numbers[row]).all():
            raise InputError(f"{raw.at(row)}: a name or a finite value{' or error' * bool(error)} is missing.")
        rows.setdefault(name, []).append(row)
    given: dict[str, Mapping[str, Any]] = {}
    for name, own in rows.items():
        own_labels = [labels[row] for row in own] if any(labels[row] is not None for row in own) else None
        values, weights, errors = numbers[own if own_labels or len(own) > 1 else own[0]].T.tolist()
        given[name] = {
            "value": values,
            "weight": weights if weight else 1,
            "error": errors if error else None,
            "at": own_labels,
        }
    return given


def _by_column(raw: RawTable, at: str | None, labels: list[Any]) -> dict[str, Mapping[str, Any]]:
    """Return each target's keys from a wide table, in which an empty cell is no target."""
    columns = [column for column in raw.header if column and column != at]
    for column in columns:
        if raw.is_text(raw.column_index(column)):
            raise InputError(f"{raw.name}: if {column!r} holds the outputs' names, call it output.")
    given: dict[str, Mapping[str, Any]] = {}
    for name, values in zip(columns, raw.numbers(columns).T, strict=True):
        known = np.flatnonzero(~np.isnan(values)).tolist()
        if at or len(known) < len(values):
            given[name] = {"value": values[known].tolist(), "at": [labels[row] if at else row for row in known]}
        else:
            given[name] = {"value": values.tolist() if len(values) > 1 else values.item()}
    return given
