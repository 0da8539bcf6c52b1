"""What the values of a given sample show of how it was drawn."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, ndtr, ndtri

from housecarlo.core.contract import Flags, Floats, Ints

_RARE = 0.1  # a value that at most this share of the points have is not one of a few levels
_FALSE_DEPENDENCE = 0.001
_LEAST_EIGENVALUE = 0.01
_MOST_PREDICTED = 0.08  # of the variance of what a Gaussian copula leaves of an input


def is_full_grid(inputs: Sequence[NDArray[Any]]) -> bool:
    """Return whether distinct points, given by the values of two or more inputs, are every combination of those."""
    return len(inputs) > 1 and math.prod(np.unique(values).size for values in inputs) == len(inputs[0])


def clusters_of(inputs: Sequence[NDArray[Any]]) -> Ints:
    """Number the groups of successive points that share a draw, as the rows of a block of Saltelli's design do."""
    is_shared = np.zeros(len(inputs[0]) - 1, bool)
    for values in inputs:
        _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
        is_shared |= (codes[1:] == codes[:-1]) & (counts[codes[1:]] <= _RARE * len(values))
    return np.concatenate([[0], np.cumsum(~is_shared)])


def _waves(draws: Floats, count: int) -> Floats:
    """Return cosines of draws of shape (points, inputs), standardised, as (points, inputs, waves)."""
    waves = np.cos(np.pi * draws[:, :, None] * np.arange(1, count + 1))
    spread = waves.std(axis=0)
    return np.asarray((waves - waves.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf))


def dependent_inputs(draws: Floats) -> Flags:
    """Mark the inputs that clearly depend on another, given their draws at independent points.

    Inputs that were drawn independently are marked in one sample of a thousand.
    """
    (points, inputs), waves = draws.shape, _waves(draws, 2).reshape(len(draws), -1)
    z = np.abs(waves.T @ waves / np.sqrt(points)).reshape(inputs, 2, inputs, 2).max(axis=(1, 3))
    np.fill_diagonal(z, 0)
    return np.asarray(z.max(axis=1) > -ndtri(_FALSE_DEPENDENCE / max(4 * inputs * (inputs - 1), 1)))


def gaussian_copula(draws: Floats) -> Floats | None:
    """Return the correlations of some inputs' normal scores, or None if those describe their dependence badly.

    They do so if the other inputs all but determine one, or clearly predict the sign or size of what they leave of it.
    """
    scores = ndtri(draws)
    correlation, standard = np.atleast_2d(np.corrcoef(scores.T)), (scores - scores.mean(axis=0)) / scores.std(axis=0)
    if len(correlation) < 2 or np.linalg.eigvalsh(correlation)[0] < _LEAST_EIGENVALUE:
        return None
    precision = np.linalg.inv(correlation)
    for column, left in enumerate((standard @ precision / precision.diagonal()).T):
        others = np.column_stack([np.delete(draws, column, axis=1), ndtr(standard[:, column] - left)])
        regressors = _waves(others, 3).reshape(len(draws), -1)
        for values in (left, np.abs(left)):
            centred = values - values.mean()
            fitted, _, rank, _ = np.linalg.lstsq(regressors, centred, rcond=1e-9)
            share, freedom = ((regressors @ fitted) ** 2).sum() / (centred**2).sum(), len(draws) - rank - 1
            is_clear = betainc(freedom / 2, rank / 2, max(1 - share, 0)) < _FALSE_DEPENDENCE / len(correlation)
            if is_clear and share - rank / len(draws) > _MOST_PREDICTED:
                return None
    kept = np.array([_kept_by_ties(own) for own in draws.T])
    latent = np.where(np.eye(kept.size), 1, correlation / np.outer(kept, kept))
    return latent if np.linalg.eigvalsh(latent)[0] >= _LEAST_EIGENVALUE else None


def _kept_by_ties(draws: Floats) -> float:
    """Return the correlation of an input's normal scores with the continuous ones behind them, which ties weaken."""
    levels, counts = np.unique(draws, return_counts=True)
    density = np.exp(-(ndtri(np.append(0, counts.cumsum()) / draws.size) ** 2) / 2) / np.sqrt(2 * np.pi)
    return float(-np.diff(density) @ ndtri(levels) / ndtri(draws).std())
