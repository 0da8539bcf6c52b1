"""Scenario discovery: simple ranges of the inputs in which an outcome is common.

A box is scored by the likelihood of one rate inside it and a lower one outside, less a cost for each limit. A
classification tree proposes boxes, whose limits are then moved, added or dropped one at a time, as in PRIM.

References
----------
Lempert, Bryant and Bankes (2008), "Comparing algorithms for scenario discovery".
Friedman and Fisher (1999), "Bump hunting in high-dimensional data".
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from housecarlo.analysis.summary import wilson
from housecarlo.core.contract import Flags, Floats, Ints

MOST_BOXES = 3
_LEAVES, _STARTS = 8, 3
_FEWEST_POINTS = 10
_COST_OF_A_LIMIT = 4.0  # in log likelihood: about what the best of many idle limits gains by chance
_LEAST_GAIN = 0.05  # of a box's evidence, for a limit to be kept
_LEAST_SCORE = 0.1  # of the first box's score, for another to be reported
_LEAST_OVERLAP = 0.2  # of the points in either of two boxes, for one to stand for the other
_SWEEPS = 2
_PERMUTATIONS = 9999


class Box(NamedTuple):
    """The points whose features all lie above `low` and no higher than `high`. A side with no limit is infinite."""

    low: Floats
    high: Floats

    def holds(self, x: Floats) -> Flags:
        return np.asarray(((x > self.low) & (x <= self.high)).all(axis=1))


def _branches(tree: Any, box: Box, node: int = 0) -> list[Box]:
    """Return the box of a node of a tree, and those of all the nodes below it."""
    if tree.children_left[node] < 0:
        return [box]
    is_split, at = np.arange(box.low.size) == tree.feature[node], tree.threshold[node]
    left, right = Box(box.low, np.where(is_split, at, box.high)), Box(np.where(is_split, at, box.low), box.high)
    return [box, *_branches(tree, left, tree.children_left[node]), *_branches(tree, right, tree.children_right[node])]


def _log_likelihood(hits: Floats, runs: Floats) -> Floats:
    rate = np.clip(hits / np.maximum(runs, 1e-9), 1e-12, 1 - 1e-12)
    return np.asarray(hits * np.log(rate) + (runs - hits) * np.log1p(-rate))


@dataclass(frozen=True)
class _Search:
    """Some points, with the weight of each and of its runs that had the outcome."""

    x: Floats
    hits: Floats
    runs: Floats

    def _evidence(self, hits: Floats, runs: Floats) -> Floats:
        """Return the log likelihood ratio for a higher rate in boxes with these counts than outside them."""
        all_hits, all_runs = self.hits.sum(), self.runs.sum()
        ratio = _log_likelihood(hits, runs) + _log_likelihood(all_hits - hits, all_runs - runs)
        return np.where(hits * all_runs > all_hits * runs, ratio - _log_likelihood(all_hits, all_runs), 0)

    def score(self, box: Box) -> float:
        inside = box.holds(self.x)
        evidence = float(self._evidence(self.hits[inside].sum(), self.runs[inside].sum()))
        return evidence - _COST_OF_A_LIMIT * int(np.isfinite(box).sum())

    def _best_upper_limit(self, values: Floats, inside: Flags) -> float:
        """Return the limit on `values` that scores best for the points `inside`, or infinity if it is worth little."""
        levels, level = np.unique(values[inside], return_inverse=True)
        evidence = self._evidence(*(np.bincount(level, own[inside]).cumsum() for own in (self.hits, self.runs)))
        best = int(evidence.argmax())
        if evidence[best] - evidence[-1] <= max(_COST_OF_A_LIMIT, _LEAST_GAIN * evidence[best]):
            return np.inf
        return float(levels[best] + levels[best + 1]) / 2

    def _refined(self, box: Box) -> Box:
        """Put each limit in turn where the box scores best, given the others, starting with those that it has."""
        box, order = Box(box.low.copy(), box.high.copy()), np.argsort(~np.isfinite(box).any(axis=0), kind="stable")
        for feature in np.tile(order, _SWEEPS):
            for limits, sign in ((box.high, 1), (box.low, -1)):
                limits[feature] = sign * np.inf
                limits[feature] = sign * self._best_upper_limit(sign * self.x[:, feature], box.holds(self.x))
        return box

    def best_box(self) -> Box:
        """Refine the best few branches of a classification tree, and return the best of those."""
        from sklearn.tree import DecisionTreeClassifier

        tree = DecisionTreeClassifier(criterion="log_loss", max_leaf_nodes=_LEAVES, random_state=0)
        weights = np.concatenate([self.hits, self.runs - self.hits])
        tree.fit(np.vstack([self.x, self.x]), np.repeat([1, 0], len(self.x)), sample_weight=weights)
        everything = Box(np.full(self.x.shape[1], -np.inf), np.full(self.x.shape[1], np.inf))
        starts = sorted(_branches(tree.tree_, everything), key=self.score)[-_STARTS:]
        return max(map(self._refined, starts), key=self.score)


def find_boxes(x: Floats, hits: Floats, runs: Floats) -> list[Box]:
    """Find up to three boxes in which an outcome is common, each among the points that the earlier ones leave.

    Parameters
    ----------
    x : ndarray of shape (points, features)
        The points. The features are small whole numbers, such as ranks.
    hits, runs : ndarray of shape (points,)
        How many runs at each point had the outcome, out of how many. Runs at one point are alike, so they count as
        the square root of their number.
    """
    search, boxes, scores = _Search(x, hits / np.sqrt(runs), np.sqrt(runs)), list[Box](), [0.0]
    while len(boxes) < MOST_BOXES and len(search.x) >= _FEWEST_POINTS:
        box = search.best_box()
        if (score := search.score(box)) <= max(_COST_OF_A_LIMIT, _LEAST_SCORE * max(scores)):
            break
        boxes.append(box)
        scores.append(score)
        search = _Search(*(own[~box.holds(search.x)] for own in vars(search).values()))
    return boxes


def held_out_members(boxes: list[Box], x: Floats, hits: Floats, runs: Floats, fold: Ints) -> Flags:
    """Repeat the search without each fold, and mark that fold's points in the box that is most like each of `boxes`.

    So no point's outcome has shaped the box that it is measured in. The result has the shape (boxes, points).
    """
    members = np.zeros((len(boxes), len(x)), bool)
    for out in (fold == own for own in np.unique(fold)) if boxes else ():
        others = [other.holds(x) for other in find_boxes(x[~out], hits[~out], runs[~out])]
        for own, inside in zip(members, (box.holds(x) for box in boxes), strict=True) if others else ():
            overlaps = [(other & inside).sum() / (other | inside).sum() for other in others]
            own[out] = others[int(np.argmax(overlaps))][out] & (max(overlaps) > _LEAST_OVERLAP)
    return members


def share_with_interval(part: Floats, whole: Floats, cluster: Ints) -> tuple[float, float, float]:
    """Return a share of some counts, with Wilson's 95% interval for as many independent runs as they are worth."""
    part, whole = (np.asarray(np.bincount(cluster, own), float) for own in (part, whole))
    if not (total := whole.sum()):
        return np.nan, np.nan, np.nan
    share, clusters = part.sum() / total, np.count_nonzero(whole)
    variance = ((part - share * whole) ** 2).sum() / total**2
    count = float(np.clip(share * (1 - share) / variance, clusters, total)) if variance > 1e-15 else clusters
    return float(share), *wilson(float(share), float(count))


def enrichment_p(rates: Floats, inside: Flags) -> float:
    """Test that an outcome's rate at independent points is no higher inside a box, by permuting the points."""
    levels, counts = np.unique(rates, return_counts=True)
    drawn = np.random.default_rng(0).multivariate_hypergeometric(counts, int(inside.sum()), _PERMUTATIONS) @ levels
    return float((1 + (drawn >= rates[inside].sum() - 1e-9).sum()) / (1 + _PERMUTATIONS))
