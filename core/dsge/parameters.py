"""The DSGE model's parameters: Tables 2 and 3 of Rots and Székely (2021), seven of them fitted again."""

from typing import Any

from housecarlo.core.contract import Parameter, Params
from housecarlo.core.declaring import (
    calibrated,
    choice,
    count,
    with_defaults,
)
from housecarlo.core.errors import InputError

SHOCKS = ("productivity", "housing_demand", "terms_of_trade")
CAPS = ("ltv_cap", "dsti_cap", "capital_requirement")


def _share(default: float, meaning: str) -> Parameter:
    return calibrated(default, "fraction", meaning, 0.001, 0.99)


def _positive(default: float, meaning: str) -> Parameter:
    return calibrated(default, "", meaning, 1e-4, 1000)


_EXPERIMENT = {
    "quarters": count(200, "quarters", "Horizon, after which the economy is taken to be at rest", 20, 2000),
    "ltv_cap": Parameter(0.8, "fraction", "Soft cap on loan to value, from quarter 1 (g_LTV)", 0.05, 2),
    "dsti_cap": Parameter(0.5, "fraction", "Soft cap on debt service to income, from quarter 1 (g_DSTI)", 0.05, 2),
    "capital_requirement": Parameter(0.1, "fraction", "Of banks' assets, from quarter 1 (g_B)", 0, 0.5),
    "initial_ltv_cap": Parameter(0.8, "fraction", "ltv_cap in the initial steady state", 0.05, 2),
    "initial_dsti_cap": Parameter(0.5, "fraction", "dsti_cap in the initial steady state", 0.05, 2),
    "initial_capital_requirement": Parameter(
        0.1, "fraction", "capital_requirement in the initial steady state", 0, 0.5
    ),
    "ltv_rule": Parameter(
        0.0, "", "Rise in the LTV cap for a unit fall in the house price; 0.05 in Section 4.2", -1, 1
    ),
    "shock": choice("What hits in quarter 1; covid is all three", "none", *SHOCKS, "covid"),
    "inflation_response": Parameter(
        0.0, "", "Of the policy rate: 0 fixes it, as in the paper; a rule needs over 1", 0, 10
    ),
    "rate_shift": Parameter(
        0.0, "fraction a year", "Not in the paper: on the policy rate, or its rule, and on the foreign rate", -0.2, 0.2
    ),
    "rate_persistence": Parameter(
        0.9, "fraction", "The share of rate_shift that lasts into each next quarter", 0, 0.99
    ),
}

_HOUSEHOLDS = {
    "borrowers": _positive(0.2, "Impatient households for each patient one (Psi)"),
    "saver_discount_rate": calibrated(0.005, "fraction a quarter", "Of patient households: 1 - beta", 1e-4, 0.1),
    "borrower_discount_rate": calibrated(
        0.016, "fraction a quarter", "Of impatient households: 1 - beta-hat", 1e-4, 0.2
    ),
    "habit": calibrated(0.75, "fraction", "In consumption (chi)", 0, 0.99),
    "housing_weight": _positive(0.140098, "Fitted; printed as 0.23. Of housing in utility (psi)"),
    "deposit_weight": _positive(0.187982, "Fitted; printed as 0.14. Of deposits in utility (zeta)"),
    "deposit_curvature": _positive(1.5, "Of the utility of deposits (iota)"),
    "borrower_productivity": _positive(1.34104, "Fitted; printed as 1.2. Their wage over a saver's (kappa)"),
    "borrower_tax_share": calibrated(0.0399531, "fraction", "Fitted; not in the paper. Of all taxes", 0, 1),
    "housing_stock": Parameter(
        1.0, "", "Not in the paper (H-bar). It scales the house price, and so ltv_rule", 0.1, 10
    ),
}

_PRODUCTION = {
    "housing_depreciation": _share(0.005, "A quarter (delta_H), as in Table 3; the text has 0.05"),
    "capital_depreciation": _share(0.023, "A quarter (delta_K)"),
    "capital_share": _share(0.35, "In non-tradables (alpha_Y)"),
    "variety_elasticity": calibrated(11.0, "", "Of demand for one firm's non-tradables (nu)", 1.1, 1000),
    "export_import_share": _share(0.6, "Imports in a unit of exports (alpha_X)"),
    "export_capital_share": _share(0.6, "In the domestic part of exports (alpha_Z)"),
    "export_capital": _positive(1.10206, "Fitted; not in the paper. The export sector's fixed capital (K_Z)"),
    "foreign_payout": calibrated(
        0.302159, "fraction", "Fitted; not in the paper. Export capital's income paid abroad", 0, 1
    ),
    "mean_terms_of_trade": calibrated(1.04004, "", "Fitted; 1 in the paper. Export over import prices (Theta)", 0.7, 2),
    "final_import_share": _share(0.55, "Weight of imports in the final good (alpha_F)"),
    "import_elasticity": calibrated(2.0, "", "Between imports and non-tradables (nu_F)", 0.1, 20),
    "government_share": _share(0.16, "Of non-tradables (gamma)"),
}

_CREDIT = {
    "bank_risk": _share(0.025, "S.d. of a bank's own shock (sigma_B)"),
    "dividend_share": _share(0.03, "Of bank equity, a quarter (delta_B)"),
    "capital_penalty": _share(0.02, "Of the assets of a bank below the requirement (tau_B)"),
    "equity_adjustment_cost": _positive(100.0, "Of banks (xi_B)"),
    "ltv_penalty": calibrated(0.02, "fraction", "Of a loan above the LTV cap (tau_LTV)", 0, 1),
    "dsti_penalty": calibrated(0.02, "fraction", "Of a loan above the DSTI cap (tau_DSTI)", 0, 1),
    "mortgage_quarters": calibrated(16.0, "quarters", "The term used to work out debt service (n)", 1, 400),
    "house_risk": _share(0.25, "S.d. of a house's own shock (sigma_H)"),
    "foreclosure_cost": _share(0.1, "Of a foreclosed house (mu_H)"),
    "capital_risk": _share(0.3, "S.d. of an entrepreneur's own shock (sigma_K)"),
    "bankruptcy_cost": _share(0.1, "Of a failed entrepreneur's capital (mu_K)"),
    "wage_risk": _share(0.3, "S.d. of a borrower's own wage shock (sigma_W)"),
    "base_rate": calibrated(0.00224, "fraction a quarter", "Policy and deposit rate: R - 1", -0.02, 0.1),
    "foreign_rate": calibrated(0.00125, "fraction a quarter", "R* - 1", -0.02, 0.1),
    "neutral_debt": calibrated(0.6, "fraction", "Foreign debt over annual GDP at which there is no premium", -2, 3),
    "premium_slope": _positive(0.02, "Of the premium in that debt (eta)"),
}

_DYNAMICS = {
    "capital_adjustment_cost": _positive(4.0, "phi"),
    "price_adjustment_cost": _positive(10.0, "Of non-tradables (xi_Y)"),
    "export_adjustment_cost": _positive(20.0, "xi_X"),
    **{
        name: parameter
        for shock, size, persistence in zip(SHOCKS, (0.088, 0.276, 0.130), (0.820, 0.927, 0.863), strict=True)
        for name, parameter in (
            (f"{shock}_fall", calibrated(size, "log points", "In quarter 1, if `shock` includes it (sigma)", -2, 2)),
            (f"{shock}_persistence", calibrated(persistence, "fraction", "From quarter to quarter (rho)", 0, 0.97)),
        )
    },
}

STRUCTURE = _HOUSEHOLDS | _PRODUCTION | _CREDIT
PARAMETERS = _EXPERIMENT | STRUCTURE | _DYNAMICS


def completed(params: Params) -> dict[str, Any]:
    return with_defaults(PARAMETERS, params)


def check(params: Params) -> None:
    p = completed(params)
    if 0 < p["inflation_response"] <= 1:
        raise InputError("inflation_response must be 0, for a fixed rate, or above 1: a weaker rule pins down no path.")
    if p["borrower_discount_rate"] <= p["saver_discount_rate"]:
        raise InputError("borrower_discount_rate must be above saver_discount_rate, or nobody would borrow.")
    if p["import_elasticity"] == 1:
        raise InputError("import_elasticity cannot be exactly 1, where the CES price index is undefined. Use 1.001.")
