"""One month of the Hungarian model (Section 2.3)."""

from housecarlo.core.contract import Params
from housecarlo.core.hungary import (
    bidding,
    budget,
    burn_in,
    construction,
    costs,
    demography,
    ideals,
    incomes,
    investment,
    labour,
    listings,
    loans,
    logbook,
    moving,
    price_index,
    pricing,
    renovation,
    renting,
    tastes,
)
from housecarlo.core.hungary.parameters import POLICY
from housecarlo.core.hungary.world import World
from housecarlo.core.jit import entry


def advance(w: World, p: Params) -> None:
    """One month. The world starts under the rules of 2018, and takes the policy of `p` in its month."""
    if w.month == p["burn_in"] + p["policy_month"]:
        for name in POLICY:
            setattr(w.p, name, p[name])
    step(w)


@entry
def step(w: World) -> None:
    demography.grow_older(w)
    demography.meet_fate(w)
    labour.lose_jobs(w)
    labour.find_jobs(w)
    incomes.expect(w)

    pricing.price_land(w)
    costs.update_costs(w)
    renting.set_markups(w)
    renting.price_rentals(w)
    ideals.price_used_fictive_flats(w)
    ideals.price_new_fictive_flats(w)
    tastes.set_new_premiums(w)
    listings.withdraw_unsold_homes(w)
    moving.decide_to_move(w)
    renting.end_leases(w)
    investment.plan(w)
    investment.offer_vacant_rentals(w)
    listings.set_asks(w)
    listings.sort_into_buckets(w)
    moving.go_to_market(w)

    construction.build(w)
    investment.professional_buys(w)
    investment.households_buy(w)
    bidding.sell_to_occupiers(w)
    pricing.file_sales(w)

    renovation.renovate(w)

    ideals.price_fictive_rentals(w)
    renting.let_to_tourists(w)
    renting.let_to_households(w)
    renting.take_stock(w)

    budget.earn_and_spend(w)
    loans.service_loans(w)

    price_index.update_index(w)
    logbook.close_month(w)
    if w.month < w.p.burn_in:
        burn_in.anchor_prices(w)
    w.month += 1
