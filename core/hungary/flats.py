"""A flat's state and bucket, who holds it, and whether it is for sale."""

from housecarlo.core.hungary.facts import BEST_USED_STATE, BUCKETS, CLASSES, NEW_STATE_LOSS, SIZE_EDGES, STATE_EDGES
from housecarlo.core.hungary.world import World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record


@rule
def state_in(w: World, flat: Record, month: int) -> float:
    """A new flat falls evenly to the best used state in two years. A used one loses a share each month, unless let."""
    state, months = float(flat.state), month - flat.dated
    if months <= 0 or flat.rental != NONE or w.p.depreciation == 0:
        return state
    if state > BEST_USED_STATE:
        months_as_new = min(months, int((state - BEST_USED_STATE) / NEW_STATE_LOSS + 0.5))
        state, months = state - months_as_new * NEW_STATE_LOSS, months - months_as_new
    return float(state * w.state_decay[months])


@rule
def size_class(size: float) -> int:
    found = 0
    for edge in range(1, CLASSES):
        found += size >= SIZE_EDGES[edge]
    return found


@rule
def bucket_of(neighbourhood: int, size: float, state: float) -> int:
    state_class = 0
    for edge in range(1, CLASSES):
        state_class += state > STATE_EDGES[edge]
    return neighbourhood * BUCKETS + state_class * CLASSES + size_class(size)


@rule
def region_of(w: World, flat: Record) -> int:
    return int(w.places[flat.neighbourhood].region)


@rule
def hold(w: World, f: int, owner: int) -> None:
    """Give a flat that nobody holds to a household, the professional investor or the builder."""
    flat = w.flats[f]
    flat.owner, flat.next = owner, NONE
    if owner >= 0:
        flat.next, w.households.all[owner].first_flat = w.households.all[owner].first_flat, f


@kernel
def let_go(w: World, f: int) -> None:
    flat = w.flats[f]
    if flat.owner >= 0:
        household = w.households.all[flat.owner]
        if household.first_flat == f:
            household.first_flat = flat.next
        else:
            before = household.first_flat
            while w.flats[before].next != f:
                before = w.flats[before].next
            w.flats[before].next = flat.next
    flat.owner = NONE


@kernel
def put_on_sale(w: World, f: int, kind: int) -> None:
    """List a flat, or change why it is listed. `listings.set_asks` gives it a price."""
    flat, market = w.flats[f], w.market
    if flat.listing == NONE:
        if market.listing_count == market.listings.size:
            raise OverflowError("More flats are for sale than there is room for.")
        flat.listing = market.listing_count
        market.listing_count += 1
        listing = market.listings[flat.listing]
        listing.flat_id, listing.since, listing.lot = f, w.month, NONE
    market.listings[flat.listing].kind = kind


@rule
def take_off_sale(w: World, f: int) -> None:
    w.market.listings[w.flats[f].listing].flat_id = NONE
    w.flats[f].listing = NONE
