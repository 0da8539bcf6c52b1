"""How much to save, for each amount of cash, once the home and the loan are settled.

The future's worth and the cost of saving are both linear between asset nodes. So within an interval the Euler equation
gives one consumption, and each node is the best for a range of cash. Going through those pieces in order and keeping
the best is exact for the interpolated problem, also where it is not concave.
"""

import math

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Forward, Record, Records
from housecarlo.core.us_beliefs.grids import MOST_SAVINGS, between
from housecarlo.core.us_beliefs.preferences import consumption_at, enjoy

PLAN = [("value", "f4"), ("slope", "f4"), ("savings", "f4"), ("loan", "f4")]  # its slope in cash; its debt per unit
OPENING = [
    ("savings", "f8"),
    ("cost", "f8"),
    ("worth", "f8"),
    ("spent", "f8"),  # by one who saves between this and the next
    ("enjoyed", "f8"),  # the utility of that
]
UNAVAILABLE = -1e9


class Budget(Forward):
    """The amounts that may be saved, from the least, with what each costs now and is worth later."""

    points: Records
    count: int
    loan: float
    family: float
    goes_on: int  # whether the last point is the most that may be saved, or a later budget starts there


@rule
def _offer(plan: Record, value: float, slope: float, savings: float, loan: float) -> None:
    if value > plan.value:
        plan.value, plan.slope, plan.savings, plan.loan = value, slope, savings, loan


@rule
def _step_up(budget: Budget, k: int) -> tuple[float, float]:
    """What the next point costs and gains over this one."""
    here, after = budget.points[k], budget.points[min(k + 1, budget.count - 1)]
    return after.cost - here.cost, max(after.worth - here.worth, 1e-12)


@rule
def _solve_euler_equations(budget: Budget, utility: Floats) -> None:
    for k in range(budget.count - budget.goes_on):
        here, (outlay, gain) = budget.points[k], _step_up(budget, k)
        here.spent, here.enjoyed = consumption_at(utility, max(outlay, 0.0) * budget.family / gain)


@kernel
def sweep(budget: Budget, utility: Floats, cash: Floats, start: int, plans: Records) -> None:
    """Improve the plans for `cash[start:]`, which ascends, wherever this budget does better."""
    points, family, loan, one = budget.points, budget.family, budget.loan, np.uint64(1)
    i, first, end = np.uint64(start), np.uint64(start), np.uint64(cash.size)
    _solve_euler_equations(budget, utility)
    for k in range(budget.count - budget.goes_on):
        here, (outlay, gain) = points[k], _step_up(budget, k)
        leaves_at = math.inf if k == budget.count - 1 else here.cost + here.spent
        while i < end and cash[i] <= leaves_at:
            level, slope = enjoy(utility, cash[i] - here.cost)
            _offer(plans[i], family * level + here.worth, family * slope, here.savings, loan)
            i += one
        while i > first and cash[i - one] > min(leaves_at, leaves_at + outlay):
            i -= one
        while outlay > 0.0 and i < end and cash[i] <= leaves_at + outlay:
            after, share = points[k + 1], (cash[i] - leaves_at) / outlay
            value = family * here.enjoyed + between(here.worth, after.worth, share)
            _offer(plans[i], value, gain / outlay, between(here.savings, after.savings, share), loan)
            i += one


@rule
def withdraw(plans: Records) -> None:
    for i in range(plans.size):
        plans[i].value = UNAVAILABLE


@rule
def copy_plans(source: Records, plans: Records) -> None:
    for i in range(plans.size):
        plans[i] = source[i]


@rule
def keep_better(source: Records, plans: Records) -> None:
    for i in range(plans.size):
        if source[i].value > plans[i].value:
            plans[i] = source[i]


@rule
def value_at(plans: Records, cash: Floats, i: int, share: float) -> float:
    """Between two nodes, by Gregory and Delbourgo's rational curve, which uses their slopes and never overshoots."""
    left, right, bend = plans[np.uint64(i)], plans[np.uint64(i + 1)], share * (1.0 - share)
    if left.value <= 0.5 * UNAVAILABLE:
        return UNAVAILABLE
    width, rise = cash[np.uint64(i + 1)] - cash[np.uint64(i)], max(float(right.value) - left.value, 1e-12)
    part = (rise * share * share + left.slope * width * bend) / (
        rise + ((left.slope + right.slope) * width - 2.0 * rise) * bend
    )
    return float(left.value + rise * part)


@rule
def plan_at(plans: Records, cash: Floats, i: int, share: float, least: float) -> tuple[float, float]:
    """The loan and savings. Between nodes with different loans: the nearer one's, with savings making up the cash."""
    left, right = plans[i], plans[i + 1]
    if left.loan == right.loan:
        return left.loan, between(left.savings, right.savings, share)
    nearer = int(share > 0.5)
    savings = plans[i + nearer].savings + (share - nearer) * (cash[i + 1] - cash[i])
    return plans[i + nearer].loan, min(max(least, savings), MOST_SAVINGS)
