"""Dating cycles by the rule of Bracke (2011), as Carstensen (2015, Section 8.2) modifies it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.series import ratio

STATISTICS = {
    "amplitude": "the rise from a trough to the next peak, over the trough",
    "fall": "the drop from a peak to the next trough, over the peak",
    "duration": "the periods from a peak to the next",
    "crash": "the gap between a trough and the mean of the year that ended a year before it, over that mean",
}


class DatingRule(NamedTuple):
    """The lengths, in periods, that the dating rule uses. The defaults are the thesis's."""

    window: int = 30  # on each side of a turning point
    smoothing: int = 5
    year: int = 10

    @classmethod
    def at_frequency(cls, per_year: int) -> "DatingRule":
        """Return the rule with the same window of three years, and smoothing over half a year, at another frequency."""
        return cls(3 * per_year, 2 * (per_year // 4) + 1, per_year)


class Dating(NamedTuple):
    """A smoothed series, its turning points, and the statistics of the cycles between them."""

    smoothed: Floats
    times: Ints  # of the turning points, which alternate
    is_peak: Flags
    statistics: dict[str, Floats]  # one value for each cycle or trough


def moving_average(series: Floats, length: int) -> Floats:
    """Return the centred moving average, which is NaN wherever part of its window is unknown."""
    smoothed = np.full(series.size, np.nan)
    if series.size >= length:
        smoothed[length // 2 : series.size - (length - 1) // 2] = sliding_window_view(series, length).mean(axis=1)
    return smoothed


def _peaks(series: Floats, window: int) -> Ints:
    """Return the times of the points that are strictly above all others within `window` on both sides."""
    if series.size <= 2 * window:
        return np.zeros(0, int)
    highest, inner = sliding_window_view(series, window).max(axis=1), series[window:-window]
    return window + np.flatnonzero((inner > highest[: -window - 1]) & (inner > highest[window + 1 :]))


def turning_points(series: Floats, window: int) -> tuple[Ints, Flags]:
    """Find a series' alternating peaks and troughs. Of several of one kind in a row, the last is kept.

    Parameters
    ----------
    series : ndarray of shape (periods,)
    window : int
        A turning point is strictly above, or below, this many points on each side.

    Returns
    -------
    times : ndarray of int
    is_peak : ndarray of bool
    """
    peaks = _peaks(series, window)
    times = np.union1d(peaks, _peaks(-series, window))
    is_peak = np.isin(times, peaks)
    last = np.append(is_peak[:-1] != is_peak[1:], True)[: times.size]
    return times[last], is_peak[last]


def _positive(levels: Floats) -> Floats:
    """Replace the levels that are not above 0 with NaN, since a relative change from them means nothing."""
    return np.where(levels > 0, levels, np.nan)


def crashes(series: Floats, troughs: Ints, year: int) -> Floats:
    """Return each trough's relative gap from the mean of the year that ended a year before it (the thesis's Eq. 33)."""
    bases = np.array([series[t - 2 * year : t - year].mean() if t >= 2 * year else np.nan for t in troughs])
    return np.abs(ratio(series[troughs], _positive(bases)) - 1)


def date_cycles(series: Floats, rule: DatingRule) -> Dating:
    """Smooth a series with a moving average, find its turning points, and measure the cycles between them.

    Parameters
    ----------
    series : ndarray of shape (periods,)
    rule : DatingRule

    Returns
    -------
    Dating
        Its `statistics` are those that STATISTICS describes.

    References
    ----------
    Bracke (2011), as modified by Carstensen (2015), "An agent-based model of the housing market", Section 8.2.
    """
    smoothed = moving_average(np.where(np.isfinite(series), series, np.nan), rule.smoothing)
    times, is_peak = turning_points(smoothed, rule.window)
    changes = ratio(smoothed[times[1:]], _positive(smoothed[times[:-1]])) - 1
    statistics = {
        "amplitude": changes[is_peak[1:]],
        "fall": -changes[~is_peak[1:]],
        "duration": np.diff(times[is_peak]).astype(float),
        "crash": crashes(smoothed, times[~is_peak], rule.year),
    }
    return Dating(smoothed, times, is_peak, statistics)
