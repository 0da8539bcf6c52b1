"""The product-kernel Gaussian process as an emulator that predicts with an error, for searches and posteriors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from housecarlo.analysis.emulators.expansion import in_parts
from housecarlo.analysis.emulators.margins import Basis
from housecarlo.analysis.emulators.product_kernel import MOST_TUNING_POINTS, ProductKernel
from housecarlo.core.contract import Floats

_LEAST_SIGNAL = 0.05  # of the noise: a direction with less barely lowers the error, which is cheaper without it


@dataclass(frozen=True)
class FittedProcess:
    """One output's process, given its runs."""

    kernel: ProductKernel
    weighted: Sequence[Floats]  # each input's basis at the runs, times its weights
    centre: float
    scale: float
    weights: Floats  # of each run's kernel in the mean
    directions: Floats  # (runs, any): the squares of a point's kernels along these are what the runs tell of it
    residuals: Floats  # of each run, from the process given all the others

    @classmethod
    def fit(cls, bases: Sequence[Basis], x: Floats, y: Floats) -> Self:
        """Fit finite values at the draws `x`. The kernel is tuned on runs from all through the list."""
        centre, scale = float(y.mean()), float(np.abs(y - y.mean()).max())
        scale *= float(np.std((y - centre) / (scale or 1)))
        standard = (y - centre) / (scale or 1)
        some = np.linspace(0, y.size - 1, min(y.size, MOST_TUNING_POINTS)).astype(np.int64)
        kernel = ProductKernel.tuned(bases, x[some], standard[some])
        variances, vectors = np.linalg.eigh(kernel.between(x, x))
        whitening = vectors / np.sqrt(np.maximum(variances, 0) + kernel.nugget)
        weights = whitening @ (standard @ whitening)
        weighted = [basis.at(x[:, column]) * kernel.weights(column) for column, basis in enumerate(bases)]
        directions = whitening[:, variances > _LEAST_SIGNAL * kernel.nugget]
        return cls(kernel, weighted, centre, scale, weights, directions, scale * weights / (whitening**2).sum(axis=1))

    def predict(self, values: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Return the mean response and its s.d., without the noise. `values` has each input's basis at the points."""
        kernel, (mean, told) = self.kernel, np.empty((2, len(values[0])))
        for rows in in_parts(mean.size, self.weights.size):
            covariance = values[0][rows] @ (kernel.scale * self.weighted[0].T)
            for own, weighted in zip(values[1:], self.weighted[1:], strict=True):
                covariance *= own[rows] @ weighted.T
            mean[rows], told[rows] = covariance @ self.weights, ((covariance @ self.directions) ** 2).sum(axis=1)
        prior = kernel.scale * np.prod([own**2 @ kernel.weights(column) for column, own in enumerate(values)], axis=0)
        return self.centre + self.scale * mean, self.scale * np.sqrt(np.maximum(prior - told, 0))


def predict_all(processes: Sequence[FittedProcess], x: Floats) -> tuple[Floats, Floats]:
    """Return the means and s.d. of processes on the same bases at the draws `x`, each as (points, processes)."""
    values = [basis.at(x[:, column]) for column, basis in enumerate(processes[0].kernel.bases)]
    mean, sd = np.array([process.predict(values) for process in processes]).transpose(1, 2, 0)
    return mean, sd
