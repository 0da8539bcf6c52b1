"""An equilibrium study's report, which says whether stationarity or ergodicity is rejected."""

from functools import partial

import numpy as np

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, p_value, pluralise
from housecarlo.analysis.timeseries.equilibrium import combined
from housecarlo.experiments.designs.equilibrium.results import EquilibriumResults

_SIGNIFICANCE = 0.05
_MOST_CHARTS = 6
_MEANING = {
    "stationarity": "its windows stay on one side of their mean for too long, or not long enough",
    "ergodicity": "the long run differs from the short ones, as it does if the burn-in is too short",
}


def build_report(results: EquilibriumResults, in_full: bool) -> Report:
    """Report on an equilibrium study. `in_full` adds the figures."""
    report = Report(title=f"Whether {results.data.words.model} settles into a statistical equilibrium")
    if results.short_series or not results.series:
        report.warnings.append(
            f"No long run has given {join_names(results.short_series) or 'a series'} with a value for each of its "
            f"periods, so there is nothing to test. A series must have one value for each of `{results.design.length}`."
        )
    if results.samples:
        report.extend(_tests_report(results))
    if in_full:
        report.charts += _charts(results)
    return report


def _tests_report(results: EquilibriumResults) -> Report:
    """List each test with its repeats combined by Stouffer's method, and explain each rejection."""
    report, design, tests, cells = Report(), results.design, results.tests(), []
    groups = list(tests.groupby(["series", "scenario", "moment", "test"], sort=False))
    every_p = np.array(
        [combined(rows["z"].to_numpy(float), two_sided=key[-1] == "stationarity")[1] for key, rows in groups]
    )
    for ((series, scenario, moment, test), rows), combined_p, is_rejected in zip(
        groups, every_p, are_clear(every_p), strict=True
    ):
        name, p = results.data.words.in_scenario(series, scenario).label, rows["p"].dropna()
        rejected, means = int((p < _SIGNIFICANCE).sum()), rows[["long_run_mean", "short_runs_mean"]].mean()
        cells.append(
            [
                name,
                str(moment),
                test,
                p_value(combined_p),
                f"{rejected} of {p.size}",
                *map(results.data.words[series].unit.value if moment == 1 else number, means),
            ]
        )
        if p.empty:
            report.warnings.append(f"{name} could not be tested for {test}: it does not vary, or runs are missing.")
        elif is_rejected:
            report.sentences.append(f"{test.capitalize()} of {name}, moment {moment}, is rejected: {_MEANING[test]}.")
    if tests["p"].notna().any() and not report.sentences:
        report.sentences.append("Neither stationarity nor ergodicity is rejected. That does not prove either.")
    header = ["series", "moment", "test", "combined p" if design.repeats > 1 else "p", "rejected at 5%"]
    note = (
        f"{pluralise(design.windows, 'window')} of {pluralise(design.window, 'period')}, against as many short runs, "
        f"after a burn-in of {design.burn_in:,}. In equilibrium, one test in twenty rejects by chance, "
        "which the sentences allow for."
    )
    if design.repeats > 1:
        note += " Repeats are combined by Stouffer's method."
    report.tables.append(ReportTable("Runs tests", [*header, "long run", "short runs"], cells, note, labels=3))
    return report


def _charts(results: EquilibriumResults) -> list[Chart]:
    """Chart the first repeat's moments, in the long run's windows beside those in the short runs."""
    from housecarlo.analysis.reporting.canvas import as_main  # imports matplotlib
    from housecarlo.analysis.reporting.figures import Band, bands

    caption = "In equilibrium the windows wander no more than independent draws, and both lines look alike."
    charts, first_repeat = [], [sample for sample in results.samples if sample.repeat == 0]
    for position, sample in enumerate(first_repeat[:_MOST_CHARTS], 1):
        x = np.arange(sample.long_run.size)
        lines = {"windows of the long run": Band(x, sample.long_run), "short runs": Band(x, sample.short_runs)}
        title = f"{results.data.words.in_scenario(sample.series, sample.scenario).opening}, moment {sample.moment}"
        charts.append(Chart(f"equilibrium-{position}", title, caption, partial(bands, {"": lines}, "window, or seed")))
    return [*map(as_main, charts[:1]), *charts[1:]]
