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
from housecarlo.core.streams import below

USED_BUCKETS = BUCKETS - CLASSES  # they come first
FULL_WEIGHT_SALES = 10  # fewer in a month move a price level only part of the way
Ideal = tuple[float, int, int]  # its surplus, neighbourhood and item; the neighbourhood is NONE if there is none


@rule
def _price_by_comparables(w: World, n: int, growth: float) -> None:
    """As in the paper. One cheap pair of sales then makes a bargain that hides demand from the builder."""
    menu, place, used, total = w.menu, w.places[n], USED_BUCKETS * w.p.fictive_flats, 0.0
    for j in range(used):
        size, state = menu.size[place.region, j], menu.state[place.region, j]
        price = comparable_price(w, w.month - 1, n, size, state) if w.month else hedonic_price(w, n, size, state)
        menu.price[n, j] = price if price > 0 else growth * menu.price[n, j]
        total += menu.price[n, j]
    if w.month == 0:
        place.first_menu_price = total / used
    place.level = total / used / place.first_menu_price


@rule
def _price_by_level(w: World, n: int, growth: float) -> None:
    """The level moves by the mean gap, in logs, between last month's sales and their hedonic prices."""
    menu, place, market, gaps = w.menu, w.places[n], w.market, 0.0
    if w.month:
        cell = (w.month - 1) * w.places.size + n
        sales = market.sales[market.sale_starts[cell] : market.sale_starts[cell + 1]]
        for sale in sales:
            gaps += math.log(sale.unit_price * sale.area / hedonic_price(w, n, sale.area, sale.state))
        place.level *= math.exp(gaps / max(sales.size, FULL_WEIGHT_SALES)) if sales.size else growth
    for j in range(USED_BUCKETS * w.p.fictive_flats):
        menu.price[n, j] = hedonic_price(w, n, menu.size[place.region, j], menu.state[place.region, j])


@kernel
def price_used_fictive_flats(w: World) -> None:
    """With no sales to go by, a fictive flat's price grows with nominal GDP."""
    growth = now(w).nominal / w.macro.path[max(w.month - 1, 0)].nominal
    for n in range(w.places.size):
        if w.p.smooth_menu:
            _price_by_level(w, n, growth)
        else:
            _price_by_comparables(w, n, growth)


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


@rule
def _key_of_item(w: World, chooser: Record, n: int, j: int) -> int:
    menu, price = w.menu, w.menu.price[n, j]
    worth = multiply_add(f32(w.places[n].new_premium), menu.premium[j], menu.worth[j])
    surplus = worth + (place_worth(chooser, menu.remoteness[n]) - price)
    return int(key_of(surplus, j, (chooser.floor <= price) & (price <= menu.ceiling[j])))


@kernel
def ideal_of_sample(w: World, chooser: Record) -> Ideal:
    """The same among a random few of each region's used fictive flats and all the new ones, as the authors have it."""
    best, where, used = 0, NONE, USED_BUCKETS * w.p.fictive_flats
    for region in (int(chooser.region), int(chooser.second_region)):
        if region == NONE or w.regions[region].first == w.regions[region].last:
            continue
        first, last = w.regions[region].first, w.regions[region].last
        _value_items(w.menu, chooser, region)
        for _ in range(w.p.fictive_viewed):
            n = first + below(w.streams.moving, last - first)
            key = _key_of_item(w, chooser, n, below(w.streams.moving, used))
            best, where = (key, n) if key > best else (best, where)
        for n in range(first, last):
            for j in range(used, BUCKETS * w.p.fictive_flats):
                key = _key_of_item(w, chooser, n, j)
                best, where = (key, n) if key > best else (best, where)
    return surplus_of(best), where, place_of(best)
