"""Market prices from the two nearest sales (Appendix A.2.1).

The paper reprices every flat every month. Here a flat is repriced when its price is needed, from the latest month that
has two comparable sales, which gives the same price.
"""

import math

from housecarlo.core.fast_math import Single, f32, i32
from housecarlo.core.hungary.facts import BEST_USED_STATE
from housecarlo.core.hungary.flats import state_in
from housecarlo.core.hungary.shelves import LANES, padded
from housecarlo.core.hungary.world import World
from housecarlo.core.jit import either, kernel, rule
from housecarlo.core.state import Record

_FAR = 2**62


@rule
def unit_price_between(one: Record, other: Record, state: float) -> float:
    """Their mean; or, if the dearer is in the better state, the point between them that `state` gives."""
    price_gap, state_gap = float(other.unit_price - one.unit_price), float(other.state - one.state)
    weight = min(max((state - one.state) / state_gap, 0.0), 1.0) if price_gap * state_gap > 0 else 0.5
    return float(one.unit_price + weight * price_gap)


@rule
def _first_from(w: World, start: int, end: int, size: Single) -> int:
    """The first of those sales that is at least this large, or the last."""
    count = end - start
    while count > 1:
        half = count >> 1
        start = either(w.market.sold_area[start + half - 1] < size, start + half, start)
        count -= half
    return start


@rule
def _two_nearest(w: World, start: int, end: int, size: float, state: float) -> tuple[int, int]:
    """Among those sales, of the ones within the tolerances. Each is its distance, and then its place in 31 bits."""
    p, market, keys = w.p, w.market, w.market.distances
    size_reach, state_reach = f32(p.size_tolerance * size), f32(p.state_tolerance * state)
    per_size, per_state = f32(p.size_distance / size), f32(p.state_distance / state)
    start, count = _first_from(w, start, end, f32(size) - size_reach), LANES
    while start + count < end and market.sold_area[start + count] - f32(size) <= size_reach:
        count += LANES
    nearest = second = _FAR
    for k in range(padded(count)):
        size_gap, state_gap = (
            abs(market.sold_area[start + k] - f32(size)),
            abs(market.sold_state[start + k] - f32(state)),
        )
        is_near = (start + k < end) & (size_gap <= size_reach) & (state_gap <= state_reach)
        keys[k] = int(f32(per_size * size_gap + per_state * state_gap).view(i32)) << 31 | start + k if is_near else _FAR
        nearest = min(nearest, keys[k])
    for k in range(padded(count)):
        second = min(second, keys[k] if keys[k] > nearest else _FAR)
    return nearest, second


@rule
def comparable_price(w: World, month: int, neighbourhood: int, size: float, state: float) -> float:
    """By that month's sales; 0 if fewer than two are comparable."""
    cell, sales = month * w.places.size + neighbourhood, w.market.sales
    start, end = w.market.sale_starts[cell], w.market.sale_starts[cell + 1]
    if end - start < 2:
        return 0.0
    nearest, second = _two_nearest(w, start, end, size, state)
    if second >= _FAR:
        return 0.0
    return size * unit_price_between(sales[nearest & (2**31 - 1)], sales[second & (2**31 - 1)], state)


@kernel
def market_price(w: World, f: int) -> float:
    """Of a flat outside the rental market. With no comparable sales it keeps its last price."""
    flat = w.flats[f]
    for month in range(w.month, flat.priced, -1):
        price = comparable_price(w, month - 1, flat.neighbourhood, flat.area, state_in(w, flat, month))
        if price > 0:
            flat.price = price
            break
    flat.priced = w.month
    return float(flat.price)


@rule
def first_price(w: World, neighbourhood: int, size: float, state: float) -> float:
    """What the flats at the start say of such a flat."""
    x, y, terms = math.log(size / 70), math.log(state / 1.64), w.hedonic[neighbourhood]
    return math.exp(terms[0] + x * (terms[1] + x * terms[2]) + y * (terms[3] + y * terms[4]))


@rule
def hedonic_price(w: World, neighbourhood: int, size: float, state: float) -> float:
    """That price, moved with the neighbourhood's prices since."""
    return float(w.places[neighbourhood].level * first_price(w, neighbourhood, size, state))


@rule
def note_comparable(w: World, neighbourhood: int, size: float, state: float, price: float) -> None:
    sale = w.market.fresh[w.market.fresh_count]
    sale.neighbourhood, sale.area, sale.state, sale.unit_price = neighbourhood, size, state, price / size
    w.market.fresh_count += 1


@kernel
def file_sales(w: World) -> None:
    """Add this month's sales to the earlier ones, by neighbourhood and then size."""
    market, places = w.market, w.places.size
    starts, ends = market.sale_starts[w.month * places :], w.drawn
    if starts[0] + market.fresh_count > market.sales.size:
        raise OverflowError("More flats are sold than there is room for.")
    for j in range(market.fresh_count):
        starts[market.fresh[j].neighbourhood + 1] += 1
    for n in range(places):
        ends[n] = starts[n]
        starts[n + 1] += starts[n]
    for j in range(market.fresh_count):
        sale = market.fresh[j]
        at = ends[sale.neighbourhood]
        ends[sale.neighbourhood] += 1
        while at > starts[sale.neighbourhood] and market.sales[at - 1].area > sale.area:
            market.sales[at] = market.sales[at - 1]
            at -= 1
        market.sales[at] = sale
    for j in range(starts[0], starts[places]):
        market.sold_area[j], market.sold_state[j] = market.sales[j].area, market.sales[j].state
    market.fresh_count = 0


@kernel
def price_land(w: World) -> None:
    """The mean unit price of last month's sales of flats in a poor state (footnote 15)."""
    for n in range(w.places.size if w.month else 0):
        cell, total, count = (w.month - 1) * w.places.size + n, 0.0, 0
        for j in range(w.market.sale_starts[cell], w.market.sale_starts[cell + 1]):
            if w.market.sales[j].state < min(w.p.land_state_limit, BEST_USED_STATE):
                total, count = total + w.market.sales[j].unit_price, count + 1
        if count:
            w.places[n].land_price = total / count
