"""The Danish model: one run, and how its time grows with the population."""

import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import median

from measure import Figure

from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.core.denmark import MODEL


def _seconds(households: int, seed: int) -> float:
    start = time.perf_counter()
    MODEL.simulate({"households": households}, seed)
    return time.perf_counter() - start


def one_run(options: Namespace) -> Iterator[Figure]:
    compile_once(MODEL)
    usual = median(_seconds(5000, seed) for seed in range(3 * options.rounds))
    yield Figure("Denmark: 2,000 periods of 5,000 households, median", usual, "s", at_most=0.4)
    yield Figure("Denmark: time per household, at 50,000 over 5,000", _seconds(50_000, 0) / 10 / usual, "times")
