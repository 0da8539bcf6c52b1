"""What a run of the Spanish model returns. Statistics cover the months from the burn-in on."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats, Label, Output
from housecarlo.core.series import dominant_period
from housecarlo.core.spain.logbook import INCOME_GROUPS, LOAN_BINS, LOAN_MEASURES, MONTHLY, take_census
from housecarlo.core.spain.parameters import BUYERS
from housecarlo.core.spain.world import World

ECB_RATE_2016 = 0.000102459  # the year's mean, which the paper's spread is measured from
LARGEST_PORTFOLIO = 10


def _monthly(unit: str, meaning: str, *dims: str, kept: bool = False) -> Output:
    return Output(unit, meaning, ("month", *dims), kept=kept)


OUTPUTS = {
    "hpi_mean": Output("index", "Mean house price index", published=0.9896),
    "hpi_sd": Output("index", "Its standard deviation: the amplitude of the cycle", published=0.4028),
    "hpi_period": Output("months", "Its dominant period", published=202.45),
    "rpi_mean": Output("index", "Mean rental price index", published=0.9511),
    "share_owning": Output("fraction", "Households that live in a house they own", published=0.7247),
    "share_renting": Output("fraction", "Households with a tenancy", published=0.1687),
    "share_investing": Output("fraction", "Investors with two houses or more", published=0.0609),
    "rental_yield": Output("fraction a year", "Mean expected gross rental yield", published=0.0385),
    "spread": Output("fraction a year", "Mean mortgage rate less the policy rate", published=0.0247),
    "mean_ltv": Output("fraction", "Mean loan to value of new home loans"),
    "mean_lti": Output("years of income", "Mean loan to income of new home loans"),
    "mean_dsti": Output("fraction", "Mean debt service to income of new home loans"),
    "mean_credit": Output("euros a household", "Mean monthly lending"),
    "investor_loan_share": Output("fraction", "New loans that are for investment"),
    "investor_stock_share": Output("fraction", "Houses held as investments"),
    "wealth_gini": Output("coefficient", "Gini coefficient of net wealth"),
    "hpi": _monthly("index", "House price index", kept=True),
    "rpi": _monthly("index", "Rental price index", kept=True),
    "credit": _monthly("euros a household", "New lending"),
    "debt": _monthly("euros a household", "Mortgages outstanding; undefined without record_debt"),
    "interest_rate": _monthly("fraction a year", "Mortgage rate"),
    "expected_growth": _monthly("fraction a year", "Expected growth of house prices"),
    "expected_yield": _monthly("fraction a year", "Expected gross rental yield"),
    "owning": _monthly("fraction", "Households that live in a house they own"),
    "renting": _monthly("fraction", "Households with a tenancy"),
    "investing": _monthly("fraction", "Investors with two houses or more"),
    "population": _monthly("households", "Households alive"),
    "sales": _monthly("houses", "Houses sold"),
    "lettings": _monthly("houses", "Leases signed"),
    "for_sale": _monthly("houses", "Houses left unsold"),
    "for_rent": _monthly("houses", "Houses left unlet"),
    "approvals": _monthly("loans", "New loans by type of buyer", "buyer"),
    "lending": _monthly("euros", "New lending by type of buyer", "buyer"),
    "approvals_by_income": _monthly("loans", "New loans by income quintile at the same age", "income_quintile"),
    **{
        f"{name}_histogram": Output("fraction", f"New home loans by {name.replace('_', ' ')}", (f"{name}_bin",))
        for name in LOAN_MEASURES
    },
    "portfolio_histogram": Output("fraction", "Landlords by number of investment houses", ("portfolio_size",)),
}

# A bin is labelled with its midpoint. The end bins, and the largest portfolio, take all beyond them.
COORDINATES: dict[str, list[Label]] = {
    "buyer": list(BUYERS),
    "income_quintile": list(range(1, INCOME_GROUPS + 1)),
    "portfolio_size": list(range(1, LARGEST_PORTFOLIO + 1)),
    **{
        f"{name}_bin": [round(start + (i + 0.5) * width, 9) for i in range(LOAN_BINS)]
        for name, (start, width) in LOAN_MEASURES.items()
    },
}


def gini(wealth: Floats) -> float:
    """The mean absolute difference between two households, over twice the mean."""
    ranks = 2.0 * np.arange(wealth.size) - (wealth.size - 1)
    return _ratio((ranks * np.sort(wealth)).sum(), wealth.size * wealth.sum())


def _ratio(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator > 0 else math.nan


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum() if counts.any() else np.full(counts.size, np.nan)


@dataclass
class Censuses:
    """What takes a pass over all households to measure, and so is measured only now and then."""

    ginis: list[float] = field(default_factory=list)
    stock_shares: list[float] = field(default_factory=list)
    portfolios: Floats = field(default_factory=lambda: np.zeros(LARGEST_PORTFOLIO))

    def take(self, world: World) -> None:
        wealth = np.empty(world.people.alive.size)
        self.stock_shares.append(take_census(world, wealth, self.portfolios))
        self.ginis.append(gini(wealth))


def summarise(world: World, censuses: Censuses) -> dict[str, Any]:
    log, burn_in = world.logbook, world.p.burn_in
    series = {name: log.monthly[name].copy() for name in MONTHLY}
    series["credit"] = log.lending.sum(axis=1) / series["population"]
    mean = {name: values[burn_in:].mean() for name, values in series.items()}
    home_loans = log.loan_counts[0].sum()
    loan_mean = {name: _ratio(total, home_loans) for name, total in zip(LOAN_MEASURES, log.loan_sums, strict=True)}
    return {
        "hpi_mean": mean["hpi"],
        "hpi_sd": series["hpi"][burn_in:].std(),
        "hpi_period": dominant_period(series["hpi"][burn_in:]),
        "rpi_mean": mean["rpi"],
        "share_owning": mean["owning"],
        "share_renting": mean["renting"],
        "share_investing": mean["investing"],
        "rental_yield": mean["expected_yield"],
        "spread": mean["interest_rate"] - max(world.p.base_rate, ECB_RATE_2016),
        "mean_ltv": loan_mean["ltv"],
        "mean_lti": loan_mean["lti"],
        "mean_dsti": loan_mean["dsti"],
        "mean_credit": mean["credit"],
        "investor_loan_share": _shares(log.approvals[burn_in:].sum(axis=0))[BUYERS.index("investor")],
        "investor_stock_share": np.mean(censuses.stock_shares),
        "wealth_gini": np.mean(censuses.ginis),
        **series,
        "approvals": log.approvals,
        "lending": log.lending,
        "approvals_by_income": log.approvals_by_income,
        **{f"{name}_histogram": _shares(row) for name, row in zip(LOAN_MEASURES, log.loan_counts, strict=True)},
        "portfolio_histogram": _shares(censuses.portfolios),
    }
