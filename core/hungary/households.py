"""Forming, joining and dissolving households, with all that they own and owe."""

from housecarlo.core.containers import append, release, take, unlink
from housecarlo.core.hungary import leases, loans
from housecarlo.core.hungary.flats import hold, let_go, put_on_sale
from housecarlo.core.hungary.incomes import recount
from housecarlo.core.hungary.world import CHILD, FORCED, OWN_HOME, SPARE, World, ledger
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE

BIRTH_YEARS = 128  # more than a lifetime


@rule
def found(w: World, region: int, taste: int) -> int:
    """A household with no members yet. A reused place has an empty purse and owns nothing."""
    h = take(w.households.slots)
    household = w.households.all[h]
    household.first_member = household.home = household.tenancy = household.first_flat = household.first_loan = NONE
    household.heir = household.buyer = household.wish = NONE
    household.region, household.taste, household.waited, household.barred_until = region, taste, 0, 0
    household.moving = household.lodger = household.has_owned = household.subsidised = False
    w.purses.deposits[h] = int(w.p.endowment)
    ledger(w).gifts += int(w.p.endowment)
    return h


@rule
def join(w: World, i: int, h: int) -> None:
    person, household = w.people.all[i], w.households.all[h]
    person.household, person.next, household.first_member = h, household.first_member, i


@kernel
def leave(w: World, i: int) -> None:
    person = w.people.all[i]
    household = w.households.all[person.household]
    if household.first_member == i:
        household.first_member = person.next
    else:
        before = household.first_member
        while w.people.all[before].next != i:
            before = w.people.all[before].next
        w.people.all[before].next = person.next


@rule
def first_adult(w: World, h: int) -> int:
    i = w.households.all[h].first_member
    while i != NONE and w.people.all[i].status == CHILD:
        i = w.people.all[i].next
    return int(i)


@rule
def bachelor_key(region: int, education: int, born: int) -> int:
    return (3 * region + education) * BIRTH_YEARS + born // 12 % BIRTH_YEARS


@rule
def note_if_bachelor(w: World, h: int) -> None:
    """Keep the list of single men right after a household's adults or region have changed."""
    household = w.households.all[h]
    unlink(w.households.bachelors, h)
    if household.adults == 1:
        person = w.people.all[first_adult(w, h)]
        if not person.female:
            append(w.households.bachelors, bachelor_key(household.region, person.education, person.born), h)


@kernel
def give_up_home(w: World, h: int) -> None:
    """Its home, if it has one, becomes a spare flat for sale."""
    household = w.households.all[h]
    if household.home != NONE:
        listing = w.flats[household.home].listing
        if listing == NONE or w.market.listings[listing].kind != FORCED:
            put_on_sale(w, household.home, SPARE)
    household.home, household.moving = NONE, False


@kernel
def _hand_over_flats(w: World, giver: int, taker: int) -> None:
    while w.households.all[giver].first_flat != NONE:
        f = w.households.all[giver].first_flat
        let_go(w, f)
        hold(w, f, taker)
    w.purses.rent_received[taker] += w.purses.rent_received[giver]
    w.purses.rent_received[giver] = 0


@kernel
def absorb(w: World, giver: int, taker: int) -> None:
    """Everyone and everything in one household goes to another. A home that is left behind goes on sale."""
    household, purses = w.households.all[giver], w.purses
    household.adults = 0
    leases.stop_renting(w, giver)
    give_up_home(w, giver)
    _hand_over_flats(w, giver, taker)
    while household.first_loan != NONE:
        k = household.first_loan
        loans.detach(w, k)
        loans.attach(w, k, taker)
    while household.first_member != NONE:
        i = household.first_member
        leave(w, i)
        join(w, i, taker)
    purses.deposits[taker] += purses.deposits[giver]
    purses.deposits[giver] = purses.months_short[giver] = 0
    purses.income[giver] = purses.subsistence[giver] = purses.habit[giver] = 0
    unlink(w.households.bachelors, giver)
    release(w.households.slots, giver)
    recount(w, taker)


@kernel
def wed(w: World, bride: int, groom: int) -> None:
    """Her household goes on, and moves into his home if it has none."""
    hers, his = w.households.all[bride], w.households.all[groom]
    if hers.home == NONE and his.home != NONE:
        listing = w.flats[his.home].listing
        hers.home, hers.moving = his.home, listing != NONE and w.market.listings[listing].kind == OWN_HOME
        his.home = NONE
        leases.stop_renting(w, bride)
    hers.has_owned, hers.subsidised = hers.has_owned or his.has_owned, hers.subsidised or his.subsidised
    if hers.heir == NONE:
        hers.heir, hers.heir_born = his.heir, his.heir_born
    hers.lodger, hers.barred_until = False, max(hers.barred_until, his.barred_until)
    absorb(w, groom, bride)
