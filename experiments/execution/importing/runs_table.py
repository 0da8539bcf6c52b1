"""Reading a table of finished runs: which of its columns are inputs, outputs and seeds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.reporting.report import join_names
from housecarlo.cluster.store.layout import check_name
from housecarlo.cluster.work import RESERVED_NAMES
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.columns import Where
from housecarlo.experiments.data.formats.delimited import NETLOGO_RUN
from housecarlo.experiments.data.formats.sources import TableSource, read_grid
from housecarlo.experiments.data.layout import table_in
from housecarlo.experiments.data.parameter_columns import named_columns, parameter_values
from housecarlo.experiments.data.raw_table import RawTable
from housecarlo.experiments.data.time_words import STEP_WORDS
from housecarlo.experiments.study.planning import column_of

UNKNOWN_SEED = -1
_RUN_NUMBER = re.compile(r"run|run[ _]?(id|number)|%?eval_id|\[run number\]", re.IGNORECASE)
_SEED = re.compile(r"(random[ _-])?seed", re.IGNORECASE)


@dataclass(frozen=True)
class FinishedRuns:
    """Runs that were made elsewhere, in the order of their table."""

    table: RawTable
    inputs: dict[str, NDArray[Any]]
    outputs: dict[str, Floats]
    seeds: Ints
    notes: list[str]


def read_runs(source: TableSource, inputs: Sequence[str], where: Where, sheet: str | None) -> FinishedRuns:
    """Read the named inputs. Every other column of numbers is an output, unless it numbers or seeds the runs."""
    table = table_in(read_grid(source, sheet, "with --sheet")).where(where)
    columns, notes = named_columns(table), list(table.notes)
    if not inputs:
        raise InputError(f"name the inputs, among the columns of {table.name}: {', '.join(columns)}.")
    given = [table.header[table.column_index(name)] for name in inputs]
    if twice := [name for name in given if given.count(name) > 1]:
        raise InputError(f"the input {twice[0]} is named twice.")
    _refuse_steps_of_one_run(table, columns)
    filters = [table.header[table.column_index(name)] for name in where]
    rest = [name for name in columns if name not in (*given, *filters) and not _RUN_NUMBER.fullmatch(name)]
    seed = next(filter(_SEED.fullmatch, rest), None)
    text = [name for name in rest if table.is_text(columns[name])]
    numeric = [name for name in rest if name not in (seed, *text) and any(table.column(columns[name]))]
    if not numeric:
        raise InputError(f"{table.name} has no column of numbers beside its inputs, so it has no outputs.")
    if varying := [name for name in text if len(set(table.column(columns[name]))) > 1]:
        notes.append(
            f"These columns of text were left out, so the runs are pooled over their values: {join_names(varying)}. "
            "Name one as an input, or choose a value with --where."
        )
    names = {name: _stored_name(name, columns, notes) for name in (*given, *numeric)}
    return FinishedRuns(
        table,
        {names[name]: column_of(parameter_values(table, columns[name])) for name in given},
        dict(zip(map(names.__getitem__, numeric), table.numbers([columns[n] + 1 for n in numeric]).T, strict=True)),
        np.full(len(table), UNKNOWN_SEED) if seed is None else _seeds(table, columns[seed]),
        notes,
    )


def _refuse_steps_of_one_run(table: RawTable, columns: dict[str, int]) -> None:
    """Refuse a table with a row for each step of each run, whose rows would be counted as so many runs."""
    steps = [name for name in columns if name.strip("[]").casefold() in STEP_WORDS]
    for name in filter(_RUN_NUMBER.fullmatch, columns):
        if (steps or name == NETLOGO_RUN) and len(set(table.column(columns[name]))) < len(table):
            step = steps[0] if steps else "STEP"
            if not steps or len(set(table.column(columns[step]))) > 1:
                raise InputError(
                    f"{table.name} has several rows for one {name}. Give one row for each run, or choose a step with "
                    f"--where {step}=VALUE."
                )


def _stored_name(name: str, columns: dict[str, int], notes: list[str]) -> str:
    stored = name
    if name in RESERVED_NAMES:
        while stored in (*RESERVED_NAMES, *columns):
            stored += "_"
        notes.append(f"The column {name} is stored as {stored}, since the store has its own {name}.")
    check_name("column", stored)
    return stored


def _seeds(table: RawTable, index: int) -> Ints:
    seeds = parameter_values(table, index)
    for row, seed in enumerate(seeds):
        if isinstance(seed, str) or seed != int(seed) or (isinstance(seed, float) and abs(seed) > 2**53):
            raise InputError(f"{table.at(row)}: the seed {seed!r} is not a whole number of at most 18 digits.")
    return np.array(seeds, np.int64)
