"""The exogenous economy (Appendix A.1), and the bank's terms over time. Month 0 is January 2018."""

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.errors import InputError
from housecarlo.core.hungary import facts
from housecarlo.core.state import Forward, Records, records

COLUMNS = (
    "month",
    "gdp",
    "gdp_shock",
    "price_level",
    "base_rate",
    "unemployment_high",
    "unemployment_middle",
    "unemployment_low",
    "short_lets",
)
LONG_RUN_GROWTH = 0.0021  # a month, beyond the end of the path
LARGEST_GROWTH = 100  # beyond which rents would outgrow their type
PLOTS_SHRINK_FROM, SMALLEST_PLOT = 24, 0.5  # the end of the calibrated years, and a share of the first plots
FIXATIONS = np.array([12, 60, 120])  # months

# From 2018 to 2024. The base path of 2020 and 2021 is their mean growth, and the shock is the dip below it.
_GROWTH = (0.054, 0.046, 0.008, 0.008, 0.035, 0.035, 0.035)
_INFLATION = (0.028, 0.034, 0.033, 0.052, 0.03, 0.03, 0.03)
_BASE_RATE = {0: 0.009, 28: 0.009, 31: 0.006, 40: 0.006, 48: 0.02}
_GDP_SHOCK = {25: 1.0, 27: 0.87, 28: 0.87, 32: 0.95, 38: 0.98, 45: 1.0}
_UNEMPLOYMENT_SHOCK = {25: (1, 1, 1), 27: (1.3, 1.6, 2.0), 33: (1.3, 1.6, 2.0), 45: (1.1, 1.3, 1.5), 49: (1, 1, 1)}

# By quarter of 2018 and 2019, in per cent, for rates fixed for one year and for five.
_SHARES = ((31.2, 19.5, 12.0, 6.4, 3.8, 2.1, 1.9, 1.4), (35.4, 41.0, 37.1, 26.9, 22.8, 20.7, 25.7, 27.9))
_SPREADS = ((2.16, 2.28, 2.61, 2.47, 2.81, 2.73, 2.92, 2.57), (3.54, 3.46, 3.79, 4.21, 4.39, 4.07, 4.10, 3.51))

MONTH = [
    ("gdp", "f8"),  # real, with the shock; 1 in month 0
    ("base_gdp", "f8"),
    ("shock", "f8"),
    ("price_level", "f8"),
    ("nominal", "f8"),  # nominal GDP
    ("gdp_before", "f8"),  # the sum of `gdp` over the earlier months
    ("base_rate", "f8"),
    ("short_lets", "f8"),
    ("plot", "f8"),  # the land that a new square metre needs; 1 in month 0
    ("dsti_threshold", "f8"),  # net income from which the higher caps apply
]


class Macro(Forward):
    """Each has a row for every month of the run, the burn-in included."""

    path: Records
    unemployment: Floats  # by education
    fixation_shares: Floats  # by fixation
    fixation_spreads: Floats


def built_in_path() -> Floats:
    """In the layout of a user's table."""
    month = np.arange(12 * len(_GROWTH) + 1)
    gdp, prices = (np.cumprod([1, *np.repeat(1 + np.array(rates), 12) ** (1 / 12)]) for rates in (_GROWTH, _INFLATION))
    shock, rate = (np.interp(month, list(knots), list(knots.values())) for knots in (_GDP_SHOCK, _BASE_RATE))
    factors = np.transpose(list(_UNEMPLOYMENT_SHOCK.values()))
    unemployment = facts.UNEMPLOYMENT[:, None] * [np.interp(month, list(_UNEMPLOYMENT_SHOCK), row) for row in factors]
    return np.column_stack([month, gdp, shock, prices, rate, *unemployment, np.ones(month.size)])


def new_macro(table: Floats, p: Params) -> Macro:
    """The economy stands still during the burn-in."""
    month = np.maximum(np.arange(-p["burn_in"], p["months"] + p["income_horizon"] + 2), 0)
    month *= not p["constant_economy"]
    given = {name: np.interp(month, table[:, 0], column) for name, column in zip(COLUMNS, table.T, strict=True)}
    path = records(month.size, MONTH)
    path["base_gdp"] = given["gdp"] / given["gdp"][0] * (1 + LONG_RUN_GROWTH) ** np.maximum(month - table[-1, 0], 0)
    path["shock"] = np.maximum(1 + p["shock_size"] * (given["gdp_shock"] - 1), 0.01)
    path["gdp"] = path["base_gdp"] * path["shock"]
    path["price_level"] = given["price_level"] / given["price_level"][0]
    path["nominal"] = path["gdp"] * path["price_level"]
    path["gdp_before"] = np.cumsum(path["gdp"]) - path["gdp"]
    path["base_rate"] = given["base_rate"] + p["rate_shift"] * (
        np.arange(month.size) >= p["burn_in"] + p["policy_month"]
    )
    path["short_lets"] = given["short_lets"]
    path["plot"] = np.maximum((1 - p["plot_shrinkage"]) ** np.maximum(month - PLOTS_SHRINK_FROM, 0), SMALLEST_PLOT)
    path["dsti_threshold"] = np.where(month < 18, 400_000, 500_000)
    if path["nominal"][p["burn_in"] + p["months"]] > LARGEST_GROWTH:
        raise InputError(f"nominal GDP would grow over {LARGEST_GROWTH} times. Run fewer months, or a slower path.")
    rates = np.column_stack([given[name] for name in COLUMNS if name.startswith("unemployment")])
    unemployment = np.clip(rates[0] + p["shock_size"] * (rates - rates[0]), 0, 0.9) * p["unemployment"]
    shares, spreads = _fixations(month)
    return Macro(path=path, unemployment=unemployment, fixation_shares=shares, fixation_spreads=spreads)


def _fixations(month: Floats) -> tuple[Floats, Floats]:
    """After 2019 the short fixations die out in five years (footnote 23). Spreads drift down for three years."""
    quarter = np.minimum(month // 3, 7).astype(int)
    short = np.transpose(_SHARES)[quarter] / 100 * np.interp(month, (23, 83), (1, 0))[:, None]
    spreads = np.transpose(_SPREADS)[quarter][:, [0, 1, 1]] / 100 + (0, 0, 0.01)
    drift = np.interp(month, (1, 35), (0, -0.015))
    shares = np.column_stack([short, 1 - short.sum(axis=1)])
    return np.ascontiguousarray(shares), np.ascontiguousarray(spreads + drift[:, None])
