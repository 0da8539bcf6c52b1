"""The parameters of Jacobson (2025). A period is two years, and money is in units of a worker's mean earnings over
one ($106,000). Where the text and the author's public program differ, these are the program's values."""

from typing import Any

from housecarlo.core.contract import Parameter, Params
from housecarlo.core.declaring import (
    calibrated,
    check_order,
    choice,
    count,
    switch,
    with_defaults,
)
from housecarlo.core.errors import InputError

FIRST_YEAR = 1997
BOOM_PERIODS = 5  # 1999 to 2007
INCOME_STATES = ("high", "low")


def _share(default: float, meaning: str, high: float = 0.9) -> Parameter:
    return calibrated(default, "fraction", meaning, 0, high)


def _year(default: int, meaning: str) -> Parameter:
    return count(default, "year", meaning, FIRST_YEAR + 1, 30_000)


TIMELINE = {
    "periods": Parameter(16, "periods", "Two-year periods after 1997, which is period 0", 1, 10_000, type="integer"),
    "shocks": choice("Income and tastes follow the years below, or are drawn from the seed", "timeline", "drawn"),
    "income_rise_year": _year(1999, "Aggregate income is high from this year"),
    "income_fall_year": _year(2009, "And low again from this one"),
    "loosening_year": _year(2001, "Credit is loose from this year, and learning starts"),
    "tightening_year": _year(2009, "And tight again from this one; 2005 in Section 5.1"),
    "news_year": _year(2003, "With exogenous beliefs, news of a taste for housing lasts from here to income_fall_year"),
    "gain": _share(0.508, "Of learning, a period, while credit is loose (g, Eq. 16)", 1),
    "gain_decay": Parameter(5.0, "periods", "When credit tightens, the gain falls to g / (1 + this x g)", 0, 1000),
}

_BELIEFS = {
    "beliefs": choice("Adaptive learning, or the exogenous news of the comparison model", "learning", "exogenous"),
    "belief_mode": choice("Interpolate between belief nodes, or solve afresh in each period", "paper_grid", "exact"),
    "belief_nodes": count(3, "", "An odd number; more divide the paper's two intervals evenly", 3, 129),
    "belief_grid_gain": Parameter(
        0.508, "fraction", "The gain that places those nodes; the paper uses `gain`", 0.01, 2
    ),
    "forecast_rule": choice("Take the rule below as it is, or find the fixed point from it", "given", "solved"),
    **{
        f"intercept_{now}_{then}": Parameter(value, "", f"Table 5's a0, from {now} income to {then}", -2, 2)
        for now, row in zip(INCOME_STATES, ((-0.102044, -0.111231), (-0.0906, -0.100075)), strict=True)
        for then, value in zip(INCOME_STATES, row, strict=True)
    },
    "slope_high": Parameter(0.837969, "", "Table 5's a1, from high income", 0, 0.999),
    "slope_low": Parameter(0.846771, "", "Table 5's a1, from low income", 0, 0.999),
}

_HOUSEHOLDS = {
    "discount_rate": calibrated(0.06, "fraction a period", "1 - beta", 0.001, 0.5),
    "risk_aversion": calibrated(2.0, "", "sigma", 1.1, 3),
    "substitution": calibrated(0.8, "", "Inverse elasticity between goods and housing (gamma)", 0.2, 0.99),
    "housing_taste": calibrated(0.13, "fraction", "Weight of housing in utility (phi)", 0.02, 0.5),
    "high_housing_taste": Parameter(0.2, "fraction", "The weight that exogenous news promises", 0.02, 0.5),
    "owning_premium": calibrated(0.015, "fraction", "Extra services from a house that is owned: omega - 1", 0, 1),
    "bequest_strength": calibrated(100.0, "", "psi, Eq. 1", 0, 10_000),
    "bequest_shifter": calibrated(3.7736, "units", "How far bequests are a luxury (Eq. 1)", 0.1, 100),
    "default_disutility": calibrated(0.8, "utils", "xi", 0, 100),
    "renter_saving": choice("In the author's program, renters of working age in effect cannot save", "paper", "free"),
    "income_decay": calibrated(0.0591, "fraction a period", "1 - the persistence of own income (Eq. 5)", 0, 1),
    "income_variance": calibrated(0.086494, "", "Of its shock in a period", 1e-4, 0.5),
    "income_gap": calibrated(0.035, "fraction", "Aggregate income is 1 plus or minus this (Theta)", 0.001, 0.3),
    "income_switching": calibrated(0.1, "fraction", "The chance a period that it switches", 0.02, 0.5),
    "tax_level": Parameter(0.75, "fraction", "What is left of an income of 1 (tau_0, Eq. 3)", 0.3, 1),
    "tax_progressivity": _share(0.151, "tau_1, Eq. 3"),
    "interest_deduction": _share(0.75, "Of mortgage interest, from taxable income", 1),
}

_HOUSING = {
    "depreciation": calibrated(0.03, "fraction a period", "Of housing (delta_h)", 0.005, 0.2),
    "property_tax": _share(0.02, "A period (tau_h)", 0.2),
    "selling_cost": _share(0.07, "kappa_h", 0.5),
    "foreclosure_loss": _share(0.22, "Of a foreclosed house (delta_h^d)"),
    "rental_cost": calibrated(0.002, "units", "Of running a unit of rented housing for a period (Xi, Eq. 13)", 0, 0.1),
    "supply_elasticity": calibrated(1.5, "", "alpha / (1 - alpha), Eq. 12", 0.2, 10),
    "land_permits": calibrated(0.311, "", "L-bar, Eq. 12", 0.05, 2),
}

_CREDIT = {
    "base_rate": calibrated(0.0609, "fraction a period", "On savings (r_b)", 0, 0.3),
    "rate_wedge": _share(0.33, "The rate on loans is 1 + this times base_rate (iota)", 5),
    "rate_shift": Parameter(
        0.0, "fraction a year", "On both rates while credit is loose; 0.005 in Section 5.1", -0.02, 0.1
    ),
    "heloc_cap": _share(0.2, "Of the house's value"),
    "ltv_cap": _share(0.95, "On loan to value while credit is tight", 2),
    "dsti_cap": _share(0.25, "On payment to income while credit is tight", 10),
    "loan_fee": calibrated(0.018868, "units", "Of a new mortgage while credit is tight (kappa^m)", 0, 1),
    "loan_points": _share(0.01, "Of a new mortgage while credit is tight (zeta)", 0.2),
    "loose_ltv_cap": _share(1.1, "ltv_cap while credit is loose", 2),
    "loose_dsti_cap": _share(0.5, "dsti_cap while credit is loose", 10),
    "loose_loan_fee": calibrated(0.011321, "units", "loan_fee while credit is loose", 0, 1),
    "loose_loan_points": _share(0.006, "loan_points while credit is loose", 0.2),
}

_NUMERICS = {
    "owned_sizes": count(6, "", "Sizes of house, from 1.5 up by 28% each", 1, 8),
    "asset_nodes": count(20, "", "For savings from 0 to 15, beside six for HELOCs", 5, 200),
    "loan_nodes": count(22, "", "For debt per unit of house, from 0 to 0.9", 4, 100),
    "price_nodes": count(13, "", "From 0.3 to 0.9", 4, 61),
    "cash_nodes": count(44, "", "For positive cash on hand", 10, 1000),
    "loans_at_limit": switch(True, "A new loan may be at its limit; the author's lie on nodes"),
    "choice_noise": Parameter(0.005, "utils", "Scale of the logit that smooths discrete choices", 1e-6, 0.1),
    "simulated_periods": count(400, "", "For the fixed point, after a burn-in of 40", 60, 20_000),
    "sampled_households": count(0, "", "For the fixed point: the paper's 125,000, or 0 for all", 0, 10_000_000),
    "rule_tolerance": Parameter(2e-4, "log points", "The fixed point ends when forecasts move less", 1e-5, 0.1),
    "auctioneer_test": switch(False, "Also measure auctioneer_error, by a second fixed point"),
}

SOLVED_WITH = _BELIEFS | _HOUSEHOLDS | _HOUSING | _CREDIT | _NUMERICS
PARAMETERS = TIMELINE | SOLVED_WITH


def completed(params: Params) -> dict[str, Any]:
    return with_defaults(PARAMETERS, params)


def check(params: Params) -> None:
    p = completed(params)
    if p["belief_nodes"] % 2 == 0:
        raise InputError(f"belief_nodes must be odd, so that one node has no optimism, not {p['belief_nodes']}.")
    check_order(p, ("income_rise_year", "income_fall_year"), ("loosening_year", "tightening_year"))
    if p["beliefs"] == "exogenous" and p["forecast_rule"] == "given":
        raise InputError('exogenous beliefs need forecast_rule = "solved", since the paper prints no rule for them.')
    if p["base_rate"] + 2 * p["rate_shift"] < 0:
        raise InputError(f"rate_shift = {p['rate_shift']:g} a year would take the interest rate below 0.")
