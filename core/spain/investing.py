"""Investors' bids for houses to let (Section 3.2, step 2; Eqs. 10 and 11).

In most months few bid. An investor's draw is therefore made only if it falls below the highest chance that any
of its type could have, and the paper's rule is applied in full to those who are so tempted.
"""

from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.spain.bank import (
    CENT,
    covered_ltv,
    highest_price,
    investment_terms,
    ltv_limit_for,
    offer_lti_limit,
    offer_ltv_limit,
)
from housecarlo.core.spain.bidding import desired_down_payment
from housecarlo.core.spain.bids import place_bid
from housecarlo.core.spain.choices import acts_this_month, excess_return, monthly_probability, return_on_equity
from housecarlo.core.spain.line import restricted_at
from housecarlo.core.spain.world import EAGER, INVESTOR, World
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import gap, mean_gap, normal, uniform


@kernel
def bid_for_investments(w: World) -> None:
    investors, stream = w.investors, w.choice_stream
    for group in range(investors.size.size):
        chance = 1.0 if group == EAGER else highest_chance(w, group)
        tempted, bidders = _draw_tempted(w, group, chance), 0
        for i in range(tempted):
            _prefetch_record(w, investors.tempted[min(i + 6, tempted - 1)])
            h = investors.tempted[i]
            budget, loan = investment_offer(w, w.people.households[h], w.budgets.cash[h], uniform(stream))
            investors.tempted[bidders], investors.budget[bidders] = h, budget
            bidders += group == EAGER or wants_to_invest(w, group, budget, loan, chance * uniform(stream))
        for i in range(bidders):
            _bid(w, investors.tempted[i], investors.budget[i])


@rule
def investment_offer(w: World, household: Record, cash: float, ltv_draw: float) -> tuple[float, float]:
    """The dearest house that an investor could finance, and the loan on it."""
    offer_ltv_limit(w, household, ltv_draw)
    offer_lti_limit(w, household, restricted_at(w.hopefuls, household.turn))
    if w.p.interest_only:
        covered = covered_ltv(w.outlook.mean_yield, w.bank.rate, w.p.interest_cover)
        household.ltv_limit = min(household.ltv_limit, covered)
    ceiling = investment_terms(w, household)[1]
    budget = highest_price(cash, household.ltv_limit, ceiling)
    return budget, min(household.ltv_limit * budget, ceiling)


@rule
def expected_return(w: World, kind: int, price: float, loan: float) -> float:
    """Eq. 11, for a type of investor."""
    weight, outlook = w.investors.gains_weight[kind], w.outlook
    excess = excess_return(weight, outlook.growth, outlook.mean_yield, w.p.alternative_return)
    return return_on_equity(price, loan, w.bank.rate, excess)


@rule
def wants_to_invest(w: World, kind: int, budget: float, loan: float, draw: float) -> bool:
    """Eq. 10, for one who can afford the lowest band."""
    is_keen = acts_this_month(draw, w.p.investor_sensitivity * expected_return(w, kind, budget, loan))
    return bool((budget >= w.sales.price[0]) & is_keen)


@rule
def highest_chance(w: World, kind: int) -> float:
    """Of Eq. 10. Eq. 11 is linear in the loan over the equity, so it is highest with no loan or at the highest LTV."""
    ltv, price = ltv_limit_for(w.bank, INVESTOR, 0.0), w.sales.price[0]
    if price * (1.0 - ltv) <= CENT:
        return 1.0
    best = max(expected_return(w, kind, price, 0.0), expected_return(w, kind, price, ltv * price))
    return min(monthly_probability(w.p.investor_sensitivity * best) + 1e-9, 1.0)


@rule
def _draw_tempted(w: World, group: int, chance: float) -> int:
    """Draw each member with that chance. An investor saves up to its wealth target before it thinks of buying."""
    investors, mean, count = w.investors, mean_gap(chance), 0
    place = gap(w.choice_stream, mean)
    while place < investors.size[group]:
        h = investors.members[group, place]
        investors.tempted[count] = h
        count += w.budgets.cash[h] >= w.budgets.wealth_target[h]
        place += 1 + (gap(w.choice_stream, mean) if chance < 1.0 else 0)
    return count


@rule
def _prefetch_record(w: World, h: int) -> None:
    prefetch(w.people.households, h)
    prefetch(w.people.households, h, 64)


@rule
def _bid(w: World, h: int, budget: float) -> None:
    household, cash = w.people.households[h], w.budgets.cash[h]
    household.down_payment = desired_down_payment(household, cash, budget, w.sales.index)
    if w.p.investors_put_down_share and cash <= budget:
        share = w.p.investor_down_share_mean + w.p.investor_down_share_sd * normal(w.choice_stream)
        household.down_payment = min(cash, budget * max(share, 0.0))
    place_bid(w.sales.investor_bids, h, budget)


@kernel
def regroup(w: World, h: int) -> None:
    """Put an investor in the group that suits the number of its houses, of which the first is its home."""
    investors, household, old = w.investors, w.people.households[h], w.investors.group[h]
    new = EAGER if w.p.investors_keep_one and household.houses == 1 else int(household.investor_type)
    investors.group[h] = new if household.houses > 0 else NONE
    if investors.group[h] != old and old != NONE:
        investors.size[old] -= 1
        last = investors.members[old, investors.size[old]]
        investors.members[old, investors.place[h]], investors.place[last] = last, investors.place[h]
    if investors.group[h] != old and household.houses > 0:
        investors.members[new, investors.size[new]], investors.place[h] = h, investors.size[new]
        investors.size[new] += 1
