"""The built-in inputs: splines fitted to survey tables, and the distributions that they stand for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from housecarlo.core.contract import Floats
from housecarlo.core.spain.distributions import AGE_MIDPOINTS, OLDEST_AGE, YOUNGEST_AGE, Conditional, Inputs

WIDEST_SCORE = 3.0  # quantile functions are splines in the normal score, and flat beyond this one
_SCORES = np.linspace(-WIDEST_SCORE, WIDEST_SCORE, 121)
INVESTOR_EDGES = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Surface:
    """Quantile functions that vary smoothly over the equal bins of another variable."""

    given: tuple[float, float, int]  # that variable's lowest and highest edge, and its number of bins
    limits: tuple[float, float]  # of the values
    coefficients: list[list[float]]  # (spline over the bins, spline over the normal score)


@dataclass(frozen=True)
class Fits:
    age: list[float]  # a spline over age: the density, where it is positive
    log_income: Surface
    log_wealth: Surface
    investors: list[float]  # a spline over the income percentile: the probability
    sale_markup: Surface
    rent_markup: Surface


def basis(points: ArrayLike, low: float, high: float, size: int) -> Floats:
    """(points, size): B-splines with evenly spaced knots, cubic where there are enough of them.

    By the Cox-de Boor recursion, since importing SciPy's splines would cost every worker some 40 MB.
    """
    degree = min(3, size - 1)
    knots = np.pad(np.linspace(low, high, size - degree + 1), degree, "edge")
    x = np.clip(points, low, np.nextafter(high, low))[:, None]
    splines: Floats = ((knots[:-1] <= x) & (x < knots[1:])).astype(float)
    for order in range(1, degree + 1):
        width = knots[order:] - knots[:-order]
        rising = (x - knots[:-order]) / np.where(width > 0, width, 1)
        splines = rising[:, :-1] * splines[:, :-1] + (1 - rising[:, 1:]) * splines[:, 1:]
    return splines


def midpoints(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def _curve(points: Floats, low: float, high: float, coefficients: list[float]) -> Floats:
    # einsum rather than @, whose last bits depend on the BLAS in use
    values: Floats = np.einsum("pk,k->p", basis(points, low, high, len(coefficients)), coefficients)
    return np.maximum(values, 0.0)


def expand(surface: Surface) -> Conditional:
    low, high, bins = surface.given
    edges, coefficients = np.linspace(low, high, bins + 1), np.array(surface.coefficients)
    over_bins = basis(midpoints(edges), low, high, coefficients.shape[0])
    over_scores = basis(_SCORES, -WIDEST_SCORE, WIDEST_SCORE, coefficients.shape[1])
    values = np.einsum("bi,ij,sj->bs", over_bins, coefficients, over_scores)
    rising = np.maximum.accumulate(np.clip(values, *surface.limits), axis=1)
    probability = np.concatenate([[0.0], ndtr(_SCORES), [1.0]])
    return Conditional(edges, np.tile(probability, (bins, 1)), np.pad(rising, ((0, 0), (1, 1)), "edge"), surface.limits)


def fitted_inputs(fits: Fits) -> Inputs:
    return Inputs(
        age_density=_curve(AGE_MIDPOINTS, YOUNGEST_AGE, OLDEST_AGE, fits.age),
        log_income=expand(fits.log_income),
        log_wealth=expand(fits.log_wealth),
        investor_edges=INVESTOR_EDGES,
        investor_probability=_curve(midpoints(INVESTOR_EDGES), 0, 1, fits.investors),
        sale_markup=expand(fits.sale_markup),
        rent_markup=expand(fits.rent_markup),
    )
