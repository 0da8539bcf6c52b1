"""The fast auction against the rule as it is stated, bid by bid."""

import math

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from housecarlo.core.jit import entry
from housecarlo.core.spain.auction import run_auction
from housecarlo.core.spain.bids import place_bid
from housecarlo.core.spain.orders import new_market, place_offer
from housecarlo.core.streams import below, failures_before_success, new_streams

BID_UP, DAYS = 1.07, 20.0  # many days under offer, so that bid-ups are common


@entry
def fast(market):
    run_auction(market)


def brute_force(offers, bids, rents, stream):
    """Offers are (house, band, seller, ask, month); bids are (bidder, amount, is_investor)."""
    deals, offers = [], list(offers)
    bids = sorted(bids, key=lambda bid: (bid[2], bid[1]))
    while bids and offers:
        picks = {}
        for bidder, amount, investor in bids:
            affordable = [offer for offer in offers if offer[3] <= amount]
            pick = min(
                affordable,
                key=lambda o: (-rents[o[1]] / o[3] if investor else -o[1], o[3], o[4], o[0]),
                default=None,
            )
            if pick and pick[2] != bidder:
                picks.setdefault(pick, []).append((bidder, amount, investor))
        bids = [bid for bid in bids if any(bid in rivals for rivals in picks.values())]
        for offer in sorted(picks, key=lambda o: (o[3], o[4], o[0])):
            rivals, price = picks[offer], offer[3]
            rounds = max(1, math.floor(math.log10(len(rivals)))) - 1
            price *= BID_UP ** failures_before_success(stream, (1 - DAYS / 30) ** rounds)
            if all(amount < price for _, amount, _ in rivals):
                price = max(amount for _, amount, _ in rivals)
            able = [bid for bid in rivals if bid[1] >= price]
            winner = able[below(stream, len(able))]
            deals.append((offer[0], winner[0], round(price, 9)))
            offers.remove(offer)
            bids.remove(winner)
    return deals


@settings(max_examples=300)
@given(st.integers(0, 2**31), st.integers(1, 9), st.integers(1, 40), st.integers(0, 260), st.booleans())
@example(1, 2, 6, 1500, False)
def test_same_deals_as_brute_force(seed, bands, houses, bidders, with_ties):
    rng, people = np.random.default_rng(seed), bidders + 3
    prices = (lambda n: rng.integers(1, 9, n) * 10.0) if with_ties else (lambda n: rng.lognormal(3, 0.4, n))
    band, rents = rng.integers(0, bands, houses), prices(bands)
    listed = zip(
        range(houses), band, rng.integers(0, people, houses), prices(houses), rng.integers(0, 3, houses), strict=True
    )
    offers = [offer for offer in listed if rng.random() < 0.9]
    bids = list(zip(rng.permutation(people)[:bidders], prices(bidders), rng.random(bidders) < 0.3, strict=True))
    market = new_market(
        people, band, np.ones(bands), stream=new_streams(seed, 1)[0], bid_up=BID_UP, days_under_offer=DAYS
    )
    market.annual_rent[:] = rents
    for house, quality, seller, ask, month in offers:
        place_offer(market, quality, house, seller, ask, month)
    for bidder, amount, investor in bids:
        place_bid(market.investor_bids if investor else market.home_bids, bidder, amount)

    fast(market)

    deals = [(deal.house, deal.buyer, round(deal.price, 9)) for deal in market.deals[: market.deal_count]]
    with np.errstate(over="ignore"):
        assert deals == brute_force(offers, bids, rents, new_streams(seed, 1)[0])
    assert set(np.flatnonzero(market.listed)) == {offer[0] for offer in offers} - {deal[0] for deal in deals}
