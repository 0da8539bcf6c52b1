"""The thesis's figures redrawn, and the statistics that its studies ask for."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, number
from housecarlo.core.denmark.parameters import BURN_IN
from housecarlo.experiments.designs.ensemble.cycles_report import cycles_report
from housecarlo.experiments.designs.ensemble.response_report import response_report
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.designs.equilibrium.report import build_report as equilibrium_report
from housecarlo.experiments.designs.equilibrium.results import EquilibriumResults
from housecarlo.experiments.reproductions.claims import Claim, ResultsByStudy
from housecarlo.experiments.reproductions.denmark.claims import PAIRS
from housecarlo.experiments.reproductions.denmark.measures import smoothed
from housecarlo.experiments.reproductions.denmark.studies import ORDERED
from housecarlo.experiments.results.base import DesignResults


def report(by_study: ResultsByStudy, in_full: bool) -> Report:
    found = Report(tables=[_both_presets(by_study)])
    if in_full and "benchmark" in by_study:
        found.charts.append(_benchmark(by_study["benchmark"]))
    for study, where in (
        ("shocks", "Section 6"),
        ("equilibrium", "Section 7, with no burn-in"),
        ("equilibrium_after_burn_in", "Section 7, after a burn-in"),
        ("limits", "Section 8"),
        (f"limits_{ORDERED}", f"Section 8, preset {ORDERED}"),
    ):
        if study in by_study:
            own = _analysis_report(by_study[study], in_full)
            found.tables += [replace(table, title=f"{where}. {table.title}") for table in own.tables]
            found.charts += [replace(c, name=f"{study}-{c.name}", title=f"{where}. {c.title}") for c in own.charts]
    return found


def _both_presets(by_study: ResultsByStudy) -> ReportTable:
    def cell(claim: Claim) -> str:
        score = claim.scored(by_study)
        return "" if score["measured"] is None else f"{number(score['measured'], 3)}, {score['verdict']}"

    rows = [[default.name, str(default.published), cell(default), cell(ordered)] for default, ordered in PAIRS]
    return ReportTable(
        f"The default beside the preset {ORDERED}", ["claim", "published", "default", ORDERED], rows, whole=True
    )


def _analysis_report(results: DesignResults, in_full: bool) -> Report:
    """Report only the analysis that a study was run for: its responses, its cycles or its tests of equilibrium."""
    if isinstance(results, EnsembleResults) and results.response:
        return response_report(results.response, in_full)
    if isinstance(results, EnsembleResults) and results.cycles:
        return cycles_report(results.cycles, in_full)
    return equilibrium_report(cast(EquilibriumResults, results), in_full)


def _benchmark(results: DesignResults) -> Chart:
    paths = {
        name: smoothed(results, name)[0, BURN_IN:]
        for name in ("hpi", "voluntary_listings", "time_on_market", "leverage")
    }
    panels = {
        results.data.title(name): {"": figures.Band(BURN_IN + np.arange(path.size), path)}
        for name, path in paths.items()
    }
    return Chart(
        "figure-5", "Figure 5: the benchmark", "The first seed, smoothed.", partial(figures.bands, panels, "period")
    )
