"""The price at which demand for housing, owned and rented, equals what is left of the stock plus construction."""

from collections.abc import Callable
from typing import TypeVar

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.core.us_beliefs.backward import Solution
from housecarlo.core.us_beliefs.choices import Choices, decide
from housecarlo.core.us_beliefs.economy import LOW, Economy, construction
from housecarlo.core.us_beliefs.grids import HIGHEST_PRICE, LOWEST_PRICE
from housecarlo.core.us_beliefs.population import Population

TOLERANCE = 5e-5  # of excess demand, where the stock is about 2
_NARROWEST, _LONGEST_STEP, _MOST_TRIALS = 1e-7, 0.08, 40
Found = TypeVar("Found")


def off_the_grid(price: float) -> InputError:
    side, end = ("above", HIGHEST_PRICE) if price > (HIGHEST_PRICE + LOWEST_PRICE) / 2 else ("below", LOWEST_PRICE)
    return InputError(f"The housing market clears only at a price {side} {end}, which is the end of the model's grid.")


def clearing_price(excess: Callable[[float], tuple[float, Found]], price: float, slope: float) -> tuple[float, Found]:
    """By secant steps from a guess at the price and at the slope, kept inside what is known to bracket it."""
    low, high, earlier = LOWEST_PRICE, HIGHEST_PRICE, None
    for _ in range(_MOST_TRIALS):
        gap, found = excess(price)
        low, high = (price, high) if gap > 0 else (low, price)
        if abs(gap) < TOLERANCE:
            return price, found
        if high - low < _NARROWEST:
            if low == LOWEST_PRICE or high == HIGHEST_PRICE:
                raise off_the_grid(price)
            return price, found  # demand jumps here; the output `clearing_error` says by how much
        slow = earlier is not None and abs(gap) > 0.7 * abs(earlier[1]) and LOWEST_PRICE < low < high < HIGHEST_PRICE
        if earlier and (gap - earlier[1]) / (price - earlier[0]) < 0:
            slope = (gap - earlier[1]) / (price - earlier[0])
        earlier, step = (price, gap), min(max(-gap / slope, -_LONGEST_STEP), _LONGEST_STEP)
        price = price + step if low < price + step < high and not slow else (low + high) / 2
    raise InputError(f"No price clears the housing market: at {earlier[0]:.4f}, excess demand is still {gap:.2g}.")  # type: ignore[index]


def supply(e: Economy, stock: float, price: float) -> float:
    return float((1 - e.p.depreciation) * stock + construction(e, price))


def steady_state(
    e: Economy, solution_at: Callable[[float], Solution], entrants: Floats, guess: float
) -> tuple[float, Population, Choices]:
    """Where a long spell of low income leads, though households always know that it may end."""
    population = Population.of_entrants(e, entrants)

    def excess(price: float) -> tuple[float, Choices]:
        choices = decide(e, [solution_at(price)], 0.0, LOW, price)
        population.settle(e, choices)
        return population.stock - supply(e, population.stock, price), choices

    price, choices = clearing_price(excess, guess, -0.4)
    return price, population, choices
