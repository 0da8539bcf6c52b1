"""Solving households' and lenders' problems from the last age to the first, under one forecasting rule."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.jit import entry, kernel, rule
from housecarlo.core.state import Forward
from housecarlo.core.us_beliefs import logit
from housecarlo.core.us_beliefs.economy import Economy, builders_profit, rent_of, renters_row
from housecarlo.core.us_beliefs.grids import Grid, locate, new_grid
from housecarlo.core.us_beliefs.life import AGES, INCOME_NODES
from housecarlo.core.us_beliefs.menu import DEFAULT, Menu, fill_menu, new_menu
from housecarlo.core.us_beliefs.options import OPTIONS, appraise_owners, appraise_renter, lenders_loss, prepayment_node
from housecarlo.core.us_beliefs.preferences import bequest_value

_LOSS_UNIT = 1 / 65_535  # losses are kept in 16 bits


class Rule(NamedTuple):
    """Eq. 14, by aggregate state and the next: log p' = intercept + slope log p + optimism (1 + (log p)^2)."""

    intercept: Floats
    slope: Floats
    optimism: float = 0.0

    def forecasts(self, state: int, price: float) -> Floats:
        """Of the log price, for each next state."""
        x = math.log(price)
        return np.asarray(self.intercept[state] + self.slope[state] * x + self.optimism * (1 + x * x))


class Solution(Forward):
    """Values and lenders' losses at the start of the next age, averaged over the next own income.

    Both are (age, income node, next aggregate state, next price node, household state).
    """

    values: NDArray[np.float32]
    losses: NDArray[np.uint16]
    prices: Grid
    intercept: Floats
    slope: Floats
    optimism: float


def solution_of(beliefs: Rule, prices: Floats, values: NDArray[Any], losses: NDArray[Any]) -> Solution:
    """Read-only, as shared tables are, so that one compiled kernel serves for all."""
    values, losses = np.asarray(values).view(), np.asarray(losses).view()
    values.flags.writeable = losses.flags.writeable = False
    return _assembled(beliefs, prices, values, losses)


def _assembled(beliefs: Rule, prices: Floats, values: NDArray[Any], losses: NDArray[Any]) -> Solution:
    intercept, slope = np.array(beliefs.intercept), np.array(beliefs.slope)
    return Solution(
        values=values,
        losses=losses,
        prices=new_grid(np.array(prices)),
        intercept=intercept,
        slope=slope,
        optimism=beliefs.optimism,
    )


@kernel
def _value_bequests(e: Economy, m: Menu) -> None:
    """Eqs. 18 and 19.b. The estate is valued at today's price, and repays the mortgage."""
    loans, p = e.loans.nodes, e.p
    for row in range(renters_row(e) + 1):
        equity = 0.0
        if row < renters_row(e):
            per_unit = (1.0 - p.selling_cost) * m.price - (1.0 + p.loan_rate) * loans[row % loans.size]
            equity = per_unit * e.houses[row // loans.size]
        for node in range(e.assets.nodes.size):
            m.worth[row, node] = bequest_value(
                equity + e.assets.nodes[node], p.bequest_strength, p.bequest_shifter, p.risk_aversion
            )


@rule
def _add(total: Floats, weight: float, part: NDArray[Any]) -> None:
    for row in range(total.shape[0]):
        for node in range(total.shape[1]):
            total[row, node] += weight * part[row, node]


@kernel
def look_ahead(e: Economy, s: Solution, m: Menu, state: int, price: float) -> None:
    """Set the menu's prices, and what each way of ending the period is worth. Needs its age and income node."""
    x, expected, beta = math.log(price), 0.0, 1.0 - e.p.discount_rate
    for row in range(m.worth.shape[0]):
        for node in range(m.worth.shape[1]):
            m.worth[row, node] = m.loss[row, node] = 0.0
    for then in range(e.chain.shape[1]):
        forecast = math.exp(s.intercept[state, then] + s.slope[state, then] * x + s.optimism * (1.0 + x * x))
        expected += e.chain[state, then] * forecast
        i, share = locate(s.prices, forecast)
        for side in range(2 if m.age < AGES - 1 else 0):
            weight = e.chain[state, then] * (share if side else 1.0 - share)
            _add(m.worth, beta * weight, s.values[m.age, m.node, then, i + side])
            _add(m.loss, _LOSS_UNIT * weight, s.losses[m.age, m.node, then, i + side])
    m.state, m.price, m.rent, m.transfer = state, price, rent_of(e, price, expected), builders_profit(e, price)
    if m.age == AGES - 1:
        _value_bequests(e, m)


@rule
def _is_risky(m: Menu, row: int) -> bool:
    most = 0.0
    for node in range(m.loss.shape[1]):
        most = max(most, m.loss[row, node])
    return most > 0.0


@kernel
def _value_households(e: Economy, m: Menu, options: Floats, values: Floats, losses: Floats) -> None:
    """A debt that is paid down cannot go bad later unless one of its size or less is at risk."""
    for node in range(e.assets.nodes.size):
        appraise_renter(e, m, node, options[node])
        values[renters_row(e), node] = logit.choose(options[node], OPTIONS, e.p.choice_noise)
    at_risk = False
    for row in range(renters_row(e)):
        house, loan = divmod(row, e.loans.nodes.size)
        prepaid, at_risk = prepayment_node(e, m, loan), loan > 0 and (at_risk or _is_risky(m, row))
        appraise_owners(e, m, house, loan, options)
        for node in range(e.assets.nodes.size):
            values[row, node] = logit.choose(options[node], OPTIONS, e.p.choice_noise)
        for node in range(e.assets.nodes.size):
            may_lose = at_risk or options[node, DEFAULT] > 0.0
            losses[row, node] = lenders_loss(e, m, house, loan, node, prepaid, options[node]) if may_lose else 0.0


@kernel
def _average_over_incomes(chances: Floats, by_node: Floats, unit: float, offset: float, average: NDArray[Any]) -> None:
    for row in range(average.shape[0]):
        for node in range(average.shape[1]):
            total = 0.0
            for then in range(INCOME_NODES):
                total += chances[then] * by_node[then, row, node]
            average[row, node] = total * (1.0 / unit) + offset


@entry
def solve_age(e: Economy, s: Solution, m: Menu, wanted: Ints, scratch: tuple[Floats, Floats, Floats]) -> None:
    """Solve the menu's age at the `wanted` price nodes, which fills in what the age before can expect."""
    before, (options, values, losses) = m.age - 1, scratch
    for state in range(e.chain.shape[0]):
        for i in wanted:
            for node in range(INCOME_NODES):
                m.node = node
                look_ahead(e, s, m, state, s.prices.nodes[i])
                fill_menu(e, m)
                _value_households(e, m, options, values[node], losses[node])
            for node in range(INCOME_NODES):
                chances = e.careers[before, node]
                _average_over_incomes(chances, values, 1.0, 0.0, s.values[before, node, state, i])
                _average_over_incomes(chances, losses, _LOSS_UNIT, 0.5, s.losses[before, node, state, i])


def solve(e: Economy, beliefs: Rule, prices: Floats, known: Solution | None = None) -> Solution:
    """At these price nodes. Those that are `known`, which must not depend on the others, are not solved again."""
    menu = new_menu(e)
    shape = (AGES - 1, INCOME_NODES, len(e.chain), prices.size, *menu.worth.shape)
    solution = _assembled(beliefs, prices, np.zeros(shape, np.float32), np.zeros(shape, np.uint16))
    is_known = np.isin(prices, known.prices.nodes if known else [])
    if known:
        solution.values[:, :, :, is_known], solution.losses[:, :, :, is_known] = known.values, known.losses
    scratch = np.zeros((e.assets.nodes.size, OPTIONS)), *np.zeros((2, INCOME_NODES, *menu.worth.shape))
    for menu.age in range(AGES - 1, 0, -1):
        solve_age(e, solution, menu, np.flatnonzero(~is_known), scratch)  # type: ignore[arg-type]
    return solution_of(beliefs, prices, solution.values, solution.losses)
