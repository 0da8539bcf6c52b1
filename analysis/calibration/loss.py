"""Simulated moments against targets: the loss, which points fit equally well, and what the moments identify."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri, stdtrit

from housecarlo.analysis.summary import CONFIDENCE, extremes, varies
from housecarlo.core.contract import Flags, Floats
from housecarlo.core.series import ratio

_ROUNDING = 1e-9  # relative differences below this are not real


@dataclass(frozen=True)
class Loss:
    """The sum of squared residuals, where a residual is a moment's weighted distance from its target."""

    target: Floats
    weight_root: Floats  # the square root of the weights: one for each moment, or a matrix

    @classmethod
    def from_covariance(cls, target: Floats, runs: Floats, weight: Floats, fallback_sd: Floats) -> Self:
        """Return the loss that weights by the inverse covariance of some runs, with Ledoit-Wolf shrinkage.

        Parameters
        ----------
        target : array of shape (moments,)
            The values to match.
        runs : array of shape (runs, moments)
            The moments of single runs at one point. Their correlations are shrunk, but not their variances.
        weight : array of shape (moments,)
            A further weight on each moment.
        fallback_sd : array of shape (moments,)
            The s.d. to assume for a moment that does not vary.

        Returns
        -------
        Loss
            A loss whose `weight_root` is a matrix.

        References
        ----------
        Ledoit and Wolf (2004), "A well-conditioned estimator for large-dimensional covariance matrices".
        """
        from sklearn.covariance import ledoit_wolf

        noisy, whitening = varies(*extremes(runs)) & (weight > 0), np.eye(target.size)
        if noisy.any():
            scores = (runs[:, noisy] - runs[:, noisy].mean(axis=0)) / runs[:, noisy].std(axis=0)
            values, vectors = np.linalg.eigh(ledoit_wolf(scores)[0])
            whitening[np.ix_(noisy, noisy)] = vectors / np.sqrt(np.maximum(values, _ROUNDING)) @ vectors.T
        sd = np.where(noisy, runs.std(axis=0, ddof=1), fallback_sd)
        return cls(target, (np.sqrt(weight) / sd)[:, None] * whitening)

    def residuals(self, moments: Floats) -> Floats:
        """Return the weighted errors of `moments`, whose last axis runs over the targets."""
        errors = moments - self.target
        return errors * self.weight_root if self.weight_root.ndim == 1 else errors @ self.weight_root

    def __call__(self, moments: Floats) -> Floats:
        return sum_of_squares(self.residuals(moments))


def sum_of_squares(residuals: Floats) -> Floats:
    """Return the sum of squares along the last axis."""
    with np.errstate(over="ignore"):
        return np.asarray((residuals**2).sum(axis=-1))


def _leave_one_out_losses(residuals: Floats) -> Floats:
    """Return the loss without each seed in turn, from residuals of shape (..., seeds, moments)."""
    seeds = residuals.shape[-2]
    return sum_of_squares((residuals.sum(axis=-2, keepdims=True) - residuals) / (seeds - 1))


def loss_standard_error(residuals: Floats, others: Floats | None = None) -> Floats:
    """Estimate the standard error of the loss by the jackknife over seeds.

    Parameters
    ----------
    residuals : array of shape (..., seeds, moments)
        The residuals of each run.
    others : array of shape (..., seeds, moments), optional
        Those of another point on the same seeds. If given, the error is that of the difference in loss.

    Returns
    -------
    array of shape (...)
        The standard error, which is NaN with fewer than two seeds.
    """
    seeds = residuals.shape[-2]
    if seeds < 2:
        return np.full(residuals.shape[:-2], np.nan)
    losses = _leave_one_out_losses(residuals) - (0 if others is None else _leave_one_out_losses(others))
    return np.asarray(np.sqrt((seeds - 1) * losses.var(axis=-1)))


def equally_good(residuals: Floats, best: int, at_best: Floats) -> Flags:
    """Find the points whose loss is not significantly above that of the best one.

    A point is worse if either of two one-sided tests says so. One is a paired t test with a jackknife standard error.
    The other asks whether the difference exceeds what the noise of the best point explains: without it, a point with
    one wild run would pass on the strength of its own variance.

    Parameters
    ----------
    residuals : array of shape (points, seeds, moments)
        The residuals of each run. All the points share their seeds.
    best : int
        The index of the best point.
    at_best : array of shape (runs, moments)
        The residuals of runs at the best point, which show its noise.

    Returns
    -------
    boolean array of shape (points,)
        True where a point has a finite loss and neither test finds it worse.
    """
    seeds, means, level = residuals.shape[1], residuals.mean(axis=1), 0.5 + CONFIDENCE / 2
    losses = sum_of_squares(means)
    excess = losses - losses[best] - _ROUNDING * max(losses[best], _ROUNDING * np.nanmedian(losses))
    worse = excess > stdtrit(seeds - 1, level) * loss_standard_error(residuals, residuals[best])
    noise = (at_best - at_best.mean(axis=0)) / np.sqrt(max(len(at_best) - 1, 1) * seeds)
    variance = 4 * sum_of_squares(means @ noise.T) + 2 * ((noise @ noise.T) ** 2).sum()
    worse |= excess > ndtri(level) * np.sqrt(variance + variance[best])
    return np.asarray(np.isfinite(losses) & ~worse)


class Unidentified(NamedTuple):
    """The reason why the moments do not identify a parameter."""

    confounded_with: list[int]  # the parameters that can undo its effect; empty if it has no clear effect


def unidentified(changes: Floats, steps: Floats, at_best: Floats) -> dict[int, Unidentified]:
    """Find the parameters that fail the rank condition for local identification, allowing for noise.

    Parameters
    ----------
    changes : array of shape (parameters, seeds, moments)
        The moments just above the estimate less those just below, on the same seeds.
    steps : array of shape (parameters,)
        The distances between those points, as shares of each range.
    at_best : array of shape (runs, moments)
        The moments of runs at the estimate.

    Returns
    -------
    dict of int to Unidentified
        The reason for each parameter that fails, by its index.
    """
    real = np.abs(changes) > _ROUNDING * 1e-3 * np.abs(at_best).max(axis=0)
    derivatives = np.where(real, changes, 0.0) / steps[:, None, None]
    scale = np.sqrt((derivatives**2).sum(axis=0).mean(axis=0))
    derivatives, at_best = derivatives[..., scale > 0] / scale[scale > 0], at_best[:, scale > 0] / scale[scale > 0]
    noise = (at_best - at_best.mean(axis=0)) / np.sqrt(max(len(at_best) - 1, 1) * derivatives.shape[1])
    found = {j: Unidentified([]) for j in range(len(derivatives)) if not _has_clear_effect(derivatives[j], noise)}
    active = [j for j in range(len(derivatives)) if j not in found]
    if len(active) < 2:
        return found
    tolerance = np.clip(steps.max() ** 2 / 2, 1e-4, 0.03)  # central differences are out by about the square of the step
    for j in active:
        others = [k for k in active if k != j]
        own, basis = derivatives[j].mean(axis=0), derivatives[others].mean(axis=1)
        mix = _nearest_mix(own, derivatives[others], noise, tolerance)
        rest = derivatives[j] - np.einsum("k,ksm->sm", mix, derivatives[others])
        is_collinear = sum_of_squares(rest.mean(axis=0)) < tolerance**2 * sum_of_squares(own)
        if is_collinear or not _has_clear_effect(rest, noise):
            shares = np.abs(mix) * np.sqrt(sum_of_squares(basis) / sum_of_squares(own))
            found[j] = Unidentified([k for k, share in zip(others, shares, strict=True) if share > 0.1])
    return found


def _nearest_mix(own: Floats, derivatives: Floats, noise: Floats, tolerance: float) -> Floats:
    """Return the mix of `derivatives` that comes nearest to `own`, by least squares with a truncated SVD.

    Only the directions in which they truly move the moments are used.
    """
    mixes, sizes, directions = np.linalg.svd(derivatives.mean(axis=1), full_matrices=False)
    significant = np.array([_has_clear_effect(np.einsum("k,ksm->sm", mix, derivatives), noise) for mix in mixes.T])
    real = significant & (sizes > tolerance * sizes[0])
    return np.asarray(mixes[:, real] @ (directions[real] @ own / sizes[real]))


def _has_clear_effect(derivatives: Floats, noise: Floats) -> bool:
    """Return whether derivatives of shape (seeds, moments) show an effect that is both significant and large enough.

    Their mean must be clear of its own error. And a quarter of the range must move the moments by more than the
    standard error of their mean, whose covariance is `noise.T @ noise`.
    """
    seeds, mean = len(derivatives), derivatives.mean(axis=0)
    errors = (derivatives - mean) / np.sqrt(max(seeds - 1, 1) * seeds)
    signal = sum_of_squares(mean) - (errors**2).sum()
    margin = stdtrit(max(seeds - 1, 1), 0.99) * np.sqrt(2 * ((errors @ errors.T) ** 2).sum())
    return bool(signal > margin and signal / 16 > ratio(sum_of_squares(noise @ mean), sum_of_squares(mean)))
