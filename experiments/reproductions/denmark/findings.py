"""The thesis's figures redrawn, and the statistics that its studies ask for."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis import figures
from housecarlo.analysis.findings import Chart, Findings
from housecarlo.core.denmark.parameters import BURN_IN
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.ensemble import EnsembleReading
from housecarlo.experiments.reproductions.claims import Readings
from housecarlo.experiments.reproductions.denmark.measures import smoothed


def findings(readings: Readings, in_full: bool) -> Findings:
    found = Findings()
    if in_full and "benchmark" in readings:
        found.charts.append(_benchmark(readings["benchmark"]))
    for study, analysis, where in (
        ("shocks", "response", "Section 6"),
        ("equilibrium", None, "Section 7, with no burn-in"),
        ("equilibrium_after_burn_in", None, "Section 7, after a burn-in"),
        ("limits", "cycles", "Section 8"),
    ):
        if study in readings:
            reading = readings[study]
            own = (cast(EnsembleReading, reading).analyses[analysis] if analysis else reading).findings(in_full)
            found.listings += [replace(listing, title=f"{where}. {listing.title}") for listing in own.listings]
            found.charts += [replace(c, name=f"{study}-{c.name}", title=f"{where}. {c.title}") for c in own.charts]
    return found


def _benchmark(reading: Reading) -> Chart:
    paths = {
        name: smoothed(reading, name)[0, BURN_IN:]
        for name in ("hpi", "voluntary_listings", "time_on_market", "leverage")
    }
    panels = {name: {"": figures.Band(BURN_IN + np.arange(path.size), path)} for name, path in paths.items()}
    return Chart(
        "figure-5", "Figure 5: the benchmark", "The first seed, smoothed.", partial(figures.bands, panels, "period")
    )
