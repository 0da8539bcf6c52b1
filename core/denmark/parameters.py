"""The Danish model's parameters: Table 4 of Carstensen (2015), what its text leaves open, and how it is read."""

from typing import Any

from housecarlo.core.contract import Parameter, Params
from housecarlo.core.declaring import (
    calibrated,
    count,
    switch,
    with_defaults,
    with_derived,
)
from housecarlo.core.errors import InputError

YEAR = 10  # periods, which the thesis calls months
BURN_IN = 500


_RUN = {
    "households": count(5000, "households", "Population at the start", 200, 5_000_000),
    "months": count(2000, "periods", "Periods simulated; ten make a year", 1, 5_000_000),
    "burn_in": count(
        None, "periods", "First period of the statistics; 500, or half of a run under 1,000", 0, 5_000_000
    ),
}

_BANK = {
    "interest_rate": calibrated(0.03, "fraction a year", "Mortgage rate (r)", 0, 1),
    "lti_cap": calibrated(3.0, "years of income", "Debt-to-income limit (theta, Eq. 25)", 0, 100),
    "minimum_consumption": calibrated(8000.0, "kroner a period", "What a new loan must leave (C_min, Eq. 24)", 0, 1e6),
    "mortgage_years": count(30, "years", "Term of every loan", 1, 100),
}

_SHOCKS = {
    "shock_month": count(500, "period", "The period in which the shocks below start", 0, 5_000_000),
    "rate_shift": Parameter(0.0, "fraction a year", "Lasting change in the rate on new loans", -1, 1),
    "lti_shift": Parameter(0.0, "years of income", "Lasting change in lti_cap", -100, 100),
    "income_shock": Parameter(0.0, "fraction", "Passing change in every income", -0.99, 2),
    "income_shock_years": count(1, "years", "How long it lasts", 1, 500_000),
}

_HOUSEHOLDS = {
    "housing_share": calibrated(0.2, "fraction", "Weight of housing in utility (alpha, Eq. 10)", 0.01, 0.9),
    "expectation_weight": calibrated(0.6, "fraction", "Weight of last year's income (lambda, Eq. 13)", 0, 1),
    "owner_search_probability": calibrated(0.01, "fraction", "That an owner looks at the market (P^O)", 0, 1),
    "renter_search_probability": calibrated(0.1, "fraction", "That a renter does (P^R)", 0, 1),
    "listings_viewed": count(100, "freeholds", "Sample of a search (n_search)", 1, 100_000, True),
    "entry_income": Parameter(20_000.0, "kroner a period", "Mean permanent income at 20", 1, 1e7),
    "entry_income_sd": Parameter(1000.0, "kroner a period", "Its standard deviation", 0, 1e6),
    "yearly_raise": Parameter(700.0, "kroner a period", "Added at each age from 21 to 45 (Eq. 6)", 0, 1e5),
    "pension_share": Parameter(0.8, "fraction", "Of permanent income, from 65 (Eq. 6)", 0.01, 2),
    "permanent_sd": calibrated(0.113, "log points", "Of the yearly permanent shock (Eq. 7); not a variance", 0, 1),
    "transitory_sd": calibrated(0.155, "log points", "Of the yearly transitory shock (Eq. 9); not a variance", 0, 1),
}

_PRICES = {
    "sales_sampled": count(100, "sales", "Sample of a valuation (n_ask)", 1, 100_000, True),
    "comparables": count(6, "sales", "Those nearest in quality that count (n_avg, Eq. 17)", 1, 1000, True),
    "sales_memory": count(5, "periods", "How long a sale serves as a comparable", 1, 100),
    "markup": calibrated(0.03, "fraction", "On the valuation, for the first asking price (mu_u, Eq. 18)", 0, 1),
    "markdown": calibrated(0.01, "fraction", "Cut in an unsold freehold's price (mu_d, Eq. 19)", 0, 0.9),
    "patience": count(3, "periods", "On the market before the cuts start", 0, 1000),
}

_GAPS = {
    "freehold_share": calibrated(0.82, "fraction", "Not in the thesis: freeholds over `households`", 0.05, 1),
    "quality_scale": calibrated(0.9, "factor", "Not in the thesis: on the qualities of its footnote 16", 0.01, 100),
    "least_owner_income": Parameter(13_000.0, "kroner a period", "Not in the thesis: sets the worst freehold", 0, 1e7),
    "quality_rate": Parameter(0.03, "fraction a year", "The mortgage rate at which incomes set qualities", 0, 1),
    "stock_seed": count(0, "", "Draws the qualities, which every run shares", 0, 2**31 - 1),
    "rent": calibrated(800.0, "kroner a period", "Not in the thesis: the rent of a rental", 0, 1e6),
    "rental_quality": Parameter(0.99, "fraction", "Not in the thesis: of the worst freehold's quality", 0.01, 1),
    "better_homes_needed": count(15, "freeholds", "Not in the thesis: A* of Eq. 16", 0, 100_000, True),
    "default_consumption": calibrated(
        5000.0, "kroner a period", "A borrower left with less defaults; the text implies minimum_consumption", 0, 1e6
    ),
    "renters_keep_equity": switch(True, "Not in the thesis: a seller who finds no freehold keeps its equity"),
}

READINGS = {
    "entry_rate": calibrated(0.0019, "fraction", "Entrants a period over `households`; Table 4 has 0.0026", 1e-4, 0.02),
    "markdown_grows": switch(True, "After d periods on the market, a period brings d markdowns; Eq. 19 has one"),
    "old_age_moves_from_annual": switch(True, "From 70, use Table 2's annual column; its other is 100 times too low"),
    "equity_adds_to_limit": switch(True, "Eq. 26 limits the loan; as printed, it limits the price"),
    "user_cost_floor": switch(True, "Equity beyond the price pays nothing; in Eq. 12 it makes the cost negative"),
    "negative_equity_forgiven": switch(True, "At every sale; in Eq. 11 only a default clears it"),
}

PARAMETERS = _RUN | _BANK | _SHOCKS | _HOUSEHOLDS | _PRICES | _GAPS | READINGS


def completed(params: Params) -> dict[str, Any]:
    """Every parameter with its declared type, the defaults and the derived values filled in."""
    p = with_defaults(PARAMETERS, params)
    return with_derived(p, {"burn_in": min(BURN_IN, p["months"] // 2)})


def check(params: Params) -> None:
    p = completed(params)
    if p["burn_in"] >= p["months"]:
        raise InputError(f"burn_in = {p['burn_in']} must be less than months = {p['months']}.")
    for level, shift in (("interest_rate", "rate_shift"), ("lti_cap", "lti_shift")):
        if p[level] + p[shift] < 0:
            raise InputError(f"{shift} = {p[shift]:g} would take {level} = {p[level]:g} below 0.")
    if p["shock_month"] >= p["months"] and (p["rate_shift"] or p["lti_shift"] or p["income_shock"]):
        raise InputError(f"the shock would never come: shock_month = {p['shock_month']}, and months = {p['months']}.")
    if p["least_owner_income"] > p["entry_income"] + 20 * p["yearly_raise"]:
        raise InputError(f"least_owner_income = {p['least_owner_income']:g} is above what most households ever earn.")
    if p["entry_income_sd"] > p["entry_income"] / 8:
        raise InputError("entry_income_sd must be at most an eighth of entry_income, so that no income is negative.")
