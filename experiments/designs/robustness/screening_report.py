"""The part of a robustness study's report that ranks its parameters."""

import math

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
from housecarlo.experiments.designs.robustness.screening import SIGNIFICANCE, Screening

RUNS_PER_REGRESSOR = 3  # with fewer, estimates are weak


def screening_report(screening: Screening) -> Report:
    """List the ranking, and name the parameters whose effect stands out among all the regressions."""
    report, ranking, words = Report(), screening.ranking, screening.data.words
    if warning := too_few_runs_warning(screening):
        report.warnings.append(warning)
    if ranking.empty:
        return report
    cells = [
        [
            words[r.parameter].named,
            f"{r.outputs_moved:.1f}",
            f"{r.significant} of {r.regressions}",
            number(r.mean_coefficient, 2),
        ]
        for r in ranking.itertuples()
    ]
    by_chance = SIGNIFICANCE * screening.votes
    note = (
        "An output counts as moved by the share of its regressions in which the parameter is significant at 5%. "
        f"By chance alone, a parameter would move about {by_chance:.1f} of the {screening.votes}."
    )
    header = ["parameter", "outputs moved", "significant in", "mean |standardised coefficient|"]
    report.tables.append(ReportTable("Screening regressions", header, cells, note))
    if moving := [
        f"{words[name].label} ({count} of {screening.votes})" for name, count in screening.clearly_moved.items()
    ]:
        report.sentences.append(f"These parameters clearly move some outputs: {join_names(moving, 12)}.")
    else:
        report.sentences.append("No parameter clearly moves any output.")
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
