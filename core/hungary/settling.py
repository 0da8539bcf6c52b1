"""Moving a population's tables into an empty world."""

from housecarlo.core.containers import take
from housecarlo.core.contract import Floats
from housecarlo.core.hungary import households, labour, leases, loans, renting
from housecarlo.core.hungary.demography import plan_next_milestone
from housecarlo.core.hungary.facts import WORKING_AGE
from housecarlo.core.hungary.flats import hold, put_on_sale
from housecarlo.core.hungary.incomes import lifetime_income, recount, tabulate_prospects
from housecarlo.core.hungary.world import AHEAD, CHILD, HOUSING, RETIRED, SPARE, UNEMPLOYED, WORKING, World
from housecarlo.core.jit import entry, kernel, prefetch, rule
from housecarlo.core.state import NONE, Forward, Records
from housecarlo.core.streams import below

OLDEST_LISTING = 6  # months


class Start(Forward):
    """The tables of `population.LAYOUT`."""

    households: Records
    people: Records
    flats: Records
    loans: Records
    base_rate: float  # that the loans' rates go with
    past_wages: Floats  # what a net starting wage of 1 has earned, by education and experience


@kernel
def _add_people(w: World, start: Start) -> None:
    """Everyone has worked without a break until now, apart from a present spell of unemployment."""
    for row in start.people:
        i = take(w.people.slots)
        person = w.people.all[i]
        person.born, person.female, person.education = -row.age, row.female, row.education
        person.starting_wage, person.status = row.starting_wage, CHILD
        if not row.child:
            person.status = RETIRED if row.age >= w.p.retirement_age else WORKING
            person.experience = max(min(row.age, w.p.retirement_age) - WORKING_AGE[row.education], 0)
            person.earned = (
                (1 - w.p.income_tax) * row.starting_wage * start.past_wages[row.education, person.experience]
            )
        if person.status == WORKING:
            w.people.active[row.education] += 1
            if row.months_unemployed and w.p.unemployment:
                person.status = UNEMPLOYED
                labour.register(w, i, -row.months_unemployed)
        households.join(w, i, row.household)
        plan_next_milestone(w, i)
        if row.child and row.age >= WORKING_AGE[row.education]:
            w.people.due[i] = 0


@kernel
def _add_flats(w: World, start: Start) -> None:
    for row in start.flats:
        f = take(w.flat_slots)
        flat = w.flats[f]
        flat.area, flat.state, flat.price, flat.neighbourhood = row.area, row.state, row.price, row.neighbourhood
        flat.loan = flat.listing = flat.rental = NONE
        hold(w, f, row.owner)
        w.places[row.neighbourhood].first_value += row.price
        if row.for_sale:
            put_on_sale(w, f, SPARE)
        elif row.owner >= 0 and start.households[row.owner].home == f:
            w.households.all[row.owner].home, w.households.all[row.owner].has_owned = f, True
        else:
            leases.enter_rental_market(w, f)


@rule
def _move_in(w: World, h: int, f: int) -> None:
    """Its tastes are fitted to this flat."""
    household, flat = w.households.all[h], w.flats[f]
    if w.households.anchors.size:
        anchor = w.households.anchors[h]
        anchor.area, anchor.state, anchor.neighbourhood = flat.area, flat.state, flat.neighbourhood
        anchor.price_to_income = flat.price / lifetime_income(w, household)
    if flat.rental != NONE:
        rental = w.lettings.rentals[flat.rental]
        leases.start_lease(w, rental, h, renting.rent_of(w, rental), 0)
        leases.set_wish(w, household, rental.bucket)


@rule
def _prefetch_home(w: World, start: Start, h: int) -> None:
    """Of a household further on, with its heir."""
    far, near = (min(h + 2 * AHEAD, start.households.size - 1), min(h + AHEAD, start.households.size - 1))
    prefetch(w.flats, start.households[far].home)
    prefetch(w.households.all, start.households[far].heir)
    if start.households[near].heir != NONE:
        prefetch(w.people.all, w.households.all[start.households[near].heir].first_member)


@kernel
def _complete_households(w: World, start: Start) -> None:
    for h in range(start.households.size):
        _prefetch_home(w, start, h)
        row, household = start.households[h], w.households.all[h]
        household.lodger, household.queued = row.lodger, row.home != NONE
        recount(w, h)
        if row.home != NONE:
            household.queued = False
            _move_in(w, h, row.home)
        scale = w.p.owner_deposits if household.has_owned else w.p.first_time_deposits
        w.purses.deposits[h] += int(scale * row.deposits)
        households.note_if_bachelor(w, h)
        if row.heir != NONE and row.heir != h:
            household.heir = households.first_adult(w, row.heir)
            household.heir_born = w.people.all[household.heir].born


@kernel
def _add_loans(w: World, start: Start) -> None:
    for row in start.loans:
        loan = w.loans[loans.open_loan(w, w.flats[row.flat_id].owner, HOUSING, row.flat_id, int(row.balance))]
        loan.rate, loan.spread = row.rate, row.rate - start.base_rate
        loan.months_left, loan.fixed_months = row.months_left, row.fixed_months
        loans.schedule(w, loan)


@entry
def settle(w: World, start: Start) -> None:
    tabulate_prospects(w)
    renting.set_markups(w)
    for row in start.households:
        households.found(w, row.region, row.taste)
    _add_people(w, start)
    _add_flats(w, start)
    _complete_households(w, start)
    _add_loans(w, start)


@entry
def draw_dates(w: World) -> None:
    """How long each flat has been for sale, and when each lease ends and each loan's rate is next set."""
    for listing in w.market.listings[: w.market.listing_count]:
        listing.since = -below(w.streams.moving, OLDEST_LISTING)
    for household in w.households.all[: w.households.slots.used]:
        if household.tenancy != NONE:
            w.lettings.rentals[w.flats[household.tenancy].rental].ends = below(w.streams.renting, w.p.lease_months)
    for loan in w.loans[: w.loan_slots.used]:
        loan.resets = below(w.streams.credit, loan.fixed_months)
