"""The figures of a robustness study."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.distribution_figures import box_plots
from housecarlo.analysis.reporting.estimate_figures import Bar, Estimate, bars, estimates
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import Chart, Report, join_names, label_text
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.robustness.design import level_name
from housecarlo.experiments.designs.robustness.directions import Pushes
from housecarlo.experiments.designs.robustness.results import RobustnessResults
from housecarlo.experiments.designs.robustness.screening import RATE_A_KIND
from housecarlo.experiments.results.curves import (
    MOST_PANELS,
    MOST_SERIES,
    drawn_lengths,
    floats,
    limit_for_charts,
    split_curves,
    x_column,
    x_title,
)
from housecarlo.experiments.results.fan_charts import BOX_CAPTION, draw_fans, fan_caption
from housecarlo.experiments.results.study_data import StudyData

FEW_PERIODS = 12  # a series with no more points than this also gets box plots
_MOST_IN_MAIN = 6


def robustness_charts(results: RobustnessResults, pushes: Pushes) -> Report:
    """Chart which way parameters push, the outputs at each level and their tests. Say which series' means shift."""
    data, report = results.data, Report(charts=_direction_charts(results.data, pushes))
    scalars = limit_for_charts(data.leading_scalars, MOST_PANELS, report)
    series = limit_for_charts(data.series, MOST_SERIES, report)
    table = results.robustness([*scalars, *series])
    for scenario in data.targets:
        rows, qualifier, suffix = table[table["scenario"] == scenario], data.qualifier(scenario), data.suffix(scenario)
        if scalars:
            draw = partial(_draw_boxes, results, scalars, scenario)
            report.charts.append(
                Chart(f"levels{suffix}", f"Each output by level of perturbation{qualifier}", BOX_CAPTION, draw)
            )
        if scalars and not data.deterministic:
            caption = "Darker cells have smaller p-values. Holm corrects Welch for the number of tests."
            draw = partial(_draw_scalar_tests, data, rows[rows["output"].isin(scalars)])
            report.charts.append(Chart(f"tests{suffix}", f"Tests against the baseline{qualifier}", caption, draw))
        for name in series:
            report.charts += _series_charts(results, rows, name, scenario)
        tested = rows[rows["output"].isin(series)].dropna(subset="welch_p_fdr")
        shifts = (
            (tested["welch_p_fdr"] < RATE_A_KIND / max(1, len(series) * len(data.targets)))
            .groupby(tested["output"], sort=False)
            .agg(["sum", "size"])
        )
        if len(shifts):
            moved = [
                f"{data.words[name].label} ({count:,} of {tests:,} tests)"
                for name, count, tests in shifts.itertuples()
                if count
            ]
            report.sentences.append(
                f"Among the series{qualifier}, "
                + (f"means shift in {join_names(moved)}" if moved else "no shift in the mean is detected at any point")
                + "."
            )
    if len(results.screening.ranking):
        caption = "How many outputs each parameter moves significantly, in regressions over the perturbed runs."
        draw = partial(_draw_ranking, data, results.screening.ranking)
        report.charts.append(Chart("screening", "Screening", caption, draw))
    return report


def _direction_charts(data: StudyData, pushes: Pushes) -> list[Chart]:
    """Chart the parameters with the largest pushes: on the first outputs for the main figure, and then on more."""

    def panels(outputs: int, parameters: int) -> dict[str, dict[str, Estimate]]:
        found: dict[str, dict[str, Estimate]] = {}
        for key, own in list(pushes.items())[:outputs]:
            change = data.words.in_scenario(*key).change
            largest = sorted(own.items(), key=lambda item: -abs(item[1].change))[:parameters]
            found[change.title] = {
                data.title(name): Estimate(*push[:3], change.unit.value(push.change, 2), push.is_clear)
                for name, push in largest
            }
        return found

    caption = "When one parameter is a tenth higher, with 95% intervals. A hollow mark is not clearly different from 0."
    title, count = "Which way each parameter pushes", max(map(len, pushes.values()), default=0)
    charts = [as_main(Chart("main", title, caption, partial(estimates, panels(2, _MOST_IN_MAIN))))] if pushes else []
    if len(pushes) > 2 or count > _MOST_IN_MAIN:
        charts.append(Chart("directions", f"{title}, in full", caption, partial(estimates, panels(8, 16))))
    return charts


def _by_level(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {level_name(level): own for level, own in rows.groupby("level")}


def _series_charts(results: RobustnessResults, rows: pd.DataFrame, name: str, scenario: str) -> list[Chart]:
    """Chart one series by level as fans, as box plots if it is short, and as a map of its p-values."""
    data, x = results.data, x_column(results.data, name)
    parts, title = dict(split_curves(data, rows, name)), data.title(name) + data.qualifier(scenario)
    stem, lengths, x_label = name + data.suffix(scenario), drawn_lengths(data, name), x_title(data, name)
    by_level = {level_name(level): lengths[scenario][results.level == level] for level in results.levels if lengths}
    draw = partial(draw_fans, data, name, rows, _by_level, by_level, [])
    charts = [Chart(f"fan-{stem}", title, fan_caption(data, name), draw)]
    if np.prod(data.reader.shape(name)) <= FEW_PERIODS:
        draw = partial(_draw_boxes, results, [name], scenario)
        charts.append(Chart(f"levels-{stem}", f"{data.title(name)}, point by point", BOX_CAPTION, draw))
    if not data.deterministic:
        caption = "The tests at each point, corrected for their number (Benjamini-Hochberg). White is undefined."
        charts.append(
            Chart(
                f"tests-{stem}",
                f"Tests on {data.words[name].label}",
                caption,
                partial(_draw_series_tests, parts, x, x_label),
            )
        )
    return charts


def _draw_boxes(results: RobustnessResults, names: list[str], scenario: str) -> Figure:
    panels: dict[str, dict[str, Floats]] = {}
    for block in results.data.blocks(names):
        for (output, *labels), values in zip(block.labels.to_numpy(), block.with_effects()[scenario].T, strict=True):
            dims = [axis.long_name or results.data.dim_column(axis.name) for axis in results.data.axes(output)]
            title = ", ".join(f"{dim} {label_text(label)}" for dim, label in zip(dims, labels, strict=True))
            quantity = results.data.words.in_scenario(output, scenario)
            panels[Title(title, quantity.unit) if title else quantity.title] = {
                level_name(level): values[results.level == level] for level in results.levels
            }
    return box_plots(panels)


def _draw_scalar_tests(data: StudyData, rows: pd.DataFrame) -> Figure:
    columns = {}
    for test, label in (("welch_p", "Welch"), ("welch_p_holm", "Holm")):
        for level, part in rows[rows["level"] > 0].groupby("level"):
            columns[f"{label} {level_name(level)}"] = floats(part[test])
    columns["median test"] = floats(rows[rows["level"] == 0]["median_p"])
    return figures.p_value_map(
        [data.title(name) for name in rows["output"].unique()],
        np.array(list(columns)),
        np.array(list(columns.values())).T,
    )


def _draw_series_tests(parts: dict[str, pd.DataFrame], x: str, x_label: str) -> Figure:
    lines = {}
    for title, rows in parts.items():
        prefix = f"{title}: " if len(parts) > 1 else ""
        for level, part in rows[rows["level"] > 0].groupby("level"):
            lines[f"{prefix}Welch {level_name(level)}"] = floats(part["welch_p_fdr"])
        lines[f"{prefix}median test"] = floats(part["median_p_fdr"])
    return figures.p_value_map(list(lines), part[x].to_numpy(object), np.array(list(lines.values())), x_label)


def _draw_ranking(data: StudyData, ranking: pd.DataFrame) -> Figure:
    moved = floats(ranking["outputs_moved"])
    panel = {"Outputs moved": {"outputs": Bar(moved, moved * np.nan, moved * np.nan)}}
    return bars(panel, [data.title(name) for name in ranking["parameter"]], "outputs")
