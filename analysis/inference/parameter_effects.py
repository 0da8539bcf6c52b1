"""How a policy's true effect varies over draws of the parameters, once the noise of the seeds is taken out.

Each run has its own draw and its own seed. The paired differences are regressed on the parameters, with a linear part
and a smooth one, and every draw is passed through a draw of that regression. How large each part may be is not known,
so the regression is averaged over a grid of sizes, each weighted by its marginal likelihood.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import ndtri, softmax, stdtrit

from housecarlo.analysis.summary import CONFIDENCE
from housecarlo.core.contract import Flags, Floats, Ints

FEWEST_PAIRS = 8
_SAMPLES, _CENTRES = 2000, 128
_OUTPUTS_AT_ONCE = 1024
_EXACT = 0.01  # of the differences' s.d.: a regression that leaves less can be trusted in its tails
_MOST_SCORE = 5  # standard deviations, beyond which a trend is not extrapolated
_LINEAR_SIZES = (0, 0.03, 0.3, 3, 30, 1e3, 1e6)  # variances, over that of the noise
_SMOOTH_SIZES = (0, 0.1, 1, 10, 100, 1e4)
_SMOOTH_PRIOR = 0.3  # the weight of each size but 0, and each length
_LENGTHS = (0.6, 1.5)  # times the root of the number of parameters


class EffectRange(NamedTuple):
    """The distribution of some outputs' true effects. What is unknown is NaN."""

    parameter_low: Floats
    parameter_high: Floats
    probability_positive: Floats
    probability_negative: Floats
    seed_sd: Floats  # of one pair's difference, at fixed parameters


class _Regression(NamedTuple):
    """One size of each part, fitted to some outputs."""

    log_weight: Floats
    features: Floats  # (samples, features), turned so that their coefficients are independent
    variances: Floats  # of those coefficients, over that of the noise
    coefficients: Floats  # (features, outputs)
    noise: Floats


def _columns(parameters: Sequence[NDArray[Any]]) -> tuple[Floats, Floats]:
    """Return the parameters as standardised values, and as standardised normal scores. Text has a column a choice."""
    values, scores = [np.zeros(len(parameters[0]))], [np.zeros(len(parameters[0]))]
    for own in parameters:
        levels, code, counts = np.unique(own, return_inverse=True, return_counts=True)
        if levels.size > 1 and own.dtype.kind in "if":
            values.append(own / np.abs(own).max())
            scores.append(ndtri((counts.cumsum() - counts / 2) / own.size)[code])
        elif levels.size > 1:
            values += list(np.eye(levels.size)[code].T)
            scores += list(np.eye(levels.size)[code].T)
    standard = [
        (own - own.mean(axis=0)) / np.maximum(own.std(axis=0), 1e-300) for own in map(np.column_stack, (values, scores))
    ]
    return np.clip(standard[0], -_MOST_SCORE, _MOST_SCORE), standard[1]


def _reach(differences: Floats) -> tuple[Floats, Floats]:
    """Return the range for a regression's tails: a little past the differences, but not past their sign."""
    ordered = np.sort(differences, axis=0)
    low, high = 2 * ordered[0] - ordered[3], 2 * ordered[-1] - ordered[-4]
    return np.where(ordered[0] >= 0, np.maximum(low, 0), low), np.where(ordered[-1] <= 0, np.minimum(high, 0), high)


def balanced_rows(parameters: Sequence[NDArray[Any]], count: int) -> Ints:
    """Choose draws whose means and spreads are those of all the draws, by herding. None repeats until all are used."""
    values, scores = _columns(parameters)
    features = np.hstack([values, scores, (scores**2 - (scores**2).mean(axis=0)) / 2])
    total, uses, rows = np.zeros(features.shape[1]), np.zeros(len(features)), []
    for _ in range(count):
        distances = ((total + features) ** 2).sum(axis=1).round(9)
        rows.append(int(np.where(uses == uses.min(), distances, np.inf).argmin()))
        total, uses[rows[-1]] = total + features[rows[-1]], uses[rows[-1]] + 1
    return np.array(rows, np.int64)


class EffectsOverDraws:
    """Some draws of the parameters, and which of them each pair of runs had."""

    def __init__(self, parameters: Sequence[NDArray[Any]], draw: Ints, is_deterministic: bool) -> None:
        (self._values, self._scores), self._draw, self._is_deterministic = _columns(parameters), draw, is_deterministic
        self._count = max(1, self._values.shape[1] - 1)
        rng = np.random.default_rng(0)
        self._sampled = np.resize(rng.permutation(len(self._values)), _SAMPLES)
        self._choice, self._error = ((rng.permutation(_SAMPLES) + 0.5) / _SAMPLES for _ in range(2))

    @cached_property
    def _smooth(self) -> list[Floats]:
        """These are features whose products approximate a Gaussian kernel of each length, at every draw."""
        centres, found = np.unique(self._sampled[:_CENTRES]), []
        for length in _LENGTHS:
            kernel = np.exp(-cdist(self._scores, self._scores[centres], "sqeuclidean") / (2 * length**2 * self._count))
            variances, vectors = np.linalg.eigh(kernel[centres])
            kept = variances > 1e-8 * variances[-1]
            found.append(kernel @ (vectors[:, kept] / np.sqrt(variances[kept])))
        return found

    def _regressions(self, draw: Ints, centred: Floats) -> Iterator[_Regression]:
        smooth = [(0.0, self._values[:, :0]), *product(_SMOOTH_SIZES[1:], self._smooth)]
        for linear, (size, curves) in product(_LINEAR_SIZES, smooth):
            features = np.hstack([self._values * (linear / self._count) ** 0.5, curves * size**0.5])
            centre = features[draw].mean(axis=0)
            x = features[draw] - centre
            squares, vectors = np.linalg.eigh(x.T @ x)
            variances, overlaps = 1 / (1 + np.maximum(squares, 0)), vectors.T @ (x.T @ centred)
            left = np.maximum((centred**2).sum(axis=0) - variances @ overlaps**2, 1e-14)
            log_weight = (np.log(variances).sum() - (draw.size - 1) * np.log(left)) / 2 + np.log(_SMOOTH_PRIOR) * (
                size > 0
            )
            turned = (features[self._sampled] - centre) @ vectors
            yield _Regression(log_weight, turned, variances, variances[:, None] * overlaps, left / (draw.size - 1))

    def _sampled_effects(self, draw: Ints, differences: Floats) -> tuple[Floats, Floats]:
        """Return samples of the true effects, as (samples, outputs), and the s.d. that the regression leaves."""
        mean, scale = differences.mean(axis=0), np.ptp(differences, axis=0)
        fits = list(self._regressions(draw, (differences - mean) / np.where(scale > 0, scale, 1)))
        weights = softmax([fit.log_weight for fit in fits], axis=0)
        effects, upper = np.zeros((_SAMPLES, mean.size)), weights.cumsum(axis=0)
        error = stdtrit(draw.size - 1, self._error)
        for fit, weight, edge in zip(fits, weights, upper, strict=True):
            is_chosen = (self._choice[:, None] <= edge) & (self._choice[:, None] > edge - weight)
            rows = np.flatnonzero(is_chosen.any(axis=1))
            # What a regression leaves of a deterministic model's effect is no noise, but part of that effect.
            spread = np.sqrt(fit.features[rows] ** 2 @ fit.variances + 1 / draw.size + self._is_deterministic)
            own = fit.features[rows] @ fit.coefficients + np.outer(error[rows] * spread, np.sqrt(fit.noise))
            effects[rows] = np.where(is_chosen[rows], own, effects[rows])
        return mean + scale * effects, scale * np.sqrt((weights * [fit.noise for fit in fits]).sum(axis=0))

    def _has_no_effect(self, draw: Ints, differences: Floats) -> Flags:
        """Mark the samples at which a policy changes nothing at all, if the parameters decide whether it does."""
        found, is_zero = np.zeros((_SAMPLES, differences.shape[1]), bool), (differences == 0).astype(float)
        if (mixed := np.flatnonzero(np.ptp(is_zero, axis=0))).size:
            chance, left = self._sampled_effects(draw, is_zero[:, mixed])
            found[:, mixed] = (chance > 0.5) & (self._is_deterministic | (left**2 < is_zero[:, mixed].var(axis=0) / 2))
        return found

    def _range(self, draw: Ints, differences: Floats) -> Floats:
        """Return the fields of EffectRange for outputs that are known in the same pairs."""
        effects, left = self._sampled_effects(draw, differences)
        is_exact = left <= _EXACT * differences.std(axis=0)
        effects = np.where(is_exact, effects, np.clip(effects, *_reach(differences)))
        effects[self._has_no_effect(draw, differences)] = 0
        limits = np.quantile(effects, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)
        signs = (effects > 0).mean(axis=0), (effects < 0).mean(axis=0)
        return np.array([*limits, *signs, left * (not self._is_deterministic)])

    def __call__(self, differences: Floats) -> EffectRange:
        """Describe the true effects, given paired differences of shape (pairs, outputs). NaNs are left out."""
        found = np.full((len(EffectRange._fields), differences.shape[1]), np.nan)
        patterns, pattern = np.unique(np.isfinite(differences), axis=1, return_inverse=True)
        for number, is_known in enumerate(patterns.T):
            alike = np.flatnonzero(pattern.ravel() == number)
            for start in range(0, alike.size, _OUTPUTS_AT_ONCE) if is_known.sum() >= FEWEST_PAIRS else ():
                own = alike[start : start + _OUTPUTS_AT_ONCE]
                found[:, own] = self._range(self._draw[is_known], differences[np.ix_(is_known, own)])
        return EffectRange(*found)
