"""Statistics of the households at the end of a period. Tables 1 and 3 are defined as in the author's program."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.jit import entry, rule
from housecarlo.core.series import ratio
from housecarlo.core.state import Forward
from housecarlo.core.us_beliefs.choices import Choices
from housecarlo.core.us_beliefs.economy import LOW, Economy, renters_row
from housecarlo.core.us_beliefs.grids import between
from housecarlo.core.us_beliefs.life import AGES, WORKING_AGES
from housecarlo.core.us_beliefs.menu import BUY, DEFAULT, REFINANCE, RENT

_UNDER_35, _AGE_50, _AGE_75 = 7, 15, 27
_PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}


@dataclass(frozen=True)
class Census:
    """One entry for each outcome of each household that exists."""

    weight: Floats
    household: Ints
    age: Ints
    node: Ints
    owned: Flags  # at the start of the period
    option: Ints
    space: Floats
    consumption: Floats
    savings: Floats
    debt: Floats

    @cached_property
    def owns(self) -> Flags:
        return np.asarray((self.option != RENT) & (self.option != DEFAULT))

    def mean(self, values: Floats | Flags, among: Flags | bool = True) -> float:
        weight = self.weight if among is True else self.weight * among
        return float(ratio((weight * values).sum(), weight.sum()))

    def quantile(self, values: Floats, share: float, among: Flags | None = None) -> float:
        values, weight = (values, self.weight) if among is None else (values[among], self.weight[among])
        order = np.argsort(values, kind="stable")
        reached = np.cumsum(weight[order])
        return float(values[order[np.searchsorted(reached, share * reached[-1])]]) if order.size else np.nan

    def lorenz(self, values: Floats, shares: list[float], among: Flags | bool = True) -> Floats:
        """What the poorest shares of households hold of the total."""
        order, weight = np.argsort(values, kind="stable"), self.weight * among
        held = np.cumsum((weight * values)[order])
        return np.asarray(np.interp(shares, np.cumsum(weight[order]) / weight.sum(), held / held[-1]))


class _Columns(Forward):
    """The fields of a `Census`, with room for every outcome."""


_COLUMNS = {
    **dict.fromkeys(("weight", "space", "consumption", "savings", "debt"), np.float64),
    **{"household": np.int32, "age": np.int8, "node": np.int8, "option": np.uint8, "owned": np.bool_},
}


@rule
def _along(nodes: Floats, node: int, share: float) -> float:
    share = (node + share) - node  # so that a share which is only rounding counts as none
    if share in (0.0, 1.0):
        return float(nodes[node + int(share)])
    return between(nodes[node], nodes[node + 1], share)


@entry
def list_outcomes(e: Economy, c: Choices, mass: Floats, columns: _Columns) -> int:
    """Of the households that exist, given their mass by (age, income node, row, asset node). Returns how many."""
    loans, assets, count = e.loans.nodes, e.assets.nodes, 0
    for household, (age, node, start, asset) in enumerate(np.ndindex(mass.shape)):
        for k in range(c.starts[household], c.starts[household + 1] if mass[age, node, start, asset] > 0 else 0):
            outcome = c.outcomes[k]
            row, saved = divmod(outcome.target, assets.size)
            columns.weight[count] = mass[age, node, start, asset] * outcome.chance
            columns.household[count], columns.age[count], columns.node[count] = household, age, node
            columns.owned[count], columns.option[count] = start < renters_row(e), outcome.option
            columns.space[count], columns.consumption[count] = outcome.space, outcome.consumption
            columns.savings[count] = _along(assets, saved, np.float64(outcome.asset_share))
            columns.debt[count] = _along(loans, row % loans.size, np.float64(outcome.loan_share)) * outcome.space
            count += 1
    return count


def take_census(e: Economy, mass: Floats, choices: Choices) -> Census:
    columns: dict[str, Any] = {name: np.empty(choices.count, kind) for name, kind in _COLUMNS.items()}
    count = list_outcomes(e, choices, mass, _Columns(**columns))
    return Census(**{name: column[:count] for name, column in columns.items()})


def aggregates(c: Census, price: float) -> dict[str, float]:
    return {
        "owning": c.mean(c.owns),
        "young_owning": c.mean(c.owns, c.age < _UNDER_35),
        "consumption": c.mean(c.consumption),
        "debt": c.mean(c.debt),
        "credit": c.mean(c.debt * ((c.option == BUY) | (c.option == REFINANCE))),
        "leverage": float(ratio(c.mean(c.debt), c.mean(price * c.space * c.owns))),
        "foreclosures": c.mean(c.option == DEFAULT, c.owned),
        "housing_stock": c.mean(c.space),
    }


def steady_moments(e: Economy, c: Census, price: float, rent: float) -> dict[str, float]:
    income, works, owns = e.gross_income[LOW, c.age, c.node], c.age < WORKING_AGES, c.owns
    house = price * c.space * owns
    wealth, ltv, borrows = c.savings + house - c.debt, ratio(c.debt, house), c.debt > 1e-9
    fifths, totals = c.lorenz(wealth, [0.2, 0.4, 0.6, 0.8, 0.9, 0.99]), aggregates(c, price)
    spreads = {
        "equity_share": (ratio(house - c.debt, wealth), owns),
        "ltv": (ltv, borrows),
        "value_to_earnings": (2 * house / income, owns & works),
    }
    rents, elasticity = rent * c.mean(c.space), e.p.supply_elasticity
    return {
        "wealth_to_earnings": 2 * c.mean(wealth) / c.mean(income, works),
        "median_wealth_to_income": c.quantile(wealth / income, 0.5),
        "wealth_75_to_50": float(ratio(*(c.quantile(wealth, 0.5, c.age == age) for age in (_AGE_75, _AGE_50)))),
        "bottom_half_bequests": float(c.lorenz(wealth, [0.5], c.age == AGES - 1)[0]),
        "housing_share": rents / (rents + totals["consumption"]),
        "share_owning": totals["owning"],
        "share_young_owning": totals["young_owning"],
        "foreclosure_rate": totals["foreclosures"],
        "owned_to_rented_size": float(ratio(c.mean(c.space, owns), c.mean(c.space, ~owns))),
        "owner_to_renter_income": float(ratio(c.mean(income, owns), c.mean(income, ~owns))),
        "houses_sold": 2 * c.mean(c.option == BUY),
        "construction_jobs": elasticity
        / (1 + elasticity)
        * e.p.land_permits
        * price ** (1 + elasticity)
        / (1 - e.p.income_gap),
        "share_with_mortgage": c.mean(borrows, owns),
        "share_with_heloc": c.mean(c.savings < -1e-6, owns),
        "mean_ltv": c.mean(np.where(borrows, ltv, 0), borrows),
        "bottom_fifth_wealth": float(fifths[0]),
        "middle_fifth_wealth": float(fifths[2] - fifths[1]),
        **{
            f"top_{name}_wealth": float(1 - held)
            for name, held in zip(("fifth", "tenth", "hundredth"), fifths[3:], strict=True)
        },
        **{
            f"{name}_{label}": c.quantile(values, q, among)
            for name, (values, among) in spreads.items()
            for label, q in _PERCENTILES.items()
        },
    }
