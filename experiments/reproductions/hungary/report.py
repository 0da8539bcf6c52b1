"""Our errors beside the paper's, the tables behind the sensitivity claims, and the paper's figures redrawn."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis.reporting import distribution_figures, estimate_figures, figures
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, number, per_cent
from housecarlo.core.hungary.facts import REGIONS
from housecarlo.experiments.designs.emulated_sobol.results import EmulatedSobolResults
from housecarlo.experiments.designs.robustness.results import RobustnessResults
from housecarlo.experiments.reproductions.claims import ResultsByStudy, bar_of, mean_of
from housecarlo.experiments.reproductions.hungary import measures as m
from housecarlo.experiments.reproductions.hungary import sensitivity as s
from housecarlo.experiments.reproductions.hungary.published import OVER_TIME, TABLES
from housecarlo.experiments.reproductions.hungary.studies import CASES, CREDIT, FACTORS
from housecarlo.experiments.results.base import DesignResults

_CASE_NAMES = {CREDIT: "credit"} | {name: name for name in CASES}
_HIGHLIGHTED = ("new_loans", "loan_share", "transactions", "new_build_transactions")


def report(by_study: ResultsByStudy, in_full: bool) -> Report:
    found = Report()
    for study, make_table, make_charts in (
        ("country", _errors, _fit_charts),
        ("cycles", _cycles, _cycle_charts),
        ("robustness", _screening, _box_plots),
        ("sobol", _importance, _index_charts),
    ):
        if study in by_study:
            found.tables.append(make_table(by_study[study]))
            if in_full:
                found.charts += make_charts(by_study[study])
    return found


def _errors(results: DesignResults) -> ReportTable:
    measured = [(name, "", m.our_error(results, name)) for name in OVER_TIME]
    without = m.our_error(results, "regional_transactions", less="land_purchases")
    measured.insert(-1, ("regional_transactions", ", without the builder's", without))
    rows = [
        [
            f"{TABLES[name].where}: {TABLES[name].what}{detail}",
            *(per_cent(value, False) for value in (*ours[:2], m.papers_error(name), m.naive_error(name))),
            "fitted" if TABLES[name].fitted else "independent",
        ]
        for name, detail, ours in measured
    ]
    header = ["series", "ours", "s.e.", "the paper's", "naive", "evidence"]
    note = (
        "Relative errors of the mean over runs, from 2018Q2 on. The naive forecast copies the data of 2018Q1 forward."
    )
    return ReportTable("Mean absolute error against the data", header, rows, note)


def _lines(results: DesignResults, name: str, *region: int) -> dict[str, figures.Band]:
    data, model = (np.transpose(values)[region] for values in (TABLES[name].data, TABLES[name].model))
    ours = bar_of([m.level(results, name, (quarter, *region)) for quarter in range(len(data))])
    years = 2018 + np.arange(len(data)) / 4
    return {
        "ours": figures.Band(years, ours.value, [(ours.low, ours.high)]),
        "data": figures.Band(years, data),
        "the paper's model": figures.Band(years, model),
        "naive": figures.Band(years, np.full(len(data), data[0])),
    }


def _fit_charts(results: DesignResults) -> Iterator[Chart]:
    national = {TABLES[name].what: _lines(results, name) for name in _HIGHLIGHTED}
    yield Chart("national", "Tables 7, 8 and 11", "", partial(figures.bands, national, "year"))
    for name in ("regional_price", "regional_transactions"):
        panels = {region.name: _lines(results, name, r) for r, region in enumerate(REGIONS)}
        yield Chart(name, f"{TABLES[name].where}: {TABLES[name].what}", "", partial(figures.bands, panels, "year"))


def _cycles(results: DesignResults) -> ReportTable:
    rows = [
        [name, *(number(mean_of(m.cycle_strength(results, case, years)).value, 2) for years in m.CYCLE_YEARS.values())]
        for case, name in _CASE_NAMES.items()
    ]
    note = "The s.d. of the log price's cycles of each length, from its periodogram."
    return ReportTable("Cycles in the sample model", ["case", *m.CYCLE_YEARS], rows, note)


def _cycle_charts(results: DesignResults) -> Iterator[Chart]:
    kinds = {
        length: bar_of([mean_of(m.cycle_strength(results, case, years)) for case in _CASE_NAMES])
        for length, years in m.CYCLE_YEARS.items()
    }
    draw = partial(estimate_figures.bars, {"Cycles": kinds}, list(_CASE_NAMES.values()), "s.d. of log price")
    yield Chart("figure-3", "Figure 3: cycles", "", draw)


def _screening(results: DesignResults) -> ReportTable:
    counts = s.significant_counts(cast(RobustnessResults, results))
    rows = [
        [str(name), FACTORS.get(str(name), {}).get("group", ""), str(rank), str(count)]
        for rank, (name, count) in enumerate(counts.items(), 1)
        if rank <= 12 or name in FACTORS
    ]
    note = "Our twelve highest, and the paper's twelve."
    return ReportTable(
        "Screening", ["parameter", "the paper's group", "rank", "significant, of 29"], rows, note, labels=2
    )


def _box_plots(results: DesignResults) -> Iterator[Chart]:
    levels = cast(RobustnessResults, results).level
    panels = {
        TABLES[name].what: {f"±{x:.0%}": m.runs_of(results, name)[levels == x].mean(axis=1) for x in np.unique(levels)}
        for name in _HIGHLIGHTED
    }
    yield Chart(
        "figure-7",
        "Figure 7: robustness",
        "Each run's mean over the quarters.",
        partial(distribution_figures.box_plots, panels),
    )


def _importance(results: DesignResults) -> ReportTable:
    indices = s.indices(cast(EmulatedSobolResults, results))
    rows = [
        [str(variable), *(" / ".join(f"{index:.2f}" for index in pair[~np.isnan(pair)]) for pair in own.to_numpy())]
        for variable, own in indices.groupby("variable", sort=False)
    ]
    note = "First-order / total, each a mean over the quarters. Noise is the share that the seed causes."
    return ReportTable("Sobol indices", ["output", *indices.index.unique("factor")], rows, note)


def _index_charts(results: DesignResults) -> Iterator[Chart]:
    indices = s.indices(cast(EmulatedSobolResults, results))
    panels = {
        results.data.words.factor(str(factor)).opening: {
            order: estimate_figures.Bar(*[own[order].to_numpy()] * 3) for order in own
        }
        for factor, own in indices.groupby("factor", sort=False)
    }
    names = [results.data.title(name) for name in indices.index.unique("variable")]
    caption = "Means over the quarters. The store `sobol.zarr` has each quarter's intervals."
    yield Chart("figure-8", "Figure 8: Sobol indices", caption, partial(estimate_figures.bars, panels, names, "index"))
