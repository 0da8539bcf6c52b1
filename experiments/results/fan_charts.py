"""The fan charts of a study's series, and the captions that several designs share."""

from functools import partial

from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.curves import (
    MOST_SERIES,
    band,
    drawn_lengths,
    fan,
    limit_for_charts,
    remaining_lines,
    split_curves,
    x_column,
    x_title,
)
from housecarlo.experiments.results.study_data import effect_name

BOX_CAPTION = "Boxes hold the middle half of the runs, with a line at the median; whiskers reach 1.5 boxes beyond."
FAN_CAPTION = "Lines are medians. The darker band holds the middle 50% of the runs, and the lighter one 90%."
REMAINING_CAPTION = " Some runs end early, so each period is over those that remain, which the last panel counts."


def fan_charts(results: DesignResults) -> Report:
    """Chart each series' quantiles over the runs, and each scenario's mean effect on it."""
    data, report = results.data, Report()
    for name in limit_for_charts(data.series, MOST_SERIES, report):
        ending = REMAINING_CAPTION if drawn_lengths(data, name) else ""
        draw = partial(_draw_fans, results, name)
        report.charts.append(Chart(f"fan-{name}", data.title(name), FAN_CAPTION + ending, draw))
        if len(data.scenarios) > 1:
            caption = "The mean difference from the baseline on shared seeds, with its 95% interval at each point."
            draw = partial(_draw_effects, results, name)
            report.charts.append(Chart(f"effect-{name}", f"Effect on {name}", caption + ending, draw))
    return report


def _draw_fans(results: DesignResults, name: str) -> Figure:
    data, x = results.data, x_column(results.data, name)
    panels = {
        title: {scenario: fan(part, x) for scenario, part in rows.groupby("scenario", sort=False)}
        for title, rows in split_curves(data, results.summary([name]), name)
    }
    lengths = {scenario: own for scenario, own in drawn_lengths(data, name).items() if scenario in data.scenarios}
    return figures.bands(panels, x_title(data, name), data.unit(name), remaining=remaining_lines(data, name, lengths))


def _draw_effects(results: DesignResults, name: str) -> Figure:
    data, x = results.data, x_column(results.data, name)
    panels = {
        title: {s: band(part, x, "difference", [("low", "high")]) for s, part in rows.groupby("scenario", sort=False)}
        for title, rows in split_curves(data, results.comparison([name]), name)
    }
    named = {f"{title}, {', '.join(lines)}" if len(lines) == 1 else title: lines for title, lines in panels.items()}
    lengths = drawn_lengths(data, name)
    pairs = {scenario: lengths[effect_name(scenario)] for scenario in data.scenarios[1:] if lengths}
    return figures.bands(named, x_title(data, name), data.unit(name), remaining=remaining_lines(data, name, pairs))
