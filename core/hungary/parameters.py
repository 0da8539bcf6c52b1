"""The Hungarian model's parameters. The defaults are those of Table A.1 unless a meaning says otherwise.

The 60 that are marked as calibrated are those of the paper's sensitivity analysis.
"""

from dataclasses import replace
from typing import Any

from housecarlo.core.contract import Parameter, Params
from housecarlo.core.declaring import (
    check_order,
    choice,
    count,
    fraction,
    switch,
    with_defaults,
)
from housecarlo.core.errors import InputError
from housecarlo.core.hungary.facts import BUDAPEST_YOUTH, RURAL_LISTINGS


def _factor(default: float, meaning: str, low: float = 0, high: float = 100) -> Parameter:
    return Parameter(default, "factor", meaning, low, high)


def _money(default: float, meaning: str, unit: str = "HUF") -> Parameter:
    return Parameter(default, unit, meaning, 0, 1e10)


POPULATION = {
    "population": choice("Or that of Appendix A.8", "hungary", "sample"),
    "coverage": fraction(1.0, "Share of each region's neighbourhoods that is simulated, and at least one"),
    "density": _factor(1.0, "Inhabitants of a neighbourhood, against the real number; changes the results", 0.01, 4),
    "rural_listings": fraction(
        RURAL_LISTINGS, "Fitted by trial: first flats for sale outside Budapest, over homes", 0.5
    ),
    "budapest_youth": _factor(BUDAPEST_YOUTH, "Assumed: its share of adults aged 25 to 44, over the country's", 0.5, 2),
    "individuals": count(500_000, "people", "Size of the sample population", 5000, 10_000_000),
    "starting_stock": choice("Its homes: one a couple, or the authors', who house singles too", "couples", "authors"),
}

_RUN = {
    "months": count(24, "months", "Months simulated from January 2018", 3, 12_000),
    "burn_in": count(6, "months", "Months before that, with the economy frozen and prices held to 2018Q1", 0, 1200),
    "shock_size": _factor(1.0, "Scales the macro path's shock; the built-in one starts in month 26", 0, 10),
    "policy_month": count(0, "month", "Until then the caps, subsidies and rate_shift have their defaults", 0, 12_000),
    "constant_economy": switch(False, "The macro path and the bank's rates stay as in month 0"),
    "unemployment": switch(True, "People can lose their jobs"),
    "rental_market": switch(True, "Those who cannot buy rent"),
    "construction": switch(True, "New flats are built"),
    "renovation": switch(True, "Owners renovate"),
    "fixed_life_course": switch(False, "All marry at 30, have a daughter at 32 and a son at 34, and die at 89"),
}

POLICY = {
    "rate_shift": Parameter(0.0, "fraction", "Added to the base rate", -0.2, 0.5),
    "ltv_cap": fraction(0.8, "Cap on a housing loan over the asking price", 0.9999),
    "dsti_cap": fraction(0.6, "Cap on instalments over net income, above all six below"),
    "dsti_short_low": fraction(0.25, "Cap if the rate is fixed for under 5 years, below the income threshold"),
    "dsti_short_high": fraction(0.3, "The same, from the threshold"),
    "dsti_medium_low": fraction(0.35, "Cap if it is fixed for 5 years, below the threshold"),
    "dsti_medium_high": fraction(0.4, "The same, from the threshold"),
    "dsti_long_low": fraction(0.5, "Cap if it is fixed for 10 years, below the threshold"),
    "dsti_long_high": fraction(0.6, "The same, from the threshold"),
    "dsti_reform_month": count(9, "month", "Before it, the ten-year caps apply to every loan", 0, 12_000),
    "new_flat_subsidy": _factor(1.0, "Scales the family subsidy on a new flat"),
    "used_flat_subsidy": _factor(0.0, "Scales that on a used flat; 1 for the amounts of 2018"),
    "third_child_promises": fraction(0.3, "Not in the paper: smaller families that get the subsidy for three"),
}

_FITTED = {
    "taste_curvature": Parameter(0.626, "", "Fitted: a home's price over what its size and state are worth", 0.15, 0.7),
    "loose_share": fraction(0.846, "Fitted: share of households whose home is far from their ideal"),
    "place_worth": _factor(2.49, "Fitted: their median sigma_1, over the ratio of home price to lifetime income"),
    "place_worth_spread": _factor(1.62, "Fitted: the width of the range of its logarithm", 0, 10),
    "owner_deposits": _factor(0.34, "Fitted: scales the deposits of home owners at the start"),
    "first_time_deposits": _factor(1.31, "Fitted: the same for all others"),
    "investor_deposits": _money(8.47e6, "Fitted: least deposits of a household that invests"),
    "ideal_floor": fraction(0.0501, "Fitted: least price of an ideal flat, over lifetime income"),
    "renovation_cost": _factor(0.234, "Fitted: scales Eq. A.8; 1 as printed"),
}

_SIXTY = {
    "size_tolerance": fraction(0.1, "How far a comparable sale may differ in size (th^cns)"),
    "state_tolerance": fraction(0.1, "And in state (th^cnq)"),
    "size_distance": _factor(0.5, "Weight of size in the distance to a comparable sale (w^ds)"),
    "state_distance": _factor(0.5, "Weight of state (w^dq)"),
    "ask_decay": fraction(0.015, "Monthly fall in an asking price (c^mpd)", 0.5),
    "crisis_discount": _factor(0.5, "Further factor on a forced sale in a crisis (DC^a)", 0.01, 1),
    "crisis_threshold": _factor(0.95, "GDP over its base path at which there is a crisis (thr^dc)", 0, 2),
    "fictive_flats": count(5, "flats", "Fictive flats in a bucket (n^f)", 1, 28),
    "land_state_limit": Parameter(2.07, "state", "Best state of the sales that give the land price", 0, 4),
    "markup_constant": Parameter(-0.1, "fraction", "Of the builder's mark-up (mu_C0, Eq. A.5)", -1, 1),
    "markup_slope": _factor(0.5, "Its rise with the share sold before completion (mu_C1)", 0, 5),
    "new_price_convergence": fraction(0.15, "Monthly move of an unsold new flat to its market price (gamma)"),
    "new_price_delay": count(4, "months", "From completion until that starts (p^nba)", 0, 120),
    "demand_window": count(12, "months", "Over which the builder averages demand (p^NBD)", 1, 120),
    "stock_buffer": _factor(0.2, "The builder's target buffer (TNBB, Eq. A.34)", 0, 5),
    "building_months": count(18, "months", "Time to build (p^C)", 1, 60),
    "start_cap": _factor(2.0, "Cap on starts over monthly demand (r_max^NB)", 0, 20),
    "land_ratio": _factor(0.959, "Fitted: area to demolish for each square metre built (r^LA); printed 0.2", 0, 5),
    "new_build_premium": _factor(0.991, "Fitted: extra worth of a new flat (c^nba0, Eq. A.26); printed 0.4", -5, 10),
    "new_build_premium_slope": _factor(0.0271, "Fitted: its rise with quality (c^nba1); printed 0.06", -1, 2),
    "renovation_probability": fraction(0.02, "Monthly chance that an owner considers renovating (pr^r)"),
    "renovation_congestion": _factor(1.0, "Rise in its cost with its volume (c_2^RUC, Eq. A.8)", 0, 5),
    "renovation_step": Parameter(0.1, "state", "Steps in which a flat is renovated (int^r)", 0.01, 2),
    "renovation_burden": _factor(0.1, "Its bother, over its cost (nu)"),
    "renovating_share": fraction(0.5, "Share of buyers who allow for renovation when they bid (r^r)"),
    "deposit_gift": fraction(0.3, "Share of home-owning parents' deposits that a child leaves with (r^di)"),
    "minimum_consumption": fraction(0.5, "Least consumption, over potential income (r^mc)"),
    "tightening_months": count(48, "months", "In which that falls to subsistence (p^mc)", 1, 1200),
    "subsistence_low": _money(60_000, "Subsistence of an adult in a poor household (c^spcl)", "HUF a month"),
    "subsistence_high": _money(90_450, "And in a richer one (c^spcu)", "HUF a month"),
    "subsistence_low_income": _money(100_000, "Income a head up to which the first holds (th^spcl)", "HUF a month"),
    "subsistence_high_income": _money(160_000, "And from which the second does (th^spcu)", "HUF a month"),
    "second_region_budapest": fraction(
        0.323, "Fitted: its first-time buyers who look in Pest too (p^fb); printed 0.25"
    ),
    "second_region_others": fraction(0.5, "Share of all others who also look in Budapest (p^fb)"),
    "midlife_move_probability": fraction(0.7, "Chance of moving at midlife_age (pr_f^m)"),
    "midlife_age": count(540, "months", "Of the oldest adult (a_f^m)", 264, 1060),
    "move_probability": fraction(0.00469, "Fitted: monthly chance of considering a move (pr_0^m); printed 0.006"),
    "settling_age": count(540, "months", "From which that chance falls (a_0^m)", 0, 1080),
    "move_threshold": _factor(0.4, "How much better and how different the ideal flat must be (thr^m)"),
    "professional_constant": Parameter(0.0, "fraction", "Professional investment (c_0^PIR, Eq. A.39)", -1, 1),
    "professional_slope": _factor(0.14, "Its rise with the return spread (c_1^PIR)"),
    "professional_cap": fraction(0.01, "Its cap, over the value of a neighbourhood's flats (r_PIMV^max)"),
    "investment_cap": fraction(0.1, "Cap on a household's monthly chance of investing (pr_max^i)"),
    "investment_slope": _factor(10.0, "That chance at a spread of 1 (c^i, Eq. A.41)", 0, 1e4),
    "investment_power": _factor(2.0, "Power of the spread in it (alpha_i)", 0.1, 10),
    "target_vacancy": fraction(0.05, "Investors' target vacancy rate (TVR)", 0.9),
    "sale_constant": Parameter(0.0208, "fraction", "Monthly chance of selling a vacant rental (c_0^RS)", -1, 1),
    "sale_slope": _factor(-0.5208, "Its change with the return spread (c_1^RS)", -100, 100),
    "rent_markup": _factor(0.3, "Mark-up on rents when no flat is vacant (c_r^mu, Eq. A.50)", 0, 10),
    "rent_markup_power": _factor(3.0, "Power of occupancy in it (alpha_r^mu)"),
    "bidding_rounds": count(10, "rounds", "Rounds of bidding in a month (n^r)", 1, 100),
    "max_bids": count(10, "bids", "A household's bids in a round (n^B)", 1, 50),
    "impatience": _factor(0.05, "Concession by a buyer who has waited (c^rpa, Eq. A.44)"),
    "impatience_power": _factor(1.25, "Power of the months waited in it (alpha_rpa)", 0, 10),
    "impatience_cap": fraction(0.75, "Its cap (RPA^max)", 0.99),
    "eagerness": _factor(1.0, "Rise in the chance of bidding with each month waited (c^PPB, Eq. A.45)"),
    "bid_weight": fraction(0.05, "Weight of the reservation price in a bid (w^RPA, Eq. A.46)"),
    "mortgage_months": count(300, "months", "Term of a housing loan (p^ML)", 12, 600),
    "renovation_loan_months": count(60, "months", "Term of a renovation loan (p^RL)", 6, 600),
    "foreclosure_months": count(6, "months", "Arrears beyond which the bank forecloses (p^npl)", 1, 600),
}

_OTHERS = {
    "income_tax": fraction(0.335, "On wages, always; tastes are fitted after it (r^TAX)", 0.95),
    "retirement_age": count(780, "months", "Age at which wages give way to a pension (a^p)", 300, 1060),
    "pension_replacement": fraction(0.85, "Pension over the last wage (prr)", 2),
    "income_horizon": count(240, "months", "Future wages that count in lifetime income (p^LTI)", 1, 600),
    "move_decay": fraction(0.95, "Yearly factor on the chance of moving after settling_age (MPD)"),
    "depreciation": fraction(0.004, "Monthly loss of state (delta)", 0.02),
    "building_cost": _money(150_000, "Base cost of building (CUC^b, Eq. A.4)", "HUF a square metre"),
    "building_wage_cost": _factor(0.5, "Weight of the region's mean net wage in it (c^CUC)"),
    "flats_viewed": count(400, "flats", "The most that a buyer evaluates in a round (n^E)", 2, 1000),
    "rent_to_price": Parameter(0.004, "fraction", "Monthly rent over price, before the mark-up (r^RP)", 1e-4, 0.05),
    "lease_months": count(12, "months", "Length of a lease (p^r)", 1, 600),
    "forced_discount": _factor(0.8, "Factor on the asking price of a forced sale (DC)", 0.01, 1),
    "forced_sale_share": fraction(0.25, "The debtor's share of its price (r^fs)"),
    "restructuring_months": count(3, "months", "Arrears beyond which the bank lengthens a loan (p^npr)", 0, 600),
    "bridge_threshold": _money(5e6, "Least price of a flat that secures a bridge loan (thr^BL)"),
    "bridge_ltv": fraction(0.75, "Cap on a bridge loan over that price (r_max^BL)"),
    "procyclical_bank": switch(True, "The bank's income test follows unemployment (Section 3.5)"),
    "trend_following": _factor(0.0, "Rise in reservation prices with the price index (c^ca, Eq. A.54)", 0, 2),
    "endowment": _money(0, "Given to every household, to lift credit constraints (Section 3.6)"),
}

_UNPRINTED = {
    "bid_cap": _factor(1.1, "Not in the paper: cap on a bid over the asking price", 1, 1000),
    "withdrawal_months": count(6, "months", "Not in the paper: after which a mover gives up", 1, 12_000),
    "unemployed_buy": switch(False, "Not in the paper: households with an unemployed adult may buy"),
    "single_seeking_age": count(360, "months", "Not in the paper: from which a single buys or rents", 0, 1080),
    "ideal_ceiling": fraction(0.8, "Not in the paper: highest price of an ideal flat, over lifetime income", 10),
    "rentals_viewed": count(400, "flats", "Not in the paper, where a renter views all in a region", 1, 10**8),
    "fictive_viewed": count(0, "flats", "Not in the paper: draws of used fictive flats; 0 to see all", 0, 10**5),
    "smooth_menu": switch(True, "Not in the paper: used fictive flats follow a price level, not two sales"),
    "investors_stay": switch(True, "Not in the paper: households invest by returns and demand, not by Eq. A.42"),
    "plot_shrinkage": fraction(0.01, "Not in the paper: monthly fall in a new flat's land from 2020, to half", 0.5),
    "rent_floor": fraction(0.1, "Not in the paper: lowest ideal rent, over net starting wages, if below the next", 10),
    "rent_ceiling": fraction(0.9, "Not in the paper: highest rent, over net starting wages", 10),
    "midlife_move_outright": switch(True, "Not in the paper: the move at midlife skips Eqs. A.30 to A.33"),
    "unemployment_haircut": fraction(0.5, "Not in the paper: the bank cuts income by this times unemployment"),
    "parental_gift": fraction(0.5, "Not in the paper: the richest parents' chance of giving a home's worth"),
}

_CALIBRATED = {name: replace(parameter, calibrated=True) for name, parameter in _SIXTY.items()}
PARAMETERS = _RUN | POPULATION | POLICY | _FITTED | _CALIBRATED | _OTHERS | _UNPRINTED


def completed(params: Params) -> dict[str, Any]:
    return with_defaults(PARAMETERS, params)


def check(params: Params) -> None:
    values = completed(params)
    if values["policy_month"] >= values["months"]:
        raise InputError(f"policy_month = {values['policy_month']} lies after the run's {values['months']} months.")
    check_order(values, ("subsistence_low_income", "subsistence_high_income"), ("ideal_floor", "ideal_ceiling"))
