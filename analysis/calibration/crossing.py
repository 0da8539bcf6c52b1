"""Where a curve that was measured with noise meets a target."""

from typing import NamedTuple

import numpy as np

from housecarlo.core.contract import Floats


class Crossing(NamedTuple):
    """A value at which the curve meets its target, with an interval around it."""

    estimate: float
    low: float
    high: float
    left: int  # the index of the measured value just below the estimate


def crossings(x: Floats, mean: Floats, margin: Floats, target: float) -> list[Crossing]:
    """Find each value at which the means, interpolated linearly, meet a target.

    A crossing's interval inverts the confidence band: it is the stretch over which the target lies within `margin` of
    the line, and stops at the ends of `x`. Crossings that share a stretch count as one. With no margin, the interval
    is the pair of values on either side.

    Parameters
    ----------
    x : array of shape (points,)
        The values at which the curve was measured, in rising order.
    mean : array of shape (points,)
        The mean at each value.
    margin : array of shape (points,)
        The half-width of each mean's confidence interval; 0 if there is no noise, and NaN if it is unknown.
    target : float
        The level to meet.

    Returns
    -------
    list of Crossing
        The crossings, from the lowest to the highest.
    """
    gap, found = mean - target, list[Crossing]()
    for left in np.flatnonzero(np.sign(gap[:-1]) * np.sign(gap[1:]) <= 0).tolist():
        estimate = _root(x[left], x[left + 1], gap[left], gap[left + 1])
        if found and estimate <= found[-1].high and (margin.any() or estimate == found[-1].estimate):
            continue
        if np.isnan(margin[left : left + 2]).any():
            low = high = np.nan
        elif margin[left : left + 2].any():
            low, high = (_interval_end(x, gap, margin, left, side) for side in (-1, 1))
        else:
            low, high = (estimate, estimate) if 0 in gap[left : left + 2] else x[left : left + 2]
        found.append(Crossing(estimate, float(low), float(high), left))
    return found


def _root(x0: float, x1: float, y0: float, y1: float) -> float:
    """Return where the line through two points is 0."""
    return float(x0 if y0 == 0 else x0 + (x1 - x0) * y0 / (y0 - y1))


def _interval_end(x: Floats, gap: Floats, margin: Floats, left: int, side: int) -> float:
    """Return where the band first excludes the target, going down (`side` is -1) or up (1) from a crossing."""
    outer = left + 1 if side > 0 else left
    while 0 <= outer < x.size and not abs(gap[outer]) > margin[outer]:
        outer += side
    if not 0 <= outer < x.size:
        return float(x[outer - side])
    pair = [outer - side, outer]
    beyond = np.sign(gap[outer]) * gap[pair] - np.nan_to_num(margin[pair])
    return _root(*x[pair], *beyond)
