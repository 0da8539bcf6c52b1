"""A Gaussian process whose kernel is a product over the inputs, so that its Sobol' indices have closed forms.

With orthonormal functions p_j of each input d, the kernel is s prod_d (1 + sum_j w_dj p_j(x_d) p_j(x'_d)). The weights
fall geometrically with the degree: w_dj = theta_d (1 - rho_d) rho_d^(j - 1). So theta is how much an input matters, and
rho how rough its effect is.

References
----------
Durrande, Ginsbourger, Roustant and Carraro (2013), "ANOVA kernels and RKHS of zero mean functions for model-based
sensitivity analysis".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack
from scipy.optimize import minimize
from scipy.special import expit

from housecarlo.analysis.emulators.expansion import FOLDS, Expansion, training_sets
from housecarlo.analysis.emulators.margins import Basis
from housecarlo.core.contract import Floats, Ints

PROCESS = "Gaussian process"
MOST_TUNING_POINTS = 256
MOST_CENTRES = 640
_STEPS = 60
# For log s, the log of the nugget, log theta and logit rho: the prior's mean and s.d., the start, and the limits.
_SETTINGS = np.array([[0, 4, 0, -8, 8], [-4, 30, -2, -18, 1], [-3, 3, -2.5, -16, 5], [-1, 1.5, -1, -7, 3]])


@dataclass(frozen=True)
class ProductKernel:
    """The covariance of a standardised output between points."""

    bases: Sequence[Basis]
    settings: Floats  # log s, the log of the nugget, each input's log theta, and each input's logit rho

    @classmethod
    def tuned(cls, bases: Sequence[Basis], x: Floats, y: Floats) -> Self:
        """Return the kernel that is most probable, given a standardised output `y` at the draws `x`."""
        mean, sd, start, low, high = np.repeat(_SETTINGS, [1, 1, len(bases), len(bases)], axis=0).T
        start[2 : 2 + len(bases)] = np.minimum(start[2], -np.log(len(bases)))
        values = [basis.at(x[:, column]) for column, basis in enumerate(bases)]

        def objective(settings: Floats) -> tuple[float, Floats]:
            loss, gradient = cls(bases, settings).surprise(values, y)
            return loss + (((settings - mean) / sd) ** 2).sum() / 2, gradient + (settings - mean) / sd**2

        options = {"maxiter": _STEPS, "ftol": 1e-5}
        bounds = np.column_stack([low, high])
        return cls(bases, minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)

    @property
    def scale(self) -> float:
        return float(np.exp(self.settings[0]))

    @property
    def nugget(self) -> float:
        """This is the variance of the noise."""
        return float(np.exp(self.settings[1]))

    def _roughness(self, column: int) -> float:
        return float(expit(self.settings[2 + len(self.bases) + column]))

    def weights(self, column: int) -> Floats:
        """Return the weight of each of an input's functions. Those of one degree share its weight."""
        degrees, rho = np.array(self.bases[column].degrees), self._roughness(column)
        weights = np.exp(self.settings[2 + column]) * (1 - rho) * rho ** (degrees - 1.0)
        return np.where(degrees == 0, 1, weights / np.bincount(degrees)[degrees])

    def between(self, x: Floats, others: Floats) -> Floats:
        """Return the covariance of the mean response between two sets of points."""
        covariance = np.full((len(x), len(others)), self.scale)
        for column, basis in enumerate(self.bases):
            covariance *= (basis.at(x[:, column]) * self.weights(column)) @ basis.at(others[:, column]).T
        return covariance

    def surprise(self, values: Sequence[Floats], y: Floats) -> tuple[float, Floats]:
        """Return minus the log likelihood of `y`, and its gradient. `values` has each input's basis at the points."""
        weights = [self.weights(column) for column in range(len(values))]
        brackets = np.array([(own * weight) @ own.T for own, weight in zip(values, weights, strict=True)])
        covariance = self.scale * brackets.prod(axis=0)
        try:
            root, _ = cho_factor(covariance + self.nugget * np.eye(len(y)), lower=True, check_finite=False)
        except LinAlgError:
            return 1e10, np.zeros(self.settings.size)
        solved, inverse = cho_solve((root, True), y, check_finite=False), np.tril(lapack.dpotri(root, lower=True)[0])
        slope = (inverse + np.tril(inverse, -1).T - np.outer(solved, solved)) / 2  # of the loss, in the covariance
        by_log = slope * covariance
        by_input = np.empty((2, len(values)))
        for column, (own, weight, bracket) in enumerate(zip(values, weights, brackets, strict=True)):
            bracket[bracket == 0] = 1
            by_weight = (((by_log / bracket) @ own) * own).sum(axis=0)[1:] * weight[1:]
            degrees, rho = np.array(self.bases[column].degrees[1:]), self._roughness(column)
            by_input[:, column] = by_weight.sum(), by_weight @ ((degrees - 1) * (1 - rho) - rho)
        gradient = np.concatenate([[by_log.sum(), self.nugget * np.trace(slope)], by_input.ravel()])
        return float(y @ solved / 2 + np.log(root.diagonal()).sum()), gradient


def fit_process(bases: Sequence[Basis], x: Floats, y: Floats, fold: Ints) -> Expansion:
    """Fit a process to one standardised output. All the fits share one kernel, which is tuned on the first points.

    The mean is a sum of kernels centred on the first `MOST_CENTRES` points. With no more points than that it is exact,
    and otherwise it is the subset-of-regressors approximation.
    """
    kernel, centres = ProductKernel.tuned(bases, x[:MOST_TUNING_POINTS], y[:MOST_TUNING_POINTS]), x[:MOST_CENTRES]
    covariance, coefficients = kernel.between(x, centres), np.zeros((len(centres), FOLDS + 1, 1))
    if len(x) == len(centres):
        for fit, used in enumerate(training_sets(fold)):
            with_noise = covariance[np.ix_(used, used)] + kernel.nugget * np.eye(used.sum())
            coefficients[used, fit, 0] = np.linalg.solve(with_noise, y[used])
    else:
        variances, directions = np.linalg.eigh(covariance[: len(centres)])
        kept = variances > 1e-12 * variances[-1]
        whitening = directions[:, kept] / np.sqrt(variances[kept])
        features = covariance @ whitening
        whole = features.T @ features + kernel.nugget * np.eye(kept.sum())
        for fit, used in enumerate(training_sets(fold)):
            left_out = features[~used].T @ features[~used]
            coefficients[:, fit, 0] = whitening @ np.linalg.solve(whole - left_out, features[used].T @ y[used])
    functions = [basis.at(centres[:, column]) * kernel.weights(column) for column, basis in enumerate(bases)]
    return Expansion(PROCESS, bases, functions, kernel.scale * coefficients)
