"""Gaussian process regression, by scikit-learn."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats


@dataclass(frozen=True)
class FittedGaussianProcess:
    """A fitted Gaussian process for each output."""

    regressors: Sequence[Any]  # scikit-learn's, each fitted to one standardised output
    centre: Floats  # the mean of each output
    scale: Floats  # the s.d. of each output

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the posterior mean and s.d. of each output at the points `x`, without the noise of a single run."""
        with warnings.catch_warnings(action="ignore"):
            mean, sd = np.transpose([each.predict(x, return_std=True) for each in self.regressors], (1, 2, 0))
        noise_variance = np.array([each.kernel_.k2.noise_level for each in self.regressors])
        return self.centre + self.scale * mean, self.scale * np.sqrt(np.maximum(sd**2 - noise_variance, 0))


class GaussianProcess:
    """An emulator that fits an independent Gaussian process to each output.

    The kernel is Matérn 5/2, with a length scale for each input, plus white noise. Its hyperparameters maximise the
    marginal likelihood.

    References
    ----------
    Rasmussen and Williams (2006), "Gaussian Processes for Machine Learning", chapters 2, 4 and 5.
    """

    def fit(self, x: Floats, y: Floats) -> FittedGaussianProcess:
        """Fit the outputs `y`, of shape (points, outputs), at the points `x` of the unit cube."""
        from sklearn.gaussian_process import GaussianProcessRegressor
        from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

        correlation = Matern(np.ones(x.shape[1]), (0.05, 100), nu=2.5)
        kernel = ConstantKernel(1.0, (1e-2, 1e3)) * correlation + WhiteKernel(0.03, (1e-7, 1.0))
        centre, scale = y.mean(axis=0), np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1e-300)
        with warnings.catch_warnings(action="ignore"):  # a length scale at its bound means that an input has no effect
            regressors = [GaussianProcessRegressor(kernel).fit(x, column) for column in ((y - centre) / scale).T]
        return FittedGaussianProcess(regressors, centre, scale)
