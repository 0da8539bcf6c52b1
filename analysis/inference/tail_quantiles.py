"""A mean or a quantile over seeds, with a 95% interval."""

import math

import numpy as np
from scipy.special import bdtr, betainc

from housecarlo.analysis.summary import CONFIDENCE, half_width
from housecarlo.core.contract import Floats

_TAIL = (1 - CONFIDENCE) / 2


def fewest_runs(quantile: float) -> int:
    """Return how many runs a quantile needs for both ends of its interval to lie among them."""
    return math.ceil(math.log(_TAIL) / math.log(max(quantile, 1 - quantile)))


def estimate(values: Floats, quantile: float | None) -> tuple[float, float, float]:
    """Return the mean of the finite values with Student's interval, or else a quantile of them.

    A quantile is Harrell and Davis's weighted mean of the ordered values. Its interval is a pair of those values, and
    so holds for any distribution. An end that too few values leave unknown is NaN.
    """
    ordered = np.sort(values[np.isfinite(values)])
    count = ordered.size
    if count < 2:
        return ordered[0] if count else np.nan, np.nan, np.nan
    if quantile is None:
        mean, margin = ordered.mean(), half_width(ordered.std(ddof=1) / np.sqrt(count), np.array(count - 1))
        return float(mean), float(mean - margin), float(mean + margin)
    weights = np.diff(betainc((count + 1) * quantile, (count + 1) * (1 - quantile), np.arange(count + 1) / count))
    below, padded = bdtr(np.arange(count), count, quantile), np.concatenate([[np.nan], ordered, [np.nan]])
    value = ordered[0] + weights @ (ordered - ordered[0])
    return float(value), float(padded[(below <= _TAIL).sum()]), float(padded[(below < 1 - _TAIL).sum() + 1])
