"""Table 1 under both parameter sets, the Covid shock taken apart, and the paper's figures redrawn."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis import figures
from housecarlo.analysis.findings import Chart, Findings, Listing, number
from housecarlo.core.dsge.outputs import OUTPUTS
from housecarlo.core.dsge.parameters import SHOCKS
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.policy import PolicyReading
from housecarlo.experiments.reproductions.claims import Readings, result
from housecarlo.experiments.reproductions.dsge import studies as s
from housecarlo.experiments.study_file import BASELINE

_QUARTERS = 40
_CREDIT = ("house_price", "mortgages", "borrower_housing", "mortgage_default", "mortgage_rate", "corporate_loans")
_REAL = ("investment", "exports", "house_price", "gdp", "inflation", "net_exports", "real_exchange_rate")


def findings(readings: Readings, in_full: bool) -> Findings:
    if "experiments" not in readings:
        return Findings()
    listings = [_table_1(readings["experiments"]), _decomposition(readings["experiments"])]
    return Findings(listings=listings, charts=list(_charts(readings)) if in_full else [])


def _table_1(reading: Reading) -> Listing:
    rows = [
        [
            out.meaning,
            f"{100 * out.published:.1f}",
            *(f"{100 * result(reading, set_, name):.2f}" for set_ in (BASELINE, s.PRINTED)),
        ]
        for name, out in OUTPUTS.items()
        if out.published
    ]
    return Listing("Table 1, in per cent", ["row", "paper", "fitted set", "printed set"], rows, whole=True)


def _decomposition(reading: Reading) -> Listing:
    rows = []
    for name in _REAL:
        quarter = int(np.abs(result(reading, s.COVID, name)).argmax())
        total, *parts, without = (result(reading, shock, name)[quarter] for shock in (s.COVID, *SHOCKS, s.NO_LOCKDOWN))
        rows.append([name, str(quarter), *(number(100 * x, 3) for x in (total, *parts, total - sum(parts), without))])
    header = ["series", "quarter", "all", "productivity", "housing", "trade", "interaction", "all but productivity"]
    note = "In per cent or points, in the quarter of the largest response. The model is not linear, so shocks interact."
    return Listing("The Covid shock, one part at a time", header, rows, note, whole=True)


def _paths(reading: Reading, figure: int, title: str, scenarios: Sequence[str], outputs: Sequence[str]) -> Chart:
    panels = {
        name: {
            one: figures.Band(np.arange(_QUARTERS), 100 * result(reading, one, name)[:_QUARTERS]) for one in scenarios
        }
        for name in outputs
    }
    draw = partial(figures.bands, panels, "quarter")
    return Chart(f"figure-{figure}", f"Figure {figure}: {title}", "Changes in per cent, or in points for rates.", draw)


def _charts(readings: Readings) -> Iterator[Chart]:
    reading, wider = readings["experiments"], (*_CREDIT, "bank_equity", "investment", "gdp")
    yield _paths(reading, 3, "borrowing caps", (s.LTV, s.DSTI), wider)
    curves = {cap: cast(PolicyReading, readings[cap]).lines() for cap in s.SCHEDULES if cap in readings}
    if curves:
        draw = partial(figures.bands, curves, "cap", "change in mortgages")
        yield Chart("figure-4", "Figure 4: caps and lending", "In the first quarter.", draw)
    yield _paths(reading, 5, "the capital requirement", (s.CAPITAL,), wider)
    yield _paths(reading, 6, "housing demand", (s.HOUSING, s.RULE), wider)
    yield _paths(reading, 7, "Covid", (s.COVID, *SHOCKS), (*_REAL, "mortgages", "mortgage_default"))
