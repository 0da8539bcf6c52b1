"""What an emulator says of the mean response: at given points, along one input, and over a pair of them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from housecarlo.analysis.emulators.cross_fitting import CrossFit, Loadings
from housecarlo.analysis.emulators.margins import normal_scores
from housecarlo.analysis.emulators.predictor import jackknife_variance
from housecarlo.analysis.sensitivity.copula_draws import Redrawing, correlated_scores
from housecarlo.analysis.sensitivity.emulated import Limits
from housecarlo.analysis.summary import CONFIDENCE
from housecarlo.core.contract import Floats

Z = float(ndtri((1 + CONFIDENCE) / 2))
_OTHER_DRAWS = 256  # of the other inputs, where they are correlated
_SMOOTHER_TERMS, _FEW_LEVELS = 5, 8
_LEAST_INTERACTION = 0.02  # of the emulator's variance


def conditional_mean(fit: CrossFit, columns: Sequence[int], draws: Floats) -> Floats:
    """Return each fit's mean given some inputs' draws, of shape (points, columns), as (points, fits, components)."""
    expansion, sample = fit.expansion, fit.sample
    if sample.correlation is None:
        terms = [
            expansion.along(column, draws[:, columns.index(column)])
            if column in columns
            else expansion.mean_along(column)
            for column in range(len(sample.margins))
        ]
        return expansion.combined(np.prod(np.broadcast_arrays(*terms), axis=0))
    rng, held = np.random.default_rng(0), np.isin(np.arange(len(sample.margins)), columns)
    redrawing = Redrawing.of(sample, correlated_scores(sample.correlation, _OTHER_DRAWS, 1, rng)[0], rng)
    scores = np.zeros((len(draws), _OTHER_DRAWS, held.size))
    scores[:, :, columns] = normal_scores(draws)[:, None]
    return np.array([expansion(redrawing.given(own, held)).mean(axis=0) for own in scores])


def held_out_residuals(fit: CrossFit, loadings: Loadings, means: Floats) -> Floats:
    """Return the errors at the points, as (points, outputs), of the fits that did not see them."""
    fold = fit.sample.fold
    return np.asarray(means - loadings.centre[fold] - loadings.held_out(fit.held_out, fold))


def main_effect(fit: CrossFit, loadings: Loadings, residuals: Floats, column: int, draws: Floats) -> Limits:
    """Return one output's mean given one input, at some of its draws, with a pointwise 95% band.

    A smooth curve through the held-out residuals shows what the emulator has missed, and the band takes that in, with
    its sampling error. The spread between the folds' fits stands for the finer detail.
    """
    by_fit = loadings.of(conditional_mean(fit, [column], draws[:, None]))
    basis, is_known = fit.sample.margins[column].in_draws, np.isfinite(residuals)
    terms = len(basis.degrees) if len(basis.degrees) <= _FEW_LEVELS or max(basis.degrees) == 1 else _SMOOTHER_TERMS
    smoother = np.zeros((draws.size, residuals.size))
    smoother[:, is_known] = basis.at(draws)[:, :terms] @ np.linalg.pinv(
        basis.at(fit.sample.x[is_known, column])[:, :terms]
    )
    weighted = smoother * np.nan_to_num(residuals)
    missed, sampling = weighted.sum(axis=1), fit.sample.variance_of_mean(weighted.T * residuals.size)
    curve, margin = by_fit[:, -1, 0], Z * np.sqrt(np.maximum(sampling, jackknife_variance(by_fit)[:, 0]))
    return Limits(curve, curve + np.minimum(missed, 0) - margin, curve + np.maximum(missed, 0) + margin)


def strongest_pair(fit: CrossFit, loadings: Loadings) -> tuple[int, int]:
    """Return the two inputs that interact most in one output or, if none do much, the two with most effect alone.

    They are judged on the emulator as a function, as though its inputs were independent.
    """
    expansion = fit.expansion
    coefficients = expansion.coefficients[:, -1] @ loadings.slopes[-1, :, 0]
    means = np.array([expansion.mean_along(column) for column in range(len(expansion.bases))])

    def variance(*columns: int) -> float:
        weights, own = (
            coefficients * np.delete(means, columns, axis=0).prod(axis=0),
            [expansion.functions[column][:, 1:] for column in columns],
        )
        return float((((own[0].T * weights) @ own[1] if len(own) > 1 else weights @ own[0]) ** 2).sum())

    alone = np.array([variance(column) for column in range(len(means))])
    together = {pair: variance(*pair) for pair in combinations(range(len(means)), 2)}
    best = max(together, key=together.__getitem__)
    if together[best] > _LEAST_INTERACTION * (alone.sum() + sum(together.values())):
        return best
    first, second = sorted(np.argsort(-alone, kind="stable")[:2].tolist())
    return first, second
