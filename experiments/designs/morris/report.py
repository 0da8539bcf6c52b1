"""A Morris study's report, which names the factors that do more than a change of seed does."""

import numpy as np
import pandas as pd

from housecarlo.analysis.inference import findings as rules
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Report, join_names
from housecarlo.experiments.designs.morris.results import MorrisResults
from housecarlo.experiments.results.shared_report import cross_table, drivers_title, sentences_by_output
from housecarlo.experiments.results.study_data import StudyData

LEAST_SEEN = 0.4  # of the variance, which the steps must account for if mu* is to rank the factors
_MOST_IN_BRIEF = 4
_NOTE = "mu* is the mean absolute change in the output, scaled to a move across the factor's whole range."


def build_report(results: MorrisResults, in_full: bool) -> Report:
    """Report on a Morris study. `in_full` adds the figures, which also cover the series."""
    data, report = results.data, Report(title=drivers_title(results.data))
    table = results.morris(data.scalars)
    if data.scalars:
        for scenario, rows in table.groupby("scenario", sort=False):
            cells = {
                (r.output, r.factor): data.words[r.output].mean.unit.spread.value(r.mu_star, 3)
                for r in rows.itertuples()
            }
            report.tables.append(cross_table(data, f"Morris mu*{data.qualifier(scenario)}", cells, _NOTE))
        report.extend(_findings(results, table))
    if groups := [name for at, name in enumerate(results.space.groups) if results.space.column_groups.count(at) > 1]:
        report.warnings.append(
            f"The members of {join_names(groups)} are drawn independently, so the group has no direction, and no mu or "
            "sigma. It has only mu*."
        )
    if in_full:
        from housecarlo.experiments.designs.morris.charts import morris_charts  # imports matplotlib

        report.extend(morris_charts(results, table, _NOTE))
    return report


def _in_brief(data: StudyData, output: Quantity, moving: list[str]) -> str:
    """Name the factors that move an output if they are few. Otherwise the figure beside it does."""
    if len(moving) > _MOST_IN_BRIEF:
        return f"{output.subject} moves with {len(moving)} of the factors."
    return f"{output.subject} moves with {join_names(data.words.factor_phrases(moving))}."


def _findings(results: MorrisResults, table: pd.DataFrame) -> Report:
    """Describe the scalars. Half of the error rate goes to the tests, and half to the intervals."""
    data, report, groups = results.data, Report(), results.space.groups
    evidence = results.evidence(data.leading_scalars)
    moves = rules.are_clear(np.ravel([own.p for own in evidence.values()]), rules.FALSE_RATE / 2)
    wider = rules.stretch(moves.size, rules.FALSE_RATE / 2, max(1, table["trajectories"].min() - 1))
    parts, blind = table[table["factor"].isin(groups)].groupby(["output", "scenario"]), []
    found: dict[str, str | None] = {}
    for ((output, scenario), own), moved in zip(evidence.items(), moves.reshape(len(evidence), -1), strict=True):
        quantity = data.words.in_scenario(output, scenario)
        name, rows = quantity.the, parts.get_group((output, scenario))
        size, margin = rows["mu_star"].to_numpy(), wider * (rows["mu_star_high"] - rows["mu_star"]).to_numpy()
        moving, largest = np.compress(moved, groups).tolist(), rules.leader(groups, size - margin, size + margin)
        if own.seen < LEAST_SEEN:
            blind.append(name)
        is_ranked = largest in moving and len(moving) > 1 and name not in blind
        ranking = f" {data.words.factor(str(largest)).subject} has the largest mu*." if is_ranked else ""
        factors = join_names(data.words.factor_phrases(moving), 12)
        found[name] = f"{quantity.subject} moves with {factors}.{ranking}" if moving else None
        if moving and scenario == data.main_target and len(report.main) < MAIN_FINDINGS:
            report.main.append(_in_brief(data, quantity, moving) + ranking)
    report.sentences += sentences_by_output(found)
    if blind:
        report.warnings.append(
            f"The steps account for little of the variance of {join_names(blind)}, so mu* gives no ranking. Some "
            "effect nearly repeats over half of its factor's range, which is the step. Use other levels, or [sobol]."
        )
    return report
