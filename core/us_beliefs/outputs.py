"""What a run returns: the steady state of 1997, the forecasting rule, and each period since."""

import math
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats, Output
from housecarlo.core.series import ratio
from housecarlo.core.us_beliefs.parameters import BOOM_PERIODS, INCOME_STATES
from housecarlo.core.us_beliefs.shared import Shared, figures

BOOM = slice(1, 1 + BOOM_PERIODS)


def _fraction(meaning: str, published: float | None = None) -> Output:
    return Output("fraction", meaning, published=published)


def _percentiles(name: str, unit: str, meaning: str, *published: float) -> dict[str, Output]:
    return {
        f"{name}_p{rank}": Output(unit, f"{meaning}: percentile {rank}", published=value)
        for rank, value in zip((10, 50, 90), published, strict=True)
    }


def _series(unit: str, meaning: str, kept: bool = False) -> Output:
    return Output(unit, meaning, ("period",), kept)


TABLE_1 = {
    "wealth_to_earnings": Output("years", "Mean net worth over workers' mean annual earnings", published=4.9),
    "median_wealth_to_income": Output("periods", "Median of net worth over two years' income", published=1.2),
    "wealth_75_to_50": Output("factor", "Median net worth at 75 over that at 50", published=1.48),
    "bottom_half_bequests": _fraction("Of all estates, those of the poorer half", 0),
    "housing_share": _fraction("Rents, paid and imputed, in all consumption", 0.16),
    "share_owning": _fraction("Households that own their home", 0.68),
    "foreclosure_rate": _fraction("Owners who default in a period", 0.0002),
    **_percentiles("equity_share", "fraction", "Home equity in an owner's net worth", 0.13, 0.33, 0.74),
    "owned_to_rented_size": Output("factor", "Mean size of owned over rented homes", published=2),
    "owner_to_renter_income": Output("factor", "Mean income of owners over renters", published=2.8),
    "houses_sold": _fraction("Twice the share of households that buy in a period, as the author has it", 0.09),
    "share_young_owning": _fraction("Households under 35 that own their home", 0.34),
    "construction_jobs": _fraction("alpha p^(1 / (1 - alpha)) L-bar / Theta, as the author has it", 0.04),
}
TABLE_3 = {
    "share_with_mortgage": _fraction("Owners with a mortgage", 0.65),
    "share_with_heloc": _fraction("Owners with a HELOC", 0.02),
    "mean_ltv": _fraction("Mean loan to value of those with a mortgage", 0.48),
    **_percentiles("ltv", "fraction", "Their loan to value", 0.02, 0.5, 0.85),
    "bottom_fifth_wealth": _fraction("Net worth held by the poorest fifth", 0),
    "middle_fifth_wealth": _fraction("Net worth held by the middle fifth", 0.09),
    "top_fifth_wealth": _fraction("Net worth held by the richest fifth", 0.66),
    "top_tenth_wealth": _fraction("Net worth held by the richest tenth", 0.43),
    "top_hundredth_wealth": _fraction("Net worth held by the richest hundredth", 0.06),
    **_percentiles("value_to_earnings", "years", "A working owner's house over annual earnings", 0.94, 1.8, 4.1),
}
_OF_THE_FIXED_POINT = {
    "r_squared": Output("", "Of the rule's forecasts; this and the next four need a solved rule"),
    "uncentred_r_squared": Output("", "The same about 0, as in Table 5"),
    "den_haan_error": Output("log points", "Largest error of a forecast that is never corrected"),
    "auctioneer_error": Output("log points", "Largest move of prices on a finer grid; needs auctioneer_test"),
    "iterations": Output("", "That the fixed point took"),
}
_SWITCHES = [(now, then) for now in range(2) for then in range(2)]

OUTPUTS = {
    "boom_size": _fraction("Highest price up to 2007 over that of 1997, less 1", 0.28),
    "hpi_sd": Output("index", "S.d. of the index from 1999 to 2007", published=0.113),
    "hpi_autocorrelation": Output("", "Its autocorrelation", published=0.44),
    "steady_price": Output("units", "Of a unit of housing in 1997"),
    **TABLE_1,
    **TABLE_3,
    **{
        f"{kind}_{INCOME_STATES[now]}_{INCOME_STATES[then]}": Output(
            "", f"{meaning}, from {INCOME_STATES[now]} income to {INCOME_STATES[then]}"
        )
        for kind, meaning in (("a0", "The tight regime's intercept"), ("mean_price", "exp(a0 / (1 - a1))"))
        for now, then in _SWITCHES
    },
    **{f"a1_{now}": Output("", f"The tight regime's slope, from {now} income") for now in INCOME_STATES},
    **_OF_THE_FIXED_POINT,
    "clearing_error": Output("units of housing", "Largest excess demand in any period"),
    "hpi": _series("index", "House price over that of 1997; period n is the year 1997 + 2n", True),
    "forecast_error": _series("log points", "The log price less its forecast of a period before", True),
    "price_to_rent": _series("index", "Over that of 1997"),
    "owning": _series("fraction", "Households that own their home", True),
    "young_owning": _series("fraction", "Households under 35 that own their home"),
    "consumption": _series("units a household", "Of goods"),
    "credit": _series("units a household", "New mortgages, for a purchase or a refinancing"),
    "debt": _series("units a household", "Mortgages outstanding"),
    "leverage": _series("fraction", "Mortgages over the value of owned homes"),
    "foreclosures": _series("fraction", "Owners who default"),
    "housing_stock": _series("units of housing", "For each household"),
    "learnt_error": _series("log points", "The error in Eq. 16, if income stays as it is; undefined with no learning"),
    "learning_gain": _series("fraction", "The gain in use"),
    "high_income": _series("", "1 if aggregate income is high"),
}


def _boom(hpi: Floats) -> dict[str, float]:
    if hpi.size < BOOM.stop:
        return dict.fromkeys(("boom_size", "hpi_sd", "hpi_autocorrelation"), math.nan)
    gaps = hpi[BOOM] - hpi[BOOM].mean()
    return {
        "boom_size": float(hpi[BOOM].max() - 1),
        "hpi_sd": float(hpi[BOOM].std(ddof=1)),
        "hpi_autocorrelation": float(ratio(gaps[1:] @ gaps[:-1], gaps @ gaps)),
    }


def _rule(intercept: Floats, slope: Floats) -> dict[str, float]:
    found = {f"a1_{name}": float(slope[now, 0]) for now, name in enumerate(INCOME_STATES)}
    for now, then in _SWITCHES:
        name, a0, a1 = f"{INCOME_STATES[now]}_{INCOME_STATES[then]}", float(intercept[now, then]), slope[now, then]
        found |= {f"a0_{name}": a0, f"mean_price_{name}": math.exp(a0 / (1 - a1)) if a1 < 0.999 else math.nan}
    return found


def summarise(shared: Shared, records: list[dict[str, float]]) -> dict[str, Any]:
    series = {name: np.array([record[name] for record in records]) for name in records[0]}
    price, hpi = series["price"], series["price"] / series["price"][0]
    found: dict[str, Any] = {
        **dict.fromkeys(_OF_THE_FIXED_POINT, math.nan),
        **figures(shared, "moment") | _boom(hpi) | _rule(*shared["tight-rule"]) | series,
        "steady_price": float(price[0]),
        "clearing_error": float(np.abs(series["excess"]).max()),
        "hpi": hpi,
        "forecast_error": np.append(np.nan, np.log(price[1:]) - series["forecast"][:-1]),
        "price_to_rent": hpi * series["rent"][0] / series["rent"],
    }
    return {name: found[name] for name in OUTPUTS}
