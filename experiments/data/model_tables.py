"""Finding and reading the input tables of a built-in model."""

import warnings
from collections.abc import Mapping
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats, Table
from housecarlo.core.errors import InputError, similar_name
from housecarlo.experiments.data import limits
from housecarlo.experiments.data.formats.sources import SUFFIXES, TableSource, is_frame
from housecarlo.experiments.data.layout import read_raw_table


def _read_plain(path: Path, table: Table) -> Floats | None:
    """Read a table with NumPy's parser, which is quick enough for millions of rows.

    Return None unless the file has the declared header, commas, and finite numbers throughout.
    """
    try:
        if not path.is_file() or path.stat().st_size > limits.MOST_TABLE_BYTES:
            return None
        with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings(action="error"):
            header = [name.strip('" \n').casefold() for name in file.readline(10_000).split(",")]
            if sorted(header) != sorted(table.columns):
                return None
            values = np.loadtxt(file, delimiter=",", comments=None, ndmin=2)
    except (OSError, ValueError, UserWarning):
        return None
    if values.shape[1] != len(header) or not np.isfinite(values).all():
        return None
    return np.ascontiguousarray(values[:, [header.index(name) for name in table.columns]])


def _read_frame(frame: Any, table: Table) -> Floats | None:
    """Take the declared columns straight from a DataFrame that has them all, and finite numbers throughout."""
    if not hasattr(frame, "columns") or not frame.columns.is_unique or not set(table.columns) <= set(frame.columns):
        return None
    if any(frame[name].dtype.kind not in "iufb" for name in table.columns):
        return None
    values = np.ascontiguousarray(frame[list(table.columns)].to_numpy(float, na_value=np.nan))
    return values if values.size and np.isfinite(values).all() else None


def read_table(source: TableSource, table: Table) -> Floats:
    """Read a model's input table, with its columns in the declared order. A missing value is refused."""
    if (plain := _read_frame(source, table) if is_frame(source) else _read_plain(Path(source), table)) is not None:
        return plain
    raw = read_raw_table(source)
    header = [name.casefold() for name in raw.header]
    missing = [name for name in table.columns if name not in header]
    named = not missing
    is_reordered = any(name in table.columns and table.columns.index(name) != at for at, name in enumerate(header))
    if missing and len(missing) < len(table.columns) and (is_reordered or raw.width != len(table.columns)):
        raise InputError(f"{raw.name} has no column named {missing[0]}. It needs: {', '.join(table.columns)}.")
    if not named and raw.width != len(table.columns):
        raise InputError(
            f"{raw.name} has {raw.width} columns, but needs {len(table.columns)}: {', '.join(table.columns)}."
        )
    values = raw.numbers(table.columns if named else None)
    incomplete = ~np.isfinite(values).all(axis=1)
    if incomplete.any():
        raise InputError(f"{raw.at(int(incomplete.argmax()))}: a value is missing.")
    return values


def _matching(folder: Path, *patterns: str) -> list[Path]:
    files = sorted(folder.glob("[!.~]*"))
    return [file for file in files if any(fnmatch(file.name.lower(), pattern.lower()) for pattern in patterns)]


def find_tables(folder: Path, tables: Mapping[str, Table]) -> dict[str, Path]:
    """Return the file in `folder` for each table that has one. A name that looks misspelt is refused."""
    if not folder.is_dir():
        raise InputError(f"there is no folder of tables at {folder}.")
    found = {}
    for name, table in tables.items():
        files = _matching(folder, f"{name}.csv", *table.other_names) or _matching(folder, *(name + s for s in SUFFIXES))
        if len(files) > 1:
            raise InputError(f"{folder} has two files for the {name} table: {files[0].name} and {files[1].name}.")
        if files:
            found[name] = files[0]
    others = {
        file.stem: file.name for file in _matching(folder, *(f"*{s}" for s in SUFFIXES)) if file not in found.values()
    }
    for name in sorted(tables.keys() - found.keys()):
        if near := similar_name(name, others, only_typos=True):
            raise InputError(
                f"{folder} has {others[near]}, which would be ignored. Did you mean {name}{Path(others[near]).suffix}?"
            )
    if not found:
        raise InputError(f"{folder} holds none of the model's tables: {', '.join(f'{n}.csv' for n in tables)}.")
    return found
