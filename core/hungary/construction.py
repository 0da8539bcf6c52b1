"""The builder: how much it starts, and the flats that it buys for their land (Appendix A.5.1)."""

from housecarlo.core.containers import release, take
from housecarlo.core.hungary import sales
from housecarlo.core.hungary.facts import BUCKETS, CLASSES, LARGEST_NEW, NEW_STATE, SIZE_EDGES
from housecarlo.core.hungary.flats import hold, put_on_sale
from housecarlo.core.hungary.ideals import USED_BUCKETS
from housecarlo.core.hungary.listings import set_ask
from housecarlo.core.hungary.population import BUILDER
from housecarlo.core.hungary.pricing import hedonic_price
from housecarlo.core.hungary.world import NEW, World, ledger, now
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE
from housecarlo.core.streams import below, uniform


@rule
def target_stock(w: World, demand: float) -> float:
    return float(demand * (1 + w.p.stock_buffer) * w.p.building_months)


@rule
def planned_starts(w: World, demand: float, stock: int) -> float:
    """Eq. A.34, within its cap."""
    return float(min(max(target_stock(w, demand) - stock, 0.0), w.p.start_cap * demand))


@rule
def _draw_size(w: World, size_class: int) -> float:
    low, high = SIZE_EDGES[size_class], min(SIZE_EDGES[size_class + 1], LARGEST_NEW)
    return float(low + (high - low) * uniform(w.streams.building))


@kernel
def _start_flat(w: World, n: int, size_class: int, size: float, months: int) -> None:
    f = take(w.flat_slots)
    flat = w.flats[f]
    flat.area, flat.state, flat.neighbourhood, flat.dated = size, NEW_STATE, n, w.month + months
    flat.price, flat.priced = hedonic_price(w, n, size, NEW_STATE), w.month
    flat.loan = flat.listing = flat.rental = NONE
    hold(w, f, BUILDER)
    put_on_sale(w, f, NEW)
    set_ask(w, w.market.listings[flat.listing])
    w.new_stock[n, size_class] += 1
    ledger(w).started += 1


@kernel
def _clear_land(w: World, n: int, needed: float) -> bool:
    """Buy and demolish the used flats with the lowest unit price, until there is enough or none is left."""
    while w.places[n].free_land < needed:
        place = sales.cheapest(w, BUILDER, n * BUCKETS, n * BUCKETS + USED_BUCKETS)
        if place == NONE:
            return False
        listing = w.market.listings[place]
        f = listing.flat_id
        sales.sell(w, listing, BUILDER, int(listing.ask))
        w.places[n].free_land += listing.area
        w.flats[f].area, w.flats[f].owner = 0, NONE
        release(w.flat_slots, f)
    return True


@kernel
def _fill_pipeline(w: World) -> None:
    """The builder starts with the sites that it would have if the burn-in's demand had long been the same.

    Their land is taken to have been bought earlier.
    """
    for n in range(w.places.size):
        for size_class in range(CLASSES):
            history = w.new_demand[:, n, size_class]
            demand = history[: w.month + 1].mean()
            history[w.month + 1 :].fill(demand)
            for _ in range(int(target_stock(w, demand)) - w.new_stock[n, size_class]):
                _start_flat(w, n, size_class, _draw_size(w, size_class), below(w.streams.building, w.p.building_months))


@kernel
def build(w: World) -> None:
    if w.month < max(w.p.burn_in, 1):
        _fill_pipeline(w)
    for n in range(w.places.size):
        for size_class in range(CLASSES):
            starts = planned_starts(w, w.new_demand[:, n, size_class].mean(), w.new_stock[n, size_class])
            for _ in range(int(starts + uniform(w.streams.building))):
                size = _draw_size(w, size_class)
                land = now(w).plot * w.p.land_ratio * size
                if _clear_land(w, n, land):
                    w.places[n].free_land -= land
                    _start_flat(w, n, size_class, size, w.p.building_months)
