"""The sample of flats for sale that a buyer views in a round (Appendix A.5.3).

A region's listings are dealt into hands in order of price, like cards, so each hand is an even sample of the market and
a buyer need score only its affordable end. A buyer views two hands of its region, or one of each of its two regions.
"""

from housecarlo.core.fast_math import f32, i32
from housecarlo.core.hungary import sales, shelves
from housecarlo.core.hungary.facts import BUCKETS
from housecarlo.core.hungary.shelves import PREMIUM, SUBSIDISED
from housecarlo.core.hungary.world import NEW, World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import below, shuffle

PRICE_CLASSES = 256


@rule
def _price_class(price: float) -> int:
    """Sixteen to each doubling, from 65,536 forints: the leading bits of the price."""
    leading_bits = int(f32(price).view(i32) >> 19)
    return min(max(leading_bits - (143 << 4), 0), PRICE_CLASSES - 1)


@rule
def _class_of(w: World, listing: Record) -> int:
    return int(w.places[listing.bucket // BUCKETS].region * PRICE_CLASSES + _price_class(listing.ask))


@rule
def _count_classes(w: World, count: int) -> None:
    """From the listings in `w.drawn`, how many come before each class."""
    starts = w.market.class_starts
    starts.fill(0)
    for place in w.drawn[:count]:
        starts[_class_of(w, w.market.listings[place]) + 1] += 1
    for c in range(1, starts.size):
        starts[c] += starts[c - 1]


@kernel
def sort_by_price(w: World) -> None:
    """By region and price class, and at random within a class."""
    market, count = w.market, w.market.listing_count
    for place in range(count):
        w.drawn[place] = place
    shuffle(w.streams.bidding, w.drawn, count)
    _count_classes(w, count)
    for place in w.drawn[:count]:
        c = _class_of(w, market.listings[place])
        market.by_price[market.class_starts[c]] = place
        market.class_starts[c] += 1


@rule
def _hands(w: World, region: int) -> tuple[int, int]:
    """How many there are, and the room for each."""
    count, most = w.shelf.counts[region], w.p.flats_viewed // 2
    hands = max((count + most - 1) // most, 1)
    return hands, (count + hands - 1) // hands


@kernel
def deal(w: World) -> None:
    """Shelve what is still for sale, hand by hand."""
    market, shelf, count = w.market, w.shelf, 0
    for place in market.by_price[: market.listing_count]:
        w.drawn[count] = place
        count += market.listings[place].flat_id != NONE
    _count_classes(w, count)
    for region in range(shelf.counts.size):
        first, last = market.class_starts[region * PRICE_CLASSES], market.class_starts[(region + 1) * PRICE_CLASSES]
        shelf.starts[region], shelf.counts[region] = 2 * first, last - first
        hands, room = _hands(w, region)
        for hand in range(hands):
            at = shelf.starts[region] + hand * room
            for rank in range(first + hand, last, hands):
                listing = market.listings[w.drawn[rank]]
                place = w.places[listing.bucket // BUCKETS]
                shelves.shelve(shelf, at, w.drawn[rank], listing, place, listing.ask)
                if listing.kind == NEW:
                    shelf.columns[PREMIUM, at] = place.new_premium
                    shelf.columns[SUBSIDISED, at] = sales.earns_new_subsidy(listing)
                at += 1


@rule
def _view_hand(w: World, buyer: Record, region: int, hand: int, first: int) -> tuple[int, int]:
    """Score its affordable end into the keys from `first`. Returns where the hand starts, and how many were scored."""
    hands, room = _hands(w, region)
    starts = w.market.class_starts[region * PRICE_CLASSES :]
    count = (starts[_price_class(buyer.new_ceiling) + 1] - starts[0] - hand + hands - 1) // hands
    start = w.shelf.starts[region] + hand * room
    if count and buyer.renovates:
        unit_cost = w.regions[region].renovation_cost * (1 + w.p.renovation_burden)
        shelves.score_renovated(w.shelf, start, count, first, buyer, (unit_cost, w.p.renovation_step))
    elif count:
        shelves.score(w.shelf, start, count, first, buyer)
    return start, count


@rule
def take_sample(w: World, buyer: Record) -> tuple[int, int, int, int]:
    """The start and the count of each of its two hands. The second's keys follow the first's."""
    stream, hands = w.streams.bidding, _hands(w, buyer.region)[0]
    hand = below(stream, hands)
    start, count = _view_hand(w, buyer, buyer.region, hand, 0)
    if buyer.second_region != NONE:
        region, hand = int(buyer.second_region), below(stream, _hands(w, buyer.second_region)[0])
    elif hands > 1:
        region, hand = int(buyer.region), (hand + 1 + below(stream, hands - 1)) % hands
    else:
        return start, count, 0, 0
    other_start, other_count = _view_hand(w, buyer, region, hand, count)
    return start, count, other_start, other_count
