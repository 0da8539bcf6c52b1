"""Income (Section 4.2), and what a household and its bank make of it."""

import math

from housecarlo.core.denmark.world import World
from housecarlo.core.jit import rule
from housecarlo.core.state import Record
from housecarlo.core.streams import normal

LAST_RAISE, RETIREMENT = 45, 65


@rule
def next_permanent_income(w: World, permanent: float, age: int) -> float:
    """Eq. 6."""
    if age <= LAST_RAISE:
        return float(permanent + w.p.yearly_raise)
    return float(w.p.pension_share * permanent) if age == RETIREMENT else permanent


@rule
def drawn_income(w: World, household: Record) -> float:
    """Eqs. 8 and 9."""
    shocks = household.permanent_shocks + w.p.transitory_sd * normal(w.life_stream)
    return float(math.exp(shocks) * household.permanent_income)


@rule
def start_earning(w: World, household: Record) -> None:
    """An entrant's first income is also its history and its expectation."""
    household.permanent_income = w.p.entry_income + w.p.entry_income_sd * normal(w.life_stream)
    household.permanent_shocks = 0.0
    household.income = household.expected_income = drawn_income(w, household)
    household.income_1 = household.income_2 = household.income_3 = household.income


@rule
def start_new_year(w: World, household: Record) -> None:
    """Remember last year's income, expect by Eq. 13, and draw this year's."""
    earned, weight = household.income * w.terms.last_income_factor, w.p.expectation_weight
    household.income_1, household.income_2, household.income_3 = earned, household.income_1, household.income_2
    household.expected_income = weight * earned + (1.0 - weight) * household.expected_income
    if household.age <= RETIREMENT:
        household.permanent_income = next_permanent_income(w, household.permanent_income, household.age)
        household.permanent_shocks += w.p.permanent_sd * normal(w.life_stream)
        household.income = drawn_income(w, household)


@rule
def current_income(w: World, household: Record) -> float:
    return float(household.income * w.terms.income_factor)


@rule
def lowest_income(w: World, household: Record) -> float:
    """I_min: over four years, this one included."""
    return float(min(current_income(w, household), household.income_1, household.income_2, household.income_3))
