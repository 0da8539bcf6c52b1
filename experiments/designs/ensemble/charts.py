"""The figures of an ensemble."""

from functools import partial

from matplotlib.figure import Figure

from housecarlo.analysis.reporting import figures
from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.results.curves import MOST_PANELS, limit_for_charts
from housecarlo.experiments.results.fan_charts import BOX_CAPTION, fan_charts
from housecarlo.experiments.results.study_data import StudyData


def ensemble_charts(results: EnsembleResults) -> Report:
    """Chart the scalar outputs as box plots, and the series as fan charts."""
    data, report = results.data, Report()
    if scalars := limit_for_charts(data.scalars, MOST_PANELS, report):
        draw = partial(_draw_boxes, data, scalars)
        report.charts.append(Chart("distributions", "Each output across runs", BOX_CAPTION, draw))
    report.extend(fan_charts(results))
    return report


def _draw_boxes(data: StudyData, scalars: list[str]) -> Figure:
    return figures.box_plots({name: data.by_scenario(data.reader.output(name)) for name in scalars})
