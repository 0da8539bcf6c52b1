"""Sparse polynomial chaos: a few products of orthonormal polynomials, chosen one at a time from many.

References
----------
Blatman and Sudret (2011), "Adaptive sparse polynomial chaos expansion based on least angle regression".
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from housecarlo.analysis.emulators.expansion import FOLDS, Expansion, training_sets
from housecarlo.analysis.emulators.margins import MOST_DEGREE, Basis
from housecarlo.core.contract import Floats, Ints

CHAOS = "polynomial chaos"
MOST_CANDIDATES = 1000
MOST_TERMS = 130
_MOST_COST = 200
_PATIENCE = 12  # the search goes this many terms past the best, and half as far again as it has come
_ROUNDING = 1e-18  # of the variance
_LEAST_OF_ITS_OWN = 1e-8  # of a candidate's square, which the chosen terms must leave unexplained

_Degrees = tuple[tuple[int, ...], ...]
_Term = tuple[tuple[int, int], ...]  # each input that it involves, with its function


def _terms_costing(cost: int, degrees: _Degrees, first: int = 0) -> Iterator[_Term]:
    """Yield the terms in the inputs from `first` on whose cost, the product of one plus each degree, is `cost`."""
    if cost == 1:
        yield ()
        return
    for column in range(first, len(degrees)):
        for function, degree in enumerate(degrees[column]):
            if degree and cost % (1 + degree) == 0:
                rests = _terms_costing(cost // (1 + degree), degrees, column + 1)
                yield from (((column, function), *rest) for rest in rests)


@lru_cache(16)
def candidate_terms(degrees: _Degrees) -> tuple[Ints, Floats]:
    """Return the cheapest terms, as each one's function of every input, and their costs. The constant is first.

    Terms of one cost are taken together or not at all, so that the order of the inputs makes no difference. Once they
    no longer fit, only terms in a single input are added.
    """
    found, is_full = list[tuple[_Term, int]](), False
    for cost in range(1, _MOST_COST):
        room = max(MOST_CANDIDATES - len(found), 0)
        terms = [] if is_full else list(islice(_terms_costing(cost, degrees), room + 1))
        if is_full := is_full or len(terms) > room:
            if cost > MOST_DEGREE + 1:
                break
            terms = [((c, f),) for c, own in enumerate(degrees) for f, degree in enumerate(own) if degree == cost - 1]
        found += [(term, cost) for term in terms]
    functions = np.zeros((len(found), len(degrees)), np.int64)
    for row, (term, _) in enumerate(found):
        for column, function in term:
            functions[row, column] = function
    return functions, np.array([cost for _, cost in found], float)


class _ForwardSelection:
    """Least squares that gains one term at each step, for many problems at once. Arrays have a row for each problem."""

    def __init__(self, candidates: Floats, costs: Floats, y: Floats, used: Floats, steps: int) -> None:
        self._candidates, self._preference, self._used = candidates, costs**-0.5, used
        self._directions = np.empty((steps + 1, *y.shape))  # orthonormal over the points that a problem uses
        self._own = used @ candidates.T**2  # the squares of the candidates that the chosen terms leave unexplained
        self._least = _LEAST_OF_ITS_OWN * np.maximum(self._own, 1)
        self._overlap = (used * y) @ candidates.T
        self.residuals, self.chosen = y.copy(), list[Ints]()
        self._add(np.zeros(len(y), np.int64))

    def step(self) -> None:
        """Add the candidate that lowers the squared error most, for the root of its cost."""
        gains = self._overlap**2 / np.where(self._own > self._least, self._own, np.inf)
        self._add((gains * self._preference).argmax(axis=1))

    def _add(self, terms: Ints) -> None:
        new, earlier = self._candidates[terms], self._directions[: len(self.chosen)].transpose(1, 0, 2)
        new -= ((earlier @ (self._used * new)[:, :, None]).transpose(0, 2, 1) @ earlier)[:, 0]
        square = (self._used * new**2).sum(axis=1, keepdims=True)
        new /= np.sqrt(np.where(square > _LEAST_OF_ITS_OWN, square, np.inf))  # nothing is added once none are left
        size = (self._used * new * self.residuals).sum(axis=1, keepdims=True)
        shared = (self._used * new) @ self._candidates.T
        self.residuals -= size * new
        self._own -= shared**2
        self._overlap -= size * shared
        self._directions[len(self.chosen)] = new
        self.chosen.append(terms)


def _select(candidates: Floats, costs: Floats, y: Floats, fold: Ints) -> list[Ints]:
    """Return each output's terms, as (fits, terms). Every fit selects its own, and cross-validation sets how many."""
    (points, outputs), fits = y.shape, FOLDS + 1
    used, steps = np.tile(training_sets(fold), (outputs, 1)).astype(float), min(points // 2, MOST_TERMS)
    search = _ForwardSelection(candidates, costs, np.repeat(y.T, fits, axis=0), used, steps)
    errors, floor = [], _ROUNDING * (y**2).sum(axis=0)
    for step in range(steps + 1):
        errors.append(np.maximum(((1 - used) * search.residuals**2).reshape(outputs, -1).sum(axis=1), floor))
        best = np.argmin(errors, axis=0)
        if step >= min(steps, _PATIENCE + 1.5 * best.max()):
            break
        search.step()
    chosen = np.array(search.chosen).T.reshape(outputs, fits, -1)
    return [own[:, : count + 1] for own, count in zip(chosen, best, strict=True)]


def fit_chaos(bases: Sequence[Basis], x: Floats, y: Floats, fold: Ints) -> Expansion:
    """Fit a sparse expansion to each column of `y`, of shape (points, outputs), at the draws `x`."""
    functions, costs = candidate_terms(tuple(basis.degrees for basis in bases))
    candidates = np.ones((len(costs), len(x)))
    for column, basis in enumerate(bases):
        involved = np.flatnonzero(functions[:, column])
        candidates[involved] *= basis.at(x[:, column]).T[functions[involved, column]]
    coefficients = np.zeros((len(costs), FOLDS + 1, y.shape[1]))
    for output, by_fit in enumerate(_select(candidates, costs, y, fold)):
        for fit, (terms, used) in enumerate(zip(map(np.unique, by_fit), training_sets(fold), strict=True)):
            coefficients[terms, fit, output] = np.linalg.lstsq(candidates[terms][:, used].T, y[used, output])[0]
    kept = np.union1d([0], np.flatnonzero(coefficients.any(axis=(1, 2))))
    picks = [np.eye(len(basis.degrees))[functions[kept, column]] for column, basis in enumerate(bases)]
    return Expansion(CHAOS, bases, picks, coefficients[kept])
