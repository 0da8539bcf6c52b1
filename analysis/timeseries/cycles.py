"""Statistics of a price cycle, as Carro (2022) measures them."""

import numpy as np
from scipy.linalg import solveh_banded

from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

QUARTERLY_SMOOTHING = 129_600  # the paper's, for quarterly data: swings of under 30 years count as cycle
PHASE_SMOOTHING = 1600  # for quarterly data, or 129,600 for monthly: light enough that the trend follows the cycle
PHASES = ("all", "boom", "bust")


def same_cut_off(smoothing: float, per_year: int, new_per_year: int) -> float:
    """Convert a Hodrick-Prescott smoothing to another frequency, by Ravn and Uhlig's fourth-power rule.

    The filter then passes cycles of the same length in years.
    """
    return smoothing * (new_per_year / per_year) ** 4


def hp_trend(series: Floats, smoothing: float) -> Floats:
    """Compute the trend of the Hodrick-Prescott filter.

    It solves a banded system for the weights whose second differences are the cycle, rather than for the trend itself,
    which keeps its precision at any smoothing.

    Parameters
    ----------
    series : ndarray of shape (..., periods)
        It needs at least three periods.
    smoothing : float
        The filter's lambda.

    Returns
    -------
    ndarray of shape (..., periods)

    References
    ----------
    Hodrick and Prescott (1997), "Postwar U.S. business cycles: an empirical investigation", Journal of Money, Credit
    and Banking 29(1).
    """
    bands = np.tile([[1.0], [-4.0], [6.0 + 1 / smoothing]], series.shape[-1] - 2)
    bends = np.diff(series, 2).reshape(-1, series.shape[-1] - 2)
    weights = solveh_banded(bands, bends.T).T
    return np.asarray(series - np.diff(np.pad(weights, ((0, 0), (2, 2))), 2).reshape(series.shape))


def amplitude(cycle: Floats) -> float:
    """Return the amplitude of a cycle: its standard deviation, dividing by the number of points."""
    return float(cycle.std())


def directions(prices: Floats, smoothing: float) -> Floats:
    """Classify each period as boom or bust, by the slope of the Hodrick-Prescott trend.

    Parameters
    ----------
    prices : ndarray of shape (..., periods)
    smoothing : float
        The filter's lambda.

    Returns
    -------
    ndarray of shape (..., periods)
        +1 in a boom, when the trend has risen since the period before; -1 in a bust; 0 in the first period.
    """
    trend = hp_trend(prices, smoothing)
    return np.asarray(np.sign(np.diff(trend, prepend=trend[..., :1])))


def growth(series: Floats) -> Floats:
    """Return the relative growth since the point before, along the last axis. It is NaN at first, and after a 0."""
    return ratio(series, np.insert(series[..., :-1], 0, np.nan, axis=-1)) - 1


def phase_means(values: Floats, direction: Floats) -> dict[str, Floats]:
    """Average the finite values of a series over all periods, over the booms and over the busts.

    Parameters
    ----------
    values : ndarray of shape (..., periods)
    direction : ndarray of shape (..., periods)
        The phase of each period, from `directions`.

    Returns
    -------
    dict of ndarray of shape (...)
        The means under "all", "boom" and "bust".
    """
    known = np.isfinite(values)
    chosen = dict(zip(PHASES, (known, known & (direction > 0), known & (direction < 0)), strict=True))
    return {phase: ratio(np.where(kept, values, 0).sum(axis=-1), kept.sum(axis=-1)) for phase, kept in chosen.items()}
