"""Owner-occupiers' purchases: rounds of bids, each flat going in a Vickrey auction (Appendix A.5.3)."""

from housecarlo.core.hungary import bank, sales, shelves
from housecarlo.core.hungary.facts import BUCKETS
from housecarlo.core.hungary.shelves import PLACES, PREMIUM, SUBSIDISED, best_key, place_of, surplus_of
from housecarlo.core.hungary.world import NEW, World, ledger
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import below, shuffle, uniform

_ABOVE_ALL = 2**31 - 1


@rule
def _region_of(w: World, listing: Record) -> int:
    return int(w.places[listing.bucket // BUCKETS].region)


@kernel
def stock_shelf(w: World) -> None:
    """Each region's listings, in random order. A buyer views a stretch of them, which is then a random sample."""
    market, shelf, count = w.market, w.shelf, 0
    shelf.counts.fill(0)
    for place in range(market.listing_count):
        if market.listings[place].flat_id != NONE:
            shelf.counts[_region_of(w, market.listings[place])] += 1
            w.drawn[count], count = place, count + 1
    shelves.make_room(shelf)
    shuffle(w.streams.bidding, w.drawn, count)
    for place in w.drawn[:count]:
        listing = market.listings[place]
        n = listing.bucket // BUCKETS
        at = shelves.shelve(shelf, w.places[n], place, listing, listing.ask)
        if listing.kind == NEW:
            shelf.columns[PREMIUM, at], shelf.columns[SUBSIDISED, at] = (
                w.places[n].new_premium,
                sales.earns_new_subsidy(listing),
            )


@kernel
def tidy_shelf(w: World) -> None:
    """Take off what is sold. Repeat each region's first flats after its last, so that a stretch can wrap around."""
    shelf = w.shelf
    for region in range(shelf.counts.size):
        start = end = shelf.starts[region]
        for at in range(start, start + shelf.counts[region]):
            shelves.move(shelf, at, end)
            end += w.market.listings[shelf.items[at]].flat_id != NONE
        shelf.counts[region] = end - start
        for place in range(min(w.p.flats_viewed, end - start)):
            shelves.move(shelf, start + place, end + place)


@rule
def _view(w: World, buyer: Record, region: int, count: int, first: int) -> int:
    """Score `count` flats of a region into the keys from `first`. Returns where their stretch starts."""
    start = w.shelf.starts[region] + below(w.streams.bidding, w.shelf.counts[region])
    if buyer.renovates:
        unit_cost = w.regions[region].renovation_cost * (1 + w.p.renovation_burden)
        shelves.score_renovated(w.shelf, start, count, first, buyer, (unit_cost, w.p.renovation_step))
    else:
        shelves.score(w.shelf, start, count, first, buyer)
    return int(start)


@rule
def bid_for(w: World, buyer: Record, listing: Record, adjusted_surplus: float) -> int:
    """Eq. A.46, and the cap on bids."""
    wanted = min(listing.ask + w.p.bid_weight * adjusted_surplus, w.p.bid_cap * listing.ask)
    return min(int(wanted), bank.most_payable(w, buyer, listing.ask, sales.subsidy_on(buyer, listing)))


@rule
def place_bid(w: World, b: int, place: int, amount: int) -> None:
    market, listing = w.market, w.market.listings[place]
    if listing.first_bid == NONE:
        market.contested[market.contested_count] = place
        market.contested_count += 1
    bid = market.bids[market.bid_count]
    bid.amount, bid.buyer, bid.next = amount, b, listing.first_bid
    listing.first_bid = market.bid_count
    market.bid_count += 1


@kernel
def make_bids(w: World, b: int) -> None:
    """The paper draws Eq. A.45 for every flat viewed and keeps the best. Drawing from the best down is the same."""
    buyer, shelf = w.market.buyers[b], w.shelf
    own = shelf.counts[buyer.region]
    on_offer = own + (shelf.counts[buyer.second_region] if buyer.second_region != NONE else 0)
    viewed = min(w.p.flats_viewed, on_offer)
    at_home = (viewed * own + on_offer // 2) // max(on_offer, 1)
    start = _view(w, buyer, buyer.region, at_home, 0)
    start_away = _view(w, buyer, buyer.second_region, viewed - at_home, at_home) if at_home < viewed else 0
    key, bids = _ABOVE_ALL, 0
    while bids < w.p.max_bids:
        key = best_key(shelf.keys, viewed, key)
        if key == 0:
            return
        if uniform(w.streams.bidding) * buyer.ideal_surplus < buyer.eagerness * surplus_of(key):
            j = place_of(key)
            place = shelf.items[start + j if j < at_home else start_away + j - at_home]
            listing = w.market.listings[place]
            amount = bid_for(w, buyer, listing, surplus_of(key))
            if amount >= listing.ask and listing.seller != buyer.household:
                place_bid(w, b, place, amount)
                bids += 1


@kernel
def auction(w: World, listing: Record) -> None:
    """The highest bidder pays the second-highest bid, or the ask. Those who have bought have withdrawn."""
    market, winner, highest, second = w.market, NONE, 0, int(listing.ask)
    k, listing.first_bid = listing.first_bid, NONE
    while k != NONE:
        bid, buyer = market.bids[k], market.buyers[market.bids[k].buyer]
        can_pay = bid.amount <= bank.most_payable(w, buyer, listing.ask, sales.subsidy_on(buyer, listing))
        if buyer.household != NONE and can_pay:
            second = max(second, min(highest, bid.amount))
            if bid.amount > highest:
                winner, highest = bid.buyer, bid.amount
        k = bid.next
    if winner != NONE:
        sales.buy_home(w, market.buyers[winner], listing, second)


@kernel
def hold_round(w: World) -> None:
    market = w.market
    market.bid_count = market.contested_count = 0
    tidy_shelf(w)
    for b in range(market.buyer_count):
        if market.buyers[b].household != NONE:
            make_bids(w, b)
    shuffle(w.streams.bidding, market.contested, market.contested_count)
    for place in market.contested[: market.contested_count]:
        auction(w, market.listings[place])
    ledger(w).bids += market.bid_count


@kernel
def sell_to_occupiers(w: World) -> None:
    stock_shelf(w)
    w.market.new_owner_count = 0
    for _ in range(w.p.bidding_rounds):
        hold_round(w)
    for b in range(w.market.buyer_count):
        if w.market.buyers[b].household != NONE:
            household = w.households.all[w.market.buyers[b].household]
            household.buyer, household.waited = NONE, min(household.waited + 1, PLACES)
