"""Scenario discovery: simple ranges of the inputs in which an outcome is common.

A regression tree proposes each box. Its limits are then moved, or dropped, one at a time, as in PRIM's pasting.

References
----------
Lempert, Bryant and Bankes (2008), "Comparing algorithms for scenario discovery".
Friedman and Fisher (1999), "Bump hunting in high-dimensional data".
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from housecarlo.analysis.summary import CONFIDENCE
from housecarlo.core.contract import Flags, Floats, Ints

MOST_BOXES = 3
_MOST_LEAVES, _FOLDS = 8, 5
_LEAST_GAIN = 0.05  # of a box's score, for a limit to be kept
_LEAST_SCORE = 0.1  # of the first box's score, for another to be reported
_SWEEPS = 3
_PERMUTATIONS = 9999


class Box(NamedTuple):
    """The points whose features all lie above `low` and no higher than `high`. A side with no limit is infinite."""

    low: Floats
    high: Floats

    def holds(self, x: Floats) -> Flags:
        return np.asarray(((x > self.low) & (x <= self.high)).all(axis=1))


def _tree(x: Floats, hits: Floats, runs: Floats, leaves: int) -> Any:
    from sklearn.tree import DecisionTreeRegressor

    tree = DecisionTreeRegressor(max_leaf_nodes=leaves, min_samples_leaf=max(2, len(x) // 200), random_state=0)
    return tree.fit(x, hits / runs, sample_weight=runs)


def _best_size(x: Floats, hits: Floats, runs: Floats) -> int:
    """Return the number of leaves that predicts best in cross-validation. It is 1 if no split helps."""
    fold, errors = np.arange(len(x)) * _FOLDS // len(x), np.zeros(_MOST_LEAVES)
    for out in (fold == own for own in np.unique(fold)):
        rest = x[~out], hits[~out], runs[~out]
        rates = [np.full(out.sum(), rest[1].sum() / rest[2].sum())]
        rates += [_tree(*rest, leaves).predict(x[out]) for leaves in range(2, _MOST_LEAVES + 1)]
        errors += (np.array(rates) - hits[out] / runs[out]) ** 2 @ runs[out]
    return int(errors.argmin()) + 1


def _leaves(tree: Any, box: Box, node: int = 0) -> list[Box]:
    if tree.children_left[node] < 0:
        return [box]
    is_split, at = np.arange(box.low.size) == tree.feature[node], tree.threshold[node]
    left, right = Box(box.low, np.where(is_split, at, box.high)), Box(np.where(is_split, at, box.low), box.high)
    return _leaves(tree, left, tree.children_left[node]) + _leaves(tree, right, tree.children_right[node])


def _best_upper_limit(values: Floats, gains: Floats) -> float:
    """Return the limit that keeps the most gain below it, or infinity if it is worth little."""
    levels, level = np.unique(values, return_inverse=True)
    kept = np.bincount(level, gains).cumsum()
    best = int(kept.argmax())
    if kept[best] - kept[-1] <= max(_LEAST_GAIN * kept[best], np.abs(gains).min()):
        return np.inf
    return float(levels[best] + levels[best + 1]) / 2


def _refined(box: Box, x: Floats, gains: Floats) -> Box:
    """Put each limit in turn where the box gains most, given the others. A feature with no limit gets none."""
    box, limited = Box(box.low.copy(), box.high.copy()), np.flatnonzero(np.isfinite(box.low) | np.isfinite(box.high))
    for feature in np.tile(limited, _SWEEPS):
        for limits, sign in ((box.high, 1), (box.low, -1)):
            limits[feature] = sign * np.inf
            inside = box.holds(x)
            limits[feature] = sign * _best_upper_limit(sign * x[inside, feature], gains[inside])
    return box


def find_boxes(x: Floats, hits: Floats, runs: Floats) -> list[Box]:
    """Find up to three boxes in which an outcome is common, each among the points that the earlier ones leave.

    A box gains from each point at which the outcome's rate is nearer to that of the first tree's best leaf than to the
    overall rate, and loses from each other point.

    Parameters
    ----------
    x : ndarray of shape (points, features)
        The points, in random order. The features are small whole numbers, such as ranks.
    hits, runs : ndarray of shape (points,)
        How many runs at each point had the outcome, out of how many.
    """
    boxes, scores, bar = list[Box](), list[float](), None
    everything = Box(np.full(x.shape[1], -np.inf), np.full(x.shape[1], np.inf))
    while len(boxes) < MOST_BOXES and len(x) >= 2 * _FOLDS and (size := _best_size(x, hits, runs)) > 1:
        tree = _tree(x, hits, runs, size)
        bar = bar or (tree.predict(x).max() + hits.sum() / runs.sum()) / 2
        gains = hits - bar * runs
        leaves = _leaves(tree.tree_, everything)
        box = _refined(leaves[int(np.argmax([gains[leaf.holds(x)].sum() for leaf in leaves]))], x, gains)
        inside = box.holds(x)
        if inside.all() or gains[inside].sum() <= _LEAST_SCORE * max(scores, default=0):
            break
        boxes.append(box)
        scores.append(gains[inside].sum())
        x, hits, runs = x[~inside], hits[~inside], runs[~inside]
    return boxes


def share_with_interval(part: Floats, whole: Floats, cluster: Ints) -> tuple[float, float, float]:
    """Return a share of some counts, with Wilson's 95% interval for as many independent runs as they are worth."""
    part, whole = (np.asarray(np.bincount(cluster, own), float) for own in (part, whole))
    if not (total := whole.sum()):
        return np.nan, np.nan, np.nan
    share, clusters = part.sum() / total, np.count_nonzero(whole)
    variance = ((part - share * whole) ** 2).sum() / total**2
    count = float(np.clip(share * (1 - share) / variance, clusters, total)) if variance > 1e-15 else clusters
    z = ndtri((1 + CONFIDENCE) / 2)
    centre, margin = count * share + z**2 / 2, z * np.sqrt(count * share * (1 - share) + z**2 / 4)
    return (
        float(share),
        max(float((centre - margin) / (count + z**2)), 0),
        min(float((centre + margin) / (count + z**2)), 1),
    )


def enrichment_p(rates: Floats, inside: Flags) -> float:
    """Test that an outcome's rate at independent points is no higher inside a box, by permuting the points."""
    levels, counts = np.unique(rates, return_counts=True)
    drawn = np.random.default_rng(0).multivariate_hypergeometric(counts, int(inside.sum()), _PERMUTATIONS) @ levels
    return float((1 + (drawn >= rates[inside].sum() - 1e-9).sum()) / (1 + _PERMUTATIONS))
