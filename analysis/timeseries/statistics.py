"""Statistics that reduce each run's path to one number.

Paths have the shape (runs, periods). NaN is a value that is not known, as after a run has ended, and is skipped. A path
with no known value gives NaN. An infinite value is known, so that a run which explodes is not taken for a calm one.
"""

from collections.abc import Callable

import numpy as np

from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.series import ratio


def lengths(known: Flags) -> Ints:
    """Return the number of periods up to and including each run's last known one, which is 0 if it has none."""
    return np.asarray(np.max(known * np.arange(1, known.shape[1] + 1), axis=1, initial=0))


def _count(paths: Floats) -> Floats:
    return np.asarray(np.count_nonzero(~np.isnan(paths), axis=1), float)


def _at(paths: Floats, periods: Ints) -> Floats:
    """Return each path's value in its own period."""
    return paths[np.arange(len(paths)), periods]


def first(paths: Floats) -> Floats:
    """Return each path's first known value."""
    return _at(paths, np.isnan(paths).argmin(axis=1))


def last(paths: Floats) -> Floats:
    """Return each path's last known value."""
    return first(paths[:, ::-1])


def minimum(paths: Floats) -> Floats:
    """Return each path's smallest value."""
    return np.asarray(np.fmin.reduce(paths, axis=1))


def maximum(paths: Floats) -> Floats:
    """Return each path's largest value."""
    return np.asarray(np.fmax.reduce(paths, axis=1))


def total(paths: Floats) -> Floats:
    """Return the sum of each path's known values."""
    with np.errstate(all="ignore"):
        return np.where(_count(paths) > 0, np.nansum(paths, axis=1), np.nan)


def mean(paths: Floats) -> Floats:
    """Return the mean of each path's known values. That of a constant path is exactly the constant."""
    return np.clip(ratio(total(paths), _count(paths)), minimum(paths), maximum(paths))


def sd(paths: Floats) -> Floats:
    """Return the standard deviation of each path's known values, dividing by their number."""
    with np.errstate(all="ignore"):
        centre = mean(paths)
        return np.where(np.isfinite(centre), np.sqrt(mean((paths - centre[:, None]) ** 2)), np.nan)


def quantile(paths: Floats, probability: float) -> Floats:
    """Return a quantile of each path's known values, by linear interpolation as in `numpy.quantile`."""
    ordered, position = np.sort(paths, axis=1), probability * np.maximum(_count(paths) - 1, 0)
    below, above = (_at(ordered, rounded(position).astype(int)) for rounded in (np.floor, np.ceil))
    with np.errstate(all="ignore"):
        return np.where(below == above, below, below * (1 - position % 1) + above * (position % 1))


def median(paths: Floats) -> Floats:
    """Return the median of each path's known values."""
    return quantile(paths, 0.5)


def growth(paths: Floats) -> Floats:
    """Return each path's last value over its first, less 1. It is NaN if the first is 0."""
    return ratio(last(paths), first(paths)) - 1


def max_drawdown(paths: Floats) -> Floats:
    """Return each path's largest fall from its running peak, as a positive fraction of that peak.

    It is NaN if the path is never above 0, or falls from a peak that is not, since no fraction measures such a fall.
    """
    peaks = np.fmax.accumulate(paths, axis=1)
    is_measurable = (peaks > 0) & np.isfinite(peaks)
    with np.errstate(all="ignore"):
        largest = maximum(np.where(is_measurable, (peaks - paths) / peaks, np.nan))
    return np.where(((paths < peaks) & ~is_measurable).any(axis=1), np.nan, largest)


def is_within(values: Floats, above: float | None = None, below: float | None = None) -> Floats:
    """Return 1 where a value is strictly above `above` and below `below`, 0 where it is not, and NaN where unknown."""
    holds = np.ones(values.shape, bool)
    if above is not None:
        holds &= values > above
    if below is not None:
        holds &= values < below
    return np.where(np.isnan(values), np.nan, holds)


def _passes(paths: Floats, above: float | None, below: float | None) -> Flags:
    """Mark the periods in which a path is beyond the level, and its previous known value was not."""
    beyond = is_within(paths, above, below)
    latest_known = np.maximum.accumulate(np.where(np.isnan(paths), 0, np.arange(paths.shape[1])), axis=1)
    passes = np.zeros(paths.shape, bool)
    passes[:, 1:] = (beyond[:, 1:] == 1) & (np.take_along_axis(beyond, latest_known[:, :-1], axis=1) == 0)
    return passes


def crossings(paths: Floats, above: float | None = None, below: float | None = None) -> Floats:
    """Count how often each path passes above `above`, or below `below`. To start there is not to pass."""
    return np.where(_count(paths) > 0, _passes(paths, above, below).sum(axis=1), np.nan)


def first_crossing(paths: Floats, times: Floats, above: float | None = None, below: float | None = None) -> Floats:
    """Return the entry of `times` at which each path first passes the level, or NaN if it never does."""
    passes = _passes(paths, above, below)
    return np.where(passes.any(axis=1), times[passes.argmax(axis=1)], np.nan)


PLAIN_STATISTICS: dict[str, Callable[[Floats], Floats]] = {  # those that need nothing but the paths
    "first": first,
    "last": last,
    "mean": mean,
    "sd": sd,
    "min": minimum,
    "max": maximum,
    "median": median,
    "sum": total,
    "growth": growth,
    "max_drawdown": max_drawdown,
}
CROSSINGS = ("crossings", "first_crossing")  # for these, `above` or `below` is the level that is passed
STATISTICS = (*PLAIN_STATISTICS, "quantile", *CROSSINGS)
