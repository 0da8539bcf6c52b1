"""One household's five options (Eqs. 6 and 9), read off the menu, and what its lender can expect (Eq. 10)."""

from housecarlo.core.contract import Floats
from housecarlo.core.jit import kernel, rule
from housecarlo.core.us_beliefs.economy import Economy, renters_row
from housecarlo.core.us_beliefs.grids import between, locate
from housecarlo.core.us_beliefs.life import AGES
from housecarlo.core.us_beliefs.menu import (
    BUY,
    DEFAULT,
    PAY,
    REFINANCE,
    RENT,
    Menu,
    cash_if_staying,
    choose_size,
    income,
    least_savings,
    sale_proceeds,
)
from housecarlo.core.us_beliefs.saving import UNAVAILABLE, plan_at, value_at

OPTIONS = 5


@rule
def appraise_renter(e: Economy, m: Menu, node: int, values: Floats) -> None:
    cash = income(e, m, renters_row(e)) + e.assets.nodes[node]
    values[RENT], values[BUY] = choose_size(e, m, RENT, cash)[0], choose_size(e, m, BUY, cash)[0]
    values[PAY] = values[REFINANCE] = values[DEFAULT] = UNAVAILABLE


@rule
def prepayment_node(e: Economy, m: Menu, loan: int) -> int:
    """The largest that a prepayment may end on, or -1 if there is nothing to prepay."""
    if loan == 0 or m.age == AGES - 1:
        return -1
    return locate(e.loans, e.still_owed[m.age] * e.loans.nodes[loan])[0]


@kernel
def appraise_owners(e: Economy, m: Menu, house: int, loan: int, values: Floats) -> None:
    """`values` is (asset node, option)."""
    assets, cash, staying = e.assets.nodes, e.cash.nodes, cash_if_staying(e, m, house, loan)
    selling, renting, buying = staying + sale_proceeds(e, m, house), m.moving[RENT], m.moving[BUY]
    for node in range(assets.size):
        i, share = locate(e.cash, selling + assets[node])
        values[node, RENT], values[node, BUY] = value_at(renting, cash, i, share), value_at(buying, cash, i, share)
    prepaid, paying, refinancing = prepayment_node(e, m, loan), m.paying[house, loan], m.refinancing[house, loan]
    prepaying = m.prepaying[house, max(prepaid, 0)]
    may_refinance = e.loans.nodes[loan] <= m.largest_loan[house] and loan < e.loans.nodes.size - 1
    for node in range(assets.size):
        i, share = locate(e.cash, staying + assets[node])
        values[node, PAY] = max(
            paying[node].value, value_at(prepaying, cash, i, share) if prepaid >= 0 else UNAVAILABLE
        )
        values[node, REFINANCE] = value_at(refinancing, cash, i, share) if may_refinance else UNAVAILABLE
        values[node, DEFAULT] = m.defaulting[node] if loan > 0 else UNAVAILABLE


@rule
def payment_plan(e: Economy, m: Menu, house: int, loan: int, node: int, prepaid: int) -> tuple[float, float]:
    """The debt per unit that is left, and savings."""
    minimum = m.paying[house, loan, node]
    if prepaid >= 0:
        i, share = locate(e.cash, cash_if_staying(e, m, house, loan) + e.assets.nodes[node])
        if value_at(m.prepaying[house, prepaid], e.cash.nodes, i, share) > minimum.value:
            return plan_at(m.prepaying[house, prepaid], e.cash.nodes, i, share, least_savings(e, m, house))
    return minimum.loan, minimum.savings


@rule
def expected_loss(e: Economy, m: Menu, house: int, loan: float, savings: float) -> float:
    """On a debt that ends the period there."""
    (row, up), (node, along) = locate(e.loans, loan), locate(e.assets, savings)
    row += house * e.loans.nodes.size
    lower = between(m.loss[row, node], m.loss[row, node + 1], along)
    return between(lower, between(m.loss[row + 1, node], m.loss[row + 1, node + 1], along), up)


@rule
def lenders_loss(e: Economy, m: Menu, house: int, loan: int, node: int, prepaid: int, chances: Floats) -> float:
    """As a share of what is owed now. A sale or a refinancing repays it all."""
    if loan == 0:
        return 0.0
    owed = (1.0 + e.p.loan_rate) * e.loans.nodes[loan]
    loss = chances[DEFAULT] * max(0.0, owed - (1.0 - e.p.foreclosure_loss) * m.price)
    if chances[PAY] > 0.0:
        left, savings = payment_plan(e, m, house, loan, node, prepaid)
        loss += chances[PAY] * left * expected_loss(e, m, house, left, savings)
    return float(loss / owed)
