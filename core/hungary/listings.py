"""The flats for sale and their asking prices (Appendix A.2.1)."""

from housecarlo.core.hungary.costs import cost_price
from housecarlo.core.hungary.flats import bucket_of, state_in, take_off_sale
from housecarlo.core.hungary.pricing import hedonic_price, market_price
from housecarlo.core.hungary.world import AHEAD, FORCED, NEW, OWN_HOME, World, ledger, now
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record

LOWEST_ASK = 1000.0


@rule
def used_ask(w: World, price: float, months_on_sale: int, is_forced: bool) -> float:
    """Eq. A.1."""
    ask = price * w.ask_decay[months_on_sale]
    if is_forced:
        ask *= w.p.forced_discount * (1.0 if now(w).shock > w.p.crisis_threshold else w.p.crisis_discount)
    return float(ask)


@rule
def new_ask(w: World, f: int) -> float:
    """Eq. A.6."""
    flat = w.flats[f]
    cost, months_late = cost_price(w, flat.neighbourhood, flat.area), w.month - flat.dated - w.p.new_price_delay
    if months_late <= 0:
        return cost
    if months_late == 1:  # few used flats are comparable, so its last price should be a recent one
        flat.price, flat.priced = (
            hedonic_price(w, flat.neighbourhood, flat.area, state_in(w, flat, w.month)),
            w.month - 1,
        )
    return float(cost - (cost - market_price(w, f)) * (1 - (1 - w.p.new_price_convergence) ** months_late))


@rule
def set_ask(w: World, listing: Record) -> None:
    f, flat = listing.flat_id, w.flats[listing.flat_id]
    if listing.kind == NEW:
        ask = new_ask(w, f)
    else:
        ask = used_ask(w, market_price(w, f), w.month - listing.since, listing.kind == FORCED)
    listing.ask, listing.seller, listing.finished = int(max(ask, LOWEST_ASK)), flat.owner, flat.dated <= w.month
    listing.area, listing.state = flat.area, state_in(w, flat, w.month)
    listing.bucket = bucket_of(flat.neighbourhood, listing.area, listing.state)


@kernel
def withdraw_unsold_homes(w: World) -> None:
    """A mover that has neither sold nor bought in time stays where it is (Section 2.3.2)."""
    for place in range(w.market.listing_count):
        listing = w.market.listings[place]
        if listing.flat_id != NONE and listing.kind == OWN_HOME and w.month - listing.since >= w.p.withdrawal_months:
            household = w.households.all[w.flats[listing.flat_id].owner]
            household.moving = False
            take_off_sale(w, listing.flat_id)


@kernel
def set_asks(w: World) -> None:
    """Also closes the gaps that sales and withdrawals have left."""
    market, kept = w.market, 0
    for place in range(market.listing_count):
        prefetch(w.flats, market.listings[min(place + AHEAD, market.listing_count - 1)].flat_id)
        if market.listings[place].flat_id != NONE:
            market.listings[kept] = market.listings[place]
            w.flats[market.listings[kept].flat_id].listing = kept
            set_ask(w, market.listings[kept])
            kept += 1
    market.listing_count = ledger(w).listings = kept


@kernel
def sort_into_buckets(w: World) -> None:
    """Bucket b then has `by_bucket[bucket_starts[b] : bucket_starts[b + 1]]`."""
    market, starts = w.market, w.market.bucket_starts
    for bucket in range(starts.size):
        starts[bucket] = 0
    for place in range(market.listing_count):
        starts[market.listings[place].bucket] += 1
    for bucket in range(1, starts.size):
        starts[bucket] += starts[bucket - 1]
    for place in range(market.listing_count):
        starts[market.listings[place].bucket] -= 1
        market.by_bucket[starts[market.listings[place].bucket]] = place
