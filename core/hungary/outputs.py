"""The Hungarian model's outputs. `PROTOCOL` holds the 29 of Section 4.3."""

from typing import Any

import numpy as np

from housecarlo.core.contract import Floats, Label, Output
from housecarlo.core.hungary.facts import REGIONS
from housecarlo.core.hungary.logbook import LTV_BANDS
from housecarlo.core.hungary.world import World
from housecarlo.core.series import ratio
from housecarlo.core.state import NONE

_QUARTER, _BY_REGION, _MONTH = ("quarter",), ("quarter", "region"), ("month",)
_CLASSES = {
    "ltv_under_50": "an LTV below 50%",
    "ltv_50_to_70": "an LTV from 50% to 70%",
    "ltv_over_70": "an LTV above 70%",
    "dsti_under_20": "a DSTI below 20%",
    "dsti_20_to_30": "a DSTI from 20% to 30%",
    "dsti_over_30": "a DSTI above 30%",
    "deciles_1_to_7": "an income in the lower seven deciles",
    "deciles_8_to_9": "an income in the next two",
    "decile_10": "an income in the top one",
}

PROTOCOL = {
    "new_loans": Output("billion HUF", "New housing loans; quarter 0 is 2018Q1", _QUARTER),
    "loan_share": Output("fraction", "Their number over that of transactions", _QUARTER),
    "regional_price": Output("million HUF", "Mean price of the flats sold", _BY_REGION),
    "regional_transactions": Output("flats", "Flats sold", _BY_REGION),
    "transactions": Output("flats", "Flats sold, with those that the builder buys for their land", _QUARTER),
    "new_build_transactions": Output("flats", "New flats sold", _QUARTER),
    **{f"loans_{name}": Output("fraction", f"Share of new lending with {what}") for name, what in _CLASSES.items()},
}
_HEADLINES = {
    "average_price": Output("million HUF", "Mean price of all the flats sold"),
    "price_growth": Output("fraction", "Rise of the price index from the first quarter to the last"),
    "yearly_transactions": Output("flats a year", "Flats sold"),
    "yearly_loans": Output("billion HUF a year", "New housing loans"),
    "share_owning": Output("fraction", "Households that live in a flat they own, at the end"),
}
OUTPUTS = (
    _HEADLINES
    | PROTOCOL
    | {
        "loans_by_ltv": Output("fraction", "Share of new lending in the ten points of LTV up to each", ("ltv_band",)),
        "regional_price_index": Output("index", "Of used flats at constant quality; 1 in quarter 0", _BY_REGION),
        "land_purchases": Output("flats", "Flats that the builder buys for their land", _BY_REGION),
        "quality_sold": Output("quality", "Mean neighbourhood quality of the flats sold", ("region",)),
        "default_rate": Output("fraction a year", "Loans that reach three months of arrears", _QUARTER),
        "credit_losses": Output("billion HUF", "Debt written off, less the bank's share of its collateral", _QUARTER),
        "price_index": Output("index", "Hedonic, of three months' used flats; 1 in month 2; needs five sales", _MONTH),
        "mean_price": Output("million HUF", "Mean price of the flats sold", _MONTH),
        "sales": Output("flats", "Flats sold", _MONTH),
        "listings": Output("flats", "Flats for sale", _MONTH),
        "buyers": Output("households", "Would-be owner-occupiers on the market", _MONTH),
        "tenants": Output("households", "Households that rent", _MONTH),
    }
)
COORDINATES: dict[str, list[Label]] = {
    "region": [region.name for region in REGIONS],
    "ltv_band": [band / LTV_BANDS for band in range(1, LTV_BANDS + 1)],
}


def _by_quarter(monthly: Floats) -> Floats:
    quarters = len(monthly) // 3
    sums: Floats = monthly[: 3 * quarters].reshape(quarters, 3, *monthly.shape[1:]).sum(axis=1, dtype=float)
    return sums


def _share_owning(w: World) -> float:
    households = w.households.all[: w.households.slots.used]
    exists = households["adults"] > 0
    return float(np.count_nonzero(exists & (households["home"] != NONE)) / np.count_nonzero(exists))


def summarise(w: World) -> dict[str, Any]:
    """A region that the population lacks is unknown, not 0."""
    log, regional = w.log[w.p.burn_in :], w.regional_log[w.p.burn_in :]
    sales, exists = _by_quarter(regional["sales"]), np.where(w.regions["last"] > w.regions["first"], 1, np.nan)
    shares = ratio(w.loan_shares, w.loan_shares.sum(axis=1, keepdims=True))
    log_rise = ratio(_by_quarter(regional["log_rise"]), _by_quarter(regional["used"]))
    return {
        "average_price": float(ratio(regional["value"].sum(), regional["sales"].sum())) / 1e6,
        "price_growth": float(log["price_index"][-1]) - 1,
        "yearly_transactions": 12 * float(regional["sales"].sum()) / log.size,
        "yearly_loans": 12 * float(log["new_housing_credit"].mean()) / 1e9,
        "share_owning": _share_owning(w),
        "new_loans": _by_quarter(log["new_housing_credit"]) / 1e9,
        "loan_share": ratio(_by_quarter(log["new_housing_loans"]), sales.sum(axis=1)),
        "regional_price": ratio(_by_quarter(regional["value"]), sales) / 1e6,
        "regional_transactions": sales * exists,
        "transactions": sales.sum(axis=1),
        "new_build_transactions": _by_quarter(regional["new"]).sum(axis=1),
        **{f"loans_{name}": float(share) for name, share in zip(_CLASSES, shares.flat, strict=True)},
        "loans_by_ltv": ratio(w.loans_by_ltv, w.loans_by_ltv.sum()),
        "regional_price_index": np.exp(log_rise - log_rise[0]),
        "land_purchases": _by_quarter(regional["for_land"]) * exists,
        "quality_sold": ratio(regional["quality"].sum(axis=0), regional["sales"].sum(axis=0)),
        "default_rate": 12 * ratio(_by_quarter(log["defaults"]), _by_quarter(log["loans"])),
        "credit_losses": _by_quarter(log["losses"]) / 1e9,
        "price_index": log["price_index"].copy(),
        "mean_price": ratio(regional["value"].sum(axis=1), regional["sales"].sum(axis=1)) / 1e6,
        "sales": regional["sales"].sum(axis=1),
        **{name: log[name].astype(float) for name in ("listings", "buyers", "tenants")},
    }
