"""Efficient points among some with several costs, and choosing a few that stand for them all."""

import numpy as np

from housecarlo.core.contract import Flags, Floats, Ints

_PROBES = 2048
_OTHER_COSTS = 0.05  # the weight of the others in each cost, when the costs are scaled to the frontier's extent
_MARGIN = 0.1  # of the frontier's extent, by which the measured volume reaches past its worst values


def efficient(costs: Floats) -> Ints:
    """Return the rows of `costs`, of shape (points, costs), that no other row matches in all and beats in one.

    Of equal rows, the first is returned. Rows that are not finite are left out.
    """
    left, found = np.flatnonzero(np.isfinite(costs).all(axis=1)), []
    left = left[np.lexsort(costs[left].T[::-1])]
    if costs.shape[1] == 2:  # in that order, a row is efficient if its second cost is the least so far
        second = costs[left, 1]
        return np.asarray(left[second < np.minimum.accumulate(np.append(np.inf, second))[:-1]])
    while left.size:
        found.append(left[0])
        left = left[(costs[left] < costs[left[0]]).any(axis=1)]
    return np.array(found, np.int64)


def worthwhile(costs: Floats) -> Ints:
    """Return the efficient rows, without those that pay dearly in one cost for a slight gain in another."""
    if not (front := efficient(costs)).size:
        return front
    extent = np.ptp(costs[front], axis=0)
    scaled = costs[front] / np.where(extent > 0, extent, 1)
    return np.asarray(front[efficient(scaled + _OTHER_COSTS * scaled.sum(axis=1, keepdims=True))])


def _dominated(costs: Floats, probes: Floats) -> Flags:
    return np.asarray(np.logical_and.reduce([own[:, None] <= at for own, at in zip(costs.T, probes.T, strict=True)]))


def best_additions(costs: Floats, held: Floats, count: int) -> Ints:
    """Choose up to `count` rows that add most to the hypervolume that the `held` ones dominate, one at a time.

    With nothing held, the best row in each cost comes first, so that the choice spans the frontier.
    """
    from scipy.stats import qmc

    front = worthwhile(costs)
    if costs.shape[1] == 1 or not front.size:
        return front[:count]
    low, high = costs[front].min(axis=0), costs[front].max(axis=0)
    probes = low + (1 + _MARGIN) * (high - low) * qmc.Sobol(costs.shape[1], rng=0).random(_PROBES)
    covers, is_open = _dominated(costs[front], probes), ~_dominated(held, probes).any(axis=0)
    chosen = [] if len(held) else list(dict.fromkeys(costs[front].argmin(axis=0).tolist()))[:count]
    is_open &= ~covers[chosen].any(axis=0)
    while len(chosen) < count and (gains := covers[:, is_open].sum(axis=1)).any():
        chosen.append(int(gains.argmax()))
        is_open &= ~covers[chosen[-1]]
    return np.asarray(front[chosen])
