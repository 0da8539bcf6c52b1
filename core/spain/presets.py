"""The UK calibration of Carro, Hinterschweiger, Uluc and Farmer (2022), "Heterogeneous effects and spillovers of
macroprudential policy in an agent-based model of the UK housing market", as their public program has it. Money is
in pounds. The named parts are those that Table 3 swaps into the Spanish calibration, one at a time.
"""

from housecarlo.core.contract import Preset

UK_BID_PRICE = {
    "bid_scale": 42.90361,
    "bid_exponent": 0.7891695,
    "bid_noise_mean": -0.0176871,
    "bid_noise_sd": 0.4103773,
}
UK_DOWN_PAYMENT = {"down_payment_log_mean": 11.15, "down_payment_log_sd": 0.958, "investors_put_down_share": True}
UK_LTV = {"bank_ltv_soft": 0.9, "bank_ltv_hard": 0.9, "bank_investor_ltv_soft": 0.75, "bank_investor_ltv_hard": 0.75}
UK_LTI = {"bank_lti": 5.6, "bank_lti_first_time": 5.4}
UK_DSTI = {"bank_dsti": 0.4}

_UK = {
    **{f"{survey}_survey": "uk" for survey in ("age", "income", "wealth", "investor")},
    "quantile_points": 100,
    **UK_BID_PRICE,
    **UK_DOWN_PAYMENT,
    "uk_taxes": True,
    "least_income": 445.8,
    "essential_consumption": 0.66 * 445.8,
    "consumption_cap": 0.17,
    "rent_bid_scale": 17.21657,
    "rent_bid_exponent": 0.3463723,
    "expectation_years": 2,
    "expectation_factor": 0.44,
    "expectation_constant": -0.007,
    "holding_years": 17.0,
    "credit_veto_age": 100.0,
    "upgrade_veto_age": 100.0,
    "renting_cost": 0.4,
    "tenure_sensitivity": 0.001,
    "investor_multiplier": 1.76,
    "investors_keep_one": True,
    "alternative_return": 0.0,
    "band_weight": 0.5,
    "dwellings_per_household": 22_626_000 / 26_442_100,
    "price_log_mean": 12.1186367865,
    "price_log_sd": 0.641448422215,
    "rent_log_mean": 6.26469,
    "rent_log_sd": 0.6352749,
    "initial_yield": 0.05,
    "longest_tenancy": 24,
    **UK_LTV,
    **UK_LTI,
    **UK_DSTI,
    "protected_income": 0.0,
    "interest_only": True,
    "mortgage_years": 25,
    "youngest_borrower": 15.0,
    "oldest_borrower": 65.0,
    "initial_rate": 0.035,
    "base_rate": 0.005,
    "initial_credit": 244.0,
    "rate_response": 1.33e-5,
}

# Our own fit to the amplitude of Table 2 in Carro (2022). Nothing shows that its author used these values.
_LESS_DAMPED = {"expectation_years": 5, "expectation_factor": 0.83, "expectation_constant": 0.0}

PRESETS = {
    "uk": Preset("The UK calibration, with taxes and interest-only investment loans; in pounds", _UK),
    "uk_fitted": Preset("The same, with expectations fitted to the amplitude of Table 2", _UK | _LESS_DAMPED),
}
