"""The figures that come from an emulator: indices, main effects and surfaces."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures, response_figures
from housecarlo.analysis.reporting.estimate_figures import bars
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.experiments.results.curves import (
    MOST_PANELS,
    MOST_SERIES,
    band,
    limit_for_charts,
    split_curves,
    x_column,
    x_title,
)
from housecarlo.experiments.results.emulation.indices import IndexTables
from housecarlo.experiments.results.emulation.responses import main_effects, surfaces
from housecarlo.experiments.results.emulation.results import EmulatedResults
from housecarlo.experiments.results.index_charts import SHARE, index_bars, index_lines, main_indices

MOST_LINES = 8
_BARS = {"first_order": "first order", "mean_total_order": "total, on the mean", "shapley": "Shapley"}
_TOTAL = "mean_total_order"
_MAIN_EFFECTS = (
    "The mean at each value of one factor, over the other factors and the seeds, with a pointwise 95% band. "
    "A flat line means no effect alone, though the factor may still act with others."
)
_SURFACES = (
    "The emulator's mean over the two factors that interact most or, if none do much, the two with most effect alone."
)


def emulator_charts(results: EmulatedResults, tables: IndexTables, overall: pd.DataFrame) -> Report:
    """Chart the indices in `overall`, each scalar's main effects and strongest pair, and the totals along series."""
    data, report = results.data, Report()
    if len(results.emulators.runs.factors) > 1:
        report.charts += main_indices(data, overall, _TOTAL)
    defined = overall.groupby(["output", "scenario"])["first_order"].transform("count") > 0
    shown = limit_for_charts(list(overall["output"][defined].unique()), MOST_PANELS, report)
    for scenario in data.targets:
        rows = overall[defined & (overall["scenario"] == scenario) & overall["output"].isin(shown)]
        if rows.empty:
            continue
        qualifier, suffix, outputs = data.qualifier(scenario), data.suffix(scenario), list(rows["output"].unique())
        caption = "Shares of the whole variance, with 95% intervals that allow for the emulator's error."
        draw = partial(bars, *index_bars(data, rows, _BARS), SHARE, alike=True)
        report.charts.append(Chart(f"indices{suffix}", f"Sobol indices{qualifier}", caption, draw))
        scalars = [name for name in outputs if name in data.scalars]
        for name in scalars:
            draw = partial(_draw_main_effects, results, name, scenario)
            title = f"Main effects on {data.words[name].mean.label}{qualifier}"
            report.charts.append(Chart(f"effects-{name}{suffix}", title, _MAIN_EFFECTS, draw))
        if scalars and len(results.emulators.runs.inputs) > 1:
            draw = partial(_draw_surfaces, results, scalars, scenario)
            report.charts.append(Chart(f"surfaces{suffix}", f"The strongest pairs{qualifier}", _SURFACES, draw))
        leading = rows.groupby("factor", sort=False)[_TOTAL].max().dropna().nlargest(MOST_LINES).index
        points = tables.points[(tables.points["scenario"] == scenario) & tables.points["factor"].isin(leading)]
        for name in [name for name in outputs if name in data.series][:MOST_SERIES]:
            x = x_column(data, name)
            lines = {title: index_lines(data, part, x, _TOTAL) for title, part in split_curves(data, points, name)}
            draw = partial(figures.bands, lines, x_title(data, name), Title("total effect", PER_CENT), alike=True)
            caption = "The leading factors' total effects on the mean, with 95% intervals. Gaps have no variance."
            title = f"Indices along {data.words[name].label}{qualifier}"
            report.charts.append(Chart(f"indices-{name}{suffix}", title, caption, draw))
    return report


def _draw_main_effects(results: EmulatedResults, name: str, scenario: str) -> Figure:
    """Draw the factors in the study's order or, if there are too many, those whose curves move most."""
    table = main_effects(results.emulators, [name])
    by_factor = table[table["scenario"] == scenario].groupby("factor", sort=False)
    widest = (by_factor["mean"].max() - by_factor["mean"].min()).nlargest(MOST_PANELS).index
    words, limits = results.data.words, [("low", "high")]
    curves: dict[str, figures.Band] = {
        words[factor].title: band(rows, "value", "mean", limits) for factor, rows in by_factor if factor in widest
    }
    return response_figures.curves(curves, words.in_scenario(name, scenario).mean.axis)


def _draw_surfaces(results: EmulatedResults, names: list[str], scenario: str) -> Figure:
    table, panels = surfaces(results.emulators, names), dict[str, response_figures.Surface]()
    for name, rows in table[table["scenario"] == scenario].groupby("output", sort=False):
        factor, other = (results.data.words[own].title for own in rows.iloc[0][["factor", "other"]])
        x, y = (rows[column].to_numpy(object) for column in ("value", "other_value"))
        panels[results.data.words.in_scenario(name, scenario).mean.title] = response_figures.Surface(
            factor, other, x, y, rows["mean"].to_numpy(float)
        )
    return response_figures.surfaces(panels)
