"""Turning whatever a study gives as its `factors` into a plain table, which refers to no file."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import path_from
from housecarlo.experiments.data.formats.sources import is_frame
from housecarlo.experiments.data.layout import read_raw_table
from housecarlo.experiments.study.factor_keys import distribution_name
from housecarlo.experiments.study.salib_problem import is_problem, problem_factors, read_problem

_LARGEST_WHOLE = 2**53  # beyond it, every float is a whole number


def with_plain_factors(study: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
    """Return a study's keys with a table of keys for each factor, under its full name.

    SALib's problem or parameter file is translated, nested tables become dotted names, and the values of an empirical
    factor are read. Anything else is left for `StudyFile` to check.
    """
    given = study.get("factors")
    if isinstance(given, str | os.PathLike):
        given = read_problem(path_from(folder, os.fspath(given)))
    if not isinstance(given, Mapping):
        return study
    factors = {}
    for name, keys in _flattened(problem_factors(given) if is_problem(given) else given):
        if name in factors:
            raise InputError(f"[factors] has {name} twice: in quotes, and as a nested table. Give it once.")
        is_empirical = isinstance(keys, Mapping) and distribution_name(keys.get("distribution")) == "empirical"
        try:
            factors[name] = _with_values(dict(keys), folder) if is_empirical else keys
        except InputError as error:
            raise InputError(f"in [factors.{name}]: {error}") from None
    return {**study, "factors": factors}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each factor's name and keys. A table that holds only tables is not a factor, but a part of their names."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value and all(isinstance(inner, Mapping) for inner in value.values()):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _with_values(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return an empirical factor's keys with its observations as a list, and a count of the missing ones."""
    values: Any = keys.get("values")
    if keys.get("table") is not None and values is None:
        values = _column(keys.pop("table"), keys.pop("column", None), folder)
    elif keys.get("table") is not None:
        raise InputError("give values or a table, not both.")
    if hasattr(values, "isna"):  # pandas has missing values of its own
        values = values.astype(object).where(~values.isna(), None).to_numpy()
    if hasattr(values, "__array__"):
        values = np.asanyarray(values)
        if values.ndim != 1:
            raise InputError(f"values must be one column of numbers, not an array of shape {values.shape}.")
        values = values.tolist()
    if not isinstance(values, list | tuple | range):
        return keys
    kept = [v for v in values if not (v is None or (isinstance(v, float | np.floating) and math.isnan(v)))]
    return keys | {"values": kept} | ({"left_out": len(values) - len(kept)} if len(kept) < len(values) else {})


def _column(table: Any, column: Any, folder: Path) -> Any:
    """Return a column of a DataFrame or a file, which need not be named if it is the only one."""
    if isinstance(column, bool) or not isinstance(column, str | int | None):
        raise InputError(f"column must be one name in quotes, not {column!r:.60}.")
    if is_frame(table) and not hasattr(table, "columns"):
        return table
    if hasattr(table, "columns"):
        names = list(table.columns)
        if column is None and len(names) != 1:
            raise InputError(f"the table has {len(names)} columns, so give column: {', '.join(map(str, names))}.")
        if column is not None and column not in names:
            raise unknown_name_error("column", column, map(str, names), "in the table")
        return table[names[0] if column is None else column]
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"table must be the name of a file, or a DataFrame, not {table!r:.60}.")
    raw = read_raw_table(path_from(folder, os.fspath(table)))
    if column is None and raw.width != 1:
        choices = ", ".join(raw.header) or "its number, from 1"
        raise InputError(f"{raw.name} has {raw.width} columns, so give column: {choices}.")
    numbers = raw.numbers([1 if column is None else column])[:, 0].tolist()
    if all(math.isnan(number) or (number.is_integer() and abs(number) < _LARGEST_WHOLE) for number in numbers):
        return [None if math.isnan(number) else int(number) for number in numbers]
    return numbers
