"""An upper bound on the surplus that a neighbourhood offers, so that the search for an ideal flat can pass it over.

A region's neighbourhoods price the same items much in proportion. Each one's prices are at least its `scale` times the
region's `pattern`. The best surplus at such prices is a maximum of lines in the scale, and so is convex in it. It is
worked out at a few scales, and lies under the chords between them.
"""

import math
from typing import Any

from housecarlo.core.fast_math import Single, f32, i32, multiply_add
from housecarlo.core.hungary.shelves import key_of, padded, place_of
from housecarlo.core.hungary.world import Menu, World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Record

_SLACK = 1e-5  # of the sums involved, to cover their rounding in single precision


@kernel
def note_least_prices(w: World, menu: Menu) -> None:
    """After a menu's prices have changed."""
    for region in range(w.regions.size):
        first, last, pattern = w.regions[region].first, w.regions[region].last, menu.pattern[region]
        for j in range(pattern.size):
            pattern[j] = _typical(menu, first, last, j)
        menu.cheapest_in_region[region], lowest, highest = math.inf, math.inf, 0.0
        for n in range(first, last):
            menu.cheapest[n], menu.scale[n] = math.inf, 1e6
            for j in range(pattern.size):
                if menu.price[n, j] < math.inf:
                    menu.cheapest[n] = min(menu.cheapest[n], menu.price[n, j])
                    menu.scale[n] = min(menu.scale[n], (1 - _SLACK) * menu.price[n, j] / pattern[j])
            menu.cheapest_in_region[region] = min(menu.cheapest_in_region[region], menu.cheapest[n])
            lowest, highest = min(lowest, menu.scale[n]), max(highest, menu.scale[n])
        menu.knots[region, 0], menu.knots[region, 2] = lowest, 1.002 * highest
        menu.knots[region, 1] = 1.001 * math.sqrt(lowest * highest)


@rule
def _typical(menu: Menu, first: int, last: int, j: int) -> float:
    """An item's mean price in the neighbourhoods that offer it."""
    total, count = 0.0, 0
    for n in range(first, last):
        if menu.price[n, j] < math.inf:
            total, count = total + menu.price[n, j], count + 1
    return max(total / count, 1.0) if count else 1e30


@rule
def _best_at(menu: Menu, region: int, premium: Single, least_scale: Single, scale: Single) -> Single:
    """The best surplus at a scale, before the worth of the place, among the items affordable at `least_scale`."""
    best, pattern = i32(-(2**31)), menu.pattern[region]
    for j in range(padded(menu.worth.size)):
        worth = multiply_add(premium, menu.premium[j], menu.worth[j])
        surplus = multiply_add(-scale, pattern[j], worth * f32(1 + _SLACK))
        best = max(
            best, _in_order(f32(surplus if least_scale * pattern[j] <= menu.ceiling[j] else f32(-1e30)).view(i32))
        )
    return i32(_in_order(best)).view(f32)


@rule
def _in_order(bits: Any) -> Any:
    """Turns the bits of floats into integers of the same order, and back. Only those have a quick maximum."""
    return i32(bits ^ i32(i32(bits >> 31) & 0x7FFFFFFF))


@rule
def bound_surpluses(w: World, menu: Menu, chooser: Record, region: int) -> int:
    """Fill `menu.bound` for a region whose items and places have been valued. Returns the place of the highest."""
    first, count = w.regions[region].first, w.regions[region].last - w.regions[region].first
    low, middle, high = menu.knots[region, 0], menu.knots[region, 1], menu.knots[region, 2]
    premium, ceiling, likeliest = f32(w.regions[region].highest_premium), chooser.new_ceiling, i32(0)
    at_low, at_middle = _best_at(menu, region, premium, low, low), _best_at(menu, region, premium, low, middle)
    below, above = (at_low - at_middle) / (middle - low), _best_at(menu, region, premium, low, high) - at_middle
    above /= high - middle
    for k in range(padded(count)):
        further = menu.scale[first + k] - middle
        chord = at_middle + (further * above if further > f32(0) else -further * below)
        slack = f32(_SLACK) * (menu.place_worth[k] + abs(at_low) + abs(at_middle) + abs(chord))
        is_open = (k < count) & (menu.cheapest[first + k] <= ceiling)
        menu.bound[k] = chord + menu.place_worth[k] + slack if is_open else f32(-1)
        likeliest = max(likeliest, key_of(menu.bound[k], k, True))
    return place_of(int(likeliest))
