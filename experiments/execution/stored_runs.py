"""Making a store's runs again, and comparing their outputs with the stored ones."""

import numpy as np

from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import BatchResult, Runs
from housecarlo.core.contract import Flags, Ints
from housecarlo.experiments.study.planning import runs_of
from housecarlo.experiments.study.study import Study


def stored_runs(study: Study, reader: Reader, numbers: Ints) -> Runs:
    """Return the numbered runs with the seeds and inputs that the store has for them."""
    return runs_of(study, reader.inputs, reader.read, numbers)


def same_values(reader: Reader, name: str, runs: Ints, batch: BatchResult, rounding: float = 0) -> Flags:
    """Return, for each stored run, whether the matching run of `batch` gave the same values of an output.

    The bits must be the same, unless `rounding` allows a difference of that share of the output's largest value.
    """
    old = reader.output_of(name, runs)
    new = np.full(old.shape, np.nan)
    if name in batch.outputs:
        if (aligned := reader.aligned(name, batch.outputs[name], batch.axes.get(name, ()))) is None:
            return np.zeros(runs.size, bool)
        new = aligned
    same = (old.view(np.int64) == new.view(np.int64)) | (np.isnan(old) & np.isnan(new))
    if rounding:
        same |= np.isclose(old, new, rtol=0, atol=rounding * np.abs(old[np.isfinite(old)]).max(initial=0))
    return np.asarray(same.reshape(runs.size, -1).all(axis=1))


def differing_runs(reader: Reader, batches: list[BatchResult]) -> list[int]:
    """Return the runs of `batches` that failed, or that differ from the store in any output that it has."""
    differing = {run for batch in batches for run in batch.errors}
    for batch in batches:
        for name in reader.outputs:
            differing.update(batch.run[~same_values(reader, name, batch.run, batch)].tolist())
    return sorted(differing)
