"""Describing imported runs as a design that the analyses know: a sweep, or a Sobol study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.reporting.report import join_names
from housecarlo.analysis.sensitivity.pick_freeze_layout import (
    PickFreezeLayout,
    dependent_column,
    nearest_layout,
    repeated_block,
)
from housecarlo.cluster.work import Columns
from housecarlo.core.errors import InputError
from housecarlo.experiments.execution.importing.runs_table import FinishedRuns
from housecarlo.experiments.study.sampled_inputs import dependence_notes, ranks_of

_AS_A_SWEEP = "Without --design sobol, the runs get indices that need no design."


@dataclass(frozen=True)
class ImportedDesign:
    """A design's table and factors as a study file has them, and each run's position in it."""

    keys: dict[str, Any]
    design_columns: Columns
    notes: list[str]


def _observed(values: NDArray[Any]) -> dict[str, Any]:
    """Describe a factor by the values that it took, since its distribution is not known."""
    if values.dtype.kind in "if":
        return {"low": float(values.min()), "high": float(values.max())}
    return {"choices": np.unique(values).tolist()}


def as_sweep(runs: FinishedRuns, varied: Columns) -> ImportedDesign:
    """Take the runs for a sample of points. Rows with the same inputs are repeats at one point."""
    _, first, point = np.unique(ranks_of(varied), axis=0, return_index=True, return_inverse=True)
    keys = {"sweep": {"samples": first.size}, "factors": {name: _observed(own) for name, own in varied.items()}}
    columns = {"replication": np.arange(point.size), "point": first.argsort().argsort()[point.ravel()]}
    return ImportedDesign(keys, columns, dependence_notes(varied))


def as_sobol(runs: FinishedRuns, varied: Columns) -> ImportedDesign:
    """Take the runs for SALib's Sobol sample, or raise an InputError that says how they differ from one."""
    layout, names = _checked_layout(runs, varied), list(varied)
    groups = {"+".join(names[column] for column in group): group for group in layout.groups}
    factors = {
        names[column]: _observed(varied[names[column]]) | ({"group": name} if len(group) > 1 else {})
        for name, group in groups.items()
        for column in group
    }
    crossed = [f"{matrix}:{name}" for matrix in ("AB", "BA")[: 1 + layout.second_order] for name in groups]
    row = np.repeat(np.arange(layout.samples), layout.size)
    columns = {
        "replication": row,
        "row": row,
        "matrix": np.tile(np.array(["A", *crossed, "B"], object), layout.samples),
    }
    keys = {"samples": layout.samples, "second_order": layout.second_order, "noise": False}
    note = (
        "The indices take each output to depend on the inputs alone. If the model is random, and the runs of a base "
        "row had different seeds, its noise adds to every total index."
    )
    thinned = (
        f"There are {layout.samples:,} base rows, where SALib's samples usually have a power of 2. If some were "
        "removed for their inputs or their outputs, the inputs are no longer independent, and the indices are wrong."
    )
    notes = [note] if layout.samples.bit_count() == 1 else [note, thinned]
    return ImportedDesign({"sobol": keys, "factors": factors}, columns, notes)


def _checked_layout(runs: FinishedRuns, varied: Columns) -> PickFreezeLayout:
    ranks, table = ranks_of(varied), runs.table
    refusal = f"the rows of {table.name} are not SALib's Sobol sample"
    if (found := nearest_layout(ranks)) is None:
        size = len(varied) + 2
        raise InputError(
            f"{refusal} of {join_names(varied)}. That comes in blocks of {size} rows, or {2 * size - 2} with "
            "second-order indices: a row of A, then A with one input at a time taken from B, and last the row of B. "
            f"Name every input that was sampled, and keep all the rows in the order of the sample. {_AS_A_SWEEP}"
        )
    layout, follows = found
    if not follows.all():
        start = table.origin.line(table.lines[follows.argmin() * layout.size])
        raise InputError(
            f"{refusal}: the block of {layout.size} rows from {start} breaks its pattern. "
            f"Keep a failed run's row, with its outputs empty. {_AS_A_SWEEP}"
        )
    if extra := len(ranks) - layout.samples * layout.size:
        raise InputError(f"{refusal}: the last block has only {extra} of its {layout.size} rows. {_AS_A_SWEEP}")
    if (column := dependent_column(ranks, layout)) is not None:
        raise InputError(
            f"{refusal}: the first and last rows of each block should be independent draws, and those of "
            f"{list(varied)[column]} are not. {_AS_A_SWEEP}"
        )
    if (block := repeated_block(ranks, layout)) is not None:
        raise InputError(
            f"{refusal}: the block from {table.origin.line(table.lines[block * layout.size])} repeats an earlier one, "
            "which would narrow the intervals falsely. Average each row's repeats, or choose one set with --where."
        )
    return layout
