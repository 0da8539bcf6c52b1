"""Who goes to the market in a period, and what they do there (Section 4.4 and Figure 4)."""

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.denmark import bank, life_cycle, logbook, pricing, search
from housecarlo.core.denmark.world import LIST, LOOK, OWNING, RENTING, SEARCH, SELLING, SOLD, World
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import shuffle, uniform


def turn_probabilities(p: Params, moves: Floats) -> Floats:
    """By tenure and age: the chance of going to the market, given that of moving for reasons of age."""
    chances = np.zeros((SOLD + 1, moves.size))
    chances[OWNING] = moves + (1 - moves) * p["owner_search_probability"]
    chances[RENTING], chances[SOLD] = p["renter_search_probability"], 1.0
    return chances


@rule
def has_to_sell(household: Record) -> bool:
    return bool((household.leaving | household.in_default) & (household.tenure == OWNING))


@rule
def errand(w: World, household: Record, u: float) -> int:
    """Of a household whose uniform draw `u` sent it to the market."""
    if household.tenure != OWNING:
        return SEARCH
    return LIST if has_to_sell(household) or u < w.people.move_probability[household.age] else LOOK


@kernel
def draw_turns(w: World) -> None:
    people, count = w.people, 0
    for h in range(people.slots.used):
        household, u = people.households[h], uniform(w.market_stream)
        if (u < people.turn_probability[household.tenure, household.age]) | has_to_sell(household):
            people.turns[count] = 4 * h + errand(w, household, u)
            count += 1
    shuffle(w.market_stream, people.turns, count)
    people.turn_count = count


@rule
def _prefetch_turns(w: World, turn: int) -> None:
    """A household a few turns ahead, and the home of a nearer one."""
    people, last = w.people, w.people.turn_count - 1
    far, near = people.turns[min(turn + 4, last)] // 4, people.turns[min(turn + 2, last)] // 4
    prefetch(people.households, far)
    prefetch(people.households, far, 64)
    prefetch(w.freeholds, people.households[near].home)


@kernel
def take_turns(w: World) -> None:
    for turn in range(w.people.turn_count):
        _prefetch_turns(w, turn)
        h, action = divmod(w.people.turns[turn], 4)
        if action == SEARCH:
            seek_freehold(w, h)
        else:
            consider_selling(w, w.people.households[h], must=action == LIST)


@rule
def consider_selling(w: World, household: Record, must: bool) -> None:
    household.valuation = pricing.valuation(w, household.home)
    if must or search.count_better_homes(w, household) > w.p.better_homes_needed:
        put_up_for_sale(w, household)
        w.logbook.monthly[w.month].voluntary_listings += not must


@rule
def put_up_for_sale(w: World, household: Record) -> None:
    market, freehold = w.market, w.freeholds[household.home]
    market.freehold[market.count], market.appeal[market.count] = household.home, freehold.appeal
    market.ask[market.count] = pricing.first_ask(w, household.valuation)
    market.count += 1
    household.tenure, freehold.listed_in = SELLING, w.month


@rule
def seek_freehold(w: World, h: int) -> None:
    """A sale is immediate, at the asking price."""
    household, market = w.people.households[h], w.market
    place = search.best_listing(w, household)
    if place == NONE:
        household.tenure = RENTING
        household.equity = household.equity if w.p.renters_keep_equity else min(household.equity, 0.0)
        return
    i, price = market.freehold[place], market.ask[place]
    market.count -= 1
    search.swap(market, place, market.count)
    logbook.record_sale(w, i, price, household)
    hand_over(w, w.freeholds[i].owner, price)
    move_in(w, h, i, price)


@rule
def hand_over(w: World, h: int, price: float) -> None:
    seller = w.people.households[h]
    bank.redeem(w, seller, price)
    seller.tenure, seller.home, seller.valuation = SOLD, NONE, 0.0
    if seller.leaving:
        life_cycle.leave(w, h)


@rule
def move_in(w: World, h: int, i: int, price: float) -> None:
    """All equity goes into the freehold, and any that is left waits for the next."""
    buyer = w.people.households[h]
    bank.lend(w, buyer, max(0.0, price - buyer.equity))
    w.logbook.monthly[w.month].lending += buyer.principal
    buyer.equity = max(0.0, buyer.equity - price)
    buyer.tenure, buyer.home, buyer.valuation, buyer.has_owned = OWNING, i, price, True
    w.freeholds[i].owner = h
