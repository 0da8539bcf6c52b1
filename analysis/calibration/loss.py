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
    root: Floats  # of the weights: one for each moment, or a matrix

    @classmethod
    def from_covariance(cls, target: Floats, runs: Floats, weight: Floats, stand_in: Floats) -> Self:
        """The inverse covariance of `runs`, with their correlations shrunk as in Ledoit and Wolf (2004), "A
        well-conditioned estimator for large-dimensional covariance matrices". `stand_in` is the s.d. to assume for a
        moment that does not vary."""
        from sklearn.covariance import ledoit_wolf

        noisy, whitening = varies(*extremes(runs)) & (weight > 0), np.eye(target.size)
        if noisy.any():
            scores = (runs[:, noisy] - runs[:, noisy].mean(axis=0)) / runs[:, noisy].std(axis=0)
            values, vectors = np.linalg.eigh(ledoit_wolf(scores)[0])
            whitening[np.ix_(noisy, noisy)] = vectors / np.sqrt(np.maximum(values, _ROUNDING)) @ vectors.T
        return cls(target, (np.sqrt(weight) / np.where(noisy, runs.std(axis=0, ddof=1), stand_in))[:, None] * whitening)

    def residuals(self, moments: Floats) -> Floats:
        errors = moments - self.target
        return errors * self.root if self.root.ndim == 1 else errors @ self.root

    def __call__(self, moments: Floats) -> Floats:
        return squared(self.residuals(moments))


def squared(residuals: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray((residuals**2).sum(axis=-1))


def _leaving_one_out(residuals: Floats) -> Floats:
    """The loss without each seed in turn, from (..., seeds, moments)."""
    seeds = residuals.shape[-2]
    return squared((residuals.sum(axis=-2, keepdims=True) - residuals) / (seeds - 1))


def loss_error(residuals: Floats, others: Floats | None = None) -> Floats:
    """The jackknife standard error of the loss, or of its difference from that of `others` on the same seeds.

    Both are (..., seeds, moments).
    """
    seeds = residuals.shape[-2]
    if seeds < 2:
        return np.full(residuals.shape[:-2], np.nan)
    losses = _leaving_one_out(residuals) - (0 if others is None else _leaving_one_out(others))
    return np.asarray(np.sqrt((seeds - 1) * losses.var(axis=-1)))


def equally_good(residuals: Floats, best: int, at_best: Floats) -> Flags:
    """The points whose loss is not clearly above that of `best`. `residuals` are (points, seeds, moments).

    Clearly above is either of two things. The paired difference exceeds Student's bound. Or the difference exceeds
    what the noise of the best point explains, as its runs `at_best` show it: without that, a point with one wild run
    would pass on the strength of its own variance.
    """
    seeds, means, level = residuals.shape[1], residuals.mean(axis=1), 0.5 + CONFIDENCE / 2
    losses = squared(means)
    excess = losses - losses[best] - _ROUNDING * max(losses[best], _ROUNDING * np.nanmedian(losses))
    worse = excess > stdtrit(seeds - 1, level) * loss_error(residuals, residuals[best])
    noise = (at_best - at_best.mean(axis=0)) / np.sqrt(max(len(at_best) - 1, 1) * seeds)
    variance = 4 * squared(means @ noise.T) + 2 * ((noise @ noise.T) ** 2).sum()
    worse |= excess > ndtri(level) * np.sqrt(variance + variance[best])
    return np.asarray(np.isfinite(losses) & ~worse)


class Unidentified(NamedTuple):
    """Why the moments do not pin a parameter down: it has no clear effect, or `rivals` can undo its effect."""

    rivals: list[int]


def unidentified(changes: Floats, steps: Floats, at_best: Floats) -> dict[int, Unidentified]:
    """The rank condition, allowing for noise, by parameter.

    `changes` are (parameters, seeds, moments): the moments just above the estimate less those just below, on the
    same seeds. `steps` are those distances, as shares of each range. `at_best` are runs at the estimate.
    """
    real = np.abs(changes) > _ROUNDING * 1e-3 * np.abs(at_best).max(axis=0)
    derivatives = np.where(real, changes, 0.0) / steps[:, None, None]
    scale = np.sqrt((derivatives**2).sum(axis=0).mean(axis=0))
    derivatives, at_best = derivatives[..., scale > 0] / scale[scale > 0], at_best[:, scale > 0] / scale[scale > 0]
    noise = (at_best - at_best.mean(axis=0)) / np.sqrt(max(len(at_best) - 1, 1) * derivatives.shape[1])
    found = {j: Unidentified([]) for j in range(len(derivatives)) if not _stands_out(derivatives[j], noise)}
    active = [j for j in range(len(derivatives)) if j not in found]
    closeness = np.clip(steps.max() ** 2 / 2, 1e-4, 0.03)  # central differences are out by about the square of the step
    for j in active if len(active) > 1 else ():
        others = [k for k in active if k != j]
        own, basis = derivatives[j].mean(axis=0), derivatives[others].mean(axis=1)
        mix = _mimicking(own, derivatives[others], noise, closeness)
        rest = derivatives[j] - np.einsum("k,ksm->sm", mix, derivatives[others])
        if squared(rest.mean(axis=0)) < closeness**2 * squared(own) or not _stands_out(rest, noise):
            shares = np.abs(mix) * np.sqrt(squared(basis) / squared(own))
            found[j] = Unidentified([k for k, share in zip(others, shares, strict=True) if share > 0.1])
    return found


def _mimicking(own: Floats, derivatives: Floats, noise: Floats, closeness: float) -> Floats:
    """The mix of `derivatives` that comes nearest to `own`, using only directions in which they truly move the moments."""
    mixes, sizes, directions = np.linalg.svd(derivatives.mean(axis=1), full_matrices=False)
    real = [_stands_out(np.einsum("k,ksm->sm", mix, derivatives), noise) for mix in mixes.T] & (
        sizes > closeness * sizes[0]
    )
    return np.asarray(mixes[:, real] @ (directions[real] @ own / sizes[real]))


def _stands_out(derivatives: Floats, noise: Floats) -> bool:
    """Whether the mean of (seeds, moments) slopes is clear of its own error, and a quarter of the range moves the
    moments by more than the standard error of their mean, whose covariance is `noise.T @ noise`."""
    seeds, mean = len(derivatives), derivatives.mean(axis=0)
    errors = (derivatives - mean) / np.sqrt(max(seeds - 1, 1) * seeds)
    signal = squared(mean) - (errors**2).sum()
    margin = stdtrit(max(seeds - 1, 1), 0.99) * np.sqrt(2 * ((errors @ errors.T) ** 2).sum())
    return bool(signal > margin and signal / 16 > ratio(squared(noise @ mean), squared(mean)))
