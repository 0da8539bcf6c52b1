"""What a run of the Danish model returns. Statistics cover the periods from the burn-in on."""

from typing import Any

import numpy as np

from housecarlo.core.contract import Floats, Label, Output
from housecarlo.core.denmark.logbook import QUALITY_GROUPS
from housecarlo.core.denmark.parameters import YEAR
from housecarlo.core.denmark.world import ENTRY_AGE, GONE, OLDEST, World
from housecarlo.core.series import ratio
from housecarlo.core.state import NONE

_AGE_BAND = 10


def _monthly(unit: str, meaning: str, kept: bool = False) -> Output:
    return Output(unit, meaning, ("month",), kept=kept)


OUTPUTS = {
    "hpi_mean": Output("index", "Mean house price index", published=0.8),
    "hpi_sd": Output("index", "Its standard deviation"),
    "mean_time_on_market": Output("periods", "Mean wait for a buyer, over all sales"),
    "turnover": Output("fraction a year", "Sales over freeholds", published=0.13),
    "mean_leverage": Output("fraction", "Mean debt over the owners' latest valuations", published=0.48),
    "debt_to_quality": Output("fraction", "Mean debt over the freeholds' quality"),
    "mean_borrower_age": Output("years", "Mean age of those with a mortgage", published=53),
    "mean_mortgages": Output("loans", "Mean number of mortgages", published=4000),
    "mean_population": Output("households", "Mean number of households"),
    "share_owning": Output("fraction", "Households that own a freehold"),
    "mean_credit": Output("kroner a household", "Mean lending in a period"),
    "default_rate": Output("fraction a year", "New defaults over mortgages"),
    "hpi": _monthly("index", "Mean price over quality of the sales; without any, the last value", kept=True),
    "time_on_market": _monthly("periods", "Mean wait of the freeholds sold", kept=True),
    "sales": _monthly("freeholds", "Freeholds sold"),
    "for_sale": _monthly("freeholds", "Freeholds left unsold"),
    "voluntary_listings": _monthly("freeholds", "Put up for sale because better homes were on offer"),
    "first_time_age": _monthly("years", "Mean age of first-time buyers"),
    "population": _monthly("households", "Households in the market"),
    "renters": _monthly("households", "Households with no freehold"),
    "leverage": _monthly("fraction", "Debt over the owners' latest valuations"),
    "home_equity": _monthly("kroner an owner", "Latest valuation less debt"),
    "mortgages": _monthly("loans", "Mortgages outstanding"),
    "borrower_age": _monthly("years", "Mean age of those with a mortgage"),
    "mean_mortgage_rate": _monthly("fraction a year", "Over the mortgages outstanding"),
    "credit": _monthly("kroner a household", "New lending"),
    "debt": _monthly("kroner a household", "Mortgages outstanding"),
    "defaults": _monthly("loans", "New defaults"),
    "missed_instalments": _monthly("kroner", "Not paid by borrowers in default: the losses of Figure 12"),
    "write_offs": _monthly("kroner", "Principal that a sale did not cover"),
    "bank_earnings": _monthly("kroner", "Interest less all write-offs, of which Eq. 20 has defaulters' alone"),
    "price_by_quality": Output("index", "Mean price over quality, by tenth of the stock", ("quality_decile",)),
    "owning_by_age": Output("fraction", "Households that own, at the end", ("age_band",)),
    "equity_by_age": Output("kroner an owner", "Latest valuation less debt, at the end", ("age_band",)),
}

COORDINATES: dict[str, list[Label]] = {
    "quality_decile": list(range(1, QUALITY_GROUPS + 1)),
    "age_band": list(range(ENTRY_AGE, OLDEST, _AGE_BAND)),  # from that age
}


def _series(w: World) -> dict[str, Floats]:
    log, freeholds = w.logbook.monthly, w.freeholds.size
    return {name: log[name].copy() for name in OUTPUTS if name in (log.dtype.names or ())} | {
        "time_on_market": ratio(log["waiting"], log["sales"]),
        "first_time_age": ratio(log["first_ages"], log["first_purchases"]),
        "renters": log["population"] - freeholds,
        "leverage": ratio(log["debt"], log["valuations"]),
        "home_equity": (log["valuations"] - log["debt"]) / freeholds,
        "borrower_age": ratio(log["borrower_ages"], log["mortgages"]),
        "mean_mortgage_rate": YEAR * ratio(log["loan_rates"], log["mortgages"]),
        "credit": log["lending"] / log["population"],
        "debt": log["debt"] / log["population"],
        "bank_earnings": log["interest"] - log["write_offs"],
    }


def _by_age(w: World) -> dict[str, Floats]:
    households, bands = w.people.households[w.people.households["tenure"] != GONE], len(COORDINATES["age_band"])
    band = np.minimum((households["age"] - ENTRY_AGE) // _AGE_BAND, bands - 1)
    everyone, owners, equity = (
        np.bincount(band, weights, bands).astype(float)
        for weights in (None, households["home"] != NONE, households["valuation"] - households["principal"])
    )
    return {"owning_by_age": ratio(owners, everyone), "equity_by_age": ratio(equity, owners)}


def summarise(w: World) -> dict[str, Any]:
    series, late = _series(w), slice(w.p.burn_in, None)
    log = w.logbook.monthly[late]
    scalars = {
        "hpi_mean": log["hpi"].mean(),
        "hpi_sd": log["hpi"].std(),
        "mean_time_on_market": ratio(log["waiting"].sum(), log["sales"].sum()),
        "turnover": YEAR * log["sales"].mean() / w.freeholds.size,
        "mean_leverage": series["leverage"][late].mean(),
        "debt_to_quality": log["debt"].mean() / w.freeholds["quality"].sum(),
        "mean_borrower_age": ratio(log["borrower_ages"].sum(), log["mortgages"].sum()),
        "mean_mortgages": log["mortgages"].mean(),
        "mean_population": log["population"].mean(),
        "share_owning": (w.freeholds.size / log["population"]).mean(),
        "mean_credit": series["credit"][late].mean(),
        "default_rate": YEAR * ratio(log["defaults"].sum(), log["mortgages"].sum()),
    }
    by_quality = ratio(w.logbook.price_ratios, w.logbook.sales)
    return (
        {name: float(value) for name, value in scalars.items()} | series | {"price_by_quality": by_quality} | _by_age(w)
    )
