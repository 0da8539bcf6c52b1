"""Fictive flats, and the one among them that a household would choose (Appendix A.2.2)."""

import math

from housecarlo.core.fast_math import Single, f32, i32, multiply_add, power
from housecarlo.core.hungary.costs import cost_price
from housecarlo.core.hungary.facts import BUCKETS, CLASSES, SUBSIDISED_SIZE
from housecarlo.core.hungary.ideal_bounds import bound_surpluses, note_least_prices
from housecarlo.core.hungary.pricing import comparable_price, hedonic_price
from housecarlo.core.hungary.shelves import key_of, padded, place_of, place_worth, surplus_of
from housecarlo.core.hungary.world import Menu, World, now
from housecarlo.core.jit import either, kernel, rule
from housecarlo.core.state import NONE, Record

USED_BUCKETS = BUCKETS - CLASSES  # they come first
Ideal = tuple[float, int, int]  # its surplus, neighbourhood and item; the neighbourhood is NONE if there is none


@kernel
def price_used_fictive_flats(w: World) -> None:
    """By comparable sales. Without them, a fictive flat's price grows with nominal GDP."""
    menu, used = w.menu, USED_BUCKETS * w.p.fictive_flats
    growth = now(w).nominal / w.macro.path[max(w.month - 1, 0)].nominal
    for n in range(w.places.size):
        place, total = w.places[n], 0.0
        for j in range(used):
            size, state = menu.size[place.region, j], menu.state[place.region, j]
            price = comparable_price(w, w.month - 1, n, size, state) if w.month else hedonic_price(w, n, size, state)
            menu.price[n, j] = price if price > 0 else growth * menu.price[n, j]
            total += menu.price[n, j]
        if w.month == 0:
            place.first_menu_price = total / used
        place.level = total / used / place.first_menu_price


@kernel
def price_fictive_rentals(w: World) -> None:
    """Used ones follow their neighbourhood's price level. At the prices of single sales, nearly every renter would
    wish for the same stray bargain."""
    menu = w.rental_menu
    for n in range(w.places.size):
        place = w.places[n]
        for b in range(BUCKETS if w.p.construction else USED_BUCKETS):
            size, state = menu.size[place.region, b], menu.state[place.region, b]
            price = hedonic_price(w, n, size, state) if b < USED_BUCKETS else cost_price(w, n, size)
            menu.price[n, b] = price * (1 + place.rent_markup)
    note_least_prices(w, menu)


@kernel
def price_new_fictive_flats(w: World) -> None:
    for n in range(w.places.size):
        for j in range(USED_BUCKETS * w.p.fictive_flats, BUCKETS * w.p.fictive_flats if w.p.construction else 0):
            w.menu.price[n, j] = cost_price(w, n, w.menu.size[w.places[n].region, j])
    note_least_prices(w, w.menu)


@rule
def _value_items(menu: Menu, chooser: Record, region: int) -> None:
    """All of each item's worth that does not depend on the neighbourhood."""
    scale, a, k, b = chooser.scale, chooser.size_power, chooser.state_weight, chooser.state_power
    subsidy, new_subsidy, ceiling, new_ceiling = (
        chooser.subsidy,
        chooser.new_subsidy,
        chooser.ceiling,
        chooser.new_ceiling,
    )
    log_size, log_state, least = menu.log_size[region], menu.log_state[region], f32(math.log2(SUBSIDISED_SIZE))
    for j in range(padded(menu.worth.size)):
        of_size = scale * power(log_size[j], a)
        is_subsidised = (menu.is_new[j] > f32(0)) & (log_size[j] >= least)
        menu.worth[j] = of_size * (f32(1) + k * power(log_state[j], b)) + (new_subsidy if is_subsidised else subsidy)
        menu.premium[j] = of_size * menu.is_new[j]
        menu.ceiling[j] = new_ceiling if is_subsidised else ceiling


@rule
def _best_item(w: World, menu: Menu, chooser: Record, n: int, place: Single) -> int:
    prices, best, floor = menu.price[n], i32(0), chooser.floor
    premium = f32(w.places[n].new_premium)
    for j in range(padded(menu.worth.size)):
        surplus = multiply_add(premium, menu.premium[j], menu.worth[j]) + (place - prices[j])
        best = max(best, key_of(surplus, j, (floor <= prices[j]) & (prices[j] <= menu.ceiling[j])))
    return int(best)


@rule
def _search_region(w: World, menu: Menu, chooser: Record, region: int, best: int, where: int) -> tuple[int, int]:
    """The best key and its neighbourhood, given the best so far. Of equal keys, the first neighbourhood's is taken.

    The neighbourhood with the highest bound is searched first, and then only those whose bounds reach its best.
    """
    first, count = w.regions[region].first, w.regions[region].last - w.regions[region].first
    _value_items(menu, chooser, region)
    for k in range(padded(count)):
        menu.place_worth[k] = place_worth(chooser, menu.remoteness[first + k])
    likeliest = bound_surpluses(w, menu, chooser, region)
    own, found, rivals = _best_item(w, menu, chooser, first + likeliest, menu.place_worth[likeliest]), likeliest, 0
    least = f32(surplus_of(max(best, own)))
    for k in range(count):
        menu.rivals[rivals] = k
        rivals += (not menu.bound[k] < least) & (k != likeliest)
    for k in menu.rivals[:rivals]:
        key = _best_item(w, menu, chooser, first + k, menu.place_worth[k])
        own, found = max(own, key), either((key > own) | ((key == own) & (k < found)), k, found)
    return (own, first + found) if own > best else (best, where)


@kernel
def ideal_flat(w: World, chooser: Record, menu: Menu) -> Ideal:
    """The fictive flat with the highest surplus above 0, in its regions and within its limits."""
    best, where = 0, NONE
    for region in (int(chooser.region), int(chooser.second_region)):
        if region != NONE and max(chooser.floor, menu.cheapest_in_region[region]) <= chooser.new_ceiling:
            best, where = _search_region(w, menu, chooser, region, best, where)
    return surplus_of(best), where, place_of(best)
