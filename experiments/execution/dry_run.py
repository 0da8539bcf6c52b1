"""Estimating what a study will cost, without running it."""

import math
import os
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, replace

import numpy as np

from housecarlo.cluster.store.layout import check_size
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import BatchResult, Runs, Status
from housecarlo.cluster.worker import forget_models, run_batch
from housecarlo.core.errors import InputError
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.execution.runner import compile_here
from housecarlo.experiments.execution.upgrades import change_of
from housecarlo.experiments.study.continuation import continuation_of, is_same_study
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.planning import plan_of, runs_of
from housecarlo.experiments.study.study import Study

_BOOKKEEPING_BYTES = 24  # a run's seed, status and timing, once compressed


@dataclass(frozen=True)
class CostEstimate:
    """The size of a study, and the time and disk that it is expected to take."""

    runs: int
    pending: int
    seconds_per_run: float
    core_hours: float  # for the pending runs
    bytes: float  # of the whole store, before compression

    @classmethod
    def total(cls, parts: list["CostEstimate"]) -> "CostEstimate":
        """Add up the estimates of several studies."""
        runs, pending = sum(part.runs for part in parts), sum(part.pending for part in parts)
        seconds = sum(part.seconds_per_run * part.runs for part in parts) / max(runs, 1)
        return cls(runs, pending, seconds, sum(part.core_hours for part in parts), sum(part.bytes for part in parts))


def run_here(study: Study, runs: Runs, observer: Observer) -> BatchResult:
    """Execute a batch of runs in this process, with no timeout and no store."""
    compile_here(study.model, observer)
    forget_models()
    with redirect_stdout(sys.stderr):
        return run_batch(replace(study.run_spec(), timeout=None), runs)


def estimate(study: Study, out: str | os.PathLike[str] | None, observer: Observer) -> CostEstimate:
    """Estimate a study's cost from the successful runs in `out`, or else from one trial run. Nothing is written."""
    reader = None if out is None or locate_store(out).is_vacant() else Reader(locate_store(out))
    done = repeated = np.zeros(0, int)
    if reader is not None:
        stored, where = StoreMetadata.from_attributes(reader.attributes), os.fspath(out or "")
        if reader.outputs or is_same_study(study, stored):
            continuation = continuation_of(study, stored, where)
            study, done = continuation.study, np.flatnonzero(reader.status != Status.PENDING)
            if reader.outputs and continuation.is_changed:
                change = change_of(continuation, stored, reader, where)
                if not change.needs_runs(retry_failed=False):
                    return _cost_of_finished(reader)
                change.check_can_go_on()
                observer.say(change.check_notice)
                repeated = np.flatnonzero(reader.ok)
    costs = np.repeat(study.design.costs(study.context), len(study.context.scenarios))
    if reader and reader.ok.any():
        pace = float(reader.logged("seconds")[reader.ok].sum() / costs[np.flatnonzero(reader.ok)].sum())
        size = _bytes_a_run(reader)
    else:
        observer.say("Timing one trial run.")
        columns = plan_of(study).columns
        inputs = [name for name in columns if name not in ("seed", "scenario")]
        trial = run_here(study, runs_of(study, inputs, columns.__getitem__, np.array([costs.argmin()])), observer)
        if trial.errors:
            raise InputError(f"the trial run failed: {trial.errors[0].splitlines()[0]}")
        study.file.check_outputs({name: values.ndim - 1 for name, values in trial.outputs.items()})
        pace = float(trial.seconds[0] / costs.min())
        longest = costs.max() / costs.min()  # every run's series are stored at that length
        size = sum(round(v.nbytes * (longest if v.ndim > 1 else 1)) for v in trial.outputs.values()) + 8 * len(inputs)
    runs = study.most_runs
    check_size(runs, size)
    hours = float(costs.sum() - costs[done].sum() + costs[repeated].sum()) * pace * study.file.cpus / 3600
    return CostEstimate(runs, runs - done.size, float(costs.mean()) * pace, hours, runs * (size + _BOOKKEEPING_BYTES))


def _bytes_a_run(reader: Reader) -> int:
    return sum(8 * math.prod(reader.shape(name)) for name in reader.outputs + reader.inputs)


def _cost_of_finished(reader: Reader) -> CostEstimate:
    seconds = float(reader.logged("seconds")[reader.ok].mean())
    return CostEstimate(len(reader), 0, seconds, 0.0, len(reader) * (_bytes_a_run(reader) + _BOOKKEEPING_BYTES))
