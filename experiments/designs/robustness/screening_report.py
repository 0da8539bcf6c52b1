"""The part of a robustness study's report that ranks its parameters."""

import math

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
from housecarlo.experiments.designs.robustness.screening import SIGNIFICANCE, Screening

RUNS_PER_REGRESSOR = 3  # with fewer, estimates are weak


def screening_report(screening: Screening) -> Report:
    """List the ranking, and name the leading parameters that move over twice as many outputs as chance would."""
    report, ranking = Report(), screening.ranking
    if warning := too_few_runs_warning(screening):
        report.warnings.append(warning)
    if ranking.empty:
        return report
    cells = [
        [r.parameter, f"{r.outputs_moved:.1f}", f"{r.significant} of {r.regressions}", number(r.mean_coefficient, 2)]
        for r in ranking.itertuples()
    ]
    by_chance = SIGNIFICANCE * screening.votes
    note = (
        "An output counts as moved by the share of its regressions in which the parameter is significant at 5%. "
        f"By chance alone, a parameter would move about {by_chance:.1f} of the {screening.votes}."
    )
    header = ["parameter", "outputs moved", "significant in", "mean |standardised coefficient|"]
    report.tables.append(ReportTable("Screening regressions", header, cells, note))
    top = ranking[ranking["outputs_moved"] > 2 * by_chance].head(3)
    if leaders := [f"{r.parameter} ({r.outputs_moved:.3g} of {screening.votes})" for r in top.itertuples()]:
        report.sentences.append(f"The parameters that move the most outputs are {join_names(leaders)}.")
    else:
        report.sentences.append("No parameter moves clearly more outputs than chance would.")
    return report


def too_few_runs_warning(screening: Screening) -> str | None:
    """Say how far to extend the study if it has too few runs for its regressors, or return None if it has enough."""
    runs, parameters = screening.successful_runs, len(screening.parameters)
    regressors = parameters + 1  # with the constant
    if runs >= RUNS_PER_REGRESSOR * regressors:
        return None
    levels = len(set(screening.data.design_column("level")) - {0})
    verdict = "too few to regress on" if runs <= regressors else "too few for a firm ranking of"
    return (
        f"{pluralise(runs, 'perturbed run')} are {verdict} {pluralise(parameters, 'parameter')}. "
        f"Extend the study to runs = {math.ceil(RUNS_PER_REGRESSOR * regressors / levels)} or more."
    )
