"""Repeating one stored run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Runs, Status, stacked
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.core.seeds import SEED_LIMIT
from housecarlo.experiments import provenance
from housecarlo.experiments.estimate import run_here
from housecarlo.experiments.planning import runs_of
from housecarlo.experiments.runner import Observer
from housecarlo.experiments.study import Study, StudyLike, load_study


@dataclass(frozen=True)
class Replay:
    matches: bool  # the same bits, or the same error
    differences: list[str]
    outputs: dict[str, Floats]
    error: str | None
    model_changed: bool


def stored_study(reader: Reader) -> Study:
    """The store's study, with the model's files from its original folder or, failing that, the current one."""
    written, folder = reader.attributes["study"], Path(reader.attributes["study_folder"])
    if written["model"].startswith("<"):
        raise InputError("this store's model is a function with no file. In Python, pass the study to replay().")
    try:
        return load_study(written, folder if folder.is_dir() else None)
    except InputError as error:
        raise InputError(f"{error} If the study has moved, name its file with --study.") from None


def replay(reader: Reader, run: int, given: StudyLike | None, observer: Observer) -> Replay:
    if not 0 <= run < len(reader):
        raise InputError(f"there is no run {run}: the store has runs 0 to {len(reader) - 1}.")
    if reader.status[run] == Status.PENDING:
        raise InputError(f"run {run} has not been run yet, so there is nothing to compare it with.")
    study = stored_study(reader) if given is None else load_study(given)
    if given is not None:
        provenance.continued(study, reader.attributes, "the store", has_results=False)
    again = run_here(study, runs_of(study, reader.inputs, reader.read, np.array([run])), observer)
    outputs, error = {name: values[0] for name, values in again.outputs.items()}, again.errors.get(run)
    stored_error = reader.logged("error")[run]
    if error or stored_error:
        then, now = (text.splitlines()[0] if text else "success" for text in (stored_error, error))
        differences = [] if then == now else [f"stored: {then}; now: {now}"]
    else:
        names = dict.fromkeys([*reader.outputs, *outputs])
        differences = [name for name in names if not _same_bits(reader, name, run, again.outputs.get(name))]
    return Replay(not differences, differences, outputs, error, study.model_hash != reader.attributes["model_hash"])


def _same_bits(reader: Reader, name: str, run: int, new: Floats | None) -> bool:
    if name not in reader.outputs:
        return False
    old = reader.output(name, slice(run, run + 1))
    if new is None or new.ndim != old.ndim:
        return new is None and bool(np.isnan(old).all())
    both = stacked([(slice(0, 1), old), (slice(1, 2), new)], 2)
    return bool(both[0].tobytes() == both[1].tobytes())


def simulate_once(study: Study, seed: int, observer: Observer) -> dict[str, Any]:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < SEED_LIMIT:
        raise InputError(f"seed must be a whole number from 0 to {SEED_LIMIT - 1:,}, not {seed!r}.")
    zero = np.zeros(1, np.int64)
    finished = run_here(study, Runs(zero, zero + seed, zero, {}), observer)
    if finished.errors:
        raise RuntimeError(finished.errors[0])
    return {name: values[0] if values.ndim > 1 else float(values[0]) for name, values in finished.outputs.items()}
