"""The rules by which an estimate becomes a sentence. docs/methods/findings.md has their measured rates.

A report may make hundreds of tests. They share one error rate, so that the chance of any false statement in it is at
most 5%.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc, ndtri, stdtr, stdtrit

from housecarlo.analysis.inference.robustness import adjusted
from housecarlo.analysis.summary import CONFIDENCE, finite_or_nan, moments
from housecarlo.core.contract import Flags, Floats

FALSE_RATE = 0.04  # short of the 5% that is promised, since some of the tests are approximate
_FEW_VALUES = 5


def are_clear(p: Floats, rate: float = FALSE_RATE) -> Flags:
    """Mark the tests that reject by Holm's method, under which any false rejection has a chance of at most `rate`."""
    return np.asarray(adjusted(np.asarray(p, float))["holm"] < rate)


def least_of(*p: Floats) -> Floats:
    """Combine several tests of each hypothesis by Bonferroni's bound. A NaN is no test, and all NaN gives NaN."""
    return np.asarray(np.minimum(np.fmin.reduce(p) * np.isfinite(p).sum(axis=0), 1))


def stretch(count: int, rate: float = FALSE_RATE, degrees_of_freedom: float = np.inf) -> float:
    """Return the factor by which `count` 95% intervals must widen for all to hold but with the chance `rate`."""
    tails = np.array([min(rate / max(count, 1), 1 - CONFIDENCE), 1 - CONFIDENCE]) / 2
    wide, usual = stdtrit(degrees_of_freedom, tails) if np.isfinite(degrees_of_freedom) else ndtri(tails)
    return float(wide / usual)


def is_discrete(values: Floats) -> Flags:
    """Mark the columns that take only a few different values, as an event's 0 and 1."""
    ordered = np.sort(finite_or_nan(values), axis=0)
    return np.asarray((np.diff(ordered, axis=0) > 0).sum(axis=0) < _FEW_VALUES)


def positive_mean_p(differences: Floats, discrete: Flags) -> Floats:
    """Test whether differences that chance alone would make symmetric about 0 have a mean above 0.

    Parameters
    ----------
    differences : ndarray of shape (pairs, outputs)
        Those that are not finite are left out.
    discrete : ndarray of bool, shape (outputs,)
        The outputs that take few values. All their differences can be equal by chance, where a t test would be certain,
        so their p-value is at least the chance that every difference that is not 0 is positive.

    Returns
    -------
    ndarray of shape (outputs,)
        The one-sided p-value of a t test. It is NaN with fewer than two pairs, or if every difference is 0.
    """
    count, mean, variance = moments(differences)
    with np.errstate(all="ignore"):
        p = stdtr(count - 1, -mean / np.sqrt(variance / count))
    not_zero = (np.abs(finite_or_nan(differences)) > 0).sum(axis=0)
    return np.asarray(np.where(discrete, np.maximum(p, bdtrc(not_zero - 1, not_zero, 0.5)), p))


def shift_p(differences: Floats, discrete: Flags) -> Floats:
    """Return the two-sided p-value of `positive_mean_p`."""
    return least_of(positive_mean_p(differences, discrete), positive_mean_p(-differences, discrete))


def leader(names: Sequence[str], low: Floats, high: Floats) -> str | None:
    """Return the name whose interval lies above those of all the others, or None if none does, or it is alone."""
    if len(names) < 2 or not np.isfinite([low, high]).all():
        return None
    best = int(np.argmax(low))
    return names[best] if low[best] > np.delete(high, best).max() else None
