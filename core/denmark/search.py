"""Choosing among a sample of the freeholds for sale (Eqs. 10, 12, 15 and 16)."""

import math

from housecarlo.core.denmark import bank
from housecarlo.core.denmark.sampling import is_sampled, start_sample
from housecarlo.core.denmark.world import Market, World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import below

CROWDED = 4  # listings for each one viewed, beyond which drawing the whole sample is the quicker way


@rule
def user_cost(annuity: float, price: float, equity: float, least_loan: float) -> float:
    """Eq. 12."""
    return annuity * max(least_loan, price - equity)


@rule
def utility(consumption: float, appeal: float) -> float:
    """C Q^(alpha / (1 - alpha)), which ranks homes as Eq. 10 does."""
    return consumption * appeal


@rule
def swap(market: Market, a: int, b: int) -> None:
    market.freehold[a], market.freehold[b] = market.freehold[b], market.freehold[a]
    market.ask[a], market.ask[b] = market.ask[b], market.ask[a]
    market.appeal[a], market.appeal[b] = market.appeal[b], market.appeal[a]


@rule
def browse(w: World) -> int:
    """Start a sample of the listings. Returns how many, from the first, may be in it."""
    count, viewed = w.market.count, w.p.listings_viewed
    if count > CROWDED * viewed:
        for place in range(viewed):
            swap(w.market, place, place + below(w.market_stream, count - place))
        count = viewed
    start_sample(w, viewed, count)
    return count


@kernel
def appraise(w: World, household: Record, equity: float) -> int:
    """Set `market.utility` of the listings that may be in a new sample, and return how many those are.

    It is 0 for any that the bank would not finance.
    """
    market, count = w.market, browse(w)
    income, limit = household.expected_income, bank.highest_price(w, household, equity)
    annuity, least_loan = w.terms.annuity, 0.0 if w.p.user_cost_floor else -math.inf
    for place in range(count):
        ask = market.ask[place]
        consumption = income - user_cost(annuity, ask, equity, least_loan)
        market.utility[place] = utility(consumption, market.appeal[place]) * (ask <= limit)
    return count


@kernel
def best_listing(w: World, household: Record) -> int:
    """Eq. 15: its place on the market, or NONE if a rental is better."""
    best, most = NONE, max(0.0, utility(household.expected_income - w.p.rent, w.market.rental_appeal))
    for place in range(appraise(w, household, household.equity)):
        if w.market.utility[place] > most and is_sampled(w):
            best, most = place, w.market.utility[place]
    return best


@kernel
def count_better_homes(w: World, household: Record) -> int:
    """Eq. 16, for an owner that would sell at its valuation."""
    expected, equity = household.expected_income, household.equity + household.valuation - household.principal
    equity = max(0.0, equity) if w.p.negative_equity_forgiven else equity
    present, better = max(0.0, utility(expected - household.instalment, w.freeholds[household.home].appeal)), 0
    for place in range(appraise(w, household, equity)):
        better += w.market.utility[place] > present
    sampled = 0
    for _ in range(better):
        sampled += is_sampled(w)
    return sampled
