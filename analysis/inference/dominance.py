"""One-sided Kolmogorov-Smirnov comparisons of two scenarios that share their seeds.

A run may give many values, such as its cycles, and they need not be independent. The usual p-value assumes that they
are, and that the two samples are too. The one by seed assumes neither: it swaps the two runs of a seed at random.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

SWAPS, MOST_SWAPS = 1999, 19_999  # the latter for a p-value that the former cannot tell from 0
_BLOCK_VALUES = 2**22


class OneSided(NamedTuple):
    """A one-sided Kolmogorov-Smirnov statistic, with its usual p-value and the one from swapping runs by seed."""

    distance: float  # the most by which one distribution function lies below the other
    p: float  # the values pooled, by Smirnov's approximation
    p_by_seed: float


class DominanceTests(NamedTuple):
    """The one-sided tests in both directions."""

    larger: OneSided  # that the first scenario's values are larger somewhere
    smaller: OneSided


def _counts(runs: Sequence[Floats], grid: Floats) -> "sparse.csr_array":
    """Count how often each run has each value of `grid`, as a sparse array of shape (runs, grid)."""
    rows = np.repeat(np.arange(len(runs)), [run.size for run in runs])
    indices = np.searchsorted(grid, np.concatenate(runs))
    return sparse.csr_array((np.ones(rows.size), (rows, indices)), shape=(len(runs), grid.size))


def _distances(first: Floats, second: Floats) -> Floats:
    """Return both one-sided Kolmogorov-Smirnov statistics for each row of counts, with shape (2, rows).

    They are scaled by sqrt(n m / (n + m)), as the test scales them.
    """
    n, m = first.sum(axis=1, keepdims=True), second.sum(axis=1, keepdims=True)
    gaps = np.nan_to_num(ratio(second.cumsum(axis=1), m) - ratio(first.cumsum(axis=1), n)) * np.sqrt(n * m / (n + m))
    return np.abs([gaps.max(axis=1), gaps.min(axis=1)])


def compare_distributions(first: Sequence[Floats], second: Sequence[Floats]) -> DominanceTests:
    """Test whether one scenario's values are larger or smaller than another's, by one-sided Kolmogorov-Smirnov tests.

    Parameters
    ----------
    first, second : sequence of ndarray
        The values of one run for each seed, in the same order of seeds. Values that are not finite are left out.

    Returns
    -------
    DominanceTests
        For each direction, the distance, Smirnov's asymptotic p-value, and the p-value of a paired permutation test
        with SWAPS random swaps, or MOST_SWAPS if it is small. All are NaN if either scenario has no value.
    """
    first, second = ([run[np.isfinite(run)] for run in runs] for runs in (first, second))
    n, m = (sum(run.size for run in runs) for runs in (first, second))
    if not n or not m:
        return DominanceTests(*[OneSided(math.nan, math.nan, math.nan)] * 2)
    grid = np.unique(np.concatenate([*first, *second]))
    ours, theirs = _counts(first, grid), _counts(second, grid)
    totals = ours.sum(axis=0)[None], theirs.sum(axis=0)[None]
    observed, as_large = _distances(*totals), np.zeros(2)
    random, block = np.random.default_rng(0), max(1, _BLOCK_VALUES // max(grid.size, len(first)))
    swaps = 0
    while swaps < (wanted := MOST_SWAPS if swaps >= SWAPS and as_large.min() < 3 else SWAPS):
        moved = random.integers(0, 2, (min(block, wanted - swaps), len(first))).astype(float) @ (theirs - ours)
        swaps += len(moved)
        as_large += (_distances(totals[0] + moved, totals[1] - moved) >= observed - 1e-12).sum(axis=1)
    scale = math.sqrt(n * m / (n + m))
    return DominanceTests(
        *(
            OneSided(float(z / scale), math.exp(-2 * z**2), float((count + 1) / (swaps + 1)))
            for z, count in zip(observed[:, 0], as_large, strict=True)
        )
    )
