"""The figures of a Sobol study."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.estimate_figures import bars
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.experiments.designs.sobol.results import SobolResults, SobolTables
from housecarlo.experiments.results.curves import (
    MOST_PANELS,
    MOST_SERIES,
    limit_for_charts,
    split_curves,
    x_column,
    x_title,
)
from housecarlo.experiments.results.index_charts import SHARE, index_bars, index_lines, main_indices

MOST_LINES = 8
MOST_CONVERGENCE_PANELS = 9
_KINDS = {"first_order": "first order", "total_order": "total"}
_TOTAL = Title("total index", PER_CENT)


def sobol_charts(results: SobolResults, tables: SobolTables) -> Report:
    """Chart the indices of each output, the total indices along each series, and their convergence."""
    data, report, overall = results.data, Report(), results.overall(tables).dropna(subset="total_order")
    report.charts += main_indices(data, overall, "total_order")
    series = limit_for_charts(data.series, MOST_SERIES, report)
    shown = limit_for_charts(list(overall["output"].unique()), MOST_PANELS, report)
    for scenario in data.targets:
        rows = overall[(overall["scenario"] == scenario) & overall["output"].isin(shown)]
        if rows.empty:
            continue
        qualifier, suffix, outputs = data.qualifier(scenario), data.suffix(scenario), list(rows["output"].unique())
        caption = (
            "First order is the share of variance that a factor explains alone; total adds its interactions. "
            "Lines are 95% intervals. A series' index is the variance-weighted mean over its points."
        )
        draw = partial(bars, *index_bars(data, rows, _KINDS), SHARE, alike=True)
        report.charts.append(Chart(f"indices{suffix}", f"Sobol indices{qualifier}", caption, draw))

        leading = rows.groupby("factor", sort=False)["total_order"].max().nlargest(MOST_LINES).index
        points = tables.points[(tables.points["scenario"] == scenario) & tables.points["factor"].isin(leading)]
        for name in (name for name in series if name in outputs):
            x = x_column(data, name)
            lines = {
                title: index_lines(data, part, x, "total_order") for title, part in split_curves(data, points, name)
            }
            draw = partial(figures.bands, lines, x_title(data, name), _TOTAL, alike=True)
            caption = "The leading factors' total indices at each point, with 95% intervals. Gaps have no variance."
            report.charts.append(
                Chart(f"indices-{name}{suffix}", f"Indices along {data.words[name].label}{qualifier}", caption, draw)
            )

        caption = "Total indices from the first rows of the sample. They have settled when the lines run flat."
        draw = partial(_draw_convergence, results, outputs[:MOST_CONVERGENCE_PANELS], scenario, list(leading))
        report.charts.append(Chart(f"convergence{suffix}", f"Convergence{qualifier}", caption, draw))
    return report


def _draw_convergence(results: SobolResults, outputs: list[str], scenario: str, factors: list[str]) -> Figure:
    """Draw the total indices from all the base rows, and from the first half, quarter, eighth and sixteenth."""
    samples = results.design.samples
    sizes = [samples >> halvings for halvings in range(4, -1, -1) if samples >> halvings >= min(16, samples)]
    table = pd.concat([results.overall(results.analyse(outputs, size)).assign(samples=size) for size in sizes])
    table = table[(table["scenario"] == scenario) & table["factor"].isin(factors)]
    panels = {
        results.data.title(name): index_lines(results.data, rows, "samples", "total_order")
        for name, rows in table.groupby("output", sort=False)
    }
    return figures.bands(panels, "base samples", _TOTAL, alike=True, log_x=True)
