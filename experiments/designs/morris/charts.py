"""The figures of a Morris study."""

from functools import partial

import pandas as pd

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.estimate_figures import Bar, bars
from housecarlo.analysis.reporting.quantity import Title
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
from housecarlo.experiments.results.study_data import StudyData


def morris_charts(results: MorrisResults, scalar_effects: pd.DataFrame, caption: str) -> Report:
    """Chart mu* as bars for the scalars, from their rows of the table `morris`, and as lines along each series."""
    data, report = results.data, Report()
    scalars = limit_for_charts(data.leading_scalars, MOST_PANELS, report)
    series = limit_for_charts(data.series, MOST_SERIES, report)
    series_effects, names = results.morris(series), [data.words.factor(name).opening for name in results.factors]
    if scalars:
        first = scalar_effects[scalar_effects["output"].isin(scalars[: max(1, min(3, 12 // len(names)))])]
        draw = partial(bars, _panels(data, first[first["scenario"] == data.main_target]), names, "mu*")
        title = f"How far each factor moves it{data.qualifier(data.main_target)}"
        report.charts.append(as_main(Chart("main", title, f"{caption} Lines are 95% intervals.", draw)))
    for scenario in data.targets:
        qualifier, suffix = data.qualifier(scenario), data.suffix(scenario)
        if scalars:
            rows = scalar_effects[(scalar_effects["scenario"] == scenario) & scalar_effects["output"].isin(scalars)]
            draw = partial(bars, _panels(data, rows), names, "mu*")
            report.charts.append(
                Chart(f"morris{suffix}", f"Elementary effects{qualifier}", f"{caption} Lines are 95% intervals.", draw)
            )
        for name in series:
            x = x_column(data, name)
            lines = {
                title: {
                    data.words.factor(factor).label: band(part, x, "mu_star")
                    for factor, part in curve.groupby("factor", sort=False)
                }
                for title, curve in split_curves(data, series_effects[series_effects["scenario"] == scenario], name)
            }
            draw = partial(
                figures.bands, lines, x_title(data, name), Title("mu*", data.words[name].unit.spread), alike=True
            )
            report.charts.append(Chart(f"morris-{name}{suffix}", data.title(name) + qualifier, caption, draw))
    return report


def _panels(data: StudyData, rows: pd.DataFrame) -> dict[str, dict[str, Bar]]:
    return {
        Title(data.words[name].title, data.words[name].mean.unit.spread): {"mu*": bar(part, "mu_star")}
        for name, part in sorted(rows.groupby("output"), key=lambda own: data.leading_scalars.index(own[0]))
    }
