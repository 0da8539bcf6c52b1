"""Entering at 20, growing older and leaving (Section 4.1)."""

from housecarlo.core.containers import append, first, following, release, take, unlink
from housecarlo.core.denmark import income
from housecarlo.core.denmark.parameters import YEAR
from housecarlo.core.denmark.world import ENTRY_AGE, GONE, RENTING, World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import new_position, uniform


@kernel
def enter(w: World, birthday: int) -> int:
    """A new household, in a rental."""
    h = take(w.people.slots)
    append(w.people.by_birthday, birthday, h)
    w.people.count += 1
    household = w.people.households[h]
    household.age, household.tenure, household.home = ENTRY_AGE, RENTING, NONE
    household.equity = 0.0
    household.leaving = household.has_owned = False
    w.life_stream.position = new_position(w.entry_stream)
    income.start_earning(w, household)
    household.fate = w.life_stream.position
    return h


@rule
def leave(w: World, h: int) -> None:
    w.people.households[h].tenure = GONE
    w.people.count -= 1
    unlink(w.people.by_birthday, h)
    release(w.people.slots, h)


@kernel
def add_entrants(w: World) -> None:
    w.people.entrants_due += w.p.entry_rate * w.p.households
    while w.people.entrants_due >= 1.0:
        enter(w, w.month % YEAR)
        w.people.entrants_due -= 1.0


@rule
def grow_older(w: World, household: Record) -> bool:
    """A birthday. Returns whether the household's time is up."""
    w.life_stream.position = household.fate
    household.age += 1
    income.start_new_year(w, household)
    is_over = uniform(w.life_stream) < w.people.exit_probability[household.age]
    household.fate = w.life_stream.position
    return bool(is_over)


@kernel
def keep_birthdays(w: World) -> None:
    """A renter whose time is up leaves at once, and an owner when it has sold."""
    after = first(w.people.by_birthday, w.month % YEAR)
    while after >= 0:
        h, after = after, following(w.people.by_birthday, after)
        household = w.people.households[h]
        if not household.leaving:
            household.leaving = grow_older(w, household)
            if household.leaving and household.home == NONE:
                leave(w, h)
