"""Buying flats to let, and selling them again (Appendices A.5.2 and A.7)."""

import math

from housecarlo.core.hungary import bank, leases, sales
from housecarlo.core.hungary.facts import BUCKETS
from housecarlo.core.hungary.flats import put_on_sale, take_off_sale
from housecarlo.core.hungary.population import PROFESSIONAL
from housecarlo.core.hungary.pricing import market_price
from housecarlo.core.hungary.world import AHEAD, VACANT, World, ledger, now
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import draw_each, uniform, weighted_choice


@rule
def investment_probability(w: World, spread: float) -> float:
    """Eq. A.41, with a minimum for the printed maximum."""
    return float(min(w.p.investment_cap, w.p.investment_slope * spread**w.p.investment_power)) if spread > 0 else 0.0


@rule
def sale_probability(w: World, place: Record) -> float:
    """Eqs. A.51 and A.52."""
    by_spread = max(w.p.sale_constant + w.p.sale_slope * place.spread, 0.0)
    return float(by_spread * (1 - w.p.target_vacancy) / max(1 - place.vacancy, 0.1))


@rule
def appeal(w: World, spread: float, demand: float, stock: int) -> float:
    """A neighbourhood's weight in a household's draw of where to invest.

    By Eq. A.42 it is the shortage of rentals. Once there is none anywhere, households stop investing, whatever the
    returns. With `investors_stay` it is the return spread times the demand.
    """
    if w.p.investors_stay:
        return max(spread, 0.0) * demand
    return float(max(demand / (1 - w.p.target_vacancy) - stock, 0.0))


@rule
def _demand(w: World, bucket: int) -> float:
    """FDR: households' and tourists'."""
    return float(w.lettings.wishes[bucket] + w.lettings.tourists[bucket] * now(w).short_lets)


@kernel
def _cost_of_missing(w: World, n: int, flats_per_tenant: float) -> float:
    """The right side of Eq. A.43, over the buckets that are open. Writes each one's missing flats."""
    cost = 0.0
    for b in range(BUCKETS):
        missing = max(_demand(w, n * BUCKETS + b) * flats_per_tenant - w.lettings.stock[n * BUCKETS + b], 0.0)
        w.lettings.missing[n, b] = missing if w.lettings.sample_price[n, b] > 0 else 0.0
        cost += missing * w.lettings.sample_price[n, b]
    return cost


@kernel
def even_out_vacancies(w: World, n: int) -> None:
    """Solve Eq. A.43 for 1 / (1 - EVR) by bisection."""
    low, high, volume = 0.0, 1.0, max(w.places[n].expected_investment, 1.0)
    while _cost_of_missing(w, n, high) < volume and high < 1e6:
        low, high = high, 2 * high
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if _cost_of_missing(w, n, middle) < volume else (low, middle)
    _cost_of_missing(w, n, high)


@kernel
def _pick_flat(w: World, buyer: int, n: int) -> int:
    """The cheapest listing in a bucket drawn by its missing flats. A bucket with none for sale leaves Eq. A.43."""
    while True:
        b = weighted_choice(w.streams.investing, w.lettings.missing[n])
        if b == NONE:
            return NONE
        place = sales.cheapest(w, buyer, n * BUCKETS + b, n * BUCKETS + b + 1)
        if place != NONE:
            return place
        w.lettings.sample_price[n, b] = 0
        even_out_vacancies(w, n)


@kernel
def plan(w: World) -> None:
    """Each neighbourhood's return spread, professional budget, appeal and missing flats."""
    p, lettings = w.p, w.lettings
    for n in range(w.places.size if p.rental_market else 0):
        place, demand, stock = w.places[n], 0.0, 0
        place.spread = lettings.returns[:, n].sum() - now(w).base_rate  # Eqs. A.35 and A.36, for a year
        planned = (p.professional_constant + p.professional_slope * place.spread) * place.rental_value  # Eq. A.39
        place.professional_budget = min(max(planned, 0.0), p.professional_cap * place.first_value * place.level)
        for bucket in range(n * BUCKETS, (n + 1) * BUCKETS):
            demand, stock = demand + _demand(w, bucket), stock + lettings.stock[bucket]
        lettings.appeal[n] = appeal(w, place.spread, demand, stock)
        place.expected_investment, place.household_investment = (
            place.professional_budget + place.household_investment,
            0,
        )
        for b in range(BUCKETS):
            price = w.menu.price[n, b * p.fictive_flats : (b + 1) * p.fictive_flats].mean()
            lettings.sample_price[n, b] = price if price < math.inf else 0.0
        even_out_vacancies(w, n)


@kernel
def offer_vacant_rentals(w: World) -> None:
    """Each vacant rental is drawn anew every month, whether or not it is for sale already."""
    stream, listed = w.streams.investing, w.market.listing_count
    for r in range(w.lettings.count - 1, -1, -1):
        rental = w.lettings.rentals[r]
        if rental.tenant == NONE and uniform(stream) < sale_probability(w, w.places[rental.bucket // BUCKETS]):
            f = rental.flat_id
            leases.leave_rental_market(w, f)
            put_on_sale(w, f, VACANT)
    for listing in w.market.listings[:listed]:
        f = listing.flat_id
        if (
            f != NONE
            and listing.kind == VACANT
            and uniform(stream) >= sale_probability(w, w.places[listing.bucket // BUCKETS])
        ):
            market_price(w, f)
            take_off_sale(w, f)
            leases.enter_rental_market(w, f)


@kernel
def professional_buys(w: World) -> None:
    """Until its budget is spent, or nothing that renters want is for sale."""
    for n in range(w.places.size):
        budget = w.places[n].professional_budget
        while budget > 0:
            place = _pick_flat(w, PROFESSIONAL, n)
            if place == NONE:
                break
            listing = w.market.listings[place]
            f, budget = listing.flat_id, budget - listing.ask
            sales.sell(w, listing, PROFESSIONAL, int(listing.ask))
            leases.enter_rental_market(w, f)
            ledger(w).professional_purchases += 1


@kernel
def _try_to_invest(w: World, h: int, n: int) -> None:
    place = _pick_flat(w, h, n)
    if place == NONE:
        return
    listing, fixation = w.market.listings[place], bank.draw_fixation(w)
    f, price = listing.flat_id, int(listing.ask)
    credit = min(bank.credit_limit(w, h, fixation, w.p.mortgage_months, 0), int(w.p.ltv_cap * price))
    if price <= w.purses.deposits[h] + credit:
        sales.borrow_the_rest(w, h, listing, price, fixation)
        leases.enter_rental_market(w, f)
        w.places[n].household_investment += price


@kernel
def households_buy(w: World) -> None:
    """Each home owner with enough deposits is given a neighbourhood of any region, and may try to invest there."""
    stream, highest = w.streams.investing, 0.0
    for place in w.places:
        highest = max(highest, investment_probability(w, place.spread))
    count = draw_each(stream, w.households.slots.used, highest, w.drawn)
    for j in range(count):
        prefetch(w.purses.deposits, w.drawn[min(j + 2 * AHEAD, count - 1)])
        h = w.drawn[j]
        if w.purses.deposits[h] < w.p.investor_deposits * now(w).nominal:
            continue
        household = w.households.all[h]
        if household.home == NONE or household.moving or (household.has_unemployed and not w.p.unemployed_buy):
            continue
        n = weighted_choice(stream, w.lettings.appeal)
        if n != NONE and highest * uniform(stream) < investment_probability(w, w.places[n].spread):
            _try_to_invest(w, h, n)
