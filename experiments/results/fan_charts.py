"""The figures of an ensemble."""

from functools import partial

from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.curves import MOST_PANELS, MOST_SERIES, axis_of, band, charted, curves, fan

BOX_CAPTION = "Boxes hold the middle half of the runs, with a line at the median; whiskers reach 1.5 boxes beyond."
FAN_CAPTION = "Lines are medians. The darker band holds the middle 50% of the runs, and the lighter one 90%."


def ensemble_charts(results: DesignResults) -> Report:
    data, found = results.data, Report()
    if scalars := charted(data.scalars, MOST_PANELS, found):
        found.charts.append(
            Chart("distributions", "Each output across runs", BOX_CAPTION, partial(_boxes, results, scalars))
        )
    found.extend(fan_charts(results))
    return found


def fan_charts(results: DesignResults) -> Report:
    data, found = results.data, Report()
    for name in charted(data.series, MOST_SERIES, found):
        found.charts.append(Chart(f"fan-{name}", data.title(name), FAN_CAPTION, partial(_fans, results, name)))
        if len(data.scenarios) > 1:
            caption = "The mean difference from the baseline on shared seeds, with its 95% interval at each point."
            found.charts.append(Chart(f"effect-{name}", f"Effect on {name}", caption, partial(_effects, results, name)))
    return found


def _boxes(results: DesignResults, scalars: list[str]) -> Figure:
    data = results.data
    values = {name: data.by_point(data.reader.output(name)).T for name in scalars}
    return figures.box_plots({name: dict(zip(data.scenarios, v, strict=True)) for name, v in values.items()})


def _fans(results: DesignResults, name: str) -> Figure:
    data, x = results.data, axis_of(results.data, name)
    panels = {
        title: {scenario: fan(part, x) for scenario, part in rows.groupby("scenario", sort=False)}
        for title, rows in curves(data, results.summary([name]), name)
    }
    return figures.bands(panels, x, data.unit(name))


def _effects(results: DesignResults, name: str) -> Figure:
    data, x = results.data, axis_of(results.data, name)
    panels = {
        title: {s: band(part, x, "difference", [("low", "high")]) for s, part in rows.groupby("scenario", sort=False)}
        for title, rows in curves(data, results.comparison([name]), name)
    }
    named = {f"{title}, {', '.join(lines)}" if len(lines) == 1 else title: lines for title, lines in panels.items()}
    return figures.bands(named, x, data.unit(name))
