"""The paper's numbers and stated directions.

Table 1 must be met within 0.15 points and Figure 4 within 0.2. The text gives other figures roughly, and they must be
met within a quarter.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.dsge.outputs import OUTPUTS
from housecarlo.core.dsge.parameters import SHOCKS
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.reproductions.claims import DOWN, SLIGHT, UP, Claim, Measured, exact_claim, result
from housecarlo.experiments.reproductions.dsge.studies import (
    CAPITAL,
    COVID,
    DSTI,
    HOUSING,
    LTV,
    RULE,
    SCHEDULES,
)
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

Figure = Callable[[DesignResults], float | Floats]
PRODUCTIVITY, _, TRADE = SHOCKS
_TARGETS = (
    *("housing_to_gdp", "steady_inflation", "mean_dsti", "mortgages_to_gdp"),
    *("exports_to_gdp", "imports_to_gdp", "capital_to_gdp"),
)
_IMPLIED = ("consumption_to_gdp", "investment_to_gdp", "construction_to_gdp", "share_above_dsti_cap")  # by the targets
_INPUTS = ("non_tradable_labour_share", "export_labour_share", "steady_deposit_rate", "foreign_debt_to_gdp")
# Of two definitions of the mean LTV, the one that matches; and two closed-form functions of it.
_CHOSEN = ("mean_ltv", "steady_mortgage_default", "share_above_ltv_cap")
_TOO_LARGE = (
    "Table 2's productivity shock is the likeliest cause: without it, GDP and inflation match, and investment falls "
    "by 13%. No change in one other parameter that was tried comes as near."
)
_SPILLOVER = (
    "Housing demand alone gives the paper's fall in the house price. Trade and productivity add as much again and more."
)
_SCALE = "It holds at one arbitrary scale: at a housing_stock of 0.5 or 2, the share is 0.03 or 0.71."

_claim = partial(exact_claim, study="experiments")


def at(scenario: str, output: str, quarter: int = 1) -> Figure:
    return lambda results: result(results, scenario, output)[quarter]


def scalar(scenario: str, output: str) -> Figure:
    return partial(result, scenario=scenario, output=output)


def lowest(scenario: str, output: str) -> Figure:
    return lambda results: result(results, scenario, output).min()


def highest(scenario: str, output: str) -> Figure:
    return lambda results: result(results, scenario, output).max()


def less(first: Figure, second: Figure) -> Figure:
    return lambda results: first(results) - second(results)


def over(first: Figure, second: Figure) -> Figure:
    return lambda results: first(results) / second(results)


def _table_1() -> Iterator[Claim]:
    for name, output in OUTPUTS.items():
        if output.published:
            fitted, is_input = name in _TARGETS + _IMPLIED + _CHOSEN, name in _INPUTS
            yield _claim(
                f"Table 1: {name}", output.published, scalar(BASELINE, name), 0.0015, fitted=fitted, is_input=is_input
            )


def _borrowing_caps() -> Iterator[Claim]:
    where = f"Figure 3, {LTV}"
    yield _claim(f"{where}: mortgages in the long run", -0.05, scalar(LTV, "mortgages_long_run"), fitted=True)
    half = "Borrowers lower their leverage as well as their housing, so housing falls by about half as much as loans."
    yield _claim(
        f"{where}: borrowers' housing in the long run", -0.05, scalar(LTV, "borrower_housing_long_run"), cause=half
    )
    yield _claim(f"{where}: house price", -0.005, lowest(LTV, "house_price"))
    for output, way in (
        ("mortgage_default", DOWN),
        ("mortgage_rate", DOWN),
        ("corporate_loans", UP),
        ("corporate_rate", DOWN),
    ):
        yield _claim(f"{where}: {output} in quarter 2", way, at(LTV, output, 2))
    # Fitted, since the measure decides the verdict: investment falls in the first three quarters.
    yield _claim(
        f"{where}: investment, summed over ten years",
        UP,
        lambda r: result(r, LTV, "investment")[:41].sum(),
        fitted=True,
    )
    yield _claim(f"{where}: gdp on impact", DOWN, at(LTV, "gdp"))
    for output in ("mortgages", "borrower_housing", "house_price"):
        yield _claim(
            f"Figure 3, {DSTI}: {output}, over that of {LTV}", 1, over(at(DSTI, output), at(LTV, output)), fitted=True
        )


def _cap_for_target(results: DesignResults) -> float:
    return float(results.tables()["calibration"](None)["estimate"].iloc[0])


def _asymmetry(results: DesignResults) -> float:
    """Return the sum of the changes in lending at the loosest and tightest caps, equally far from the initial one."""
    curve = cast(PolicyResults, results).history.curve()["mean"]
    return float(curve.iloc[0] + curve.iloc[-1])


def _figure_4() -> Iterator[Claim]:
    for cap, published in zip(SCHEDULES, (0.791, 0.480), strict=True):
        # Fitted, since this was one of the figures by which the interpretation of Eq. 56 was chosen.
        yield _claim(
            f"Figure 4: {cap} that cuts lending by 1%", published, _cap_for_target, 0.002, study=cap, fitted=True
        )
        yield _claim(f"Figure 4: tightening {cap} does more than loosening it", DOWN, _asymmetry, study=cap)


def _capital_requirement() -> Iterator[Claim]:
    where = f"Figure 5, {CAPITAL}"
    yield _claim(f"{where}: bank equity in the long run", 0.06, scalar(CAPITAL, "bank_equity_long_run"))
    for loans in ("mortgages", "corporate_loans"):
        long_run = scalar(CAPITAL, f"{loans}_long_run")
        yield _claim(f"{where}: {loans} on impact", DOWN, at(CAPITAL, loans))
        yield _claim(f"{where}: {loans} recover in part", UP, less(long_run, at(CAPITAL, loans)))
        yield _claim(f"{where}: {loans} in the long run", -0.01, long_run)
    yield _claim(f"{where}: lending rate", UP, at(CAPITAL, "lending_rate"))
    for output in ("investment", "gdp"):
        yield _claim(
            f"{where}: {output} at its lowest, less that of {LTV}",
            DOWN,
            less(lowest(CAPITAL, output), lowest(LTV, output)),
        )
    ours = 'The paper calls the effect on GDP "significant", which we read as at least a tenth of a per cent.'
    gdp = lowest(CAPITAL, "gdp")
    yield Claim(
        f"{where}: gdp at its lowest, at most",
        -SLIGHT,
        0,
        "experiments",
        lambda results: Measured(float(gdp(results)), 0.0, ours),
        is_ceiling=True,
        naive=0,
    )


def _housing_demand() -> Iterator[Claim]:
    for output, published in (("house_price", -0.03), ("borrower_housing", -0.05), ("mortgages", -0.08)):
        yield _claim(f"Figure 6: {output}", published, lowest(HOUSING, output), fitted=output == "mortgages")
    for output in ("mortgage_default", "mortgage_rate"):
        yield _claim(f"Figure 6: {output} spikes", UP, at(HOUSING, output))
        yield _claim(
            f"Figure 6: share of that spike left in quarter 2 at most, {output}",
            0,
            over(at(HOUSING, output, 2), at(HOUSING, output)),
            0.25,
            is_ceiling=True,
        )
        yield _claim(
            f"Figure 6: {output} in quarter 2, with the rule less without",
            UP,
            less(at(RULE, output, 2), at(HOUSING, output, 2)),
        )
    for output, way in (
        ("corporate_loans", UP),
        ("lending_rate", DOWN),
        ("investment", DOWN),
        ("gdp", DOWN),
        ("saver_housing", UP),
    ):
        yield _claim(f"Figure 6: {output}", way, at(HOUSING, output))
    kept = over(lowest(RULE, "borrower_housing"), lowest(HOUSING, "borrower_housing"))
    yield _claim(
        "Figure 6: share of borrowers' housing loss left with the rule, at housing_stock = 1",
        0.5,
        kept,
        naive=1,
        weak=_SCALE,
    )
    yield _claim(
        "Figure 6: share of the price fall left with the rule",
        1,
        over(at(RULE, "house_price"), at(HOUSING, "house_price")),
        naive=1,
    )


def _covid() -> Iterator[Claim]:
    """Yield the claims about the Covid shock.

    Figure 2's numbers are the VAR's, which the paper says that its model matches, though late for inflation.
    """
    for output, published in (("exports", -0.1), ("investment", -0.1), ("gdp", -0.1), ("inflation", -0.0085)):
        yield _claim(
            f"Figure {7 if output == 'gdp' else 2}: {output} at its lowest",
            published,
            lowest(COVID, output),
            cause=_TOO_LARGE,
        )
    yield _claim("Figure 2: house_price at its lowest", -0.035, lowest(COVID, "house_price"), cause=_SPILLOVER)
    yield _claim(
        "Figure 7: quarter of the lowest inflation",
        4,
        lambda r: float(np.argmin(result(r, COVID, "inflation"))),
        0.5,
        cause="The fixed rate leaves inflation in quarter 1 open. Here it stays put, so the fall starts later.",
    )
    yield _claim("Figure 7: real exchange rate at its highest", 0.06, highest(COVID, "real_exchange_rate"))
    doubling = over(highest(COVID, "mortgage_default"), scalar(BASELINE, "steady_mortgage_default"))
    yield _claim("Figure 7: rise in mortgage defaults, over their level", 1, doubling, cause=_SPILLOVER)
    surplus = less(scalar(BASELINE, "exports_to_gdp"), scalar(BASELINE, "imports_to_gdp"))
    yield _claim("Figure 7: net exports turn negative", DOWN, lambda r: surplus(r) + at(COVID, "net_exports")(r))
    for output, way in (
        ("consumption", DOWN),
        ("investment", DOWN),
        ("corporate_loans", DOWN),
        ("inflation", DOWN),
        ("net_exports", UP),
    ):
        yield _claim(
            f"Figure 7, productivity alone: {output} in quarter 4",
            way,
            at(PRODUCTIVITY, output, 4),
            fitted=output == "inflation",
        )  # the closure sets its sign
    for output, way in (("exports", DOWN), ("net_exports", DOWN), ("real_exchange_rate", UP)):
        yield _claim(f"Figure 7, terms of trade alone: {output}", way, at(TRADE, output))
    yield _claim(
        "Figure 7: the terms of trade cut GDP more than productivity",
        DOWN,
        less(at(TRADE, "gdp"), at(PRODUCTIVITY, "gdp")),
    )


CLAIMS = [*_table_1(), *_borrowing_caps(), *_figure_4(), *_capital_requirement(), *_housing_demand(), *_covid()]
