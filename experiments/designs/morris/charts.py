"""The figures of a Morris study."""

from functools import partial

import pandas as pd

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.designs.morris.results import MorrisResults
from housecarlo.experiments.results.curves import (
    MOST_PANELS,
    MOST_SERIES,
    band,
    bar,
    limit_for_charts,
    split_curves,
    x_column,
    x_title,
)


def morris_charts(results: MorrisResults, scalar_effects: pd.DataFrame, caption: str) -> Report:
    """Chart mu* as bars for the scalars, from their rows of the table `morris`, and as lines along each series."""
    data, report = results.data, Report()
    scalars = limit_for_charts(data.scalars, MOST_PANELS, report)
    series = limit_for_charts(data.series, MOST_SERIES, report)
    series_effects = results.morris(series)
    for scenario in data.targets:
        qualifier, suffix = data.qualifier(scenario), data.suffix(scenario)
        if scalars:
            rows = scalar_effects[(scalar_effects["scenario"] == scenario) & scalar_effects["output"].isin(scalars)]
            panels = {name: {"mu*": bar(part, "mu_star")} for name, part in rows.groupby("output", sort=False)}
            draw = partial(figures.bars, panels, results.factors, "mu*")
            report.charts.append(
                Chart(f"morris{suffix}", f"Elementary effects{qualifier}", f"{caption} Lines are 95% intervals.", draw)
            )
        for name in series:
            x = x_column(data, name)
            lines = {
                title: {factor: band(part, x, "mu_star") for factor, part in curve.groupby("factor", sort=False)}
                for title, curve in split_curves(data, series_effects[series_effects["scenario"] == scenario], name)
            }
            draw = partial(figures.bands, lines, x_title(data, name), "mu*")
            report.charts.append(Chart(f"morris-{name}{suffix}", data.title(name) + qualifier, caption, draw))
    return report
