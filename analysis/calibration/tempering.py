"""Sampling a posterior on the unit cube by tempered sequential Monte Carlo.

References
----------
Del Moral, Doucet and Jasra (2006), "Sequential Monte Carlo samplers".
ter Braak (2006), "A Markov chain Monte Carlo version of the genetic algorithm Differential Evolution".
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from housecarlo.core.contract import Floats

LogLikelihood = Callable[[Floats], Floats]
_MOST_STEPS = 100
_JUMP_CHANCE = 0.1  # of a whole difference between two particles, which can cross from one mode to another


def _next_power(log_likelihood: Floats, power: float, last: float) -> float:
    """Return the power of the likelihood at which the effective sample is halved, or else the `last`."""

    def excess(log_step: float) -> float:
        return float(1 / (softmax(np.exp(log_step) * log_likelihood) ** 2).sum() - log_likelihood.size / 2)

    whole = np.log(last - power)
    return last if excess(whole) >= 0 else power + float(np.exp(brentq(excess, -700, whole, xtol=1e-3)))


def _move(f: LogLikelihood, draws: Floats, at_draws: Floats, power: float, rng: np.random.Generator) -> None:
    """Make a Metropolis move of every particle, in place, along the difference between two others."""
    count, columns = draws.shape
    usual = 2.38 / np.sqrt(2 * columns) * np.exp(rng.uniform(-2, 0.3, count))
    length = np.where(rng.random(count) < _JUMP_CHANCE, 1, usual)[:, None]
    proposed = draws + length * (draws[rng.permutation(count)] - draws[rng.permutation(count)])
    inside = np.flatnonzero(((proposed > 0) & (proposed < 1)).all(axis=1))
    at_proposed = f(proposed[inside])
    is_taken = -rng.exponential(size=inside.size) < power * (at_proposed - at_draws[inside])
    draws[inside[is_taken]], at_draws[inside[is_taken]] = proposed[inside[is_taken]], at_proposed[is_taken]


def tempered_draws(
    f: LogLikelihood, columns: int, count: int, moves: int, rng: np.random.Generator, last_power: float = 1.0
) -> Floats:
    """Draw from a uniform prior times a power of a likelihood.

    The power rises in steps that each halve the effective sample. After each, the particles are resampled and make
    `moves` Metropolis moves, and after the last three times as many.

    Returns
    -------
    ndarray of shape (count, columns)
        Equally weighted draws, in random order.
    """
    draws, power = rng.random((count, columns)), 0.0
    at_draws = f(draws)
    for step in range(_MOST_STEPS):
        earlier, power = power, last_power if step == _MOST_STEPS - 1 else _next_power(at_draws, power, last_power)
        edges = softmax((power - earlier) * at_draws).cumsum()[:-1]
        chosen = rng.permutation(np.searchsorted(edges, (np.arange(count) + rng.random()) / count))
        draws, at_draws = draws[chosen], at_draws[chosen]
        for _ in range(moves * (3 if power >= last_power else 1)):
            _move(f, draws, at_draws, power, rng)
        if power >= last_power:
            break
    return draws
