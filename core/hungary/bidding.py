"""Owner-occupiers' purchases: rounds of bids, each flat going in a Vickrey auction (Appendix A.5.3)."""

from housecarlo.core.hungary import bank, leases, sales, viewings
from housecarlo.core.hungary.facts import LIFESPAN
from housecarlo.core.hungary.shelves import best_key, place_of, surplus_of
from housecarlo.core.hungary.world import World, prefetch_customer
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import below, shuffle, uniform

_ABOVE_ALL = 2**31 - 1


@rule
def bid_for(w: World, buyer: Record, listing: Record, adjusted_surplus: float) -> int:
    """Eq. A.46, and the cap on bids."""
    wanted = min(listing.ask + w.p.bid_weight * adjusted_surplus, w.p.bid_cap * listing.ask)
    return min(int(wanted), bank.most_payable(w, buyer, listing.ask, sales.subsidy_on(buyer, listing)))


@rule
def place_bid(w: World, b: int, place: int, amount: int) -> None:
    market, listing = w.market, w.market.listings[place]
    if listing.lot == NONE:
        listing.lot = market.contested_count
        market.contested[listing.lot], market.lot_starts[listing.lot] = place, 0
        market.contested_count += 1
    bid = market.bids[market.bid_count]
    bid.amount, bid.buyer, bid.lot = amount, b, listing.lot
    market.bid_count += 1


@kernel
def make_bids(w: World, b: int) -> None:
    """The paper draws Eq. A.45 for every flat viewed and keeps the best. Drawing from the best down is the same."""
    buyer, shelf = w.market.buyers[b], w.shelf
    start, count, other_start, other_count = viewings.take_sample(w, buyer)
    key, bids = _ABOVE_ALL, 0
    while bids < w.p.max_bids:
        key = best_key(shelf.keys, count + other_count, key)
        if key == 0:
            return
        if uniform(w.streams.bidding) * buyer.ideal_surplus < buyer.eagerness * surplus_of(key):
            j = place_of(key)
            place = shelf.items[start + j if j < count else other_start + j - count]
            listing = w.market.listings[place]
            amount = bid_for(w, buyer, listing, surplus_of(key))
            if amount >= listing.ask and listing.seller != buyer.household:
                place_bid(w, b, place, amount)
                bids += 1


@kernel
def gather_bids(w: World) -> None:
    """Lot k then has `by_lot[lot_starts[k] : lot_starts[k + 1]]`, the latest first."""
    market, starts = w.market, w.market.lot_starts
    starts[market.contested_count] = 0
    for bid in market.bids[: market.bid_count]:
        starts[bid.lot] += 1
    for lot in range(market.contested_count):
        starts[lot + 1] += starts[lot]
    for bid in market.bids[: market.bid_count]:
        starts[bid.lot] -= 1
        market.by_lot[starts[bid.lot]] = bid


@rule
def _bids_on(w: World, listing: Record) -> tuple[int, int]:
    return w.market.lot_starts[listing.lot], w.market.lot_starts[listing.lot + 1]


@kernel
def auction(w: World, listing: Record) -> None:
    """The highest bidder pays the second-highest bid, or the ask. Ties go by lot, and buyers have withdrawn."""
    market, winner, highest, second, tied = w.market, NONE, 0, int(listing.ask), 0
    first, end = _bids_on(w, listing)
    listing.lot = NONE
    for bid in market.by_lot[first:end]:
        if bid.amount < highest and bid.amount <= second:
            continue
        buyer = market.buyers[bid.buyer]
        can_pay = bid.amount <= bank.most_payable(w, buyer, listing.ask, sales.subsidy_on(buyer, listing))
        if buyer.household != NONE and can_pay:
            second = max(second, min(highest, bid.amount))
            tied = 1 if bid.amount > highest else tied + (bid.amount == highest)
            if bid.amount > highest or (bid.amount == highest and below(w.streams.bidding, tied) == 0):
                winner, highest = bid.buyer, bid.amount
    if winner != NONE:
        sales.buy_home(w, market.buyers[winner], listing, second)


@rule
def _prefetch_auctions(w: World, turn: int) -> None:
    """Further on, the listing; then the flat and its seller; then the first few bidders."""
    market, last = w.market, w.market.contested_count - 1
    prefetch(market.listings, market.contested[min(turn + 6, last)])
    listing = market.listings[market.contested[min(turn + 4, last)]]
    prefetch(w.flats, listing.flat_id)
    prefetch(w.households.all, listing.seller)
    prefetch(w.purses.deposits, listing.seller)
    prefetch(market.by_lot, market.lot_starts[listing.lot])
    first, end = _bids_on(w, market.listings[market.contested[min(turn + 2, last)]])
    for bid in market.by_lot[first : min(end, first + 8)]:
        prefetch(market.buyers, bid.buyer)
    first, end = _bids_on(w, market.listings[market.contested[min(turn + 1, last)]])
    for bid in market.by_lot[first : min(end, first + 2)]:
        prefetch_customer(w, market.buyers[bid.buyer].household)


@kernel
def hold_round(w: World) -> None:
    market = w.market
    market.bid_count = market.contested_count = 0
    viewings.deal(w)
    for b in range(market.buyer_count):
        if market.buyers[b].household != NONE:
            make_bids(w, b)
    gather_bids(w)
    shuffle(w.streams.bidding, market.contested, market.contested_count)
    for turn in range(market.contested_count):
        _prefetch_auctions(w, turn)
        auction(w, market.listings[market.contested[turn]])


@kernel
def sell_to_occupiers(w: World) -> None:
    """Those who are left without a home turn to the rental market (Appendix A.7)."""
    viewings.sort_by_price(w)
    w.market.new_owner_count = 0
    for _ in range(w.p.bidding_rounds):
        hold_round(w)
    for b in range(w.market.buyer_count):
        if w.market.buyers[b].household != NONE:
            h = w.market.buyers[b].household
            household = w.households.all[h]
            household.buyer, household.waited = NONE, min(household.waited + 1, LIFESPAN)
            leases.look_if_homeless(w, h)
