"""Testing whether an output depends on an input at all, from a sample of independent points or from a grid.

An input that only redraws a model's noise leaves the output's distribution as it was, so it passes these tests, however
large its total Sobol' index is.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from housecarlo.analysis.inference.findings import is_discrete, least_of
from housecarlo.analysis.summary import finite_or_nan, moments, varies
from housecarlo.core.contract import Floats

FEWEST_POINTS = 12
_MOST_TERMS, _SPREAD_TERMS = 6, 2
_POINTS_A_TERM = 3
_ROUNDING = 1e-12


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


def dependence_p(factors: Sequence[Sequence[NDArray[Any]]], output: Floats) -> Floats:
    """Test, for each factor, the hypothesis that the output's distribution does not depend on it.

    The output's ranks are regressed on cosines of the inputs' ranks. Three F tests, combined by Bonferroni's bound, ask
    whether a factor adds to the others: by a trend, by any smooth curve, and by a change in the residuals' spread.

    Parameters
    ----------
    factors : sequence of sequence of ndarray, shape (points,)
        The values of each factor's inputs: one, or several for a group. Only their order matters.
    output : ndarray, shape (points,)
        Points at which it is not finite are left out.

    Returns
    -------
    ndarray, shape (factors,)
        The p-values. They are NaN if the output is constant, or fewer than 12 points remain.
    """
    kept = np.isfinite(output)
    if kept.sum() < FEWEST_POINTS or not varies(output[kept].min(), output[kept].max()):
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


def _level_effect_p(values: Floats, level: NDArray[Any], size: float, is_event: bool) -> float:
    """Test whether a factor's levels have the same mean, against how the differences between them vary by seed."""
    means = np.column_stack([moments(values[:, level == own].T).mean for own in np.unique(level)])
    means = means[:, np.isfinite(means).any(axis=0)]
    means = means[np.isfinite(means).all(axis=1)]
    seeds, levels = means.shape
    if seeds < 2 or levels < 2:
        return np.nan
    means = means - means.mean(axis=1, keepdims=True)
    effects = means.mean(axis=0)
    if np.abs(effects).max() <= _ROUNDING * size:
        return 1.0
    with np.errstate(divide="ignore"):
        f = seeds * (seeds - 1) * (effects @ effects) / np.sum((means - effects) ** 2)
    # An output with few values can favour the same level on every seed by chance, where the F test would be certain.
    floor = float(levels) ** (1 - seeds) if is_event else 0.0
    return max(float(fdtrc(levels - 1, (levels - 1) * (seeds - 1), f)), floor)


def grid_dependence_p(factors: Sequence[NDArray[Any]], output: Floats) -> Floats:
    """Test, for each factor of a grid whose points share their seeds, that the output does not depend on it.

    A factor that redraws the noise gives each of its levels one draw for each seed, however many points have that
    level. So only the seeds are independent, and the test is a repeated-measures analysis of variance with the seed as
    the subject. It is made of the output and of its distance from its mean, and combined by Bonferroni's bound.

    Parameters
    ----------
    factors : sequence of ndarray, shape (points,)
        The level of each factor at each point.
    output : ndarray, shape (seeds, points)
        Values that are not finite are left out.

    Returns
    -------
    ndarray, shape (factors,)
        The p-values. They are NaN if the output is constant, or has fewer than two seeds.
    """
    output = finite_or_nan(output)
    known = output[np.isfinite(output)]
    if not known.size or not varies(known.min(), known.max()):
        return np.full(len(factors), np.nan)
    size, forms = float(np.abs(known).max()), (output, np.abs(output - known.mean()))
    # Few values can also be the few draws of a small grid, so only values that repeat between seeds mark an event.
    repeats = sum(np.unique(row[np.isfinite(row)]).size for row in output) > np.unique(known).size
    is_event = bool(repeats and is_discrete(known[:, None])[0])
    return least_of(*np.array([[_level_effect_p(form, level, size, is_event) for level in factors] for form in forms]))
