"""Tests of statistical equilibrium by Wald and Wolfowitz's runs, as Carstensen (2015, Section 7) applies them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from housecarlo.analysis.summary import moments, varies
from housecarlo.core.contract import Flags, Floats


class RunsTest(NamedTuple):
    ones: int
    zeros: int
    runs: int
    expected: float
    z: float
    p: float


UNTESTED = RunsTest(0, 0, 0, math.nan, math.nan, math.nan)


def runs_moments(ones: int, zeros: int) -> tuple[float, float]:
    """The mean and variance of the number of runs, over all orders. The thesis's Eq. 28 lacks the inner 2."""
    total, pairs = ones + zeros, 2 * ones * zeros
    return pairs / total + 1, pairs * (pairs - total) / (total**2 * (total - 1))


def _p_value(z: float, two_sided: bool) -> float:
    return float(2 * ndtr(-abs(z)) if two_sided else ndtr(z))


def runs_test(labels: Flags, two_sided: bool) -> RunsTest:
    """By the normal approximation, with no continuity correction. One-sided, it rejects for too few runs."""
    ones, zeros = int(labels.sum()), int((~labels).sum())
    if not ones or not zeros or labels.size < 3:
        return UNTESTED._replace(ones=ones, zeros=zeros)
    runs, (mean, variance) = 1 + int(np.count_nonzero(labels[1:] != labels[:-1])), runs_moments(ones, zeros)
    z = (runs - mean) / math.sqrt(variance)
    return RunsTest(ones, zeros, runs, mean, z, _p_value(z, two_sided))


def combined(z: Floats, two_sided: bool) -> tuple[float, float]:
    """Stouffer's Z and its p-value, from the Z of independent tests."""
    known = z[np.isfinite(z)]
    overall = float(known.sum() / math.sqrt(known.size)) if known.size else math.nan
    return overall, _p_value(overall, two_sided)


def window_moments(windows: Floats, order: int) -> Floats:
    """Eq. 30: the uncentred moment of each row, over its finite values."""
    with np.errstate(over="ignore"):
        return moments(windows.T**order).mean


def _testable(values: Floats) -> bool:
    return bool(values.size and varies(values.min(), values.max()))


def stationarity(of_windows: Floats) -> RunsTest:
    """Whether the moments of one run's windows fall at random above and below their mean."""
    known = of_windows[np.isfinite(of_windows)]
    return runs_test(known > known.mean(), two_sided=True) if _testable(known) else UNTESTED


def ergodicity(of_windows: Floats, of_seeds: Floats) -> RunsTest:
    """Whether one run's windows and many short runs have moments from one distribution. Ties go by a fixed lot."""
    pooled, is_window = np.append(of_windows, of_seeds), np.arange(of_windows.size + of_seeds.size) < of_windows.size
    pooled, is_window = pooled[np.isfinite(pooled)], is_window[np.isfinite(pooled)]
    tie_breaks = np.random.default_rng(np.frombuffer(pooled.tobytes(), np.uint32)).random(pooled.size)
    return runs_test(is_window[np.lexsort((tie_breaks, pooled))], two_sided=False) if _testable(pooled) else UNTESTED
