"""Pick-freeze estimators of Sobol' indices for many outputs at once, with bootstrap intervals.

Runs come as (base rows, matrices, outputs). The matrices are in SALib's order: A, AB_1 to AB_D,
for second order BA_1 to BA_D, then B, where AB_j is A with factor j taken from B.

Every estimator is a mean over base rows, so the whole bootstrap is one matrix product: how often
each resample draws each row, times each row's term.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.summary import half_width, varies
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.series import ratio

Estimator = Literal["jansen", "saltelli"]
IndexKey = tuple[str, tuple[int, ...]]  # such as ("first_order", (0,)) or ("second_order", (0, 2))
LongFloats = NDArray[np.longdouble]  # variances in the outputs' own units, which may overflow a float64


@dataclass(frozen=True)
class IndexEstimate:
    """One Sobol' index, estimated for each output."""

    value: Floats
    margin: Floats  # half the width of the 95% interval

    def columns(self, name: str) -> dict[str, Floats]:
        """Return the estimate and the limits of its interval, as the columns `name`, `name_low` and `name_high`."""
        return {name: self.value, f"{name}_low": self.value - self.margin, f"{name}_high": self.value + self.margin}


@dataclass(frozen=True)
class PooledVariances:
    """Variances summed over the points of a series, in the sample and in each resample. Adding pools more points."""

    parts: dict[IndexKey, LongFloats]  # the partial variance behind each index
    total: LongFloats
    rows: int

    def __add__(self, other: "PooledVariances") -> "PooledVariances":
        parts = {key: part + other.parts[key] for key, part in self.parts.items()}
        return PooledVariances(parts, self.total + other.total, max(self.rows, other.rows))

    def estimate(self, key: IndexKey) -> IndexEstimate:
        """Return the index of the whole series, which is the mean of its points' indices weighted by variance."""
        total = np.where(self.total > 0, self.total, np.nan)
        return _bootstrap_estimate((self.parts[key] / total).astype(float)[:, None], np.array([self.rows]))


@dataclass(frozen=True)
class SobolIndices:
    """The indices of some outputs, both one by one and pooled as if the outputs were points of one series."""

    estimates: dict[IndexKey, IndexEstimate]
    rows: Ints  # the base rows used for each output
    pooled: PooledVariances


def resample_counts(rows: int, resamples: int, seed: int) -> Floats:
    """Draw bootstrap resamples of the base rows, as counts.

    Parameters
    ----------
    rows : int
        The number of base rows.
    resamples : int
        The number of resamples.
    seed : int
        The seed for drawing them.

    Returns
    -------
    ndarray, shape (1 + resamples, rows)
        A row of ones for the sample itself, then how often each resample draws each base row.
    """
    rng = np.random.default_rng(seed)
    draws = (np.bincount(rng.integers(rows, size=rows), minlength=rows) for _ in range(resamples))
    return np.array([np.ones(rows), *draws], float)


def _bootstrap_estimate(values: Floats, rows: Ints) -> IndexEstimate:
    """Return the first row of `values`, with a t interval from the bootstrap resamples in the other rows.

    A resample with no variance is left out.
    """
    usable = np.isfinite(values[1:])
    count = usable.sum(axis=0)
    deviation = np.where(usable, values[1:] - values[0], 0.0)
    squares = (deviation**2).sum(axis=0) - ratio(deviation.sum(axis=0) ** 2, count)
    error = np.sqrt(np.maximum(ratio(squares, count - 1), 0))
    return IndexEstimate(values[0], half_width(error, np.minimum(rows, count) - 1.0))


def _standardise(runs: Floats, magnitude: Floats | None) -> tuple[Floats, Floats, Floats]:
    """Centre and scale the runs, and put 0 in the dropped base rows.

    Return them as (matrices, rows, outputs), then 1 for each row that an output keeps, then each output's scale.
    """
    kept = np.isfinite(runs).all(axis=1)
    y = np.where(kept, runs.transpose(1, 0, 2), np.nan)
    low, high = (extreme.reduce(y[[0, -1]], axis=(0, 1), initial=np.nan) for extreme in (np.fmin, np.fmax))
    kept &= varies(low, high, magnitude) & (kept.sum(axis=0) > 1)
    scale = np.where(kept.any(axis=0), high - low, 0.0)
    y = np.where(kept, y - low, 0.0) / np.where(scale > 0, scale, 1.0)
    mean = y.sum(axis=(0, 1)) / np.maximum(len(y) * kept.sum(axis=0), 1)
    return np.ascontiguousarray((y - mean) * kept), kept.astype(float), scale


def sobol_indices(
    runs: Floats,
    counts: Floats,
    estimator: Estimator = "jansen",
    second_order: bool = False,
    magnitude: Floats | None = None,
) -> SobolIndices:
    """Estimate first-order, total and, if asked, second-order Sobol' indices, with 95% bootstrap intervals.

    Parameters
    ----------
    runs : ndarray, shape (base rows, matrices, outputs)
        The outputs, with the matrices in SALib's order. A value that is not finite drops its base row for that output.
    counts : ndarray, shape (1 + resamples, base rows)
        The bootstrap resamples, from `resample_counts`.
    estimator : {"jansen", "saltelli"}
        The estimator of first- and second-order indices. Total indices always use Jansen's.
    second_order : bool
        Whether `runs` includes the BA matrices, and so gives second-order indices.
    magnitude : ndarray, shape (outputs,), optional
        If the outputs are differences, the size of what was subtracted, which tells rounding from variation.

    Returns
    -------
    SobolIndices
        The indices of an output with no variance are NaN.

    References
    ----------
    Jansen, M. J. W. (1999). Analysis of variance designs for model output. Computer Physics Communications 117(1-2),
    35-43.

    Saltelli, A. et al. (2010). Variance based sensitivity analysis of model output. Design and estimator for the total
    sensitivity index. Computer Physics Communications 181(2), 259-270.
    """
    y, kept, scale = _standardise(runs, magnitude)
    factors = (len(y) - 2) // (2 if second_order else 1)
    a, ab, ba, b = y[0], y[1 : 1 + factors], y[1 + factors : -1], y[-1]
    weight = ratio(1.0, counts @ kept)

    def mean(term: Floats) -> Floats:
        return (counts @ term) * weight

    variance = mean((a * a + b * b) / 2) - mean((a + b) / 2) ** 2
    variance = np.where(variance > 1e-14, variance, np.nan)

    def partial_variances() -> Iterator[tuple[IndexKey, Floats]]:
        """Yield the variance behind each index. Totals are always Jansen's, as in SALib and SciPy."""
        first = []
        for j in range(factors):
            first.append(variance - mean((b - ab[j]) ** 2) / 2 if estimator == "jansen" else mean(b * (ab[j] - a)))
            yield ("first_order", (j,)), first[j]
            yield ("total_order", (j,)), mean((a - ab[j]) ** 2) / 2
        if not second_order:
            return
        for j, k in combinations(range(factors), 2):  # BA_j and AB_k share just j and k
            both = variance - mean((ba[j] - ab[k]) ** 2) / 2 if estimator == "jansen" else mean(ba[j] * ab[k] - a * b)
            yield ("second_order", (j, k)), both - first[j] - first[k]

    largest = np.longdouble(scale.max(initial=0.0) or 1.0)
    shares, defined = (scale / float(largest)) ** 2, np.isfinite(variance)
    rows, estimates, pooled = np.isfinite(runs).all(axis=1).sum(axis=0), {}, {}
    for key, part in partial_variances():
        estimates[key] = _bootstrap_estimate(part / variance, rows)
        pooled[key] = (np.where(defined, part, 0.0) @ shares) * largest**2
    total = (np.where(defined, variance, 0.0) @ shares) * largest**2
    return SobolIndices(estimates, rows, PooledVariances(pooled, total, int(rows.max(initial=0))))
