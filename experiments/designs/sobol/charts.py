"""The figures of a Sobol study."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.results.curves import MOST_PANELS, MOST_SERIES, axis_of, band, bar, charted, curves

if TYPE_CHECKING:
    from housecarlo.experiments.designs.sobol.results import SobolResults, SobolTables

MOST_LINES = 8
MOST_CONVERGENCE_PANELS = 9
_INTERVAL = [("total_order_low", "total_order_high")]


def sobol_charts(results: "SobolResults", analysis: "SobolTables") -> Report:
    data, found, overall = results.data, Report(), results.overall(analysis).dropna(subset="total_order")
    series = charted(data.series, MOST_SERIES, found)
    shown = charted(list(overall["output"].unique()), MOST_PANELS, found)
    for scenario in data.targets:
        rows = overall[(overall["scenario"] == scenario) & overall["output"].isin(shown)]
        if rows.empty:
            continue
        where, key, outputs = data.qualifier(scenario), data.suffix(scenario), list(rows["output"].unique())
        panels = {
            name: {"first order": bar(part, "first_order"), "total": bar(part, "total_order")}
            for name, part in rows.groupby("output", sort=False)
        }
        caption = (
            "First order is the share of variance that a factor explains alone; total adds its interactions. "
            "Lines are 95% intervals. A series' index is the variance-weighted mean over its points."
        )
        draw = partial(figures.bars, panels, results.factors, "share of variance")
        found.charts.append(Chart(f"indices{key}", f"Sobol indices{where}", caption, draw))

        leading = rows.groupby("factor", sort=False)["total_order"].max().nlargest(MOST_LINES).index
        points = analysis.points[(analysis.points["scenario"] == scenario) & analysis.points["factor"].isin(leading)]
        for name in (name for name in series if name in outputs):
            x = axis_of(data, name)
            lines = {title: _by_factor(part, x) for title, part in curves(data, points, name)}
            draw = partial(figures.bands, lines, x, "total index")
            caption = "The leading factors' total indices at each point, with 95% intervals. Gaps have no variance."
            found.charts.append(
                Chart(f"indices-{name}{key}", f"Indices along {data.title(name)}{where}", caption, draw)
            )

        caption = "Total indices from the first rows of the sample. They have settled when the lines run flat."
        draw = partial(_convergence, results, outputs[:MOST_CONVERGENCE_PANELS], scenario, list(leading))
        found.charts.append(Chart(f"convergence{key}", f"Convergence{where}", caption, draw))
    return found


def _by_factor(rows: pd.DataFrame, x: str) -> dict[str, figures.Band]:
    return {factor: band(part, x, "total_order", _INTERVAL) for factor, part in rows.groupby("factor", sort=False)}


def _convergence(results: "SobolResults", outputs: list[str], scenario: str, factors: list[str]) -> Figure:
    samples = results.design.samples
    sizes = [samples >> halvings for halvings in range(4, -1, -1) if samples >> halvings >= min(16, samples)]
    table = pd.concat([results.overall(results.analyse(outputs, size)).assign(samples=size) for size in sizes])
    table = table[(table["scenario"] == scenario) & table["factor"].isin(factors)]
    panels = {name: _by_factor(rows, "samples") for name, rows in table.groupby("output", sort=False)}
    return figures.bands(panels, "base samples", "total index", log_x=True)
