"""The outputs in a table that a program wrote: its columns, its rows, or the values that it lists by name."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.program.keys import ProgramOutput
from housecarlo.experiments.data.cells import has_unit, is_gap
from housecarlo.experiments.data.columns import matching
from housecarlo.experiments.data.raw_table import NAME_WORDS, RawTable
from housecarlo.experiments.data.series.dates import readings

_NAMES = re.compile("|".join([*NAME_WORDS, "statistic|stat|variable|var|key|parameter|metric|measure|indicator|"]))
_VALUES = re.compile("value|val|x|estimate|result")


def values_in_column(table: RawTable, column: str | int, decimal: str | None) -> Any:
    """Return a table's column as a series, or as a scalar if the table has one row."""
    values = table.numbers([column], decimal)[:, 0]
    return values if values.size > 1 else values[0]


def _data_columns(table: RawTable) -> list[int]:
    return [index for index in range(table.width) if not table.is_text(index) and not table.is_row_count(index)]


def _labels_rows(table: RawTable, index: int) -> bool:
    """Return whether a column names or numbers the rows. One with only overflows and errors does neither."""
    return table.is_row_count(index) or (table.is_text(index) and not all(map(is_gap, table.column(index))))


def _column_of_names(table: RawTable) -> int | None:
    """Return the only column of text, or the only one of several that is headed like "name"."""
    labels = [index for index in range(table.width) if table.is_text(index) and _labels_rows(table, index)]
    if len(labels) > 1 and table.header:
        labels = [index for index in labels if _NAMES.fullmatch(table.header[index].casefold())]
    return labels[0] if len(labels) == 1 else None


def _names_of_rows(table: RawTable) -> list[str]:
    """Return the name of each row. The list is empty if the rows have no names."""
    names = [] if (index := _column_of_names(table)) is None else table.column(index)
    return names if all(names) and len(set(names)) == len(names) else []


def values_in_row(table: RawTable, row: str | int, decimal: str | None) -> Any:
    """Return the numbers in a row, given by its name or by its number from 1, as a series or as one scalar."""
    if isinstance(row, str):
        if len(found := matching(row, names := _names_of_rows(table))) != 1:
            raise unknown_name_error("row", row, names, f"in {table.name}")
        row = found[0] + 1
    if row > len(table):
        raise InputError(f"{table.name} has {len(table)} rows of numbers, so there is no row {row}.")
    first, *others = [index for index in range(table.width) if not _labels_rows(table, index)] or [0]
    cells = table.cells[row - 1, first : max(others, default=first) + 1 if table.header else None]
    on_end = replace(table, header=[], cells=cells[:, None], lines=np.full(cells.size, table.lines[row - 1]))
    return values_in_column(on_end, 1, decimal or table.decimal_mark())


def named_values(table: RawTable, decimal: str | None) -> dict[str, Any]:
    """Return the scalars of a table with a column of names and one of values. Any other table has none."""
    names, columns = _names_of_rows(table), _data_columns(table)
    if not names or len(columns) != 1 or any(map(readings, names)):
        return {}
    if table.header:
        title = table.header[_column_of_names(table) or 0]
        if not (_NAMES.fullmatch(title.casefold()) or _VALUES.fullmatch(table.header[columns[0]].casefold())):
            return {}
    return dict(zip(names, table.numbers([columns[0] + 1], decimal)[:, 0], strict=True))


def every_column(table: RawTable, stem: str, decimal: str | None) -> dict[str, Any]:
    """Return every numeric column by its name. A lone row or column with no header is named `stem`."""
    if table.header:
        names = [table.header[index] for index in _data_columns(table) if table.header[index]]
        return {name: values_in_column(table, name, decimal) for name in names}
    if len(_data_columns(table)) == table.width and 1 in table.cells.shape:
        return {stem: values_in_row(table, 1, decimal) if len(table) == 1 else values_in_column(table, 1, decimal)}
    return {}


def columns_with_units(table: RawTable) -> list[str]:
    """Return the columns that count as text only because their numbers have units, like "3.5%"."""
    texts = [index for index in range(len(table.header)) if table.is_text(index)]
    return [table.header[index] for index in texts if all(map(has_unit, table.column(index)))]


def one_output(table: RawTable, name: str, output: ProgramOutput, decimal: str | None) -> Any:
    """Return what one entry of `[program.outputs]` names. With no column and no row, that is its own name."""
    if output.row is not None:
        if output.column is None:
            return values_in_row(table, output.row, decimal)
        return values_in_row(replace(table, **_only_column(table, output.column)), output.row, decimal)
    column = output.column if output.column is not None else output.key
    if column is None and table.width == 1 and not table.is_text(0):
        return values_in_column(table, 1, decimal)
    wanted = name if column is None else column
    if isinstance(wanted, str) and not matching(wanted, table.header):
        if matching(wanted, names := _names_of_rows(table)) or (names and not table.header):
            return values_in_row(table, wanted, decimal)
        if column is None and not table.header and len(table) == 1:
            return values_in_row(table, 1, decimal)
    return values_in_column(table, wanted, decimal)


def _only_column(table: RawTable, column: str | int) -> dict[str, Any]:
    kept = [*filter(table.is_text, range(table.width)), table.column_index(column)]
    return {"header": [], "cells": table.cells[:, kept]}
