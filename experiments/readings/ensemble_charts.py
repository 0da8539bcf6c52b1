"""The figures of an ensemble."""

from functools import partial

from matplotlib.figure import Figure

from housecarlo.analysis import figures
from housecarlo.analysis.findings import Chart, Findings
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.curves import MOST_PANELS, MOST_SERIES, axis_of, band, charted, curves, fan

BOX_CAPTION = "Boxes hold the middle half of the runs, with a line at the median; whiskers reach 1.5 boxes beyond."
FAN_CAPTION = "Lines are medians. The darker band holds the middle 50% of the runs, and the lighter one 90%."


def ensemble_charts(reading: Reading) -> Findings:
    stored, found = reading.stored, Findings()
    if scalars := charted(stored.scalars, MOST_PANELS, found):
        found.charts.append(
            Chart("distributions", "Each output across runs", BOX_CAPTION, partial(_boxes, reading, scalars))
        )
    found.extend(fan_charts(reading))
    return found


def fan_charts(reading: Reading) -> Findings:
    stored, found = reading.stored, Findings()
    for name in charted(stored.series, MOST_SERIES, found):
        found.charts.append(Chart(f"fan-{name}", stored.title(name), FAN_CAPTION, partial(_fans, reading, name)))
        if len(stored.scenarios) > 1:
            caption = "The mean difference from the baseline on shared seeds, with its 95% interval at each point."
            found.charts.append(Chart(f"effect-{name}", f"Effect on {name}", caption, partial(_effects, reading, name)))
    return found


def _boxes(reading: Reading, scalars: list[str]) -> Figure:
    stored = reading.stored
    values = {name: stored.by_point(stored.reader.output(name)).T for name in scalars}
    return figures.box_plots({name: dict(zip(stored.scenarios, v, strict=True)) for name, v in values.items()})


def _fans(reading: Reading, name: str) -> Figure:
    stored, x = reading.stored, axis_of(reading.stored, name)
    panels = {
        title: {scenario: fan(part, x) for scenario, part in rows.groupby("scenario", sort=False)}
        for title, rows in curves(stored, reading.summary([name]), name)
    }
    return figures.bands(panels, x, stored.unit(name))


def _effects(reading: Reading, name: str) -> Figure:
    stored, x = reading.stored, axis_of(reading.stored, name)
    panels = {
        title: {s: band(part, x, "difference", [("low", "high")]) for s, part in rows.groupby("scenario", sort=False)}
        for title, rows in curves(stored, reading.comparison([name]), name)
    }
    named = {f"{title}, {', '.join(lines)}" if len(lines) == 1 else title: lines for title, lines in panels.items()}
    return figures.bands(named, x, stored.unit(name))
