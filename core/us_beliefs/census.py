"""Statistics of the households at the end of a period. Tables 1 and 3 are defined as in the author's program."""

from dataclasses import dataclass

import numpy as np

from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.series import ratio
from housecarlo.core.us_beliefs.choices import Choices
from housecarlo.core.us_beliefs.economy import LOW, Economy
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

    @property
    def owns(self) -> Flags:
        return np.asarray((self.option != RENT) & (self.option != DEFAULT))

    def mean(self, values: Floats | Flags, among: Flags | bool = True) -> float:
        return float(ratio((self.weight * among * values).sum(), (self.weight * among).sum()))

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


def take_census(e: Economy, mass: Floats, choices: Choices) -> Census:
    household = np.repeat(np.arange(mass.size), np.diff(choices.starts))
    exists = mass.ravel()[household] > 0
    household, outcomes = household[exists], choices.outcomes[: choices.count][exists]
    age, node, start, _ = np.unravel_index(household, mass.shape)
    row, asset = np.divmod(outcomes["target"], e.assets.nodes.size)
    loans, assets = e.loans.nodes, e.assets.nodes
    return Census(
        weight=mass.ravel()[household] * outcomes["chance"],
        household=household,
        age=age,
        node=node,
        owned=start < mass.shape[2] - 1,
        option=outcomes["option"],
        space=outcomes["space"].astype(float),
        consumption=outcomes["consumption"].astype(float),
        savings=np.interp(asset + outcomes["asset_share"].astype(float), np.arange(assets.size), assets),
        debt=np.interp(row % loans.size + outcomes["loan_share"].astype(float), np.arange(loans.size), loans)
        * outcomes["space"],
    )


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
