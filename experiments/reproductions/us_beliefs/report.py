"""The boom under each numerical choice, the fixed points, and the paper's figures redrawn."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, number
from housecarlo.core.us_beliefs.outputs import BOOM
from housecarlo.core.us_beliefs.parameters import FIRST_YEAR
from housecarlo.experiments.reproductions.claims import ResultsByStudy, result
from housecarlo.experiments.reproductions.us_beliefs.studies import (
    DEARER,
    EVERYONE,
    GAINS,
    NO_LEARNING,
    NUMERICS,
    TIGHTER,
)
from housecarlo.experiments.results.vocabulary import built_in_labels
from housecarlo.experiments.study.study_file import BASELINE

Lines = Mapping[str, tuple[str, str]]  # the study and the scenario of each
_LAST_DRAWN = 8  # periods
_RULE = ("a0_high_high", "a0_high_low", "a0_low_high", "a0_low_low", "a1_high", "a1_low")
_ACCURACY = ("r_squared", "den_haan_error", "auctioneer_error", "iterations")


def report(by_study: ResultsByStudy, in_full: bool) -> Report:
    tables = [_booms(by_study)]
    if {"learning", "fixed_point"} <= by_study.keys():
        tables.append(_rules(by_study))
    return Report(tables=tables, charts=list(_charts(by_study)) if in_full else [])


def _booms(by_study: ResultsByStudy) -> ReportTable:
    rows = [
        [
            f"{study.replace('_', ' ')}: {scenario}",
            *(number(x, 4) for x in result(results, scenario, "hpi")[BOOM]),
            *(number(float(result(results, scenario, name)), 3) for name in ("share_owning", "share_young_owning")),
        ]
        for study, results in by_study.items()
        for scenario in results.data.scenarios
    ]
    years = [str(FIRST_YEAR + 2 * period) for period in range(BOOM.start, BOOM.stop)]
    return ReportTable("Prices over those of 1997", ["setting", *years, "owning", "under 35"], rows, whole=True)


def _rules(by_study: ResultsByStudy) -> ReportTable:
    runs = ((by_study["learning"], BASELINE), (by_study["fixed_point"], BASELINE), (by_study["fixed_point"], EVERYONE))
    prices = [name.replace("a0", "mean_price") for name in _RULE[:4]]
    rows = [[name, *(number(float(result(*run, name))) for run in runs)] for name in (*_RULE, *prices, *_ACCURACY)]
    return ReportTable("Forecasting rules", ["", "Table 5", "125,000 households", EVERYONE], rows, whole=True)


def _paths(by_study: ResultsByStudy, name: str, title: str, lines: Lines, outputs: Sequence[str]) -> Chart:
    def line(study: str, scenario: str, output: str) -> figures.Band:
        path = result(by_study[study], scenario, output)[: _LAST_DRAWN + 1]
        return figures.Band(FIRST_YEAR + 2 * np.arange(path.size), path)

    panels = {
        built_in_labels("us_beliefs")[output].capitalize(): {
            label: line(*run, output) for label, run in lines.items() if run[0] in by_study
        }
        for output in outputs
    }
    return Chart(name, title, "The paper's data are not shipped.", partial(figures.bands, panels, "year"))


def _charts(by_study: ResultsByStudy) -> Iterator[Chart]:
    prices, both = ("hpi", "forecast_error"), {study: (study, BASELINE) for study in ("learning", "exogenous")}
    gains = {name: ("learning", name) for name in (NO_LEARNING, *GAINS)} | {"gain 0.508": both["learning"]}
    yield _paths(by_study, "figure-4", "Figures 3 and 4: the gain", gains, prices)
    others = ("owning", "price_to_rent", "leverage", "foreclosures", "consumption")
    yield _paths(by_study, "figure-5", "Figures 5 to 7: two kinds of belief", both, (*prices, *others))
    for figure, policy in ((8, DEARER), (9, TIGHTER)):
        lines = both | {f"{study}, {policy}": (study, policy) for study in both}
        yield _paths(by_study, f"figure-{figure}", f"Figure {figure}: {policy}", lines, prices)
    if "numerics" in by_study:
        lines = {"the paper's settings": both["learning"]} | {name: ("numerics", name) for name in NUMERICS}
        yield _paths(by_study, "numerics", "The boom under other numerical choices", lines, ("hpi",))
