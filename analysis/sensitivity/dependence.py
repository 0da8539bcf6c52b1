"""Testing whether an output depends on an input at all, from a sample of points.

An input that only redraws a model's noise leaves the output's distribution as it was, so it passes these tests, however
large its total Sobol' index is.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, fdtrc, ndtri

from housecarlo.analysis.inference.findings import least_of
from housecarlo.analysis.summary import varies
from housecarlo.core.contract import Floats, Ints

FEWEST_POINTS = 12
_MOST_TERMS, _SPREAD_TERMS, _PAIR_TERMS = 6, 2, 3
_POINTS_A_TERM, _POINTS_A_PREDICTOR, _POINTS_A_PAIR_TERM = 3, 8, 20
_ROUNDING = 1e-12
_LEAST_OF_ITS_OWN = 0.03  # of the variance of a factor's wave, which the other factors must leave unexplained


def _mid_ranks(values: NDArray[Any]) -> Floats:
    """Return each value's rank as a share, from 0 to 1. Equal values get the middle of their ranks."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(((counts.cumsum() - counts / 2) / len(values))[codes])


def _cosines(values: NDArray[Any], terms: int) -> Floats:
    """Return waves over an input's ranks: one that only falls, then one that falls and rises, and so on.

    Unlike polynomials they are bounded, so that a rare event at the end of a range does not look like an effect.
    """
    return np.cos(np.pi * np.outer(_mid_ranks(values), np.arange(1, min(terms, np.unique(values).size - 1) + 1)))


def _residuals(blocks: Sequence[Floats], y: Floats) -> tuple[Floats, int]:
    """Regress `y` on a constant and some blocks of columns. Return the residuals, and the rank of the columns."""
    matrix = np.column_stack([np.ones(len(y)), *blocks])
    coefficients, _, rank, _ = np.linalg.lstsq(matrix, y, rcond=1e-9)
    return y - matrix @ coefficients, int(rank)


def _f_test(blocks: Sequence[Floats], others: Floats, rank: int) -> float:
    """Test whether `blocks` explain the residuals `others`, which are those of a regression of that rank."""
    left, whole_rank = _residuals(blocks, others)
    before, after, added = float(others @ others), float(left @ left), whole_rank - rank
    if not added or before - after <= _ROUNDING * len(others):
        return 1.0
    freedom = len(others) - whole_rank
    return float(fdtrc(added, freedom, (before - after) / added / max(after, _ROUNDING) * freedom))


def _can_be_tested(output: Floats) -> bool:
    return output.size >= FEWEST_POINTS and bool(varies(output.min(), output.max()))


def dependence_p(factors: Sequence[Sequence[NDArray[Any]]], output: Floats) -> Floats:
    """Test, for each factor, the hypothesis that the output's distribution does not depend on it.

    The output's ranks are regressed on cosines of the inputs' ranks. Three F tests, combined by Bonferroni's bound, ask
    whether a factor adds to the others: by a trend, by any smooth curve, and by a change in the residuals' spread.

    Parameters
    ----------
    factors : sequence of sequence of ndarray, shape (points,)
        The values of each factor's inputs: one, or several for a group. Only their order matters. The factors must
        have been drawn independently, or make a full grid.
    output : ndarray, shape (points,)
        Points at which it is not finite are left out.

    Returns
    -------
    ndarray, shape (factors,)
        The p-values. They are NaN if the output is constant, or fewer than 12 points remain.
    """
    kept = np.isfinite(output)
    if not _can_be_tested(output[kept]):
        return np.full(len(factors), np.nan)
    y, room = _mid_ranks(output[kept]), int(kept.sum()) // _POINTS_A_TERM
    inputs = sum(map(len, factors))
    waves = [[_cosines(values[kept], _MOST_TERMS) for values in own] for own in factors]

    def terms(factor: int, most: int) -> list[Floats]:
        return [own[:, : max(1, min(most, room // len(waves[factor])))] for own in waves[factor]]

    found = np.empty((3, len(factors)))
    for factor in range(len(factors)):
        beside = [other for other in range(len(factors)) if other != factor and inputs <= room]
        others = [block for other in beside for block in terms(other, min(_MOST_TERMS, room // inputs))]
        rest, rank = _residuals(others, y)
        found[:2, factor] = [_f_test([*others, *terms(factor, most)], rest, rank) for most in (1, _MOST_TERMS)]
        spread = _mid_ranks(np.abs(rest).round(9))
        found[2, factor] = _f_test(terms(factor, _SPREAD_TERMS), spread - spread.mean(), 1)
    return least_of(*found)


def _score_test(waves: Floats, rest: Floats, rank: int, cluster: Ints) -> float:
    """Test whether the residuals `rest` go with any of `waves`, both from a regression of that rank.

    This is the robust score test, whose variance is that of the clusters' own sums of products. Fitting shrinks both
    residuals, and so that variance, which the last step undoes.
    """
    sums = np.column_stack([np.bincount(cluster, wave * rest) for wave in waves.T])
    if np.abs(sums).max() <= _ROUNDING:
        return 1.0
    coefficients, _, tested, _ = np.linalg.lstsq(sums, np.ones(len(sums)), rcond=1e-9)
    return float(chdtrc(tested, max(0.0, (sums @ coefficients).sum()) * max(0, 1 - rank / len(sums))))


def _predictors(waves: list[Floats], scores: list[Floats], tested: int, draws: int) -> list[Floats]:
    """Return columns by which the other inputs may predict the input `tested`, as many as `draws` can bear."""
    others = [index for index in range(len(waves)) if index != tested]
    if not others:
        return []
    most = int(np.clip(draws // (_POINTS_A_PREDICTOR * len(waves)), 1, _MOST_TERMS))
    # Under a Gaussian copula, they tell of this input only through one weighted sum of their normal scores.
    predicted = scores[tested] - _residuals([scores[index] for index in others], scores[tested])[0]
    columns = [*(waves[index][:, :most] for index in others), predicted, _cosines(predicted.round(9), most)]
    pairs = list(combinations(others, 2))
    size = min(_PAIR_TERMS, math.isqrt(draws // (_POINTS_A_PAIR_TERM * max(1, len(pairs)))))
    return columns + [one[:, None] * waves[j][:, :size] for i, j in pairs for one in waves[i].T[:size]]


def conditional_dependence_p(inputs: Sequence[NDArray[Any]], output: Floats, cluster: Ints) -> Floats:
    """Test, for each input of any sample, that the output's distribution does not depend on it, given the others.

    The three tests of `dependence_p` are made on the part of an input's waves that the other inputs do not predict. So
    an input that the model ignores gets no credit from one that it is correlated with.

    Parameters
    ----------
    inputs : sequence of ndarray, shape (points,)
        The values of each input. Only their order matters.
    output : ndarray, shape (points,)
        Points at which it is not finite are left out.
    cluster : ndarray of int, shape (points,)
        The same number for points that were not drawn independently of each other.

    Returns
    -------
    ndarray, shape (inputs,)
        The p-values. They are NaN as for `dependence_p`, with fewer than three points for each input, and for an input
        that the others all but determine.
    """
    kept, found = np.isfinite(output), np.full((3, len(inputs)), np.nan)
    if kept.sum() < _POINTS_A_TERM * len(inputs) or not _can_be_tested(output[kept]):
        return np.full(len(inputs), np.nan)
    y, cluster = _mid_ranks(output[kept]), np.unique(cluster[kept], return_inverse=True)[1]
    waves = [_cosines(values[kept], _MOST_TERMS) for values in inputs]
    scores = [ndtri(_mid_ranks(values[kept])) for values in inputs]
    for tested in (index for index, own in enumerate(waves) if own.size):
        others = _predictors(waves, scores, tested, int(cluster.max()) + 1)
        both, rank = _residuals(others, np.column_stack([y, waves[tested]]))
        rest, own = both[:, 0], both[:, 1:]
        if own[:, 0].var() > _LEAST_OF_ITS_OWN * waves[tested][:, 0].var():
            spread = _residuals(others, _mid_ranks(np.abs(rest).round(9)))[0]
            pairs = ((1, rest), (_MOST_TERMS, rest), (_SPREAD_TERMS, spread))
            found[:, tested] = [_score_test(own[:, :terms], left, rank, cluster) for terms, left in pairs]
    return least_of(*found)
