"""The best plan under each option (Appendix A.1), for households of one age and income at one house price.

An option depends on a household's past through its cash on hand alone, so each is solved once, over a grid of cash.
"""

import math

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Forward, Records, records
from housecarlo.core.us_beliefs import logit
from housecarlo.core.us_beliefs.economy import Economy, renters_row
from housecarlo.core.us_beliefs.grids import HELOC_NODES, MOST_DEBT, between, locate
from housecarlo.core.us_beliefs.life import AGES, WORKING_AGES
from housecarlo.core.us_beliefs.saving import (
    OPENING,
    PLAN,
    UNAVAILABLE,
    Budget,
    copy_plans,
    keep_better,
    sweep,
    value_at,
    withdraw,
)

RENT, BUY, PAY, REFINANCE, DEFAULT = range(5)
_ANY, _SAVE, _BORROW = range(3)  # which signs of savings a budget covers


class Menu(Forward):
    age: int
    node: int
    state: int
    price: float
    rent: float
    transfer: float
    worth: Floats  # (row, asset node): the discounted expected value of ending the period there
    loss: Floats  # the share of the debt there that the lender expects to lose
    renting: Records  # (size, cash after rent)
    buying: Records  # (size, cash after the price)
    moving: Records  # (RENT or BUY, cash): over all sizes
    refinancing: Records  # (size, least loan node, cash after the old debt)
    prepaying: Records  # (size, largest loan node, cash after the old debt)
    paying: Records  # (size, loan node, asset node): the minimum payment
    largest_loan: Floats  # per unit, by size
    defaulting: Floats  # by asset node
    budget: Budget
    cash: Floats  # scratch, by asset node
    sizes: Floats  # scratch, for a choice among sizes


def new_menu(e: Economy) -> Menu:
    houses, loans, assets, cash = e.houses.size, e.loans.nodes.size, e.assets.nodes.size, e.cash.nodes.size

    def plans(*shape: int) -> Records:
        return records(math.prod(shape), PLAN).reshape(shape)

    return Menu(
        **{name: np.zeros((houses * loans + 1, assets)) for name in ("worth", "loss")},
        **{name: plans(houses, loans, cash) for name in ("refinancing", "prepaying")},
        **{name: np.zeros(assets) for name in ("defaulting", "cash")},
        renting=plans(e.rentals.size, cash),
        buying=plans(houses, cash),
        moving=plans(2, cash),
        paying=plans(houses, loans, assets),
        largest_loan=np.zeros(houses),
        budget=Budget(points=records(assets + 1, OPENING)),
        sizes=np.zeros(houses + e.rentals.size),
    )


@rule
def income(e: Economy, m: Menu, row: int) -> float:
    return float(e.net_income[m.state % 2, m.age, m.node, row] + m.transfer)


@rule
def cash_if_staying(e: Economy, m: Menu, house: int, loan: int) -> float:
    """Before assets: after upkeep, and as if the whole debt were repaid."""
    outgoings = (e.p.depreciation + e.p.property_tax) * m.price + (1.0 + e.p.loan_rate) * e.loans.nodes[loan]
    return float(income(e, m, house * e.loans.nodes.size + loan) - outgoings * e.houses[house])


@rule
def sale_proceeds(e: Economy, m: Menu, house: int) -> float:
    return float((1.0 - e.p.selling_cost) * m.price * e.houses[house])


@rule
def least_savings(e: Economy, m: Menu, house: int) -> float:
    """The HELOC limit. There is none in the last period."""
    return 0.0 if m.age == AGES - 1 else float(max(e.assets.nodes[0], -e.p.heloc_cap * m.price * e.houses[house]))


@rule
def cost_of_saving(e: Economy, savings: float) -> float:
    return float(savings / (1.0 + (e.p.saving_rate if savings >= 0.0 else e.p.loan_rate)))


@rule
def loan_proceeds(e: Economy, debt: float, loss: float) -> float:
    """Of a new mortgage: Eq. 10's price, less the fee."""
    return float(debt * (1.0 - loss - e.p.loan_points) - e.p.loan_fee) if debt > 0.0 else 0.0


@rule
def loan_limit(e: Economy, m: Menu, house: int) -> float:
    """Eqs. 7 and 8, per unit of house."""
    limit, payment = min(e.p.ltv_cap * m.price, MOST_DEBT), e.first_payment[m.age] * e.houses[house]
    if payment > 0.0:
        limit = min(limit, e.p.dsti_cap * e.gross_income[m.state % 2, m.age, m.node] / payment)
    node, share = locate(e.loans, limit)
    return float(limit if e.p.loans_at_limit else e.loans.nodes[node + (share > 1.0 - 1e-9)])


@kernel
def _lay_out(e: Economy, m: Menu, house: int, loan: float, is_new: bool, signs: int) -> None:
    """An owner's budget, if it ends the period with this debt per unit."""
    budget, assets, debt = m.budget, e.assets.nodes, loan * e.houses[house]
    row, up = locate(e.loans, loan)
    row += house * e.loans.nodes.size
    least = 0.0 if signs == _SAVE else least_savings(e, m, house)
    start, along = (HELOC_NODES, 0.0) if least == 0.0 else locate(e.assets, least)
    budget.count = (HELOC_NODES + 1 if signs == _BORROW else assets.size) - start
    budget.loan, budget.goes_on, points = loan, signs == _BORROW, budget.points
    for k in range(budget.count):
        point, node = points[k], np.uint64(start + k)
        raised = loan_proceeds(e, debt, between(m.loss[row, node], m.loss[row + 1, node], up)) if is_new else debt
        point.savings, point.cost = assets[node], cost_of_saving(e, assets[node]) - raised
        point.worth = between(m.worth[row, node], m.worth[row + 1, node], up)
    if along > 0.0:
        points[0].savings, points[0].cost = least, between(points[0].cost, points[1].cost, along)
        points[0].worth = between(points[0].worth, points[1].worth, along)


@kernel
def _plan_owning(e: Economy, m: Menu, house: int, loan: float, is_new: bool, signs: int, plans: Records) -> None:
    _lay_out(e, m, house, loan, is_new, signs)
    affordable = locate(e.cash, m.budget.points[0].cost)[0] + 1
    sweep(m.budget, e.utility[m.state // 2, house], e.cash.nodes, affordable, plans)


@kernel
def plan_renting(e: Economy, m: Menu) -> None:
    """Eqs. 6.a and 9.a."""
    budget, assets, row = m.budget, e.assets.nodes, renters_row(e)
    budget.count = assets.size - HELOC_NODES if e.renters_save or m.age >= WORKING_AGES else 1
    budget.loan, budget.goes_on = 0.0, False
    for k in range(budget.count):
        point, savings = budget.points[k], assets[HELOC_NODES + k]
        point.savings, point.cost, point.worth = savings, cost_of_saving(e, savings), m.worth[row, HELOC_NODES + k]
    for size in range(e.rentals.size):
        withdraw(m.renting[size])
        sweep(budget, e.utility[m.state // 2, e.houses.size + size], e.cash.nodes, 0, m.renting[size])
    for node in range(assets.size):
        i, share = locate(e.cash, income(e, m, row) + assets[node] - m.rent * e.rentals[0])
        m.defaulting[node] = value_at(m.renting[0], e.cash.nodes, i, share) - e.p.default_disutility


@kernel
def plan_new_loans(e: Economy, m: Menu, house: int) -> None:
    """Eqs. 6.b and 9.c, from the largest loan down. A buyer takes no HELOC, and a refinancer no less than it owes."""
    buying, limit = m.buying[house], loan_limit(e, m, house)
    withdraw(buying)
    m.largest_loan[house] = limit if m.age < AGES - 1 else -1.0
    if m.age == AGES - 1:
        return
    top = locate(e.loans, limit + 1e-12)[0]
    withdraw(m.refinancing[house, top])
    for step in range(top + 1, 0, -1):
        loan, plans = min(limit, e.loans.nodes[step]), m.refinancing[house, min(step, top)]
        if step < top:
            copy_plans(m.refinancing[house, step + 1], plans)
        if loan > 0.0 and (step <= top or loan > e.loans.nodes[top]):
            _plan_owning(e, m, house, loan, True, _SAVE, buying)
            _plan_owning(e, m, house, loan, True, _BORROW, plans)
            keep_better(buying, plans)
    copy_plans(m.refinancing[house, min(1, top)], m.refinancing[house, 0])
    _plan_owning(e, m, house, 0.0, True, _SAVE, buying)


@kernel
def plan_payments(e: Economy, m: Menu, house: int) -> None:
    """Eq. 9.b: the minimum payment, or a prepayment down to a node."""
    loans = e.loans.nodes
    for loan in range(loans.size):
        _lay_out(e, m, house, e.still_owed[m.age] * loans[loan], False, _ANY)
        staying = cash_if_staying(e, m, house, loan)
        for node in range(m.cash.size):
            m.cash[node] = staying + e.assets.nodes[node]
        withdraw(m.paying[house, loan])
        sweep(m.budget, e.utility[m.state // 2, house], m.cash, 0, m.paying[house, loan])
    withdraw(m.prepaying[house, 0])
    for loan in range(loans.size - 1 if m.age < AGES - 1 else 0):
        copy_plans(m.prepaying[house, max(0, loan - 1)], m.prepaying[house, loan])
        _plan_owning(e, m, house, loans[loan], False, _ANY, m.prepaying[house, loan])


@rule
def cash_after_moving(e: Economy, m: Menu, option: int, size: int, cash: float) -> float:
    return float(cash - (m.rent * e.rentals[size] if option == RENT else m.price * e.houses[size]))


@kernel
def choose_size(e: Economy, m: Menu, option: int, cash: float) -> tuple[float, float]:
    """The value of renting or of buying, and its slope. Leaves the chance of each size in `m.sizes`."""
    tables, count = (m.renting, e.rentals.size) if option == RENT else (m.buying, e.houses.size)
    for size in range(count):
        i, share = locate(e.cash, cash_after_moving(e, m, option, size, cash))
        m.sizes[size] = value_at(tables[size], e.cash.nodes, i, share)
    value, slope = logit.choose(m.sizes, count, e.p.choice_noise), 0.0
    for size in range(count if value > 0.5 * UNAVAILABLE else 0):
        if m.sizes[size] > 0.0:
            i, share = locate(e.cash, cash_after_moving(e, m, option, size, cash))
            slope += m.sizes[size] * between(tables[size, i].slope, tables[size, i + 1].slope, share)
    return value, slope


@kernel
def fill_menu(e: Economy, m: Menu) -> None:
    """Needs `worth` and `loss`."""
    m.budget.family = e.family[m.age]
    plan_renting(e, m)
    for house in range(e.houses.size):
        plan_new_loans(e, m, house)
        plan_payments(e, m, house)
    for option in range(2):
        for i in range(e.cash.nodes.size):
            m.moving[option, i].value, m.moving[option, i].slope = choose_size(e, m, option, e.cash.nodes[i])
