"""The distribution of one input of an emulator, and the functions of it that are orthonormal under that distribution.

An input is given by its *draw*: its place from 0 to 1 in its own distribution. A discrete input has the draw in the
middle of its level's slice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular
from scipy.special import ndtr, ndtri

from housecarlo.core.contract import Floats, Ints

MOST_DEGREE = 14
_SCORES = np.linspace(-6.2, 6.2, 2049)  # normal scores, on which the trapezoid rule integrates almost exactly
_MOST_KURTOSIS = 100  # a polynomial with more than this lives in tails that few runs reach
_LEAST_PIVOT = 1e-7


def normal_scores(draws: Floats) -> Floats:
    return np.asarray(np.clip(ndtri(draws), _SCORES[0], _SCORES[-1]))


@dataclass(frozen=True)
class Basis:
    """Orthonormal functions of one input's draw. The first is the constant 1."""

    at: Callable[[Floats], Floats]  # from draws to an array of shape (points, functions)
    degrees: tuple[int, ...]  # how complex each function is. All the contrasts between unordered levels have degree 1


@dataclass(frozen=True)
class Margin:
    """One input's distribution, as weights on some rising draws."""

    draws: Floats
    weights: Floats
    values: Floats | None = None  # the input at those draws, unless it is evenly spaced or is no number
    is_discrete: bool = False
    is_ordered: bool = True

    @classmethod
    def continuous(cls, quantiles: Callable[[Floats], Floats] | None = None) -> Self:
        """Describe a continuous input by its inverse distribution function. A uniform one needs none."""
        draws, density = ndtr(_SCORES), np.exp(-(_SCORES**2) / 2)
        return cls(draws, density / density.sum(), quantiles(draws) if quantiles else None)

    @classmethod
    def discrete(cls, weights: Floats, values: Floats | None = None, is_ordered: bool = True) -> Self:
        """Describe an input by how likely each of its levels is."""
        shares = weights / weights.sum()
        is_even = values is None or (np.allclose(shares, shares[0]) and np.allclose(np.diff(values, 2), 0, atol=0))
        return cls(shares.cumsum() - shares / 2, shares, None if is_even else values, True, is_ordered)

    def level_at(self, draws: Floats) -> Ints:
        """Return the level of a discrete input in whose slice each draw lies."""
        return np.asarray(np.searchsorted(self.weights.cumsum()[:-1], draws, side="right"))

    def snapped(self, draws: Floats) -> Floats:
        """Move uniform draws to those that the input can have."""
        return self.draws[self.level_at(draws)] if self.is_discrete else draws

    @cached_property
    def in_draws(self) -> Basis:
        """These are polynomials in the draw, which suit a response that levels off in the input's tails."""
        if not self.is_ordered:
            levels = np.eye(self.draws.size)
            levels[:, 0] = 1
            contrasts = self._orthonormal(lambda draws: levels[self.level_at(draws)])
            return Basis(contrasts.at, tuple(min(degree, 1) for degree in contrasts.degrees))
        return self._orthonormal(self._legendre)

    @cached_property
    def in_values(self) -> Basis:
        """These are polynomials in the value, as far as its tails allow, and beyond that degree in the draw."""
        if self.values is None:
            return self.in_draws
        scores, scaled = ndtri(self.draws), 2 * (self.values - self.values.min()) / np.ptp(self.values) - 1

        def powers(draws: Floats) -> Floats:
            return np.asarray(legvander(np.interp(normal_scores(draws), scores, scaled), self._degree))

        kurtosis = self.weights @ self._orthonormal(powers).at(self.draws) ** 4
        count = max(2, int(np.cumprod(kurtosis <= _MOST_KURTOSIS).sum()))
        return self._orthonormal(lambda draws: np.hstack([powers(draws)[:, :count], self._legendre(draws)[:, count:]]))

    @property
    def _degree(self) -> int:
        return min(MOST_DEGREE, self.draws.size - 1)

    def _legendre(self, draws: Floats) -> Floats:
        return np.asarray(legvander(2 * draws - 1, self._degree))

    def _orthonormal(self, functions: Callable[[Floats], Floats]) -> Basis:
        """Make functions orthonormal in their order, up to the first that the earlier ones all but determine."""
        triangle = np.asarray(np.linalg.qr(np.sqrt(self.weights)[:, None] * functions(self.draws), mode="r"))
        count = int(np.cumprod(np.abs(triangle.diagonal()) > _LEAST_PIVOT).sum())
        change = solve_triangular(triangle[:count, :count], np.diag(np.sign(triangle.diagonal()[:count])))
        return Basis(lambda draws: functions(draws)[:, :count] @ change, tuple(range(count)))
