"""The Spanish model's parameters. Values are those behind Tables 6 to 14 of Carro (2022), unrounded."""

from typing import Any

from housecarlo.core.contract import Parameter, Params
from housecarlo.core.declaring import (
    calibrated,
    check_order,
    choice,
    count,
    fraction,
    switch,
    with_defaults,
    with_derived,
)
from housecarlo.core.errors import InputError

BUYERS = ("first_time", "mover", "investor")
PAPER_BURN_IN = 1000


def _survey(what: str) -> Parameter:
    return choice(f"Whose built-in fit gives {what}", "spain", "uk")


SURVEYS = {
    "age_survey": _survey("ages"),
    "income_survey": _survey("incomes"),
    "wealth_survey": _survey("wealth"),
    "investor_survey": _survey("the chance of investing"),
    "quantile_points": count(0, "points", "Interpolate quantiles on so many even probabilities; 0 is exact", 0, 1000),
}

_RUN = {
    "households": count(10_000, "households", "Target population", 500, 2_000_000),
    "months": count(5000, "months", "Months simulated after month 0", 1, 1_000_000),
    "burn_in": count(
        None, "months", "First month of the statistics; 1,000, or half of a run under 2,000", 0, 1_000_000
    ),
    "record_debt": switch(False, "Add up all loans each month, for the series `debt`, which slows a run"),
}

_POLICY = {
    "policy_month": count(500, "month", "The caps take effect at the end of this month", 0, 1_000_000),
    "ltv_cap": fraction(0.9999, "Hard cap on loan to value"),
    "lti_cap": Parameter(15.0, "years of income", "Soft cap on loan to income", 0, 100),
    "dsti_cap": fraction(0.9999, "Hard cap on debt service to gross income"),
    "lti_allowance": fraction(0.15, "Share of home loans that may exceed lti_cap"),
    "lti_window": count(12, "months", "Period over which that share is measured", 1, 600),
    "ltv_cap_first_time": fraction(None, "ltv_cap for first-time buyers alone"),
    "ltv_cap_mover": fraction(None, "ltv_cap for movers alone"),
    "ltv_cap_investor": fraction(None, "ltv_cap for investment loans alone"),
    "lti_cap_first_time": Parameter(None, "years of income", "lti_cap for first-time buyers alone", 0, 100),
    "lti_cap_mover": Parameter(None, "years of income", "lti_cap for movers", 0, 100),
    "lti_cap_investor": Parameter(None, "years of income", "lti_cap for investors; else that of movers", 0, 100),
    "dsti_cap_first_time": fraction(None, "dsti_cap for first-time buyers alone"),
    "dsti_cap_mover": fraction(None, "dsti_cap for movers alone"),
    "dsti_cap_investor": fraction(None, "dsti_cap for investment loans alone"),
    "base_rate": fraction(0.0, "Policy rate: the floor of the mortgage rate, from month 0"),
}

_CALIBRATED = {
    "renting_cost": calibrated(0.8, "share of rent", "Psychological cost of renting (lambda, Eq. 5)", 0, 10),
    "tenure_sensitivity": calibrated(0.01, "per euro a year", "Sharpness of buy or rent (theta, Eq. 5)", 0, 10),
    "investor_multiplier": calibrated(1.6, "factor", "Scales the survey's chance of being an investor", 0, 20),
    "investor_sensitivity": calibrated(100.0, "per unit of yield", "Sharpness of investing (xi, Eq. 10)", 0, 1e5),
    "band_weight": calibrated(0.7, "fraction", "Weight of a band's own price against the market index", 0, 1),
}

_HOUSEHOLDS = {
    "essential_consumption": Parameter(200.0, "euros a month", "Unavoidable spending", 0, 1e6),
    "least_income": Parameter(None, "euros a month", "The floor of income; else essential_consumption", 0, 1e6),
    "uk_taxes": switch(False, "Levy the UK's income tax and National Insurance of 2011-12"),
    "consumption_cap": fraction(0.17509309751065444, "Most consumed in a month, out of annual income"),
    "bid_scale": Parameter(511.322240967, "euros", "Desired price: scale (alpha, Eq. 2)", 1e-6, 1e7),
    "bid_exponent": Parameter(0.5559, "elasticity", "Desired price: power of income (beta, Eq. 2)", 0, 2),
    "bid_noise_mean": Parameter(0.0, "log points", "Desired price: mean of the noise", -5, 5),
    "bid_noise_sd": Parameter(0.3975000514662877, "log points", "Desired price: s.d. of the noise", 0, 5),
    "rent_bid_scale": Parameter(8.435930297, "euros a month", "Desired rent: scale (mu, Eq. 3)", 0, 1e7),
    "rent_bid_exponent": Parameter(0.4098, "elasticity", "Desired rent: power of income (nu, Eq. 3)", 0, 2),
    "expectation_years": count(4, "years", "Past growth that households extrapolate (gamma, Eq. 4)", 1, 50),
    "expectation_factor": Parameter(1.0, "factor", "Expected growth over that past growth", -5, 5),
    "expectation_constant": Parameter(0.0, "fraction a year", "Added to expected growth", -1, 1),
    "down_payment_log_mean": Parameter(10.18035189423329, "log euros", "Movers' desired down-payment", 0, 25),
    "down_payment_log_sd": Parameter(1.1138288425479512, "log points", "Its s.d. across incomes", 0, 5),
    "holding_years": Parameter(13.298630137, "years", "Mean wait before an owner considers selling", 1, 100),
    "credit_veto_age": Parameter(35.0, "years", "Older owners sell only if they can finance a move", 0, 100),
    "upgrade_veto_age": Parameter(45.0, "years", "Older owners sell only to move up for cash", 0, 100),
}

_INVESTORS = {
    "income_driven_share": fraction(0.4927, "Investors who look mainly to rents"),
    "gains_driven_share": fraction(0.1458, "Investors who look mainly to capital gains; the rest are mixed"),
    "income_driven_weight": fraction(0.1, "Weight on capital gains of the first kind (delta, Eq. 11)"),
    "gains_driven_weight": fraction(0.9, "Weight on capital gains of the second kind"),
    "mixed_weight": fraction(0.5, "Weight on capital gains of the mixed kind"),
    "alternative_return": Parameter(0.040755, "fraction a year", "Return outside housing (zeta, Eq. 11)", -1, 1),
    "investor_down_payment_log_mean": Parameter(10.2693319885064, "log euros", "Desired down-payment", 0, 25),
    "investor_down_payment_log_sd": Parameter(1.0060917629154864, "log points", "Its s.d. across incomes", 0, 5),
    "investors_put_down_share": switch(False, "Investors instead put down a normal share of the price, as in the UK"),
    "investor_down_share_mean": fraction(0.34, "The mean of that share"),
    "investor_down_share_sd": fraction(0.15, "Its s.d."),
    "investors_keep_one": switch(False, "As in the UK, an investor always wants one investment, and keeps its last"),
}

_MARKETS = {
    "dwellings_per_household": Parameter(16_694_333 / 18_444_200, "dwellings", "Housing stock", 0.1, 3),
    "price_log_mean": Parameter(11.892880027998135, "log euros", "Reference house prices", 0, 25),
    "price_log_sd": Parameter(0.6365612836749334, "log points", "Their s.d. across quality bands", 0, 3),
    "rent_log_mean": Parameter(5.997404326045835, "log euros a month", "Reference rents", 0, 25),
    "rent_log_sd": Parameter(0.5904675189223733, "log points", "Their s.d. across quality bands", 0, 3),
    "initial_yield": fraction(0.044175, "Gross rental yield expected in month 0"),
    "memory_beyond_year": fraction(0.25, "Weight that moving averages give to what is over a year old"),
    "sale_cut_probability": fraction(0.070261549, "Monthly chance that an asking price is cut"),
    "sale_cut_log_mean": Parameter(1.4531616527146942, "log per cent", "Size of that cut (Eq. 8)", -5, 5),
    "sale_cut_log_sd": Parameter(0.7069519537251404, "log points", "Its s.d.", 0, 5),
    "rent_cut_probability": fraction(0.105704443, "Monthly chance that an asking rent is cut"),
    "rent_cut_log_mean": Parameter(1.65587341743, "log per cent", "Size of that cut (Eq. 9)", -5, 5),
    "rent_cut_log_sd": Parameter(0.785541663134, "log points", "Its s.d.", 0, 5),
    "bid_up": Parameter(1.074637358, "factor", "Rise in price at each bid-up", 1, 2),
    "days_under_offer": Parameter(3.0, "days", "Time in which a rival can outbid, of a 30-day month", 0, 29),
    "shortest_tenancy": count(12, "months", "Shortest lease", 1, 600),
    "longest_tenancy": count(36, "months", "Longest lease", 1, 600),
}

_BANK = {
    "bank_ltv_soft": fraction(0.8, "The bank's usual LTV limit on homes"),
    "bank_ltv_hard": fraction(1.0, "The highest that it offers on homes"),
    "bank_ltv_exceptions": fraction(0.4699, "Chance that an offer on a home exceeds the usual limit"),
    "bank_investor_ltv_soft": fraction(0.7, "The bank's usual LTV limit on investments"),
    "bank_investor_ltv_hard": fraction(0.95, "The highest that it offers on investments"),
    "bank_investor_ltv_exceptions": fraction(0.4646, "Chance that such an offer exceeds the usual limit"),
    "bank_lti": Parameter(13.8266, "years of income", "The bank's own LTI limit", 0, 100),
    "bank_lti_first_time": Parameter(None, "years of income", "bank_lti for first-time buyers alone", 0, 100),
    "bank_dsti": fraction(0.897381937, "The bank's own DSTI limit"),
    "protected_income": Parameter(None, "euros a month", "Left after debt service; else essential_consumption", 0, 1e6),
    "interest_only": switch(False, "Investment loans pay only interest, and have no LTI or DSTI limit"),
    "interest_cover": Parameter(1.2, "factor", "Expected rent over interest that such a loan needs", 0, 100),
    "mortgage_years": count(30, "years", "Longest term", 1, 60),
    "youngest_borrower": Parameter(24.0, "years", "No loans below this age", 15, 95),
    "oldest_borrower": Parameter(61.0, "years", "Loans end by this age", 15, 95),
    "initial_rate": fraction(0.023536, "Annual mortgage rate in month 0"),
    "initial_credit": Parameter(140.229133, "euros a household", "Monthly lending at that rate", 0, 1e6),
    "rate_response": Parameter(1.783936e-5, "per euro a household", "Rate against lending (phi, Eq. 14)", 0, 1e-3),
}

PARAMETERS = _RUN | _POLICY | _CALIBRATED | _HOUSEHOLDS | _INVESTORS | _MARKETS | _BANK | SURVEYS

_ORDERED_PAIRS = (
    ("burn_in", "months"),
    ("shortest_tenancy", "longest_tenancy"),
    ("bank_ltv_soft", "bank_ltv_hard"),
    ("bank_investor_ltv_soft", "bank_investor_ltv_hard"),
    ("youngest_borrower", "oldest_borrower"),
)


def completed(params: Params) -> dict[str, Any]:
    """Every parameter with its declared type, the defaults and the derived values filled in."""
    p = with_defaults(PARAMETERS, params)
    derived = {f"{cap}_{buyer}": p[cap] for cap in ("ltv_cap", "lti_cap", "dsti_cap") for buyer in BUYERS}
    derived["lti_cap_investor"] = p["lti_cap"] if p["lti_cap_mover"] is None else p["lti_cap_mover"]
    derived["burn_in"] = min(PAPER_BURN_IN, p["months"] // 2)
    derived["least_income"] = derived["protected_income"] = p["essential_consumption"]
    derived["bank_lti_first_time"] = p["bank_lti"]
    return with_derived(p, derived)


def check(params: Params) -> None:
    values = completed(params)
    check_order(values, *_ORDERED_PAIRS)
    if values["quantile_points"] == 1:
        raise InputError("quantile_points must be 0, or at least 2.")
    if values["income_driven_share"] + values["gains_driven_share"] > 1:
        raise InputError("income_driven_share and gains_driven_share must not add up to more than 1.")
