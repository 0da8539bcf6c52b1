"""Writing imported runs to a store, which the analyses then read like any other."""

import os
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.cluster.node_files import digest
from housecarlo.cluster.store.layout import Declared, Plan, check_size
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.writer import writing
from housecarlo.cluster.work import BatchResult, Status
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.columns import Where
from housecarlo.experiments.data.formats.sources import TableSource
from housecarlo.experiments.execution.importing.layouts import ImportedDesign, as_sobol, as_sweep
from housecarlo.experiments.execution.importing.runs_table import FinishedRuns, read_runs
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.provenance import software_versions
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.study_file import BASELINE, StudyFile, to_jsonable

_DESIGNS = {"sweep": as_sweep, "sobol": as_sobol}


def import_table(
    source: TableSource,
    out: str | os.PathLike[str],
    inputs: Sequence[str],
    design: str,
    where: Where,
    sheet: str | None,
    command: str,
    discovery: Mapping[str, Any] | None,
) -> None:
    """Make the store `out` from a table with a row for each run. One that holds anything else is left as it is."""
    if design not in _DESIGNS:
        raise unknown_name_error("design", design, _DESIGNS)
    runs = read_runs(source, inputs, where, sheet)
    count = len(runs.table)
    check_size(count)
    varied = {name: values for name, values in runs.inputs.items() if (values != values[0]).any()}
    if not varied:
        raise InputError(f"in {runs.table.name}, every row has the same {join_names(runs.inputs)}, so no input varies.")
    is_failed = np.isnan([*runs.outputs.values()]).all(axis=0)
    if is_failed.all():
        raise InputError(f"no row of {runs.table.name} has a value of {join_names(runs.outputs)}.")
    described = _DESIGNS[design](runs, varied)
    metadata = _metadata(runs, described, command, discovery)
    metadata.study.check_outputs(dict.fromkeys(runs.outputs, 0))
    plan = Plan({"seed": runs.seeds, "scenario": np.full(count, BASELINE, object), **varied}, described.design_columns)
    errors = dict.fromkeys(np.flatnonzero(is_failed).tolist(), "the table has no output for this run")
    with writing(locate_store(out), Declared({}, {})) as writer:
        if writer.attributes.get("model_hash", metadata.model_hash) != metadata.model_hash:
            raise InputError(f"{os.fspath(out)} holds other runs. Nothing was changed. Give these another --out.")
        created = {key: own for key, own in writer.attributes.items() if key == "created"}
        writer.adopt(plan, metadata.as_attributes() | created)
        if (writer.status == Status.PENDING).any():
            writer.save([BatchResult(np.arange(count), np.full(count, np.nan), runs.outputs, errors)])


def _metadata(
    runs: FinishedRuns, design: ImportedDesign, command: str, discovery: Mapping[str, Any] | None
) -> StoreMetadata:
    factors = design.keys["factors"]
    fixed = {name: values[:1].tolist()[0] for name, values in runs.inputs.items() if name not in factors}
    keys = {"model": f"the runs in {runs.table.name}", "parameters": fixed, "discovery": to_jsonable(discovery)}
    study = StudyFile.parse(keys | design.keys)
    content = {f"input {name}": repr(values.tolist()).encode() for name, values in runs.inputs.items()}
    content |= {f"output {name}": values.astype("<f8").tobytes() for name, values in runs.outputs.items()}
    content |= {"seeds": runs.seeds.astype("<i8").tobytes(), "design": repr([study.design.name, *factors]).encode()}
    read = (
        f"These runs were made elsewhere. Their inputs are {join_names(factors, 20)}, and their outputs are "
        f"{join_names(runs.outputs, 20)}."
    )
    constant = [f"These inputs never vary, so they have no indices: {join_names(fixed)}."] if fixed else []
    return StoreMetadata(
        study=study,
        study_folder=str(Path.cwd()),
        model_hash=digest(content),
        model_source="",
        deterministic=False,
        command=command,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=software_versions(),
        notes=[read, *constant, *runs.notes, *design.notes],
        space=Space(study.factors),
        imported=runs.table.name,
    )
