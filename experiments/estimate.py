"""What a study will cost, without running it."""

import math
import os
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, replace

import numpy as np

from housecarlo.cluster.store.layout import check_size
from housecarlo.cluster.store.places import place_of
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Finished, Runs, Status
from housecarlo.cluster.worker import forget_models, run_batch
from housecarlo.core.errors import InputError
from housecarlo.experiments import provenance
from housecarlo.experiments.planning import plan_of, runs_of
from housecarlo.experiments.runner import Observer, compile_here
from housecarlo.experiments.study import Study

_BOOKKEEPING_BYTES = 24  # a run's seed, status and timing, once compressed


@dataclass(frozen=True)
class Estimate:
    runs: int
    pending: int
    seconds_per_run: float
    core_hours: float  # for the pending runs
    bytes: float  # of the whole store, before compression

    @classmethod
    def total(cls, parts: list["Estimate"]) -> "Estimate":
        runs, pending = sum(part.runs for part in parts), sum(part.pending for part in parts)
        seconds = sum(part.seconds_per_run * part.runs for part in parts) / max(runs, 1)
        return cls(runs, pending, seconds, sum(part.core_hours for part in parts), sum(part.bytes for part in parts))


def run_here(study: Study, runs: Runs, observer: Observer) -> Finished:
    """Run in this process, with no timeout and no store."""
    compile_here(study.model, observer)
    forget_models()
    with redirect_stdout(sys.stderr):
        return run_batch(replace(study.job(), timeout=None), runs)


def estimate(study: Study, out: str | os.PathLike[str] | None, observer: Observer) -> Estimate:
    """From the runs already in `out` if there are any, else from one trial run. Writes nothing."""
    done, reader = np.zeros(0, int), None
    if out is not None and not place_of(out).is_vacant():
        reader = Reader(place_of(out))
        if not provenance.supersedes(study, reader.attributes):
            study = provenance.continued(study, reader.attributes, os.fspath(out), bool(reader.outputs))
            done = np.flatnonzero(reader.status != Status.PENDING)
    costs = np.repeat(study.design.costs(study.setting), len(study.setting.scenarios))
    if reader and reader.ok.any():
        pace = float(reader.logged("seconds")[reader.ok].sum() / costs[np.flatnonzero(reader.ok)].sum())
        size = sum(8 * math.prod(reader.shape(name)) for name in reader.outputs + reader.inputs)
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
    hours = float(costs.sum() - costs[done].sum()) * pace * study.file.cpus / 3600
    return Estimate(runs, runs - done.size, float(costs.mean()) * pace, hours, runs * (size + _BOOKKEEPING_BYTES))
