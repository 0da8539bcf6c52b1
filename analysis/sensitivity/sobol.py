"""Sobol' indices for many outputs at once, with bootstrap intervals.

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
Key = tuple[str, tuple[int, ...]]  # such as ("first_order", (0,)) or ("second_order", (0, 2))
Wide = NDArray[np.longdouble]  # variances in the outputs' own units, which may be beyond a float


@dataclass(frozen=True)
class IndexEstimate:
    value: Floats
    margin: Floats  # half the width of the 95% interval

    def columns(self, name: str) -> dict[str, Floats]:
        return {name: self.value, f"{name}_low": self.value - self.margin, f"{name}_high": self.value + self.margin}


@dataclass(frozen=True)
class Pooled:
    """Variances summed over the points of a series, in the sample and in each resample."""

    parts: dict[Key, Wide]
    total: Wide
    rows: int

    def __add__(self, other: "Pooled") -> "Pooled":
        parts = {key: part + other.parts[key] for key, part in self.parts.items()}
        return Pooled(parts, self.total + other.total, max(self.rows, other.rows))

    def index(self, key: Key) -> IndexEstimate:
        """The mean of the points' indices, each weighted by its variance."""
        total = np.where(self.total > 0, self.total, np.nan)
        return _estimate((self.parts[key] / total).astype(float)[:, None], np.array([self.rows]))


@dataclass(frozen=True)
class Indices:
    estimates: dict[Key, IndexEstimate]
    rows: Ints  # the base rows used for each output
    pooled: Pooled


def resample_counts(rows: int, resamples: int, seed: int) -> Floats:
    """(1 + resamples, rows): the sample itself, then how often each resample draws each row."""
    rng = np.random.default_rng(seed)
    draws = (np.bincount(rng.integers(rows, size=rows), minlength=rows) for _ in range(resamples))
    return np.array([np.ones(rows), *draws], float)


def _estimate(values: Floats, rows: Ints) -> IndexEstimate:
    """From the sample's value and the resamples' below it. A resample with no variance is passed over."""
    usable = np.isfinite(values[1:])
    count = usable.sum(axis=0)
    deviation = np.where(usable, values[1:] - values[0], 0.0)
    squares = (deviation**2).sum(axis=0) - ratio(deviation.sum(axis=0) ** 2, count)
    error = np.sqrt(np.maximum(ratio(squares, count - 1), 0))
    return IndexEstimate(values[0], half_width(error, np.minimum(rows, count) - 1.0))


def _standardised(runs: Floats, magnitude: Floats | None) -> tuple[Floats, Floats, Floats]:
    """(matrices, rows, outputs) centred and scaled, with 0 in dropped rows; the rows kept; and the scale."""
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
) -> Indices:
    """A value that is not finite drops its base row for that output. An output with no variance is NaN.

    `counts` is from `resample_counts`. For differences, `magnitude` is the size of what was subtracted.
    """
    y, kept, scale = _standardised(runs, magnitude)
    factors = (len(y) - 2) // (2 if second_order else 1)
    a, ab, ba, b = y[0], y[1 : 1 + factors], y[1 + factors : -1], y[-1]
    weight = ratio(1.0, counts @ kept)

    def mean(term: Floats) -> Floats:
        return (counts @ term) * weight

    variance = mean((a * a + b * b) / 2) - mean((a + b) / 2) ** 2
    variance = np.where(variance > 1e-14, variance, np.nan)

    def parts() -> Iterator[tuple[Key, Floats]]:
        """The variance owed to each factor. Totals are always Jansen's, as in SALib and SciPy."""
        first = []
        for j in range(factors):
            first.append(variance - mean((b - ab[j]) ** 2) / 2 if estimator == "jansen" else mean(b * (ab[j] - a)))
            yield ("first_order", (j,)), first[j]
            yield ("total_order", (j,)), mean((a - ab[j]) ** 2) / 2
        for j, k in combinations(range(factors if second_order else 0), 2):  # BA_j and AB_k share just j and k
            both = variance - mean((ba[j] - ab[k]) ** 2) / 2 if estimator == "jansen" else mean(ba[j] * ab[k] - a * b)
            yield ("second_order", (j, k)), both - first[j] - first[k]

    largest = np.longdouble(scale.max(initial=0.0) or 1.0)
    shares, defined = (scale / float(largest)) ** 2, np.isfinite(variance)
    rows, estimates, pooled = np.isfinite(runs).all(axis=1).sum(axis=0), {}, {}
    for key, part in parts():
        estimates[key] = _estimate(part / variance, rows)
        pooled[key] = (np.where(defined, part, 0.0) @ shares) * largest**2
    total = (np.where(defined, variance, 0.0) @ shares) * largest**2
    return Indices(estimates, rows, Pooled(pooled, total, int(rows.max(initial=0))))
