"""A sweep's report, which gives the PAWN indices and the distribution of each output over the runs."""

import numpy as np

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.report import Report, cross_table, join_names, number
from housecarlo.analysis.sensitivity.given_data import FEWEST_GIVEN_RUNS
from housecarlo.experiments.designs.sweep.results import SweepResults
from housecarlo.experiments.results.shared_report import sentences_by_output, summary_report

MOST_OUTPUTS_SHOWN = 24
FEW_GRID_SEEDS = 5


def build_report(results: SweepResults, in_full: bool) -> Report:
    """Report on a sweep. `in_full` adds the figures."""
    data, report = results.data, Report()
    scalars = data.scalars[:MOST_OUTPUTS_SHOWN]
    if scalars:
        report.extend(_pawn_report(results, scalars))
        report.extend(summary_report(data, results.summary(data.scalars), "run"))
    if in_full:
        from housecarlo.experiments.designs.sweep.charts import sweep_charts  # imports matplotlib

        report.extend(sweep_charts(results, scalars))
    return report


def _pawn_report(results: SweepResults, scalars: list[str]) -> Report:
    """List the PAWN indices, and name the factors on which each output depends."""
    report, table = Report(), results.indices("pawn", scalars)
    if table["pawn"].isna().all():
        return Report(warnings=[f"PAWN and delta indices need {FEWEST_GIVEN_RUNS} runs, and an output that varies."])
    note = "How far fixing the factor shifts the distribution, from 0 to 1. An idle one passes the floor once in 20."
    for scenario, rows in table.groupby("scenario", sort=False):
        qualifier = results.data.qualifier(scenario)
        cells = {(r.output, r.factor): number(r.pawn, 2) for r in rows.itertuples()}
        cells |= {(r.output, "(floor)"): number(r.floor, 2) for r in rows.itertuples()}
        report.tables.append(cross_table(f"PAWN indices{qualifier}", cells, note))
    report.sentences += conclusions(results, results.data.scalars)
    if 0 < results.grid_seeds < FEW_GRID_SEEDS and not results.data.deterministic:
        report.warnings.append(
            "The points of a grid share their seeds, and it takes several to tell an effect from a factor that only "
            f"redraws the noise. Use at least {FEW_GRID_SEEDS} runs, or declare the model deterministic."
        )
    return report


def conclusions(results: SweepResults, scalars: list[str]) -> list[str]:
    """Name the factors on which each output is shown to depend, in the order of the study."""
    tests = {key: p for key, p in results.dependence(scalars).items() if np.isfinite(p).any()}
    clear = are_clear(np.ravel(list(tests.values()))).reshape(len(tests), len(results.drivers))
    seed = "On this one seed, " * (results.grid_seeds == 1 and not results.data.deterministic)
    found = {}
    for (name, scenario), own in zip(tests, clear, strict=True):
        named = [" with ".join(names) for names, is_clear in zip(results.drivers, own, strict=True) if is_clear]
        output = name + results.data.qualifier(scenario)
        found[output] = f"{seed}{output} depends visibly on {join_names(named, 12)}." if named else None
    return sentences_by_output(found, "{} depends visibly on no factor.")
