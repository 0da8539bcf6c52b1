"""Splitting an emulator's variance among its inputs: exactly if they are independent, and otherwise by sampling.

Every index is the mean of g h, where g is the emulator less its mean, and h is the part of it that the index concerns.

| Index | h, for the factor i |
|---|---|
| First order | E[g given x_i] |
| Total | g - E[g given all but x_i] |
| Shapley | What x_i adds to E[g given the factors before it], on average over all their orders |

References
----------
Owen (1972), "Multilinear extensions of games". Owen (2014), "Sobol' indices and Shapley value".
Song, Nelson and Staum (2016), "Shapley effects for global sensitivity analysis: theory and computation".
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from housecarlo.analysis.emulators.cross_fitting import CrossFit
from housecarlo.analysis.emulators.expansion import Expansion, in_parts
from housecarlo.analysis.emulators.margins import normal_scores
from housecarlo.analysis.sensitivity.copula_draws import Redrawing, correlated_scores, draws_at
from housecarlo.core.contract import Flags, Floats

Order = Literal["first_order", "mean_total_order", "shapley"]
_BATCHES = 16
_BATCH_POINTS = (2**8, 2**12)  # the least and the most, between which the emulator's size decides
_SAMPLING_WORK = 2**23
_DRAWS_AT_RUNS = 4096  # in all, to estimate h at the points that were run


class Decomposition(NamedTuple):
    """An emulator's variance, and its indices before they are divided by that.

    The first of the `quantities` is the variance. Each order's factors follow.
    """

    orders: Sequence[Order]
    products: Floats  # the mean of g h between components: (batches, quantities, fits, components, components)
    parts: Floats  # h at the points, by the fit without each one's fold: (quantities, points, components)
    mean: Floats  # (fits, components)


def decompose(fit: CrossFit, orders: Sequence[Order]) -> Decomposition:
    """Decompose each of an emulator's fits. If that takes sampling, there are several independent batches."""
    return _exactly(fit, orders) if fit.sample.correlation is None else _by_sampling(fit, orders)


def _products_of_others(values: Floats) -> Floats:
    """Return, for each row along the first axis, the product of all the other rows."""
    found = np.ones_like(values)
    for row in range(1, len(values)):
        np.multiply(found[row - 1], values[row - 1], out=found[row])
    after = np.ones_like(values[0])
    for row in range(len(values) - 1, 0, -1):
        after *= values[row]
        found[row - 1] *= after
    return found


def _parts_of_terms(whole: Floats, mean: Floats, orders: Sequence[Order]) -> Iterator[Floats]:
    """Yield h for each term, given each factor's function and its mean, with factors along the first axis.

    Each other factor is held with the chance t, and averaged over otherwise. First order has t = 0 and the total has
    t = 1. The mean over all t, which Gauss's rule gives exactly, is the Shapley value.
    """
    change = whole - mean
    yield (whole.prod(axis=0) - mean.prod(axis=0))[None]
    for order in orders:
        if order == "shapley":
            nodes, weights = leggauss((len(whole) + 1) // 2)
            chances = zip((nodes + 1) / 2, weights / 2, strict=True)
            yield change * sum(weight * _products_of_others(mean + t * change) for t, weight in chances)
        else:
            yield change * _products_of_others(mean if order == "first_order" else whole)


def _exactly(fit: CrossFit, orders: Sequence[Order]) -> Decomposition:
    expansion, sample, coefficients = fit.expansion, fit.sample, fit.expansion.coefficients

    def by_group(of_column: Callable[[int], Floats]) -> Floats:
        return np.array([reduce(np.multiply, map(of_column, group)) for group in sample.groups])

    means, functions = by_group(expansion.mean_along)[:, None], expansion.functions

    def combined_parts(whole: Floats, mean: Floats) -> Floats:
        return np.concatenate([expansion.combined(own) for own in _parts_of_terms(whole, mean, orders)])

    def products_with(terms: slice) -> Floats:
        inner = by_group(lambda column: functions[column][terms] @ functions[column].T)
        parts = combined_parts(inner, means.transpose(0, 2, 1)[:, terms] * means)
        return np.asarray(coefficients[terms].transpose(1, 2, 0) @ parts.transpose(0, 2, 1, 3))

    def parts_at(rows: slice) -> Floats:
        parts = combined_parts(by_group(lambda column: expansion.along(column, sample.x[rows, column])), means)
        return np.asarray(parts[:, np.arange(parts.shape[1]), sample.fold[rows]])

    width = len(coefficients) * len(sample.groups) // 4
    products = reduce(np.add, map(products_with, in_parts(len(coefficients), width)))
    parts = np.concatenate([parts_at(rows) for rows in in_parts(len(sample.x), width)], axis=1)
    return Decomposition(orders, products[None], parts, expansion.combined(means.prod(axis=0))[0])


def _sampled_parts(
    fit: CrossFit, scores: Floats, fresh: Floats, orders: Sequence[Order], rng: np.random.Generator
) -> Floats:
    """Return unbiased estimates of h at each point, from one fresh draw, as (quantities, points, fits, components)."""
    sample, factors = fit.sample, len(fit.sample.groups)
    redrawing, factor_of = Redrawing.of(sample, fresh, rng), np.empty(len(sample.margins), np.int64)
    for factor, group in enumerate(sample.groups):
        factor_of[list(group)] = factor

    def given(held: Flags) -> Floats:
        return fit.expansion(redrawing.given(scores, held))

    nothing, everything = given(factor_of < 0), given(factor_of >= 0)
    parts = [everything - nothing]
    for order in orders:
        if order == "first_order":
            parts += [given(factor_of == factor) - nothing for factor in range(factors)]
        elif order == "mean_total_order":
            parts += [everything - given(factor_of != factor) for factor in range(factors)]
        else:
            place = rng.permuted(np.tile(np.arange(factors), (len(scores), 1)), axis=1)
            steps = np.diff([nothing, *(given(place[:, factor_of] < k) for k in range(1, factors)), everything], axis=0)
            parts += [steps[own, np.arange(len(scores))] for own in place.T]
    return np.array(parts)


def _batch_points(expansion: Expansion) -> int:
    """Return how many points a batch can afford: a power of 2."""
    terms, fits, components = expansion.coefficients.shape
    work = len(expansion.bases) * (len(expansion.bases) * (terms + 30) + 20 * fits * components)
    return int(np.clip(2 ** int(np.log2(max(_SAMPLING_WORK / work, 1))), *_BATCH_POINTS))


def _by_sampling(fit: CrossFit, orders: Sequence[Order]) -> Decomposition:
    sample, rng, correlation = fit.sample, np.random.default_rng(0), np.asarray(fit.sample.correlation)
    products, means = [], []
    for _ in range(_BATCHES):
        scores, fresh = correlated_scores(correlation, _batch_points(fit.expansion), 2, rng)
        parts = _sampled_parts(fit, scores, fresh, orders, rng)
        g = fit.expansion(draws_at(sample, scores))
        means.append(g.mean(axis=0))
        products.append((g - means[-1]).transpose(1, 2, 0) @ parts.transpose(0, 2, 1, 3) / len(g))
    mean, at_points, repeats = np.mean(means, axis=0), [], max(1, _DRAWS_AT_RUNS // len(sample.x))
    scores, fold = np.tile(normal_scores(sample.x), (repeats, 1)), np.tile(sample.fold, repeats)
    for rows in in_parts(len(scores), mean.size):
        fresh = rng.standard_normal(scores[rows].shape) @ np.linalg.cholesky(correlation).T
        at_points.append(_sampled_parts(fit, scores[rows], fresh, orders, rng)[:, np.arange(len(fresh)), fold[rows]])
    parts = np.mean(np.split(np.concatenate(at_points, axis=1), repeats, axis=1), axis=0)
    parts[0] = fit.held_out - mean[sample.fold]  # exactly, for the residuals
    return Decomposition(orders, np.array(products), parts, mean)
