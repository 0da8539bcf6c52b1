"""A sweep's report, which gives the PAWN and Sobol indices, and the distribution of each output over the runs."""

from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Report, number
from housecarlo.analysis.sensitivity.given_data import FEWEST_GIVEN_RUNS
from housecarlo.experiments.designs.sweep.findings import SweepFindings
from housecarlo.experiments.designs.sweep.results import SweepResults
from housecarlo.experiments.results.emulation.discovery_report import discovery_report
from housecarlo.experiments.results.emulation.report import emulator_report
from housecarlo.experiments.results.shared_report import cross_table, drivers_title, summary_report

MOST_OUTPUTS_SHOWN = 24
MOST_POINTS_EMULATED = 10_000


def build_report(results: SweepResults, in_full: bool) -> Report:
    """Report on a sweep. `in_full` adds the figures."""
    data, report = results.data, Report(title=drivers_title(results.data))
    scalars = data.scalars[:MOST_OUTPUTS_SHOWN]
    if scalars:
        report.extend(_pawn_report(results, scalars))
        report.extend(summary_report(data, results.summary(data.scalars), "run"))
        dependence = list(report.sentences)
        report.extend(discovery_report(results, in_full))
        report.main = [*report.main, *dependence][:MAIN_FINDINGS] if report.main else []
        report.extend(_sobol_report(results, scalars, in_full))
    if in_full:
        from housecarlo.experiments.designs.sweep.charts import sweep_charts  # imports matplotlib

        report.extend(sweep_charts(results, scalars))
    return report


def _sobol_report(results: SweepResults, scalars: list[str], in_full: bool) -> Report:
    """Show an emulator's indices, unless there are so many points that a report should not wait for them."""
    if results.obstacle:
        return Report(warnings=[f"There are no Sobol indices: {results.obstacle}."])
    if len(results.emulators.runs.sample.x) > MOST_POINTS_EMULATED:
        return Report(warnings=["With this many points, Sobol indices take a while. Export the table sobol for them."])
    return emulator_report(results, results.analyse(scalars), in_full)


def _pawn_report(results: SweepResults, scalars: list[str]) -> Report:
    """List the PAWN indices, and name the factors on which each output depends."""
    report, table = Report(), results.indices("pawn", scalars)
    if table["pawn"].isna().all():
        return Report(warnings=[f"PAWN and delta indices need {FEWEST_GIVEN_RUNS} runs, and an output that varies."])
    note = (
        "How far fixing the factor shifts the distribution, from 0 to 1. An idle one that was drawn independently "
        "passes the floor once in 20."
    )
    for scenario, rows in table.groupby("scenario", sort=False):
        qualifier = results.data.qualifier(scenario)
        cells = {(r.output, r.factor): number(r.pawn, 2) for r in rows.itertuples()}
        cells |= {(r.output, "(floor)"): number(r.floor, 2) for r in rows.itertuples()}
        report.tables.append(cross_table(results.data, f"PAWN indices{qualifier}", cells, note))
    findings = SweepFindings(results.data)
    report.sentences += findings.sentences()
    report.warnings += findings.warnings()
    return report
