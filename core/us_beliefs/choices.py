"""What every household does at one price, under a mix of two solutions.

The mix is the paper's treatment of beliefs between two nodes: the values of the five options are interpolated, the
household chooses among them, and it then follows each node's plan for that option with that node's weight.
"""

import numpy as np

from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.jit import entry, kernel, rule
from housecarlo.core.state import Forward, Records, record_type
from housecarlo.core.us_beliefs import logit
from housecarlo.core.us_beliefs.backward import Solution, look_ahead
from housecarlo.core.us_beliefs.economy import Economy, renters_row
from housecarlo.core.us_beliefs.grids import between, locate
from housecarlo.core.us_beliefs.life import AGES, INCOME_NODES
from housecarlo.core.us_beliefs.menu import (
    BUY,
    DEFAULT,
    PAY,
    REFINANCE,
    RENT,
    Menu,
    cash_after_moving,
    cash_if_staying,
    choose_size,
    cost_of_saving,
    fill_menu,
    income,
    least_savings,
    loan_proceeds,
    new_menu,
    sale_proceeds,
)
from housecarlo.core.us_beliefs.options import (
    OPTIONS,
    appraise_owners,
    appraise_renter,
    expected_loss,
    payment_plan,
    prepayment_node,
)
from housecarlo.core.us_beliefs.saving import UNAVAILABLE, plan_at

OUTCOME = [
    ("chance", "f8"),
    ("target", "i4"),  # the household state just below where it ends the period, as row x asset nodes + node
    ("asset_share", "f4"),  # how far it is towards the next asset node
    ("loan_share", "f4"),  # and the next loan node
    ("consumption", "f4"),
    ("space", "f4"),  # the size of its home
    ("option", "u1"),
]


class Choices(Forward):
    """Households are numbered by (age, income node, row, asset node), and each has a run of outcomes."""

    outcomes: Records
    starts: Ints  # of each household's run, with one more for the end
    space: Floats  # each household's expected demand for housing
    count: int


def population_shape(e: Economy) -> tuple[int, ...]:
    return AGES, INCOME_NODES, renters_row(e) + 1, e.assets.nodes.size


@rule
def _add(
    e: Economy, c: Choices, chance: float, option: int, size: int, loan: float, savings: float, spent: float
) -> None:
    outcome, owns = c.outcomes[c.count], option != RENT and option != DEFAULT
    (row, up), (node, along) = locate(e.loans, loan), locate(e.assets, savings)
    row = row + size * e.loans.nodes.size if owns else renters_row(e)
    outcome.target, outcome.asset_share, outcome.loan_share = row * e.assets.nodes.size + node, along, up
    outcome.chance, outcome.option, outcome.consumption = chance, option, spent - cost_of_saving(e, savings)
    outcome.space = e.houses[size] if owns else e.rentals[size]
    c.count += 1


@kernel
def _move_to(e: Economy, m: Menu, c: Choices, chance: float, option: int, size: int, cash: float) -> None:
    cash = cash_after_moving(e, m, BUY if option == BUY else RENT, size, cash)
    i, share = locate(e.cash, cash)
    loan, savings = plan_at(m.buying[size] if option == BUY else m.renting[size], e.cash.nodes, i, share, 0.0)
    if option == BUY:
        cash += loan_proceeds(e, loan * e.houses[size], expected_loss(e, m, size, loan, savings))
    _add(e, c, chance, option, size, loan, savings, cash)


@kernel
def _stay(e: Economy, m: Menu, c: Choices, chance: float, option: int, row: int, node: int) -> None:
    house, owed = divmod(row, e.loans.nodes.size)
    cash = cash_if_staying(e, m, house, owed) + e.assets.nodes[node]
    if option == PAY:
        loan, savings = payment_plan(e, m, house, owed, node, prepayment_node(e, m, owed))
        cash += loan * e.houses[house]
    else:
        i, share = locate(e.cash, cash)
        loan, savings = plan_at(m.refinancing[house, owed], e.cash.nodes, i, share, least_savings(e, m, house))
        cash += loan_proceeds(e, loan * e.houses[house], expected_loss(e, m, house, loan, savings))
    _add(e, c, chance, option, house, loan, savings, cash)


@kernel
def _follow(e: Economy, m: Menu, c: Choices, chance: float, option: int, row: int, node: int) -> None:
    cash = income(e, m, renters_row(e)) + e.assets.nodes[node]
    if option == DEFAULT:
        _move_to(e, m, c, chance, DEFAULT, 0, cash)
    elif option in (PAY, REFINANCE):
        _stay(e, m, c, chance, option, row, node)
    else:
        if row < renters_row(e):
            house, owed = divmod(row, e.loans.nodes.size)
            cash = cash_if_staying(e, m, house, owed) + e.assets.nodes[node] + sale_proceeds(e, m, house)
        if choose_size(e, m, option, cash)[0] < 0.5 * UNAVAILABLE:  # it could buy only between two nodes of cash
            option = RENT
            choose_size(e, m, RENT, cash)
        for size in range(e.rentals.size if option == RENT else e.houses.size):
            if m.sizes[size] > 0.0:
                _move_to(e, m, c, chance * m.sizes[size], option, size, cash)


@kernel
def _appraise(e: Economy, m: Menu, row: int, values: Floats) -> None:
    if row < renters_row(e):
        appraise_owners(e, m, row // e.loans.nodes.size, row % e.loans.nodes.size, values)
    else:
        for node in range(e.assets.nodes.size):
            appraise_renter(e, m, node, values[node])


@rule
def _is_any(flags: Flags) -> bool:
    found = False
    for flag in flags:
        found |= flag
    return found


@rule
def _mix(first: Floats, second: Floats, weight: float) -> None:
    for option in range(OPTIONS):
        is_open = min(first[option], second[option]) > 0.5 * UNAVAILABLE
        first[option] = between(first[option], second[option], weight) if is_open else UNAVAILABLE


@rule
def _decide_one(
    e: Economy, menus: tuple[Menu, Menu], weight: float, c: Choices, row: int, node: int, values: Floats
) -> None:
    logit.choose(values, OPTIONS, e.p.choice_noise)
    for option in range(OPTIONS):
        for side in range((2 if weight > 0.0 else 1) if values[option] > 0.0 else 0):
            _follow(e, menus[side], c, values[option] * (weight if side else 1.0 - weight), option, row, node)


@entry
def prepare_menu(e: Economy, s: Solution, m: Menu, state: int, price: float) -> None:
    look_ahead(e, s, m, state, price)
    fill_menu(e, m)


@entry
def decide_group(
    e: Economy, first: Menu, second: Menu, weight: float, c: Choices, wanted: Flags, options: Floats
) -> None:
    """For the `wanted` households of the menus' age and income."""
    household = (first.age * INCOME_NODES + first.node) * wanted.size
    for row in range(wanted.shape[0]):
        if _is_any(wanted[row]):
            _appraise(e, first, row, options[0])
            if weight > 0.0:
                _appraise(e, second, row, options[1])
        for node in range(wanted.shape[1]):
            start, space = c.count, 0.0
            if wanted[row, node]:
                if weight > 0.0:
                    _mix(options[0, node], options[1, node], weight)
                _decide_one(e, (first, second), weight, c, row, node, options[0, node])
            for k in range(start, c.count):
                space += c.outcomes[k].chance * c.outcomes[k].space
            c.space[household], c.starts[household + 1] = space, c.count
            household += 1


def decide(
    e: Economy, solutions: list[Solution], weight: float, state: int, price: float, wanted: Flags | None = None
) -> Choices:
    """`weight` is on the second solution, if there is one. With no `wanted`, every household decides."""
    wanted = np.ones(population_shape(e), bool) if wanted is None else wanted
    room = int(wanted.sum()) * len(solutions) * (e.houses.size + 2 * e.rentals.size + 3)  # mostly never touched
    choices = Choices(
        outcomes=np.empty(room, record_type(OUTCOME)),
        starts=np.zeros(wanted.size + 1, np.int32),
        space=np.zeros(wanted.size),
    )
    menus, options = [new_menu(e) for _ in solutions], np.zeros((2, e.assets.nodes.size, OPTIONS))
    for age, node in np.ndindex(AGES, INCOME_NODES):
        for menu, solution in zip(menus, solutions, strict=True):
            menu.age, menu.node = age, node
            prepare_menu(e, solution, menu, state, price)
        decide_group(e, menus[0], menus[-1], weight, choices, wanted[age, node], options)
    return choices
