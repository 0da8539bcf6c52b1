"""Wages, pensions and lifetime income (Appendix A.3), and what they mean for a household's budget.

Pay changes only at a person's milestones, so a household's sums are counted again then, and not every month.
"""

import math

from housecarlo.core.hungary import facts
from housecarlo.core.hungary.facts import FAMILY_BENEFIT, SENIOR_YEARS, WAGE_RATIO
from housecarlo.core.hungary.world import CHILD, RETIRED, UNEMPLOYED, WORKING, World, now
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record

SENIOR_MONTHS = 12 * SENIOR_YEARS
FURTHER_ADULT, YOUNG_CHILD = 0.75, 0.5  # weights in the subsistence level


@rule
def potential_pay(w: World, person: Record) -> float:
    """Real and net (Eq. A.10)."""
    ratio = WAGE_RATIO[person.education, min(person.experience // 12, SENIOR_YEARS)]
    replacement = w.p.pension_replacement if person.status == RETIRED else 1.0
    return float(replacement * (1 - w.p.income_tax) * person.starting_wage * ratio)


@rule
def bring_up_to_date(w: World, person: Record) -> None:
    """Add the wages and experience of the months since the last call (Eq. A.12)."""
    if person.status == WORKING:
        person.earned += potential_pay(w, person) * (now(w).gdp_before - w.macro.path[person.updated].gdp_before)
        person.experience += w.month - person.updated
    person.updated = w.month


@kernel
def tabulate_prospects(w: World) -> None:
    """Eqs. A.13 and A.14 for a net starting wage of 1."""
    prospects, in_crisis = w.people.prospects, now(w).shock < 1
    for education in range(3):
        for ahead in range(1, prospects.shape[1]):
            later = w.macro.path[w.month + ahead]
            gdp = later.gdp * (1 - w.macro.unemployment[w.month + ahead, education]) if in_crisis else later.base_gdp
            for experience in range(SENIOR_MONTHS + 1):
                ratio = WAGE_RATIO[education, min((experience + ahead) // 12, SENIOR_YEARS)]
                prospects[education, ahead, experience] = prospects[education, ahead - 1, experience] + gdp * ratio


@rule
def expect(w: World) -> None:
    if w.month == 0 or not w.p.constant_economy:
        tabulate_prospects(w)


@rule
def _own_lifetime_income(w: World, person: Record) -> float:
    earned, experience = float(person.earned), int(person.experience)
    if person.status == WORKING:
        since = w.macro.path[w.month + 1].gdp_before - w.macro.path[person.updated].gdp_before
        earned, experience = earned + potential_pay(w, person) * since, experience + w.month - person.updated
    ahead = max(0, min(w.p.income_horizon, w.p.retirement_age - (w.month - person.born)))
    prospects = w.people.prospects[person.education, ahead, min(experience, SENIOR_MONTHS)]
    return float(earned + (1 - w.p.income_tax) * person.starting_wage * prospects)


@rule
def prefetch_members(w: World, h: int) -> None:
    """Those who were there from the start lie side by side, with the first member last."""
    first = w.households.all[h].first_member
    prefetch(w.people.all, first)
    prefetch(w.people.all, first - 2)


@rule
def lifetime_income(w: World, household: Record) -> float:
    """Real: Eq. A.11, summed over its adults."""
    total, i = 0.0, household.first_member
    while i != NONE:
        person = w.people.all[i]
        if person.status != CHILD:
            total += _own_lifetime_income(w, person)
        i = person.next
    return max(total, 1.0)


@rule
def subsistence_per_head(w: World, income_per_head: float) -> float:
    """Eq. A.22, in real terms."""
    p = w.p
    rise = (income_per_head - p.subsistence_low_income) / max(p.subsistence_high_income - p.subsistence_low_income, 1.0)
    return float(p.subsistence_low + min(max(rise, 0.0), 1.0) * (p.subsistence_high - p.subsistence_low))


@rule
def family_benefit(children: int) -> float:
    return float(FAMILY_BENEFIT[min(children, 3)] + facts.FURTHER_CHILD_BENEFIT * max(children - 3, 0))


@rule
def is_independent(w: World, household: Record) -> bool:
    """Whether it needs a flat of its own, rather than living with parents or others."""
    is_old_enough = w.month - household.oldest_born >= w.p.single_seeking_age
    return bool(household.adults > 1 or (household.adults == 1 and is_old_enough and not household.lodger))


@rule
def is_seeking(w: World, household: Record) -> bool:
    is_homeless = household.home == NONE and household.tenancy == NONE
    return bool(household.moving or (is_homeless and is_independent(w, household)))


@rule
def queue_if_seeking(w: World, h: int) -> None:
    households = w.households
    if not households.all[h].queued and is_seeking(w, households.all[h]):
        households.all[h].queued = True
        households.seekers[households.seeker_count] = h
        households.seeker_count += 1


@rule
def prefetch_recount(w: World, h: int) -> None:
    prefetch(w.households.all, h)
    for column in (w.purses.income, w.purses.thrift, w.purses.subsistence, w.purses.habit):
        prefetch(column, h)


@kernel
def recount(w: World, h: int) -> None:
    """Work out a household's make-up, income and needs from its members."""
    household, purses = w.households.all[h], w.purses
    members = adults = minors = education = unemployed = 0
    wages = potential = starting_wages = 0.0
    equivalents, oldest_born, i = 1 - FURTHER_ADULT, w.month, household.first_member
    while i != NONE:
        person = w.people.all[i]
        members, age, i = members + 1, w.month - person.born, person.next
        equivalents += FURTHER_ADULT if age >= facts.COUNTS_AS_ADULT else YOUNG_CHILD
        if person.status == CHILD:
            minors += age < facts.BENEFIT_ENDS
        else:
            pay = potential_pay(w, person)
            adults, unemployed = adults + 1, unemployed + (person.status == UNEMPLOYED)
            potential, wages = potential + pay, wages + pay * (person.status != UNEMPLOYED)
            starting_wages += person.starting_wage
            oldest_born, education = min(oldest_born, person.born), max(education, person.education)
    household.adults, household.minors, household.has_unemployed = adults, min(minors, 255), unemployed > 0
    household.oldest_born, household.education, household.starting_wages = oldest_born, education, starting_wages
    purses.income[h] = wages + family_benefit(household.minors)
    purses.thrift[h] = facts.SAVING_CONSTANT + facts.SAVING_SLOPE * math.log(12 * wages + 1)
    purses.subsistence[h] = subsistence_per_head(w, potential / members) * equivalents  # Eq. A.19
    purses.habit[h] = w.p.minimum_consumption * potential
    queue_if_seeking(w, h)
