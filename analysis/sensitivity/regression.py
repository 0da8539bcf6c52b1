"""Screening by standardised regression coefficients, which says cheaply which inputs matter from runs that exist."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from housecarlo.analysis.summary import extremes, two_sided_p, varies
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

NEGLIGIBLE = 1e-9  # a standardised coefficient smaller than this is rounding, not an effect


@dataclass(frozen=True)
class Regression:
    """A fitted regression, with an entry for each input in each array.

    Coefficients are in standard deviations of the output per standard deviation of the input.
    """

    coefficient: Floats
    standard_error: Floats
    p: Floats
    runs: int
    lag: float = np.nan  # a panel's coefficient on the series' previous value


@dataclass(frozen=True)
class PanelSums:
    """The sufficient statistics of each run's series for a panel regression, once every period's mean is taken out."""

    periods: int  # how many periods have a period before them
    now: Floats  # this and the fields below are each run's means over those periods
    before: Floats
    before_squared: Floats
    product: Floats
    now_squared: Floats


def panel_sums(blocks: Iterable[Floats], scale: float) -> PanelSums:
    """Reduce a series to the statistics that `regress_panel` needs, one block at a time.

    Parameters
    ----------
    blocks : iterable of ndarray, shape (runs, periods)
        Consecutive stretches of the series. Each period must be finite in every run, or NaN in every run.
    scale : float
        A positive number to divide the values by, so that their squares neither overflow nor underflow.

    Returns
    -------
    PanelSums
        Each run's means of the series, its lag, and their squares and product.
    """
    sums: Any = np.zeros((5, 1))
    periods, last = 0, None
    for block in blocks:
        centred = (block - block[:1]) / scale
        centred -= centred.mean(axis=0)
        joined = centred if last is None else np.column_stack([last, centred])
        usable = np.isfinite(joined[0, 1:] + joined[0, :-1])
        now, before, last = joined[:, 1:][:, usable], joined[:, :-1][:, usable], joined[:, -1]
        sums = sums + np.array([term.sum(axis=1) for term in (now, before, before**2, now * before, now**2)])
        periods += int(usable.sum())
    return PanelSums(periods, *(sums / max(periods, 1)))


class _LinearModel:
    """Ordinary least squares on standardised inputs and a constant."""

    def __init__(self, inputs: Floats) -> None:
        self.runs, self.regressors = inputs.shape
        self.degrees_of_freedom = self.runs - self.regressors - 1
        self.is_identified = self.degrees_of_freedom > 0 and bool(varies(*extremes(inputs)).all())
        if self.is_identified:
            centred = ratio(inputs - inputs.mean(axis=0), np.ptp(inputs, axis=0))
            self.matrix = np.column_stack([centred / centred.std(axis=0), np.ones(self.runs)])
            self.is_identified = np.linalg.matrix_rank(self.matrix) > self.regressors
        if self.is_identified:
            self.pseudoinverse = np.linalg.pinv(self.matrix)
            self.one_minus_leverage = np.maximum(1 - np.einsum("rk,kr->r", self.matrix, self.pseudoinverse), 1e-12)

    def residual(self, y: Floats) -> Floats:
        return y - self.matrix @ (self.pseudoinverse @ y)

    def undefined(self) -> Regression:
        """Return a regression whose estimates are all NaN."""
        missing = np.full(self.regressors, np.nan)
        return Regression(missing, missing, missing, self.runs)

    def fit(self, y: Floats, influence: Floats, output_sd: float, lag: float = np.nan) -> Regression:
        """Return the standardised coefficients for `y`, with HC2 standard errors.

        `influence` is each run's part in each coefficient's error. Scaling it by leverage gives HC2 errors, which
        allow the runs with larger perturbations to be noisier.
        """
        coefficient = (self.pseudoinverse @ y)[:-1] / output_sd
        coefficient = np.where(np.abs(coefficient) < NEGLIGIBLE, 0.0, coefficient)
        error = np.sqrt((influence[:-1] ** 2 / self.one_minus_leverage).sum(axis=1)) / output_sd
        p = two_sided_p(coefficient, np.maximum(error, NEGLIGIBLE / 100), np.array(self.degrees_of_freedom, float))
        return Regression(coefficient, error, p, self.runs, lag)


def regress(inputs: Floats, output: Floats, magnitude: Floats | None = None) -> Regression:
    """Regress a scalar output on the inputs by ordinary least squares, with HC2 standard errors.

    Parameters
    ----------
    inputs : ndarray, shape (runs, inputs)
        The values of the inputs in each run.
    output : ndarray, shape (runs,)
        The output. Runs in which it is not finite are left out.
    magnitude : float, optional
        If the output is a difference, the size of what was subtracted, which tells rounding from variation.

    Returns
    -------
    Regression
        The estimates are NaN if the output is constant, or the runs cannot tell the inputs apart.

    References
    ----------
    MacKinnon, J. G. and White, H. (1985). Some heteroskedasticity-consistent covariance matrix estimators with
    improved finite sample properties. Journal of Econometrics 29(3), 305-325.
    """
    model, y = _LinearModel(inputs[np.isfinite(output)]), output[np.isfinite(output)]
    if not model.is_identified or not varies(y.min(), y.max(), magnitude):
        return model.undefined()
    y = (y - y.mean()) / np.ptp(y)
    return model.fit(y, model.pseudoinverse * model.residual(y), y.std())


def regress_panel(inputs: Floats, panel: PanelSums) -> Regression:
    """Regress a series on its previous value, the inputs and period fixed effects, with errors clustered by run.

    The inputs are fixed within a run, so the regression over all periods reduces to sums by run.

    Parameters
    ----------
    inputs : ndarray, shape (runs, inputs)
        The values of the inputs in each run.
    panel : PanelSums
        The series in the same runs, from `panel_sums`.

    Returns
    -------
    Regression
        The estimates are NaN if the series is the same in every run, has no two periods in a row, or the runs
        cannot tell the inputs apart.
    """
    model = _LinearModel(inputs)
    if not model.is_identified or panel.periods == 0 or not panel.now_squared.any():
        return model.undefined()
    explained_now, explained_before = (y - model.residual(y) for y in (panel.now, panel.before))
    lag_squares = panel.before_squared - 2 * explained_before * panel.before + explained_before**2
    lag_products = panel.product - explained_before * panel.now - explained_now * (panel.before - explained_before)
    if lag_squares.sum() > 1e-12 * panel.before_squared.sum():
        lag = lag_products.sum() / lag_squares.sum()
        lag_influence = (lag_products - lag * lag_squares) / lag_squares.sum()
    else:  # the inputs alone determine the previous value, so its coefficient is not identified
        lag, lag_influence = 0.0, np.zeros(model.runs)
    y = panel.now - lag * panel.before
    influence = model.pseudoinverse * model.residual(y) - np.outer(model.pseudoinverse @ panel.before, lag_influence)
    return model.fit(y, influence, np.sqrt(panel.now_squared.mean()), lag)
