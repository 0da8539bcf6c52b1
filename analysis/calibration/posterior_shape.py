"""What a posterior's draws show of its shape: whether it has several modes, and whether it presses on a bound."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from housecarlo.core.contract import Flags, Floats, Ints

_BINS = 60
_LEAST_MASS = 0.03  # of all the draws, for a mode to count
_VALLEY = 0.2  # of the lower of the peaks on its two sides
_NEAR, _PRESSING = 0.25, 0.1


def _deepest_valley(values: Floats, least: float) -> tuple[float, Flags]:
    """Return how low the density falls between two groups of at least `least` values, and who is in the upper."""
    counts, edges = np.histogram(values, _BINS)
    density, below = gaussian_filter1d(counts.astype(float), 1.0), counts.cumsum()
    peaks = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    is_between = np.minimum(below, values.size - below) >= least
    depths = np.where(is_between, (density + 1) / (peaks + 1), 1)
    return float(depths.min()), values >= edges[depths.argmin() + 1]


def _split(draws: Floats, least: float) -> list[Ints]:
    """Cut the draws at an almost empty stretch along a parameter or a principal axis, and then cut the parts."""
    standard = (draws - draws.mean(axis=0)) / np.maximum(draws.std(axis=0), 1e-12)
    views = np.hstack([standard, standard @ np.linalg.eigh(standard.T @ standard)[1]])
    depth, is_upper = min((_deepest_valley(view.round(9), least) for view in views.T), key=lambda found: found[0])
    if depth > _VALLEY:
        return [np.arange(len(draws))]
    return [np.flatnonzero(side)[part] for side in (~is_upper, is_upper) for part in _split(draws[side], least)]


def modes_of(draws: Floats) -> list[Ints]:
    """Return the numbers of the draws in each separate mode, the largest first. Each column must have an order."""
    parts = _split(draws, _LEAST_MASS * len(draws)) if draws.shape[1] else [np.arange(len(draws))]
    return sorted(parts, key=len, reverse=True)


def presses_on_zero(draws: Floats) -> bool:
    """Return whether one parameter's draws, given as shares of its prior, are near 0 and are cut off there.

    They are if the median is in the prior's lowest quarter, and the 2.5% quantile is under a tenth of that, as it is
    for a normal distribution whose centre is no more than about one s.d. inside the bound.
    """
    low, median = np.quantile(draws, [0.025, 0.5])
    return bool(median < _NEAR and low < _PRESSING * median)
