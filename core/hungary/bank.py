"""What the bank offers (Appendix A.6), and the family subsidy that counts as a down payment."""

import math

from housecarlo.core.annuity import annuity_value
from housecarlo.core.hungary.facts import NEW_FLAT_SUBSIDY, SUBSIDISED_WAGE, USED_FLAT_SUBSIDY
from housecarlo.core.hungary.flats import region_of
from housecarlo.core.hungary.incomes import family_benefit
from housecarlo.core.hungary.pricing import market_price
from housecarlo.core.hungary.tastes import PROMISES, trait
from housecarlo.core.hungary.world import World, now
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import weighted_choice

SHORT, MEDIUM, LONG = range(3)  # how long a rate is fixed
LOWEST_RATE = 0.01


@rule
def net_income(w: World, h: int) -> float:
    """I^h: wages, pensions and family benefits."""
    return float(w.purses.income[h] * now(w).nominal)


@rule
def draw_fixation(w: World) -> int:
    return weighted_choice(w.streams.credit, w.macro.fixation_shares[w.month])


@rule
def spread(w: World, h: int, ltv: float, fixation: int) -> float:
    """The regression of Appendix B.4, and the price of fixing the rate."""
    age = (w.month - w.households.all[h].oldest_born) // 12
    by_age = 0.0 if age < 30 else -0.00221 if age < 40 else -0.00136
    wages = w.purses.income[h] - family_benefit(w.households.all[h].minors)
    by_wage = -0.0059 * math.log(max(wages * now(w).nominal, 1.0))
    return float(0.0862 + by_wage + 0.00675 * ltv + by_age + w.macro.fixation_spreads[w.month, fixation])


@rule
def rate_at(w: World, over_base: float) -> float:
    return float(max(now(w).base_rate + over_base, LOWEST_RATE))


@rule
def dsti_cap(w: World, income: float, fixation: int) -> float:
    """The six cells of the regulation."""
    p, is_high = w.p, income >= now(w).dsti_threshold
    if fixation == LONG or max(w.month - p.burn_in, 0) < p.dsti_reform_month:
        cap = p.dsti_long_high if is_high else p.dsti_long_low
    elif fixation == MEDIUM:
        cap = p.dsti_medium_high if is_high else p.dsti_medium_low
    else:
        cap = p.dsti_short_high if is_high else p.dsti_short_low
    return float(min(cap, p.dsti_cap))


@rule
def instalment_limit(w: World, h: int, fixation: int) -> float:
    """For all its loans together: Eq. A.48, and the bank's own test that subsistence is covered."""
    income = net_income(w, h)
    unemployment = w.macro.unemployment[w.month if w.p.procyclical_bank else 0, w.households.all[h].education]
    expected = income * (1 - w.p.unemployment_haircut * unemployment)
    return float(min(dsti_cap(w, income, fixation) * income, expected - w.purses.subsistence[h] * now(w).nominal))


@kernel
def credit_limit(w: World, h: int, fixation: int, months: int, replaced: int) -> int:
    """The largest loan that its income allows, at the rate for the highest LTV, if `replaced` instalments end."""
    room = instalment_limit(w, h, fixation) - w.purses.instalments[h] + replaced - 1
    if room <= 0 or w.month < w.households.all[h].barred_until:
        return 0
    return int(room * annuity_value(rate_at(w, spread(w, h, w.p.ltv_cap, fixation)) / 12, months))


@kernel
def bridge_on_offer(w: World, h: int) -> int:
    """What a bridge loan on its home would leave after repaying the mortgage on it."""
    f = w.households.all[h].home
    if f == NONE:
        return 0
    flat, price = w.flats[f], market_price(w, f)
    is_marketable = price > w.p.bridge_threshold and price / flat.area > w.regions[region_of(w, flat)].renovation_cost
    owed = int(w.loans[flat.loan].balance) if flat.loan != NONE else 0
    is_foreclosed = flat.loan != NONE and w.loans[flat.loan].foreclosed
    return max(int(w.p.bridge_ltv * price) - owed, 0) if is_marketable and not is_foreclosed else 0


@rule
def subsidies(w: World, h: int) -> tuple[int, int]:
    """On a used or small flat, and on a new one. A family gets it once."""
    household = w.households.all[h]
    if household.subsidised or household.starting_wages < SUBSIDISED_WAGE:
        return 0, 0
    children = min(household.minors, 4)
    promised = max(children, 3) if children and trait(h, PROMISES) < w.p.third_child_promises else children
    used = int(w.p.used_flat_subsidy * USED_FLAT_SUBSIDY[children])
    return used, max(used, int(w.p.new_flat_subsidy * NEW_FLAT_SUBSIDY[promised]))


@rule
def dearest(w: World, funds: float, credit: float) -> float:
    """The highest asking price that these can meet."""
    return float(funds + min(credit, funds * w.p.ltv_cap / (1 - w.p.ltv_cap)))


@rule
def most_payable(w: World, buyer: Record, ask: float, subsidy: float) -> int:
    """The last term of Eq. A.46."""
    return int(buyer.funds + int(subsidy) + min(buyer.credit, int(w.p.ltv_cap * ask)))


@kernel
def make_offer(w: World, buyer: Record) -> None:
    """Fill in what a would-be owner-occupier can pay."""
    h = buyer.household
    bridge, replaced = bridge_on_offer(w, h), 0
    if bridge and w.flats[w.households.all[h].home].loan != NONE:
        replaced = w.loans[w.flats[w.households.all[h].home].loan].instalment
    buyer.funds = w.purses.deposits[h] + bridge
    buyer.credit = credit_limit(w, h, buyer.fixation, w.p.mortgage_months, replaced)
    buyer.subsidy, buyer.new_subsidy = subsidies(w, h)
    buyer.ceiling = dearest(w, buyer.funds + buyer.subsidy, buyer.credit)
    buyer.new_ceiling = dearest(w, buyer.funds + buyer.new_subsidy, buyer.credit)
