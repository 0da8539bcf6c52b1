"""Making a store's runs again, and comparing their outputs with the stored ones."""

import numpy as np

from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import BatchResult, Runs, stacked
from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.experiments.study.planning import runs_of
from housecarlo.experiments.study.study import Study


def stored_runs(study: Study, reader: Reader, numbers: Ints) -> Runs:
    """Return the numbered runs with the seeds and inputs that the store has for them."""
    return runs_of(study, reader.inputs, reader.read, numbers)


def same_values(reader: Reader, name: str, runs: Ints, new: Floats | None) -> Flags:
    """Return, for each run, whether `new` holds exactly its stored values of an output. None means no values."""
    old = reader.output_of(name, runs)
    if new is None:
        new = np.full(old.shape, np.nan)
    if new.ndim != old.ndim:
        return np.zeros(runs.size, bool)
    old, new = np.split(stacked([(slice(runs.size), old), (slice(runs.size, None), new)], 2 * runs.size), 2)
    same = (old.view(np.int64) == new.view(np.int64)) | (np.isnan(old) & np.isnan(new))
    return np.asarray(same.reshape(runs.size, -1).all(axis=1))


def differing_runs(reader: Reader, batches: list[BatchResult]) -> list[int]:
    """Return the runs of `batches` that failed, or that differ from the store in any output that it has."""
    differing = {run for batch in batches for run in batch.errors}
    for batch in batches:
        for name in reader.outputs:
            differing.update(batch.run[~same_values(reader, name, batch.run, batch.outputs.get(name))].tolist())
    return sorted(differing)
