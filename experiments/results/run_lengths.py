"""Finding where each run's values of a series end."""

import math

import numpy as np

from housecarlo.analysis.timeseries.statistics import lengths
from housecarlo.cluster.store.reader import Reader
from housecarlo.core.contract import Flags, Ints
from housecarlo.experiments.results.derived_reader import run_blocks


def run_lengths(reader: Reader, name: str, along: int) -> Ints | None:
    """Return how many periods each run reaches along one dimension of a series, or None if they all reach as many.

    A run that has no value at all has the length 0, and does not count as ending early. Only the final period is read
    for the runs that have a value in it.
    """
    shape = reader.shape(name)
    if not math.prod(shape):
        return None
    periods = shape[along]

    def known(runs: slice, span: slice) -> Flags:
        values = np.moveaxis(reader.read(name, runs, *[slice(None)] * along, span), along + 1, 1)
        return np.asarray(~np.isnan(values).reshape(*values.shape[:2], -1).all(axis=2) & reader.ok[runs, None])

    found = np.zeros(len(reader), np.int64)
    for runs in run_blocks(reader, name, math.prod(shape) // periods):
        found[runs] = np.where(known(runs, slice(periods - 1, periods))[:, 0], periods, 0)
    for runs in run_blocks(reader, name, math.prod(shape)):
        if (reader.ok[runs] & (found[runs] == 0)).any():
            found[runs] = lengths(known(runs, slice(None)))
    return found if np.unique(found[found > 0]).size > 1 else None
