"""The fan charts of a study's series, and the captions that several designs share."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from housecarlo.analysis.reporting import distribution_figures, figures
from housecarlo.analysis.reporting.figures import LONG, Band
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.analysis.summary import moments, quantiles
from housecarlo.core.contract import Floats, Ints
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.curves import (
    MOST_SERIES,
    band,
    drawn_lengths,
    fan,
    has_columns,
    limit_for_charts,
    remaining_lines,
    split_curves,
    x_column,
    x_title,
)
from housecarlo.experiments.results.study_data import StudyData, effect_name

BOX_CAPTION = (
    "Boxes hold the middle half of the runs, with a line at the median; whiskers reach 1.5 boxes beyond. "
    "An event has its chance instead, with a 95% interval."
)
_FAN_CAPTION = "Lines are medians. The darker band holds the middle 50% of the runs, and the lighter one 90%."
_COLUMNS_CAPTION = "Columns are means, and the black lines span the middle 90% of the runs."
_REMAINING_CAPTION = " Some runs end early, so each period is over those that remain, which the last panel counts."
_SINGLES_CAPTION = " Runs swing at different times, which the median hides, so the baseline's first few are drawn too."
_RUNS_LOOKED_AT = 40
_FEWEST_PERIODS = 24
Groups = Callable[[pd.DataFrame], Mapping[str, pd.DataFrame]]  # splits a curve's rows into lines, by their labels


def fan_charts(results: DesignResults) -> Report:
    """Chart each series' quantiles over the runs, and each scenario's mean effect on it."""
    data, report = results.data, Report()
    for name in limit_for_charts(data.series, MOST_SERIES, report):
        singles, lengths = _single_paths(data, name), drawn_lengths(data, name)
        caption = fan_caption(data, name) + _SINGLES_CAPTION * bool(singles)
        report.charts.append(Chart(f"fan-{name}", data.title(name), caption, partial(_draw, results, name, singles)))
        if len(data.scenarios) > 1:
            caption = "The mean difference from the baseline on shared seeds, with its 95% interval at each point."
            title, draw = f"Effect on {data.words[name].label}", partial(_draw_effects, results, name)
            report.charts.append(Chart(f"effect-{name}", title, caption + _REMAINING_CAPTION * bool(lengths), draw))
    return report


def fan_caption(data: StudyData, name: str) -> str:
    if has_columns(data, name):
        return _COLUMNS_CAPTION
    return _FAN_CAPTION + _REMAINING_CAPTION * bool(drawn_lengths(data, name))


def draw_fans(
    data: StudyData, name: str, rows: pd.DataFrame, groups: Groups, lengths: Mapping[str, Ints], singles: list[Band]
) -> Figure:
    """Draw a series from its rows of a table of quantiles: as fans, or as columns if it is over bins or categories."""
    x, curves, labels = (
        x_column(data, name),
        dict(split_curves(data, rows, name)),
        (x_title(data, name), data.words.of_target(name, rows["scenario"].iloc[0]).axis),
    )
    if has_columns(data, name):
        spread = [("q05", "q95")]
        panels = {t: {g: band(own, x, "mean", spread) for g, own in groups(part).items()} for t, part in curves.items()}
        return distribution_figures.columns(panels, *labels)
    panels = {title: {group: fan(own, x) for group, own in groups(part).items()} for title, part in curves.items()}
    return figures.bands(panels, *labels, alike=True, singles=singles, remaining=remaining_lines(data, name, lengths))


def _by_scenario(data: StudyData, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {data.words.scenario(scenario).label: own for scenario, own in rows.groupby("scenario", sort=False)}


def _draw(results: DesignResults, name: str, singles: list[Band]) -> Figure:
    data, lengths = results.data, drawn_lengths(results.data, name)
    by_label = {data.words.scenario(scenario).label: lengths[scenario] for scenario in data.scenarios if lengths}
    return draw_fans(data, name, results.summary([name]), partial(_by_scenario, data), by_label, singles)


def _draw_effects(results: DesignResults, name: str) -> Figure:
    data, x, lengths = results.data, x_column(results.data, name), drawn_lengths(results.data, name)
    panels = {
        title: {label: band(own, x, "difference", [("low", "high")]) for label, own in _by_scenario(data, rows).items()}
        for title, rows in split_curves(data, results.comparison([name]), name)
    }
    named = {f"{title}, {', '.join(lines)}" if len(lines) == 1 else title: lines for title, lines in panels.items()}
    labels = x_title(data, name), data.words[name].change.axis
    if has_columns(data, name):
        return distribution_figures.columns(named, *labels)
    pairs = {data.words.scenario(own).label: lengths[effect_name(own)] for own in data.scenarios[1:] if lengths}
    return figures.bands(named, *labels, alike=True, remaining=remaining_lines(data, name, pairs))


def _single_paths(data: StudyData, name: str) -> list[Band]:
    """Return the baseline's first few paths of a time series, if its runs swing in a way that their median does not."""
    shape, step = data.reader.shape(name), len(data.scenarios)
    if len(shape) > 1 or shape[0] < _FEWEST_PERIODS or has_columns(data, name) or not data.time_dim(name):
        return []
    paths = data.reader.output(name, slice(0, _RUNS_LOOKED_AT * step))[::step]
    paths = paths[np.isfinite(paths).any(axis=1)]
    if len(paths) < 2 or not _swing_apart(paths[:, shape[0] // 2 :]):
        return []
    return [Band(data.axes(name)[0].labels, path) for path in paths[: 2 if shape[0] > LONG else 3]]


def _swing_apart(paths: Floats) -> bool:
    """Return whether paths wander from their median by more than it moves, and more slowly than white noise would."""
    with np.errstate(all="ignore"):
        median = quantiles(paths, [0.5])
        gaps = (paths - median).T
        wander, steps = (moments(moments(own).variance[:, None]).mean[0] for own in (gaps, np.diff(gaps, axis=0)))
        return bool(wander > moments(median.T).variance[0] and steps < wander)
