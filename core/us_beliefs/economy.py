"""What households take as given in one credit regime, which they believe to be permanent.

A household's state is a row and an asset node. An owner's row is its house and its loan node; the last row is the
renters'. An aggregate state is an income state and a taste state.
"""

from typing import NamedTuple

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.jit import rule
from housecarlo.core.state import Constants, Forward
from housecarlo.core.us_beliefs import grids, life, preferences
from housecarlo.core.us_beliefs.grids import Grid

HIGH, LOW = range(2)
USUAL, NEWS, KEEN = range(3)  # tastes
RENTAL_SIZES = (1.125, 1.5, 1.92)
_TASTE_CHAIN = ((0.95, 0.04, 0.01), (0.025, 0.125, 0.85), (0.01, 0.04, 0.95))
_LOAN_OVERHANG = 4  # periods by which a mortgage's term outlasts its borrower


class Terms(NamedTuple):
    saving_rate: float
    loan_rate: float
    ltv_cap: float
    dsti_cap: float
    loan_fee: float
    loan_points: float


class Economy(Forward):
    p: Constants  # the numeric parameters, by name, with the regime's own terms in place of the tight ones
    renters_save: int  # while they work
    assets: Grid
    loans: Grid
    cash: Grid
    houses: Floats  # sizes
    rentals: Floats
    utility: Floats  # (taste, houses and then rentals, ...): the tables of `preferences`
    family: Floats  # the factor on utility, by age
    gross_income: Floats  # (income state, age, node)
    net_income: Floats  # (income state, age, node, row)
    still_owed: Floats  # of a debt of 1 after the minimum payment, by age
    first_payment: Floats  # on a new debt of 1, by age; 0 for those whom the cap does not cover
    careers: Floats  # (age, node, next node)
    chain: Floats  # (aggregate state, next); a state is 2 x taste + income


def terms_of(p: Params, loose: bool) -> Terms:
    shift = 2 * p["rate_shift"] * loose
    limits = (p[f"loose_{name}" if loose else name] for name in Terms._fields[2:])
    return Terms(p["base_rate"] + shift, (1 + p["rate_wedge"]) * p["base_rate"] + shift, *limits)


def aggregate_chain(p: Params) -> Floats:
    switch = p["income_switching"]
    income = np.array([[1 - switch, switch], [switch, 1 - switch]])
    return np.kron(np.array(_TASTE_CHAIN), income) if p["beliefs"] == "exogenous" else income


def new_economy(p: Params, loose: bool) -> Economy:
    terms, houses, loans = (
        terms_of(p, loose),
        1.5 * 1.28 ** np.arange(p["owned_sizes"]),
        grids.loan_nodes(p["loan_nodes"]),
    )
    services = [*(1 + p["owning_premium"]) * houses, *RENTAL_SIZES]
    tastes = [p["housing_taste"]] * 2 + [p["high_housing_taste"]]
    gross, debts = life.gross_incomes(p), np.append(np.outer(houses, loans), 0)
    numbers = {name: int(v) if isinstance(v, bool) else v for name, v in p.items() if not isinstance(v, str)}
    return Economy(
        p=Constants(**numbers | terms._asdict()),
        renters_save=p["renter_saving"] == "free",
        assets=grids.new_grid(grids.asset_nodes(p["asset_nodes"])),
        loans=grids.new_grid(loans),
        cash=grids.new_grid(grids.cash_nodes(p["cash_nodes"], houses[-1])),
        houses=houses,
        rentals=np.array(RENTAL_SIZES),
        utility=np.array([[preferences.tables(p, taste, size) for size in services] for taste in tastes]),
        family=life.EQUIVALENCE ** (p["risk_aversion"] - 1),
        gross_income=gross,
        net_income=life.disposable(p, gross[..., None], terms.loan_rate * debts),
        still_owed=1 + terms.loan_rate - life.minimum_payment(terms.loan_rate, _LOAN_OVERHANG),
        first_payment=life.minimum_payment(terms.loan_rate, _LOAN_OVERHANG - 1)
        * (np.arange(life.AGES) < life.WORKING_AGES),
        careers=life.careers(p).transition,
        chain=aggregate_chain(p),
    )


@rule
def renters_row(e: Economy) -> int:
    return e.houses.size * e.loans.nodes.size


@rule
def construction(e: Economy, price: float) -> float:
    """Eq. 12."""
    elasticity = e.p.supply_elasticity
    return float(e.p.land_permits * (price * elasticity / (1.0 + elasticity)) ** elasticity)


@rule
def builders_profit(e: Economy, price: float) -> float:
    """Each household receives it."""
    return float(price * construction(e, price) / (1.0 + e.p.supply_elasticity))


@rule
def rent_of(e: Economy, price: float, expected_price: float) -> float:
    """Eq. 13, with a floor that strong optimism reaches."""
    resale = (1.0 - e.p.depreciation) * expected_price / (1.0 + e.p.saving_rate)
    return float(max(1e-4, e.p.rental_cost + (1.0 + e.p.property_tax) * price - resale))
