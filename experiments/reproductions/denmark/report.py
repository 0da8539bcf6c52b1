"""The thesis's figures redrawn, and the statistics that its studies ask for."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.core.denmark.parameters import BURN_IN
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.reproductions.claims import ResultsByStudy
from housecarlo.experiments.reproductions.denmark.measures import smoothed
from housecarlo.experiments.results.base import DesignResults


def report(by_study: ResultsByStudy, in_full: bool) -> Report:
    found = Report()
    if in_full and "benchmark" in by_study:
        found.charts.append(_benchmark(by_study["benchmark"]))
    for study, analysis, where in (
        ("shocks", "response", "Section 6"),
        ("equilibrium", None, "Section 7, with no burn-in"),
        ("equilibrium_after_burn_in", None, "Section 7, after a burn-in"),
        ("limits", "cycles", "Section 8"),
    ):
        if study in by_study:
            results = by_study[study]
            own = (cast(EnsembleResults, results).analyses[analysis] if analysis else results).report(in_full)
            found.tables += [replace(listing, title=f"{where}. {listing.title}") for listing in own.tables]
            found.charts += [replace(c, name=f"{study}-{c.name}", title=f"{where}. {c.title}") for c in own.charts]
    return found


def _benchmark(results: DesignResults) -> Chart:
    paths = {
        name: smoothed(results, name)[0, BURN_IN:]
        for name in ("hpi", "voluntary_listings", "time_on_market", "leverage")
    }
    panels = {name: {"": figures.Band(BURN_IN + np.arange(path.size), path)} for name, path in paths.items()}
    return Chart(
        "figure-5", "Figure 5: the benchmark", "The first seed, smoothed.", partial(figures.bands, panels, "period")
    )
