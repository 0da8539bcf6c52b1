"""A likelihood for parameters from emulated moments. It allows for seed noise, the emulator's error and the data's.

References
----------
Wood (2010), "Statistical inference for noisy nonlinear ecological dynamic systems".
Kennedy and O'Hagan (2001), "Bayesian calibration of computer models".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from housecarlo.analysis.emulators.margins import Basis, Margin
from housecarlo.analysis.emulators.product_process import FittedProcess, predict_all
from housecarlo.core.contract import Flags, Floats

_HEAVY_TAILS = 5  # the kurtosis of residuals beyond which wild runs may be spoiling the fit
_CAP = 8  # times the usual gap
_FALSE_TREND, _LEAST_SIZE = 0.001, 0.25
_LEAST_CHANCE = 1e-9
_ROUNDING = 1e-9  # of the size of a moment, so that none has a variance of 0


def _fit_gaps(bases: Sequence[Basis], x: Floats, gaps: Floats, error: float, is_recent: Flags) -> FittedProcess:
    """Emulate one moment's distance from its target.

    Runs in another regime can spoil the fit near the target, although all that matters of them is that they are far
    off. So the gaps are capped, if that predicts the recent runs, which lie near the posterior, better.
    """
    plain, cap = FittedProcess.fit(bases, x, gaps), _CAP * np.hypot(error, np.median(np.abs(gaps[is_recent])))
    sizes, capped = plain.residuals / (plain.scale or 1), np.clip(gaps, -cap, cap)
    if np.mean(sizes**4) <= _HEAVY_TAILS * np.mean(sizes**2) ** 2 or not 0 < cap < np.abs(gaps).max():
        return plain
    other = FittedProcess.fit(bases, x, capped)
    errors = [
        np.abs(capped - np.clip(own, -cap, cap))[is_recent].mean()
        for own in (gaps - plain.residuals, capped - other.residuals)
    ]
    return plain if errors[0] <= errors[1] else other


def _fit_size(bases: Sequence[Basis], x: Floats, residuals: Floats) -> FittedProcess | None:
    """Emulate the size of a moment's noise, over its mean size, if that clearly has a trend in some parameter."""
    if not (sizes := np.abs(residuals)).any():
        return None
    ranks = np.column_stack([sizes, x]).argsort(axis=0).argsort(axis=0) / len(x)
    trends = (
        12 * np.sqrt(len(x)) * np.mean((ranks[:, :1] - 0.5) * (ranks[:, 1:] - 0.5) * (np.ptp(x, axis=0) > 0), axis=0)
    )
    is_clear = 2 * x.shape[1] * ndtr(-np.abs(trends).max()) < _FALSE_TREND
    return FittedProcess.fit(bases, x, sizes / sizes.mean()) if is_clear else None


def _sizes_at(sizes: Sequence[FittedProcess | None], x: Floats) -> Floats:
    """Return the relative size of each moment's noise, as (points, moments)."""
    found = [predict_all([own], x)[0][:, 0] if own else np.ones(len(x)) for own in sizes]
    return np.maximum(np.column_stack(found), _LEAST_SIZE)


def _noise_covariance(residuals: Floats) -> Floats:
    """Return the covariance of residuals about 0, enlarged and with its correlations shrunk if they are few."""
    runs, moments = residuals.shape
    covariance, shrinkage = residuals.T @ residuals / max(runs - moments - 2, runs / 3), moments / (moments + 2 * runs)
    return np.asarray((1 - shrinkage) * covariance + shrinkage * np.diag(covariance.diagonal()))


@dataclass(frozen=True)
class EmulatedLikelihood:
    """The chance of the targets as one run of the model, seen with the data's errors, at any parameters."""

    margins: Sequence[Margin]
    gaps: Sequence[FittedProcess]  # of each moment from its target
    sizes: Sequence[FittedProcess | None]  # of each moment's noise, if that varies
    noise: Floats  # its covariance where those sizes are 1, in `units`
    errors: Floats  # of the data, in `units`
    units: Floats
    success: FittedProcess | None  # of whether a run gives its moments, if some do not

    @classmethod
    def fit(
        cls, margins: Sequence[Margin], x: Floats, moments: Floats, targets: Floats, errors: Floats, is_recent: Flags
    ) -> Self:
        """Fit the likelihood to one run at each point.

        Parameters
        ----------
        margins : sequence of Margin
            The prior of each parameter.
        x, moments : ndarray of shape (runs, parameters) and (runs, moments)
            A run with a moment that is not finite has failed, which the data show that the true parameters do not.
        targets, errors : ndarray of shape (moments,)
            The data, and their own standard deviations.
        is_recent : ndarray of bool, shape (runs,)
            The runs that are near the posterior. Their leave-one-out residuals give the covariance of the noise.
        """
        bases, worked = [margin.in_values for margin in margins], np.asarray(np.isfinite(moments).all(axis=1))
        recent, distances = is_recent[worked], moments[worked] - targets
        recent = recent if recent.sum() >= worked.sum() / 4 else np.ones_like(recent)
        gaps = [_fit_gaps(bases, x[worked], *own, recent) for own in zip(distances.T, errors, strict=True)]
        residuals = np.column_stack([gap.residuals[recent] for gap in gaps])
        least = np.maximum(errors, _ROUNDING * np.maximum(np.abs(targets), np.abs(distances).max(axis=0)))
        units = np.maximum(np.maximum(np.abs(residuals).max(axis=0), least), np.finfo(float).tiny)
        near = x[worked][recent]
        sizes = [_fit_size(bases, near, own) for own in residuals.T]
        noise = _noise_covariance(residuals / units / _sizes_at(sizes, near))
        success = None if worked.all() else FittedProcess.fit(bases, x, worked.astype(float))
        return cls(margins, gaps, sizes, noise, np.maximum(least / units, _ROUNDING), units, success)

    def _snapped(self, draws: Floats) -> Floats:
        return np.column_stack([margin.snapped(own) for margin, own in zip(self.margins, draws.T, strict=True)])

    def distances(self, draws: Floats) -> tuple[Floats, Floats]:
        """Return the squared Mahalanobis distance of the targets at each point, and the log determinant there."""
        x = self._snapped(draws)
        (gaps, sd), sizes = (own / self.units for own in predict_all(self.gaps, x)), _sizes_at(self.sizes, x)
        noise = self.noise * sizes[:, :, None] * sizes[:, None]
        root = np.linalg.cholesky(noise + (sd**2 + self.errors**2)[:, :, None] * np.eye(len(self.gaps)))
        for moment in range(len(self.gaps)):  # forward substitution, for all the points at once
            earlier = (root[:, moment, :moment] * gaps[:, :moment]).sum(axis=1)
            gaps[:, moment] = (gaps[:, moment] - earlier) / root[:, moment, moment]
        return (gaps**2).sum(axis=1), 2 * np.log(root.diagonal(axis1=1, axis2=2)).sum(axis=1)

    def __call__(self, draws: Floats) -> Floats:
        """Return the log likelihood at draws of shape (points, parameters), but for a constant."""
        found = -np.add(*self.distances(draws)) / 2
        if self.success:
            mean, sd = (own[:, 0] for own in predict_all([self.success], self._snapped(draws)))
            found += np.log(np.clip(mean, 0, 1) * ndtr((mean - 0.1) / np.maximum(sd, 0.02)) + _LEAST_CHANCE)
        return np.asarray(found)
