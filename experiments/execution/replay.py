"""Repeating one stored run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import BatchResult, Runs, Status
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.core.seeds import SEED_LIMIT
from housecarlo.experiments.execution.dry_run import run_here
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.execution.seed_check import ROUNDING
from housecarlo.experiments.execution.stored_runs import same_values, stored_runs
from housecarlo.experiments.study.continuation import continuation_of
from housecarlo.experiments.study.input_tables import FRAME, table_sources
from housecarlo.experiments.study.loading import StudyLike, load_study
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study import Study


@dataclass(frozen=True)
class Replay:
    """The outcome of repeating a run, and how it compares with the store."""

    matches: bool  # the same bits, or the same error
    differences: list[str]
    outputs: dict[str, Floats]
    error: str | None
    model_changed: bool
    is_rounding: bool = False  # whether it differs, but by no more than processors do
    processors: tuple[str | None, str] = (None, "")  # the kind that made the stored run, if known, and this one


def is_due_to_processor(again: Replay) -> bool:
    """Return whether a run differs only by rounding, and is known to come from another kind of processor."""
    return again.is_rounding and again.processors[0] not in (None, again.processors[1])


def account_of(again: Replay) -> str:
    """Say how large a difference is, and whether the processor can be the cause."""
    then, now = again.processors
    size = f"The difference is under {ROUNDING:g} of each output's size. " if again.is_rounding else ""
    if then is None:
        return f"{size}The store does not say what kind of processor made the run."
    if then == now:
        return f"{size}The run was made on this kind of processor, so that is not the cause."
    doubt = " The difference is more than rounding, but a chaotic model can amplify that: replay it on the first kind."
    return f"{size}The run was made on {then}, and this is {now}.{'' if again.is_rounding else doubt}"


def stored_study(stored: StoreMetadata) -> Study:
    """Load a store's study, with the model's files from its original folder or, failing that, the current one."""
    written, folder = stored.study.as_dict(), Path(stored.study_folder)
    if written["model"].startswith("<"):
        raise InputError("this store's model is a function with no file. In Python, pass the study to replay().")
    if FRAME in (written.get("tables") or {}).values():
        raise InputError("this store's model took a DataFrame as a table. In Python, pass the study to replay().")
    try:
        return load_study(written, folder if folder.is_dir() else None)
    except InputError as error:
        raise InputError(f"{error} If the study has moved, name its file with --study.") from None


def replay(reader: Reader, run: int, given: StudyLike | None, observer: Observer) -> Replay:
    """Repeat a run in this process and compare it with the store, using the `given` study or else the stored one."""
    if not 0 <= run < len(reader):
        raise InputError(f"there is no run {run}: the store has runs 0 to {len(reader) - 1}.")
    if reader.status[run] == Status.PENDING:
        raise InputError(f"run {run} has not been run yet, so there is nothing to compare it with.")
    stored = StoreMetadata.from_attributes(reader.attributes)
    if stored.imported:
        raise InputError(f"these runs were imported from {stored.imported}, so there is no model to repeat them with.")
    study = stored_study(stored) if given is None else _matched(load_study(given), stored)
    again = run_here(study, stored_runs(study, reader, np.array([run])), observer)
    outputs, error = {name: values[0] for name, values in again.outputs.items()}, again.errors.get(run)
    for name in outputs.keys() & set(reader.outputs) & again.axes.keys():  # in the order of the store's labels
        if (aligned := reader.aligned(name, again.outputs[name], again.axes[name])) is not None:
            outputs[name] = aligned[0]
    stored_error = reader.logged("error")[run]
    if error or stored_error:
        then, now = (text.splitlines()[0] if text else "success" for text in (stored_error, error))
        differences = [] if then == now else [f"stored: {then}; now: {now}"]
    else:
        differences = [name for name in reader.outputs if not same_values(reader, name, again.run, again).all()]
        differences += [name for name in outputs if name not in reader.outputs and not study.model.is_built_in]
    is_changed = not study.has_model_of(stored.model_hash) or bool(
        differences and study.state_hash not in stored.states
    )
    is_rounding = bool(differences) and not (error or stored_error) and _only_by_rounding(reader, differences, again)
    processors = reader.processor(run), again.processor
    return Replay(not differences, differences, outputs, error, is_changed, is_rounding, processors)


def _only_by_rounding(reader: Reader, names: list[str], again: BatchResult) -> bool:
    return all(name in reader.outputs and same_values(reader, name, again.run, again, ROUNDING).all() for name in names)


def _matched(study: Study, stored: StoreMetadata) -> Study:
    """Check that `study` is the stored one, and give it the defaults that it had then if they have changed."""
    continuation = continuation_of(study, stored, "the store")
    if continuation.changed_defaults:
        return load_study(stored.study.as_dict() | {"tables": table_sources(study)}, study.folder)
    return continuation.study


def simulate_once(study: Study, seed: int, observer: Observer) -> dict[str, Any]:
    """Run a study's baseline on one seed in this process, and return its outputs. A failure is a RuntimeError."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < SEED_LIMIT:
        raise InputError(f"seed must be a whole number from 0 to {SEED_LIMIT - 1:,}, not {seed!r}.")
    zero = np.zeros(1, np.int64)
    result = run_here(study, Runs(zero, zero + seed, zero, {}), observer)
    if result.errors:
        raise RuntimeError(result.errors[0])
    return {name: values[0] if values.ndim > 1 else float(values[0]) for name, values in result.outputs.items()}
