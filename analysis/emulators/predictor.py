"""An emulator's prediction of the mean response at new points, with its error."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from housecarlo.analysis.emulators.cross_fitting import CrossFit, Loadings
from housecarlo.analysis.emulators.expansion import FOLDS
from housecarlo.core.contract import Flags, Floats

NEIGHBOURS = 3
_POINTS_COMPARED = 512


def jackknife_variance(by_fit: Floats) -> Floats:
    """Return how much a prediction of shape (points, fits, outputs) varies with the runs, from the folds' fits."""
    return np.asarray((FOLDS - 1) * by_fit[:, :FOLDS].var(axis=1))


@dataclass(frozen=True)
class Predictor:
    """It predicts some outputs that share a fit. A report's what-if panel repeats this arithmetic in the browser."""

    fit: CrossFit
    loadings: Loadings
    floor: Floats  # the variance that is added everywhere to the spread between the folds' fits
    is_lost: Flags  # (points, outputs): where every run failed
    least: Floats  # the outputs were fitted less this, and over their `range`
    range: Floats

    @classmethod
    def of(cls, fit: CrossFit, means: Floats, squared_error: Floats, least: Floats, span: Floats) -> Self:
        """The floor is what the folds' spread leaves of the measured `squared_error`, on average over the runs."""
        loadings = fit.loadings(means)
        usual = jackknife_variance(loadings.of(fit.expansion(fit.sample.x[:_POINTS_COMPARED]))).mean(axis=0)
        return cls(fit, loadings, np.maximum(squared_error - usual, 0), np.isnan(means), least, span)

    def __call__(self, draws: Floats) -> tuple[Floats, Floats]:
        """Return the mean and its standard error, each as (points, outputs). Among failed points there are none."""
        by_fit = self.loadings.of(self.fit.expansion(draws))
        found = np.array([by_fit[:, -1], np.sqrt(jackknife_variance(by_fit) + self.floor)])
        if self.is_lost.any():
            found[:, self.is_lost[KDTree(self.fit.sample.x).query(draws, NEIGHBOURS)[1]].all(axis=1)] = np.nan
        return self.least + self.range * found[0], self.range * found[1]
