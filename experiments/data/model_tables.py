"""Finding and reading the input tables of a built-in model."""

import warnings
from collections.abc import Mapping
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from housecarlo.core.contract import Floats, Table
from housecarlo.core.errors import InputError, similar_name
from housecarlo.experiments.data.raw_table import read_raw_table


def _read_plain(path: Path, table: Table) -> Floats | None:
    """Read a table with NumPy's parser, which is quick enough for millions of rows.

    Return None unless the file has the declared header, commas, and finite numbers throughout.
    """
    try:
        with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings(action="error"):
            header = [name.strip('" \n').casefold() for name in file.readline().split(",")]
            if sorted(header) != sorted(table.columns):
                return None
            values = np.loadtxt(file, delimiter=",", comments=None, ndmin=2)
    except (OSError, ValueError, UserWarning):
        return None
    if values.shape[1] != len(header) or not np.isfinite(values).all():
        return None
    return np.ascontiguousarray(values[:, [header.index(name) for name in table.columns]])


def read_table(path: Path, table: Table) -> Floats:
    """Read a model's input table, with its columns in the declared order. A missing value is refused."""
    if (plain := _read_plain(path, table)) is not None:
        return plain
    raw = read_raw_table(path)
    header = [name.casefold() for name in raw.header]
    missing = [name for name in table.columns if name not in header]
    named = not missing
    is_reordered = any(name in table.columns and table.columns.index(name) != at for at, name in enumerate(header))
    if missing and len(missing) < len(table.columns) and (is_reordered or raw.width != len(table.columns)):
        raise InputError(f"{path.name} has no column named {missing[0]}. It needs: {', '.join(table.columns)}.")
    if not named and raw.width != len(table.columns):
        raise InputError(
            f"{path.name} has {raw.width} columns, but needs {len(table.columns)}: {', '.join(table.columns)}."
        )
    values = raw.numbers(table.columns if named else None)
    incomplete = ~np.isfinite(values).all(axis=1)
    if incomplete.any():
        raise InputError(f"{path.name}, line {raw.lines[incomplete.argmax()]}: a value is missing.")
    return values


def find_tables(folder: Path, tables: Mapping[str, Table]) -> dict[str, Path]:
    """Return the file in `folder` for each table that has one. A name that looks misspelt is refused."""
    if not folder.is_dir():
        raise InputError(f"there is no folder of tables at {folder}.")
    found = {}
    for name, table in tables.items():
        patterns = [pattern.lower() for pattern in (f"{name}.csv", *table.other_names)]
        files = [file for file in sorted(folder.glob("[!.~]*")) if any(fnmatch(file.name.lower(), p) for p in patterns)]
        if len(files) > 1:
            raise InputError(f"{folder} has two files for the {name} table: {files[0].name} and {files[1].name}.")
        if files:
            found[name] = files[0]
    others = {file.stem: file.name for file in sorted(folder.glob("[!.~]*.csv")) if file not in found.values()}
    for name in sorted(tables.keys() - found.keys()):
        if near := similar_name(name, others, only_typos=True):
            raise InputError(f"{folder} has {others[near]}, which would be ignored. Did you mean {name}.csv?")
    if not found:
        raise InputError(f"{folder} holds none of the model's tables: {', '.join(f'{n}.csv' for n in tables)}.")
    return found
