"""The figures of an ensemble."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.distribution_figures import histograms
from housecarlo.analysis.reporting.estimate_figures import Estimate, estimates, forest
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Chart, Report
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.analysis.summary import chance
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.ensemble.effects import Effect, leading
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.results.curves import MOST_PANELS, limit_for_charts
from housecarlo.experiments.results.fan_charts import fan_charts
from housecarlo.experiments.results.study_data import StudyData

_MOST_ROWS_OF_MAIN = 12
_MOST_IN_A_FOREST = 48
_HOLLOW = " A hollow mark is not clearly different from no change."


def ensemble_charts(results: EnsembleResults, effects: list[Effect]) -> Report:
    """Chart the scenarios' effects, the chances of events, the other scalars' distributions, and the series."""
    data, report = results.data, Report()
    scalars = limit_for_charts(data.leading_scalars, MOST_PANELS, report)
    events, others = ([name for name in scalars if data.words[name].is_event == kind] for kind in (True, False))
    series = fan_charts(results)
    if by_output := leading(data, effects):
        report.charts += [_main_effects(data, by_output), *_forest(data, by_output)]
    elif series.charts:
        report.charts.append(as_main(series.charts.pop(0)))
    elif scalars:
        report.charts.append(as_main(_distributions(data, "main", (others or events)[:MAIN_FINDINGS])))
    if events and others and not (by_output and len(events) == 1):  # which leads the main figure
        report.charts.append(_distributions(data, "chances", events))
    if scalars:
        report.charts.append(_distributions(data, "distributions", others or events))
    report.extend(series)
    return report


def _chances(data: StudyData, name: str) -> dict[str, Estimate]:
    rows = {}
    for scenario, runs in data.by_scenario(data.reader.output(name)).items():
        share, low, high = chance(runs)
        label = data.words.scenario(scenario).opening * (len(data.scenarios) > 1)
        rows[label] = Estimate(share, low, high, PER_CENT.rounded(share))
    return rows


def _distributions(data: StudyData, chart_name: str, names: list[str]) -> Chart:
    """Chart some scalars that are all events, or of which none is."""
    if data.words[names[0]].is_event:
        panels: dict[str, dict[str, Estimate]] = {data.words[name].mean.title: _chances(data, name) for name in names}
        caption = "The share of the runs in which it happens, with Wilson's 95% interval."
        return Chart(chart_name, "Chances", caption, partial(estimates, panels))
    return Chart(
        chart_name, "Each output across runs", "Histograms of the runs.", partial(_draw_histograms, data, names)
    )


def _draw_histograms(data: StudyData, names: list[str]) -> Figure:
    panels: dict[str, dict[str, Floats]] = {}
    for name in names:
        samples = data.by_scenario(data.reader.output(name))
        panels[data.words[name].title] = {data.words.scenario(own).label: values for own, values in samples.items()}
    return histograms(panels)


def _main_effects(data: StudyData, by_output: dict[str, list[Effect]]) -> Chart:
    """Chart the outputs of the main findings: an event's chance in each scenario, and the change in any other."""
    count, panels = (
        int(np.clip(_MOST_ROWS_OF_MAIN // len(data.scenarios), 1, MAIN_FINDINGS)),
        dict[str, dict[str, Estimate]](),
    )
    for name, effects in list(by_output.items())[:count]:
        quantity, change = data.words[name], data.words[name].change
        if quantity.is_event:
            panels[quantity.mean.title] = _chances(data, name)
        else:
            panels[Title(f"{quantity.title}: change", change.unit)] = {
                data.words.scenario(own.scenario).opening: Estimate(
                    own.difference, own.low, own.high, change.unit.value(own.difference), own.is_clear
                )
                for own in effects
            }
    is_hollow = any(not own.is_clear for panel in panels.values() for own in panel.values())
    caption = "Changes are from the baseline." if data.deterministic else "Means over the runs, with 95% intervals."
    return as_main(Chart("main", "What the scenarios do", caption + _HOLLOW * is_hollow, partial(estimates, panels)))


def _forest(data: StudyData, by_output: dict[str, list[Effect]]) -> list[Chart]:
    """Chart the effects as shares of the baseline. An output whose runs take both signs has no such share."""
    rows = {}
    for name, effects in list(by_output.items())[: max(1, _MOST_IN_A_FOREST // (len(data.scenarios) - 1))]:
        mean, values = data.words[name].mean, data.by_scenario(data.reader.output(name))[data.scenarios[0]]
        if all(math.isfinite(own.relative) for own in effects) and not ((values < 0).any() and (values > 0).any()):
            rows[mean.opening] = {
                data.words.scenario(own.scenario).label: Estimate(
                    own.relative,
                    own.low / abs(own.baseline),
                    own.high / abs(own.baseline),
                    mean.unit.in_words(mean.unit.change.value(own.difference)),
                    own.is_clear,
                )
                for own in effects
            }
    caption = (
        "A forest plot of the mean differences on shared seeds, with 95% intervals. Each is also written in its own "
        f"unit. An output whose baseline is 0, or takes both signs, is left out.{_HOLLOW}"
    )
    draw = partial(forest, rows, "change, as a share of the baseline's mean")
    return [Chart("effects", "The effects side by side", caption, draw)] if len(rows) > 1 else []
