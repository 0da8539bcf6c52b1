"""Sobol analysis of many outputs, against SALib on the same numbers."""

import time
from argparse import Namespace
from collections.abc import Iterator

import numpy as np
from measure import Figure

FACTORS, SAMPLES, OUTPUTS, RESAMPLES = 10, 1024, 1000, 100


def against_salib(options: Namespace) -> Iterator[Figure]:
    from SALib.analyze import sobol as salib
    from SALib.sample import sobol as sampling
    from threadpoolctl import threadpool_limits

    from housecarlo.analysis.sensitivity.sobol import resample_counts, sobol_indices

    problem = {"num_vars": FACTORS, "names": list("abcdefghij"), "bounds": [[0, 1]] * FACTORS}
    x = sampling.sample(problem, SAMPLES, calc_second_order=False, seed=1)
    y = np.sin(x @ np.random.default_rng(0).normal(size=(FACTORS, OUTPUTS)))
    with threadpool_limits(1):
        start = time.perf_counter()
        ours = sobol_indices(y.reshape(SAMPLES, -1, OUTPUTS), resample_counts(SAMPLES, RESAMPLES, 1), "saltelli")
        middle = time.perf_counter()
        theirs = [
            salib.analyze(problem, column, calc_second_order=False, num_resamples=RESAMPLES, seed=1) for column in y.T
        ]
        end = time.perf_counter()
    gap = max(
        np.abs(estimate.value - [found["S1" if order == "first_order" else "ST"][j] for found in theirs]).max()
        for (order, (j,)), estimate in ours.estimates.items()
    )
    yield Figure("Sobol, 1,000 outputs: housecarlo", middle - start, "s")
    yield Figure("Sobol, 1,000 outputs: SALib", end - middle, "s")
    yield Figure("Sobol, 1,000 outputs: speed over SALib's", (end - middle) / (middle - start), "times", at_least=20)
    yield Figure("Sobol, 1,000 outputs: largest difference", gap, "", at_most=1e-10)
