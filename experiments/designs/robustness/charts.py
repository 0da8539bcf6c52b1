"""The figures of a robustness study."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report, join_names
from housecarlo.experiments.designs.robustness.design import level_name
from housecarlo.experiments.designs.robustness.screening import SIGNIFICANCE
from housecarlo.experiments.results.curves import MOST_PANELS, MOST_SERIES, axis_of, charted, curves, fan, floats
from housecarlo.experiments.results.fan_charts import BOX_CAPTION, FAN_CAPTION

if TYPE_CHECKING:
    from housecarlo.experiments.designs.robustness.results import RobustnessResults

FEW_PERIODS = 12  # that a series also gets box plots for


def robustness_charts(results: "RobustnessResults") -> Report:
    data, found = results.data, Report()
    scalars, series = charted(data.scalars, MOST_PANELS, found), charted(data.series, MOST_SERIES, found)
    table = results.robustness([*scalars, *series])
    for scenario in data.targets:
        rows, where, key = table[table["scenario"] == scenario], data.qualifier(scenario), data.suffix(scenario)
        if scalars:
            draw = partial(_boxes, results, scalars, scenario)
            found.charts.append(
                Chart(f"levels{key}", f"Each output by level of perturbation{where}", BOX_CAPTION, draw)
            )
        if scalars and not data.deterministic:
            caption = "Darker cells have smaller p-values. Holm corrects Welch for the number of tests."
            draw = partial(_scalar_tests, rows[rows["output"].isin(scalars)])
            found.charts.append(Chart(f"tests{key}", f"Tests against the baseline{where}", caption, draw))
        for name in series:
            found.charts += _series_charts(results, rows, name, scenario)
        tested = rows[rows["output"].isin(series)].dropna(subset="welch_p_fdr")
        shifts = (tested["welch_p_fdr"] < SIGNIFICANCE).groupby(tested["output"], sort=False).agg(["sum", "size"])
        if len(shifts):
            moved = [f"{name} ({count:,} of {tests:,} tests)" for name, count, tests in shifts.itertuples() if count]
            found.sentences.append(
                f"Among the series{where}, "
                + (f"means shift in {join_names(moved)}" if moved else "no shift in the mean is detected at any point")
                + ", at a false discovery rate of 5%."
            )
    if len(results.screening.ranking):
        caption = "How many outputs each parameter moves significantly, in regressions over the perturbed runs."
        found.charts.insert(1, Chart("screening", "Screening", caption, partial(_ranking, results.screening.ranking)))
    return found


def _series_charts(results: "RobustnessResults", rows: pd.DataFrame, name: str, scenario: str) -> list[Chart]:
    data, x = results.data, axis_of(results.data, name)
    parts, title = dict(curves(data, rows, name)), data.title(name) + data.qualifier(scenario)
    key = name + data.suffix(scenario)
    fans = {t: {level_name(level): fan(p, x) for level, p in part.groupby("level")} for t, part in parts.items()}
    charts = [Chart(f"fan-{key}", title, FAN_CAPTION, partial(figures.bands, fans, x, data.unit(name)))]
    if np.prod(data.reader.shape(name)) <= FEW_PERIODS:
        charts.append(
            Chart(f"levels-{key}", f"{name}, point by point", BOX_CAPTION, partial(_boxes, results, [name], scenario))
        )
    if not data.deterministic:
        caption = "The tests at each point, corrected for their number (Benjamini-Hochberg). White is undefined."
        charts.append(Chart(f"tests-{key}", f"Tests on {name}", caption, partial(_series_tests, parts, x)))
    return charts


def _boxes(results: "RobustnessResults", names: list[str], scenario: str) -> Figure:
    panels = {}
    for block in results.data.blocks(names):
        for (output, *index), values in zip(block.labels.to_numpy(), block.with_effects()[scenario].T, strict=True):
            title = ", ".join(f"{dim} {label}" for dim, label in zip(block.labels.columns[1:], index, strict=True))
            panels[title or output] = {level_name(level): values[results.level == level] for level in results.levels}
    return figures.box_plots(panels)


def _scalar_tests(rows: pd.DataFrame) -> Figure:
    columns = {}
    for test, label in (("welch_p", "Welch"), ("welch_p_holm", "Holm")):
        for level, part in rows[rows["level"] > 0].groupby("level"):
            columns[f"{label} {level_name(level)}"] = floats(part[test])
    columns["median test"] = floats(rows[rows["level"] == 0]["median_p"])
    return figures.p_value_map(
        list(rows["output"].unique()), np.array(list(columns)), np.array(list(columns.values())).T
    )


def _series_tests(parts: dict[str, pd.DataFrame], x: str) -> Figure:
    lines = {}
    for title, rows in parts.items():
        prefix = f"{title}: " if len(parts) > 1 else ""
        for level, part in rows[rows["level"] > 0].groupby("level"):
            lines[f"{prefix}Welch {level_name(level)}"] = floats(part["welch_p_fdr"])
        lines[f"{prefix}median test"] = floats(part["median_p_fdr"])
    return figures.p_value_map(list(lines), part[x].to_numpy(object), np.array(list(lines.values())), x)


def _ranking(ranking: pd.DataFrame) -> Figure:
    moved = floats(ranking["outputs_moved"])
    panel = {"Outputs moved": {"outputs": figures.Bar(moved, moved * np.nan, moved * np.nan)}}
    return figures.bars(panel, list(ranking["parameter"]), "outputs")
