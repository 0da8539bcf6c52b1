"""The fan charts of a study's series, and the captions that several designs share."""

from functools import partial

from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.curves import MOST_SERIES, band, fan, limit_for_charts, split_curves, x_column

BOX_CAPTION = "Boxes hold the middle half of the runs, with a line at the median; whiskers reach 1.5 boxes beyond."
FAN_CAPTION = "Lines are medians. The darker band holds the middle 50% of the runs, and the lighter one 90%."


def fan_charts(results: DesignResults) -> Report:
    """Chart each series' quantiles over the runs, and each scenario's mean effect on it."""
    data, report = results.data, Report()
    for name in limit_for_charts(data.series, MOST_SERIES, report):
        report.charts.append(Chart(f"fan-{name}", data.title(name), FAN_CAPTION, partial(_draw_fans, results, name)))
        if len(data.scenarios) > 1:
            caption = "The mean difference from the baseline on shared seeds, with its 95% interval at each point."
            draw = partial(_draw_effects, results, name)
            report.charts.append(Chart(f"effect-{name}", f"Effect on {name}", caption, draw))
    return report


def _draw_fans(results: DesignResults, name: str) -> Figure:
    data, x = results.data, x_column(results.data, name)
    panels = {
        title: {scenario: fan(part, x) for scenario, part in rows.groupby("scenario", sort=False)}
        for title, rows in split_curves(data, results.summary([name]), name)
    }
    return figures.bands(panels, x, data.unit(name))


def _draw_effects(results: DesignResults, name: str) -> Figure:
    data, x = results.data, x_column(results.data, name)
    panels = {
        title: {s: band(part, x, "difference", [("low", "high")]) for s, part in rows.groupby("scenario", sort=False)}
        for title, rows in split_curves(data, results.comparison([name]), name)
    }
    named = {f"{title}, {', '.join(lines)}" if len(lines) == 1 else title: lines for title, lines in panels.items()}
    return figures.bands(named, x, data.unit(name))
