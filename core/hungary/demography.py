"""Ageing, leaving home, marriage, birth, death and inheritance (Appendices A.3.1 and A.4)."""

from housecarlo.core.containers import first, release, take
from housecarlo.core.hungary import facts, households
from housecarlo.core.hungary.facts import GIFT_WAGES, GROUP_MONTHS, WORKING_AGE
from housecarlo.core.hungary.incomes import SENIOR_MONTHS, bring_up_to_date, prefetch_members, prefetch_recount, recount
from housecarlo.core.hungary.pricing import market_price
from housecarlo.core.hungary.world import AHEAD, CHILD, DEAD, RETIRED, UNEMPLOYED, WORKING, World, ledger
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import below, draw_each, normal, uniform

DEATH, BIRTH, MARRIAGE = range(3)
SAME_EDUCATION = 0.4  # otherwise it is drawn, and may be the same
SUITORS = 12  # groups of single men that a bride tries
NEVER = -1


@rule
def plan_next_milestone(w: World, i: int) -> None:
    person = w.people.all[i]
    due = person.born + w.people.next_milestone[person.education, w.month - person.born]
    if person.status == WORKING and person.experience < SENIOR_MONTHS:
        due = min(due, w.month + 12 - person.experience % 12)
    w.people.due[i] = due


@rule
def _is_active(person: Record) -> bool:
    return bool(person.status == WORKING or person.status == UNEMPLOYED)


@kernel
def _leave_home(w: World, i: int) -> None:
    """Start work and a household, with a share of the parents' deposits and perhaps the worth of their home."""
    person, purses = w.people.all[i], w.purses
    old = person.household
    parents = w.households.all[old]
    h = households.found(w, parents.region, parents.taste)
    households.leave(w, i)
    households.join(w, i, h)
    person.status = WORKING
    w.people.active[person.education] += 1
    wealth = (parents.starting_wages / parents.adults - GIFT_WAGES[0]) / (GIFT_WAGES[1] - GIFT_WAGES[0])
    is_lucky = uniform(w.streams.families) < w.p.parental_gift * min(wealth, 1.0)
    if parents.home != NONE:
        share = int(w.p.deposit_gift * purses.deposits[old])
        gift = int(market_price(w, parents.home)) if is_lucky else 0
        purses.deposits[old] -= share
        purses.deposits[h] += share + gift
        ledger(w).gifts += gift
    recount(w, old)
    recount(w, h)
    households.note_if_bachelor(w, h)


@kernel
def _marry(w: World, i: int) -> None:
    """A single woman looks for a single man of her region, about three years older and often of her education."""
    bride, stream = w.people.all[i], w.streams.families
    household = w.households.all[bride.household]
    if bride.status == CHILD or household.adults > 1:
        return
    for attempt in range(SUITORS + 9):
        education = bride.education if uniform(stream) < SAME_EDUCATION else below(stream, 3)
        years_older = min(max(3 + 3 * normal(stream), -10.0), 10.0)
        if w.p.fixed_life_course:  # every woman must find a man, and every man a woman
            education, years_older = (education, 0.0) if attempt < SUITORS else (attempt % 3, attempt // 3 % 3 - 1.0)
        key = households.bachelor_key(household.region, education, bride.born - int(12 * years_older))
        groom = first(w.households.bachelors, key)
        if groom >= 0:
            households.wed(w, bride.household, groom)
            ledger(w).marriages += 1
            return


@kernel
def _give_birth(w: World, i: int) -> None:
    """The child has the higher education and starting wage of its parents. On a fixed life course it has those of
    the parent of its own sex, since wages would otherwise rise with every generation."""
    mother = w.people.all[i]
    household = w.households.all[mother.household]
    if mother.status == CHILD or household.adults < 2:
        return
    j = household.first_member
    while j == i or w.people.all[j].status == CHILD:
        j = w.people.all[j].next
    father, c = w.people.all[j], take(w.people.slots)
    child = w.people.all[c]
    child.born, child.updated, child.experience, child.earned, child.status = w.month, w.month, 0, 0, CHILD
    child.female = uniform(w.streams.families) < 0.486
    child.education = min(mother.education, father.education)
    child.starting_wage = max(mother.starting_wage, father.starting_wage)
    if w.p.fixed_life_course:
        child.female = w.month - mother.born == facts.FIXED_FIRST_BIRTH
        parent = mother if child.female else father
        child.education, child.starting_wage = parent.education, parent.starting_wage
    if _heir(w, household) == NONE:
        household.heir, household.heir_born = c, w.month
    households.join(w, c, mother.household)
    plan_next_milestone(w, c)
    recount(w, mother.household)
    ledger(w).births += 1


@rule
def _heir(w: World, household: Record) -> int:
    """The household of its eldest child, if that child is alive."""
    if household.heir == NONE:
        return NONE
    child = w.people.all[household.heir]
    return int(child.household) if child.status != DEAD and child.born == household.heir_born else NONE


@kernel
def _die(w: World, i: int) -> None:
    """The last adult's estate, and any children, go to the eldest child's household or else to a random one."""
    person = w.people.all[i]
    h = person.household
    w.people.active[person.education] -= _is_active(person)
    households.leave(w, i)
    person.status, w.people.due[i] = DEAD, NEVER
    release(w.people.slots, i)
    ledger(w).deaths += 1
    if households.first_adult(w, h) != NONE:
        recount(w, h)
        households.note_if_bachelor(w, h)
        return
    if w.households.slots.used - w.households.slots.free_count == 1:
        raise OverflowError("The population has died out.")
    heir = _heir(w, w.households.all[h])
    while heir < 0 or heir == h or w.households.all[heir].adults == 0:
        heir = below(w.streams.families, w.households.slots.used)
    households.absorb(w, h, heir)


@kernel
def _pass_milestone(w: World, i: int) -> None:
    person, people = w.people.all[i], w.people
    age = w.month - person.born
    if age >= (facts.FIXED_DEATH if w.p.fixed_life_course else facts.LIFESPAN):
        _die(w, i)
        return
    bring_up_to_date(w, person)
    if person.status == CHILD and age >= WORKING_AGE[person.education]:
        _leave_home(w, i)
    if _is_active(person) and age >= w.p.retirement_age:
        person.status = RETIRED
        people.active[person.education] -= 1
    recount(w, person.household)
    plan_next_milestone(w, i)
    if w.p.fixed_life_course and person.female:
        if age == facts.FIXED_MARRIAGE:
            _marry(w, i)
        if age == facts.FIXED_FIRST_BIRTH or age == facts.FIXED_SECOND_BIRTH:
            _give_birth(w, i)
    if age == w.p.midlife_age and w.households.all[person.household].oldest_born == person.born:
        people.midlifers[people.midlifer_count] = person.household
        people.midlifer_count += 1


@rule
def prefetch_person(w: World, place: int, count: int) -> None:
    """For a loop over `w.drawn`: the people further on, then their households, and then the other members."""
    prefetch(w.people.all, w.drawn[min(place + 2 * AHEAD, count - 1)])
    prefetch_recount(w, w.people.all[w.drawn[min(place + AHEAD, count - 1)]].household)
    prefetch_members(w, w.people.all[w.drawn[min(place + AHEAD // 2, count - 1)]].household)


@kernel
def grow_older(w: World) -> None:
    """Visit those for whom something changes with age or experience this month."""
    due, drawn, month, count = w.people.due, w.drawn, w.month, 0
    w.people.midlifer_count = 0
    for i in range(w.people.slots.used):
        drawn[count] = i
        count += due[i] == month
    for place in range(count):
        prefetch_person(w, place, count)
        _pass_milestone(w, drawn[place])


@kernel
def meet_fate(w: World) -> None:
    """Deaths, births and marriages. Everyone is drawn at the highest hazard, and then faces their own share of it."""
    hazards, highest = w.people.hazards, w.people.highest_hazard
    count = draw_each(w.streams.lives, w.people.slots.used, highest, w.drawn)
    for place in range(count):
        prefetch(w.people.all, w.drawn[min(place + 2 * AHEAD, count - 1)])
        i, chance = w.drawn[place], highest * uniform(w.streams.lives)
        person = w.people.all[i]
        if person.status == DEAD:
            continue
        own = hazards[int(person.female), person.education, (w.month - person.born) // GROUP_MONTHS]
        if chance < own[DEATH]:
            _die(w, i)
        elif chance < own[DEATH] + own[BIRTH]:
            _give_birth(w, i)
        elif chance < own[DEATH] + own[BIRTH] + own[MARRIAGE]:
            _marry(w, i)
