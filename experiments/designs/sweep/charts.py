"""The figures of a sweep."""

from functools import partial
from typing import Any

from numpy.typing import NDArray

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.designs.sweep.results import SweepResults
from housecarlo.experiments.results.curves import MOST_PANELS
from housecarlo.experiments.results.fan_charts import fan_charts
from housecarlo.experiments.study.study_file import BASELINE

MOST_POINTS_DRAWN = 20_000
_FEW_FACTORS = 4  # the scatters of this many can be the main figure, if there are no indices
_CAPTION = "Each dot is a run. The line joins the means of slices of the factor."


def sweep_charts(results: SweepResults, scalars: list[str]) -> Report:
    """Chart each of `scalars` against every factor as scatter plots, and the series as fan charts."""
    data, report = results.data, Report()
    inputs: dict[str, NDArray[Any]] = {
        data.words[name].title: data.input(name)[:MOST_POINTS_DRAWN] for name in data.study.factor_names[:MOST_PANELS]
    }
    for block in data.blocks(scalars):
        for scenario in data.targets:
            for name, values in zip(block.labels["output"], block.with_effects()[scenario].T, strict=True):
                y_label = (data.words[name] if scenario == BASELINE else data.words[name].change).axis
                draw = partial(figures.scatters, inputs, values[:MOST_POINTS_DRAWN], y_label)
                title = data.title(name) + data.qualifier(scenario)
                report.charts.append(Chart(f"sweep-{name}{data.suffix(scenario)}", title, _CAPTION, draw))
    if report.charts and len(inputs) <= _FEW_FACTORS:
        report.charts[0] = as_main(report.charts[0])
    report.extend(fan_charts(results))
    return report
