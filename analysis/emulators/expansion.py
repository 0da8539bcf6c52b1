"""The form that polynomial chaos and the product-kernel Gaussian process share: a sum of products.

Each term is a product of functions of one input each. Averaging over an input therefore replaces its function by that
function's mean, and nothing has to be sampled.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from housecarlo.analysis.emulators.margins import Basis
from housecarlo.core.contract import Flags, Floats, Ints

FOLDS = 8
_VALUES_AT_ONCE = 2**17  # so that the arrays of one step stay in the processor's cache


def training_sets(fold: Ints) -> Flags:
    """Mark the points that each fit uses, as (fits, points): all but one fold, and for the last fit all of them."""
    return np.asarray(fold != np.arange(FOLDS + 1)[:, None])


def in_parts(count: int, width: int) -> Iterator[slice]:
    """Split `count` rows of `width` values each into parts that are quick to work on."""
    step = max(1, _VALUES_AT_ONCE // max(width, 1))
    return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True)
class Expansion:
    """Emulators of some outputs, fitted once without each fold of the points, and last with all of them."""

    kind: str
    bases: Sequence[Basis]
    functions: Sequence[Floats]  # for each input, each term's function in that input's basis: (terms, its functions)
    coefficients: Floats  # (terms, fits, outputs)

    def along(self, column: int, draws: Floats) -> Floats:
        """Return each term's function of one input, as (points, terms)."""
        return np.asarray(self.bases[column].at(draws) @ self.functions[column].T)

    def mean_along(self, column: int) -> Floats:
        """Return the mean of each term's function of one input."""
        return self.functions[column][:, 0]

    def combined(self, terms: Floats) -> Floats:
        """Sum terms of shape (..., terms) with each fit's coefficients, which gives (..., fits, outputs)."""
        count, *rest = self.coefficients.shape
        sums = terms.reshape(-1, count) @ self.coefficients.reshape(count, -1)
        return np.asarray(sums.reshape(*terms.shape[:-1], *rest))

    def __call__(self, x: Floats) -> Floats:
        """Return each fit's prediction at draws of shape (points, inputs), as (points, fits, outputs)."""
        found = np.empty((len(x), *self.coefficients.shape[1:]))
        for rows in in_parts(len(x), max(len(self.coefficients), 16)):
            terms = self.along(0, x[rows, 0])
            for column in range(1, x.shape[1]):
                terms *= self.along(column, x[rows, column])
            found[rows] = self.combined(terms)
        return found

    def held_out(self, x: Floats, fold: Ints) -> Floats:
        """Return the prediction at each point by the fit that did not use its fold, as (points, outputs)."""
        return np.asarray(self(x)[np.arange(len(x)), fold])
