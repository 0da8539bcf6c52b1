"""Valuing many flats at once (Eqs. A.23 to A.28 and A.44), in a form that the processor does 16 at a time.

A flat's result is a key: the bits of its surplus in single precision, with its place in the last ten. Keys order as
surpluses do, to one part in 8,000, so the best flat is an integer maximum. One out of the question has key 0.
"""

import math
from typing import Any

import numpy as np

from housecarlo.core.contract import Ints
from housecarlo.core.fast_math import Single, Singles, f32, i32, log2, multiply_add, power
from housecarlo.core.hungary.facts import BEST_USED_STATE, REGIONS
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Forward, Record

LANES = 16
PLACES = 1024  # that a key can name
LOG_SIZE, LOG_STATE, SIZE, STATE, REMOTENESS, PREMIUM, SUBSIDISED, PRICE = range(8)  # a shelf's columns


class Shelf(Forward):
    """The flats on offer, region by region."""

    columns: Singles
    items: Ints  # the listing or rental in each place
    starts: Ints  # by region
    counts: Ints
    keys: Ints
    worth: Singles  # scratch, like the next two
    renovated: Singles
    cost: Singles


def new_shelf(capacity: int) -> Shelf:
    room = 2 * capacity + LANES
    starts, counts = np.zeros((2, len(REGIONS)), np.int64)
    columns, keys = np.zeros((PRICE + 1, room), f32), np.zeros(PLACES + 2 * LANES, i32)
    scratch = {name: np.ones(PLACES + LANES, f32) for name in ("worth", "renovated", "cost")}
    return Shelf(columns=columns, items=np.zeros(room, i32), starts=starts, counts=counts, keys=keys, **scratch)


@rule
def key_of(surplus: Single, place: int, is_possible: bool) -> Any:
    return i32(i32(f32(surplus).view(i32) & -PLACES) | i32(place)) if is_possible & (surplus > f32(0)) else i32(0)


@rule
def surplus_of(key: int) -> float:
    return float(i32(key & -PLACES).view(f32))


@rule
def place_of(key: int) -> int:
    return key & (PLACES - 1)


@rule
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@rule
def best_key(keys: Ints, count: int, below: int) -> int:
    """The highest key under `below`, or 0. The keys from `count` to the end of their lane must be 0."""
    best, limit = i32(0), i32(below)
    for j in range(padded(count)):
        best = max(best, keys[j] if keys[j] < limit else i32(0))
    return int(best)


@rule
def move(shelf: Shelf, source: int, target: int) -> None:
    shelf.items[target] = shelf.items[source]
    for column in range(PRICE + 1):
        shelf.columns[column, target] = shelf.columns[column, source]


@rule
def shelve(shelf: Shelf, at: int, item: int, flat: Record, neighbourhood: Record, price: float) -> None:
    """Put a used flat in place `at`."""
    columns, shelf.items[at] = shelf.columns, item
    columns[SIZE, at], columns[LOG_SIZE, at] = flat.area, log2(flat.area)
    columns[STATE, at], columns[LOG_STATE, at] = flat.state, log2(flat.state)
    columns[REMOTENESS, at], columns[PRICE, at] = neighbourhood.remoteness, price
    columns[PREMIUM, at] = columns[SUBSIDISED, at] = 0


@rule
def place_worth(chooser: Record, remoteness: Single) -> Single:
    """Eq. A.25, times lifetime income."""
    return chooser.place * power(min(chooser.pickiness * remoteness, f32(100)), f32(-1))


@rule
def _score(shelf: Shelf, start: int, count: int, first: int, chooser: Record, renovated: bool) -> None:
    """In short loops, since the processor overlaps more of their turns."""
    scale, a, k, b = chooser.scale, chooser.size_power, chooser.state_weight, chooser.state_power
    place, pickiness, ideal, concession = chooser.place, chooser.pickiness, chooser.ideal_surplus, chooser.concession
    subsidy, new_subsidy = chooser.subsidy, chooser.new_subsidy
    ceiling, new_ceiling = chooser.ceiling, chooser.new_ceiling
    flats, keys, worth = shelf.columns, shelf.keys[first:], shelf.worth
    log_state = shelf.renovated[:] if renovated else shelf.columns[LOG_STATE, start:]
    for j in range(padded(count)):
        of_state = multiply_add(k, power(log_state[j], b), f32(1) + flats[PREMIUM, np.uint64(start + j)])
        worth[j] = scale * power(flats[LOG_SIZE, np.uint64(start + j)], a) * of_state - (
            shelf.cost[j] if renovated else f32(0)
        )
    for j in range(padded(count)):
        worth[j] += place * power(min(pickiness * flats[REMOTENESS, np.uint64(start + j)], f32(100)), f32(-1))
    for j in range(padded(count)):
        is_subsidised, price = flats[SUBSIDISED, np.uint64(start + j)] > f32(0), flats[PRICE, np.uint64(start + j)]
        surplus = worth[j] + (new_subsidy if is_subsidised else subsidy) - price
        affordable = price <= (new_ceiling if is_subsidised else ceiling)
        keys[j] = key_of(multiply_add(ideal - surplus, concession, surplus), first + j, affordable)
    for j in range(LANES):
        keys[count + j] = 0


@kernel
def score(shelf: Shelf, start: int, count: int, first: int, chooser: Record) -> None:
    """Write the keys of `count` flats from `start` into `shelf.keys`, from `first`."""
    _score(shelf, start, count, first, chooser, False)


@kernel
def score_renovated(shelf: Shelf, start: int, count: int, first: int, chooser: Record, terms: Any) -> None:
    """The same, with each flat renovated by the steps that bring it nearest to where the marginal worth of state meets
    its cost. `terms` are the effective unit cost and the step."""
    unit_cost, step, per_step = f32(terms[0]), f32(terms[1]), f32(1 / terms[1])
    stretch = 1 / (1.0 - chooser.state_power)
    constant = f32(stretch * math.log2(chooser.scale * chooser.state_weight * chooser.state_power / terms[0]))
    slope, flats = f32(stretch * (chooser.size_power - 1.0)), shelf.columns
    for j in range(padded(count)):
        shelf.worth[j] = power(
            min(max(multiply_add(slope, flats[LOG_SIZE, np.uint64(start + j)], constant), f32(-9)), f32(9)), f32(1)
        )
    for j in range(padded(count)):
        wanted = min(shelf.worth[j] + f32(0.5) * step, f32(BEST_USED_STATE))
        gain = step * np.floor(max((wanted - flats[STATE, np.uint64(start + j)]) * per_step, f32(0)))
        shelf.renovated[j], shelf.cost[j] = (
            flats[STATE, np.uint64(start + j)] + gain,
            unit_cost * gain * flats[SIZE, np.uint64(start + j)],
        )
    for j in range(padded(count)):
        shelf.renovated[j] = log2(shelf.renovated[j])
    _score(shelf, start, count, first, chooser, True)
