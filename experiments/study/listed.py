"""Points that a study lists in a table, with a column for each parameter: those of a sweep, or draws."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import path_from
from housecarlo.experiments.data.formats.sources import read_grid
from housecarlo.experiments.data.layout import table_in
from housecarlo.experiments.data.parameter_columns import named_columns, parameter_values
from housecarlo.experiments.study.design import DesignContext
from housecarlo.experiments.study.factors import is_number

MOST_VALUES = 5_000_000  # since the store records them with its study

Rows = Mapping[str, list[Any]]


def read_points(given: Any, folder: Path, key: str) -> Any:
    """Return a file's or a frame's columns as lists, so that the study refers to no file. A table of lists stays."""
    if isinstance(given, Mapping):
        return given
    source = path_from(folder, os.fspath(given)) if isinstance(given, str | os.PathLike) else given
    table = table_in(read_grid(source), may_be_text=True)
    _check_size(table.cells.size, key)
    return {
        name: list(map(_with_text, parameter_values(table, index), table.column(index)))
        for name, index in named_columns(table).items()
    }


class _Written:
    """A number from a table, which remembers its cell until the type of its parameter is known."""

    text: str


class _WrittenInt(_Written, int): ...


class _WrittenFloat(_Written, float): ...


def _with_text(value: Any, cell: str) -> Any:
    if not is_number(value):
        return value
    written = _WrittenInt(value) if isinstance(value, int) else _WrittenFloat(value)
    written.text = cell
    return written


def _like_baseline(values: list[Any], baseline: Any) -> list[Any]:
    """Give a table's numbers as their text if the parameter is text, and whole ones as integers if it is one."""
    if not isinstance(values[0], _Written):
        return values
    if isinstance(baseline, str):
        return [value.text for value in values]
    are_whole = type(baseline) is int and all(value % 1 == 0 and abs(value) < 2**53 for value in values)
    return list(map(int if are_whole or isinstance(values[0], int) else float, values))


def _check_size(values: int, key: str) -> None:
    if values > MOST_VALUES:
        raise InputError(f"{key} has {values:,} values, over the limit of {MOST_VALUES:,}. Split it.")


def checked_points(rows: Rows, context: DesignContext, key: str) -> dict[str, list[Any]]:
    """Check every value against its parameter, and return it as that parameter's type."""
    model, checked = context.model, dict[str, list[Any]]()
    if len(lengths := {len(values) for values in rows.values()}) != 1 or 0 in lengths:
        raise InputError(f"{key} needs a column for each parameter, all of one length, and at least one row.")
    _check_size(len(rows) * max(lengths), key)
    for name, values in rows.items():
        if name not in model.parameters:
            raise unknown_name_error("parameter", name, model.parameters, f"of {model.name}, in {key}")
        if not (all(map(is_number, values)) or set(map(type, values)) in ({str}, {bool})):
            raise InputError(f"in {key}, {name} must be all finite numbers, all text, or all true and false.")
        checked[name] = []
        for row, value in enumerate(_like_baseline(values, context.parameters.get(name)), 1):
            try:
                checked[name].append(model.parameters[name].checked(name, value))
            except InputError as error:
                raise InputError(f"in row {row} of {key}: {error}") from None
    return checked
