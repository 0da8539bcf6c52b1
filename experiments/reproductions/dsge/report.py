"""Table 1 under both parameter sets, the Covid shock taken apart, and the paper's figures redrawn."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, number
from housecarlo.core.dsge.outputs import OUTPUTS
from housecarlo.core.dsge.parameters import SHOCKS
from housecarlo.experiments.designs.policy.charts import curve_lines
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.reproductions.claims import ResultsByStudy, result
from housecarlo.experiments.reproductions.dsge import studies as s
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

_QUARTERS = 40
_CREDIT = ("house_price", "mortgages", "borrower_housing", "mortgage_default", "mortgage_rate", "corporate_loans")
_REAL = ("investment", "exports", "house_price", "gdp", "inflation", "net_exports", "real_exchange_rate")


def report(by_study: ResultsByStudy, in_full: bool) -> Report:
    if "experiments" not in by_study:
        return Report()
    tables = [_table_1(by_study["experiments"]), _decomposition(by_study["experiments"])]
    return Report(tables=tables, charts=list(_charts(by_study)) if in_full else [])


def _table_1(results: DesignResults) -> ReportTable:
    rows = [
        [
            out.meaning,
            f"{100 * out.published:.1f}",
            *(f"{100 * result(results, set_, name):.2f}" for set_ in (BASELINE, s.PRINTED)),
        ]
        for name, out in OUTPUTS.items()
        if out.published
    ]
    return ReportTable("Table 1, in per cent", ["row", "paper", "fitted set", "printed set"], rows, whole=True)


def _decomposition(results: DesignResults) -> ReportTable:
    rows = []
    for name in _REAL:
        quarter = int(np.abs(result(results, s.COVID, name)).argmax())
        total, *parts, without = (result(results, shock, name)[quarter] for shock in (s.COVID, *SHOCKS, s.NO_LOCKDOWN))
        rows.append([name, str(quarter), *(number(100 * x, 3) for x in (total, *parts, total - sum(parts), without))])
    header = ["series", "quarter", "all", "productivity", "housing", "trade", "interaction", "all but productivity"]
    note = "In per cent or points, in the quarter of the largest response. The model is not linear, so shocks interact."
    return ReportTable("The Covid shock, one part at a time", header, rows, note, whole=True)


def _paths(results: DesignResults, figure: int, title: str, scenarios: Sequence[str], outputs: Sequence[str]) -> Chart:
    panels = {
        results.data.title(name): {
            one: figures.Band(np.arange(_QUARTERS), 100 * result(results, one, name)[:_QUARTERS]) for one in scenarios
        }
        for name in outputs
    }
    draw = partial(figures.bands, panels, "quarter")
    return Chart(f"figure-{figure}", f"Figure {figure}: {title}", "Changes in per cent, or in points for rates.", draw)


def _charts(by_study: ResultsByStudy) -> Iterator[Chart]:
    results, wider = by_study["experiments"], (*_CREDIT, "bank_equity", "investment", "gdp")
    yield _paths(results, 3, "borrowing caps", (s.LTV, s.DSTI), wider)
    curves = {cap: curve_lines(cast(PolicyResults, by_study[cap])) for cap in s.SCHEDULES if cap in by_study}
    if curves:
        draw = partial(figures.bands, curves, "cap", "change in mortgages")
        yield Chart("figure-4", "Figure 4: caps and lending", "In the first quarter.", draw)
    yield _paths(results, 5, "the capital requirement", (s.CAPITAL,), wider)
    yield _paths(results, 6, "housing demand", (s.HOUSING, s.RULE), wider)
    yield _paths(results, 7, "Covid", (s.COVID, *SHOCKS), (*_REAL, "mortgages", "mortgage_default"))
