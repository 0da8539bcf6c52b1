"""Tests of statistical equilibrium by Wald and Wolfowitz's runs, as Carstensen (2015, Section 7) applies them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from housecarlo.analysis.summary import moments, varies
from housecarlo.core.contract import Flags, Floats


class RunsTest(NamedTuple):
    """The outcome of a runs test. Here a run is a stretch of equal labels, not a simulation."""

    ones: int
    zeros: int
    runs: int
    expected: float
    z: float
    p: float


UNTESTED = RunsTest(0, 0, 0, math.nan, math.nan, math.nan)


def runs_moments(ones: int, zeros: int) -> tuple[float, float]:
    """Return the mean and variance of the number of runs, over all orders of the labels.

    The thesis's Eq. 28 lacks the inner factor of 2.
    """
    total, pairs = ones + zeros, 2 * ones * zeros
    return pairs / total + 1, pairs * (pairs - total) / (total**2 * (total - 1))


def _p_value(z: float, two_sided: bool) -> float:
    return float(2 * ndtr(-abs(z)) if two_sided else ndtr(z))


def runs_test(labels: Flags, two_sided: bool) -> RunsTest:
    """Test whether a sequence of two labels is in random order, by the Wald-Wolfowitz runs test.

    It uses the normal approximation, with no continuity correction.

    Parameters
    ----------
    labels : ndarray of bool
    two_sided : bool
        If False, the test rejects only for too few runs.

    Returns
    -------
    RunsTest
        Its `z` and `p` are NaN unless there are at least three labels, of both kinds.

    References
    ----------
    Wald and Wolfowitz (1940), "On a test whether two samples are from the same population", Annals of Mathematical
    Statistics 11(2).
    """
    ones, zeros = int(labels.sum()), int((~labels).sum())
    if not ones or not zeros or labels.size < 3:
        return UNTESTED._replace(ones=ones, zeros=zeros)
    runs, (mean, variance) = 1 + int(np.count_nonzero(labels[1:] != labels[:-1])), runs_moments(ones, zeros)
    z = (runs - mean) / math.sqrt(variance)
    return RunsTest(ones, zeros, runs, mean, z, _p_value(z, two_sided))


def combined(z: Floats, two_sided: bool) -> tuple[float, float]:
    """Combine the Z scores of independent tests by Stouffer's method, and return the overall Z and its p-value."""
    known = z[np.isfinite(z)]
    overall = float(known.sum() / math.sqrt(known.size)) if known.size else math.nan
    return overall, _p_value(overall, two_sided)


def window_moments(windows: Floats, order: int) -> Floats:
    """Return the uncentred moment of each row of `windows`, over its finite values (the thesis's Eq. 30)."""
    with np.errstate(over="ignore"):
        return moments(windows.T**order).mean


def _testable(values: Floats) -> bool:
    return bool(values.size and varies(values.min(), values.max()))


def stationarity(of_windows: Floats) -> RunsTest:
    """Test whether the moments of one simulation's windows fall at random above and below their mean.

    Parameters
    ----------
    of_windows : ndarray of shape (windows,)
        The moment of each window, in order of time.

    Returns
    -------
    RunsTest
        A two-sided test, or UNTESTED if the moments do not vary.
    """
    known = of_windows[np.isfinite(of_windows)]
    return runs_test(known > known.mean(), two_sided=True) if _testable(known) else UNTESTED


def ergodicity(of_windows: Floats, of_seeds: Floats) -> RunsTest:
    """Test whether one long simulation's windows and many short simulations have moments from one distribution.

    This is the two-sample runs test on the sorted moments. Equal moments are ordered by a random tie-break, which is
    seeded from the data so that the result is repeatable.

    Parameters
    ----------
    of_windows : ndarray of shape (windows,)
        The moment of each window of the long simulation.
    of_seeds : ndarray of shape (seeds,)
        The moment of each short simulation.

    Returns
    -------
    RunsTest
        A one-sided test, or UNTESTED if the moments do not vary.
    """
    pooled, is_window = np.append(of_windows, of_seeds), np.arange(of_windows.size + of_seeds.size) < of_windows.size
    pooled, is_window = pooled[np.isfinite(pooled)], is_window[np.isfinite(pooled)]
    tie_breaks = np.random.default_rng(np.frombuffer(pooled.tobytes(), np.uint32)).random(pooled.size)
    return runs_test(is_window[np.lexsort((tie_breaks, pooled))], two_sided=False) if _testable(pooled) else UNTESTED
