"""The part of an ensemble's report that describes its responses to shocks."""

import math
from functools import partial

import numpy as np

from housecarlo.analysis.inference.findings import stretch
from housecarlo.analysis.inference.response import response, shape_of
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, interval, number, per_cent, pluralise
from housecarlo.analysis.reporting.units import Unit
from housecarlo.experiments.designs.ensemble.response import PairedPaths, ResponseAnalysis

_MOST_CHARTED = 8


def response_report(analysis: ResponseAnalysis, in_full: bool) -> Report:
    """List each response's mean size, peak and time to recovery. `in_full` adds the figures."""
    report, pairs = Report(warnings=_warnings(analysis)), analysis.paths_after_shock
    if pairs:
        words = analysis.data.words
        cells = [
            [words[series].heading, words.scenario(scenario).label, *_summary_cells(pair, words[series].unit.change)]
            for (series, scenario), pair in pairs.items()
        ]
        header = ["series", "scenario", "from", "mean change", "95% interval", "peak", "relative", "after", "recovery"]
        note = (
            "Against the baseline on the same seeds. The peak is the largest mean difference, which noise inflates "
            "when seeds are few. Recovery is the periods from the shock until it is back within a tenth of that "
            "for good, up to noise. A series of both signs has no relative change."
        )
        report.tables.append(ReportTable("Responses", header, cells, note, labels=2))
    if in_full:
        titles = list(dict.fromkeys(series for series, _ in pairs))
        report.charts += [_response_chart(analysis, series) for series in titles[:_MOST_CHARTED]]
    return report


def _summary_cells(pair: PairedPaths, change: Unit) -> list[str]:
    by_period, mean = response(pair.shocked, pair.control), pair.mean_change()
    periods, pairs = pair.shocked.shape[1], max(2, int(by_period["pairs"].max()))
    margin = stretch(periods, degrees_of_freedom=pairs - 1) * (by_period["high"] - by_period["difference"])
    peak_at, recovered_at = shape_of(by_period["difference"], margin)
    if math.isnan(peak_at):
        peak, relative_peak, recovery = math.nan, math.nan, "n/a"
    else:
        peak, relative_peak = by_period["difference"][int(peak_at)], by_period["relative"][int(peak_at)]
        not_yet = f"over {pluralise(pair.shocked.shape[1] - 1, 'period')}"
        recovery = not_yet if math.isnan(recovered_at) else number(recovered_at)
    return [
        f"{pair.start:,}",
        per_cent(mean["relative"]),
        interval(mean["relative_low"], mean["relative_high"], per_cent),
        change.value(peak),
        per_cent(relative_peak),
        number(peak_at),
        recovery,
    ]


def _warnings(analysis: ResponseAnalysis) -> list[str]:
    at, warnings = analysis.settings.at, []
    for scenario in analysis.data.scenarios[1:]:
        first = analysis.divergence_periods.get(scenario)
        if first is None:
            warnings.append(f"{scenario} never differs from the baseline in the series under [response].")
        elif at is not None and first < at:
            warnings.append(f"{scenario} differs from its control from period {first:,}, before the shock at {at:,}.")
    too_short = dict.fromkeys(
        series for series, scenario in analysis.full_paths if (series, scenario) not in analysis.paths_after_shock
    )
    return warnings + [
        f"{analysis.data.words[series].subject} ends before the shock, so it has no response." for series in too_short
    ]


def _response_chart(analysis: ResponseAnalysis, series: str) -> Chart:
    from housecarlo.analysis.reporting.figures import Band, bands  # imports matplotlib

    panels, words = {}, analysis.data.words
    for (title, scenario), pair in analysis.paths_after_shock.items():
        if title == series:
            by_period = response(pair.shocked, pair.control)
            ranges = [(by_period["q05"], by_period["q95"]), (by_period["low"], by_period["high"])]
            path = Band(np.arange(by_period["low"].size), by_period["difference"], ranges)
            panels[words.scenario(scenario).opening] = {series: path}
    caption = "Less the control. The darker band is the mean's 95% interval; the lighter one holds 90% of the seeds."
    draw = partial(bands, panels, "periods since the shock", words[series].change.axis, alike=True)
    return Chart(f"response-{series}", f"Response of {words[series].label}", caption, draw)
