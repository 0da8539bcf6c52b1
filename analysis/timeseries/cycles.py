"""Statistics of a price cycle, as Carro (2022) measures them."""

import numpy as np
from scipy.linalg import solveh_banded

from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

QUARTERLY_SMOOTHING = 129_600  # the paper's, for quarterly data: swings of under 30 years count as cycle
PHASE_SMOOTHING = 1600  # for quarterly data, or 129,600 for monthly: light enough that the trend follows the cycle
PHASES = ("all", "boom", "bust")


def same_cut_off(smoothing: float, per_year: int, new_per_year: int) -> float:
    """The smoothing that filters the same periods at another frequency: Ravn and Uhlig's fourth power."""
    return smoothing * (new_per_year / per_year) ** 4


def hp_trend(series: Floats, smoothing: float) -> Floats:
    """The Hodrick-Prescott trend along the last axis, which has at least three points.

    It solves for the cycle's second differences, which keeps its precision at any smoothing.
    """
    bands = np.tile([[1.0], [-4.0], [6.0 + 1 / smoothing]], series.shape[-1] - 2)
    bends = np.diff(series, 2).reshape(-1, series.shape[-1] - 2)
    weights = solveh_banded(bands, bends.T).T
    return np.asarray(series - np.diff(np.pad(weights, ((0, 0), (2, 2))), 2).reshape(series.shape))


def amplitude(cycle: Floats) -> float:
    """The standard deviation, dividing by the count."""
    return float(cycle.std())


def directions(prices: Floats, smoothing: float) -> Floats:
    """+1 in a boom, when the trend of prices has risen since the point before; -1 in a bust; 0 at the first point."""
    trend = hp_trend(prices, smoothing)
    return np.asarray(np.sign(np.diff(trend, prepend=trend[..., :1])))


def growth(series: Floats) -> Floats:
    """On the point before, along the last axis. Undefined at the first point, and after a 0."""
    return ratio(series, np.insert(series[..., :-1], 0, np.nan, axis=-1)) - 1


def phase_means(values: Floats, direction: Floats) -> dict[str, Floats]:
    """The mean of the finite values along the last axis, over all points, the booms and the busts."""
    known = np.isfinite(values)
    chosen = dict(zip(PHASES, (known, known & (direction > 0), known & (direction < 0)), strict=True))
    return {phase: ratio(np.where(kept, values, 0).sum(axis=-1), kept.sum(axis=-1)) for phase, kept in chosen.items()}
