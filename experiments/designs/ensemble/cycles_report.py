"""The part of an ensemble's report that describes its cycles."""

from functools import partial

from housecarlo.analysis.inference.findings import FALSE_RATE
from housecarlo.analysis.reporting.quantity import Quantity, Title
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, pluralise
from housecarlo.analysis.reporting.units import PER_CENT, PLAIN, Unit
from housecarlo.analysis.timeseries.turning_points import STATISTICS
from housecarlo.core.contract import Floats, Ints
from housecarlo.experiments.designs.ensemble.cycles import CycleAnalysis
from housecarlo.experiments.designs.ensemble.distributions_report import distribution_chart, dominance_report

_MOST_CHARTED = 4


def cycles_report(analysis: CycleAnalysis, in_full: bool, rate: float = FALSE_RATE) -> Report:
    """Summarise the cycles, and compare them between scenarios. `in_full` adds the figures."""
    report = Report(warnings=_warnings(analysis), tables=[_summary_table(analysis)])
    words = analysis.data.words
    if len(table := analysis.comparison()):
        names = [
            f"{words[row.series].label} {row.statistic}s".replace("crashs", "crashes") for row in table.itertuples()
        ]
        tested = [
            Quantity(name, name, _unit(statistic)) for name, statistic in zip(names, table["statistic"], strict=True)
        ]
        report.extend(dominance_report(words, "Cycles, scenario against scenario", tested, table, rate))
    if in_full:
        cycling = [series for series, dated in analysis.dated.items() if dated.has_turning_points]
        for series in cycling[:_MOST_CHARTED]:
            samples = {Title(own, _unit(own)): analysis.samples(series, own) for own in STATISTICS}
            report.charts.append(_turning_points_chart(analysis, series))
            report.charts.append(
                distribution_chart(words, f"cycles-{series}", f"Cycles of {words[series].label}", samples)
            )
    return report


def _unit(statistic: str) -> Unit:
    return PLAIN if statistic == "duration" else PER_CENT


def _summary_table(analysis: CycleAnalysis) -> ReportTable:
    settings = analysis.settings
    cells = [
        [
            analysis.data.words[row.series].named,
            row.statistic + analysis.data.qualifier(row.scenario),
            f"{row.cycles:,}",
            _unit(row.statistic).value(row.mean, 3),
            _unit(row.statistic).spread.value(row.standard_error, 2),
            *(_unit(row.statistic).value(quantile, 3) for quantile in (row.q05, row.median, row.q95)),
        ]
        for row in analysis.summary().itertuples()
    ]
    note = (
        f"From period {settings.burn_in:,}, smoothed over {pluralise(settings.smoothing, 'period')}. "
        f"A turning point is the extreme of {settings.window:,} on each side, and a year has {settings.year:,}. "
    ) + " ".join(f"{name.capitalize()}: {meaning}." for name, meaning in STATISTICS.items())
    header = ["series", "statistic", "count", "mean", "s.e.", "5%", "median", "95%"]
    return ReportTable("Cycles", header, cells, note, labels=2)


def _warnings(analysis: CycleAnalysis) -> list[str]:
    settings, warnings = analysis.settings, []
    for series, dated in analysis.dated.items():
        if not dated.has_turning_points:
            warnings.append(
                f"{analysis.data.words[series].subject} has no turning point: it is flat, or has fewer than the "
                f"{2 * settings.window + settings.smoothing:,} periods in a row, after the burn-in, that one needs."
            )
        elif any((run.smoothed <= 0).any() for run in dated.runs):
            subject = analysis.data.words[series].subject
            warnings.append(f"{subject} is not always above 0, so only its turning points and durations hold.")
    return warnings


def _turning_points_chart(analysis: CycleAnalysis, series: str) -> Chart:
    """Chart the first seed's smoothed path in each scenario, with its peaks and troughs marked."""
    from housecarlo.analysis.reporting.figures import marked_paths  # imports matplotlib

    data = analysis.data
    panels: dict[str, tuple[Floats, dict[str, Ints]]] = {
        data.words.in_scenario(series, scenario).title: (
            run.smoothed,
            {"peak": run.times[run.is_peak], "trough": run.times[~run.is_peak]},
        )
        for scenario, run in zip(data.scenarios[:_MOST_CHARTED], analysis.dated[series].runs, strict=False)
    }
    name = analysis.dated[series].output
    dates, axis = data.dates(name), data.axes(name)[0]
    x_label = "period" if dates is None else axis.title
    draw = partial(marked_paths, panels, x_label, analysis.settings.burn_in, dates)
    return Chart(
        f"turning-points-{series}", f"Turning points of {data.words[series].label}", "The first seed, smoothed.", draw
    )
