"""A Morris study's report, which ranks the factors by mu* against the effect of a change of seed."""

import pandas as pd

from housecarlo.analysis.reporting.report import Report, cross_table, join_names, number
from housecarlo.experiments.designs.morris.results import MorrisResults
from housecarlo.experiments.study.factors import NOISE

MOST_SENTENCES = 8
_NOTE = "mu* is the mean absolute change in the output, scaled to a move across the factor's whole range."


def build_report(results: MorrisResults, in_full: bool) -> Report:
    """Report on a Morris study. `in_full` adds the figures, which also cover the series."""
    data, report = results.data, Report()
    table = results.morris(data.scalars)
    if data.scalars:
        for scenario, rows in table.groupby("scenario", sort=False):
            qualifier = data.qualifier(scenario)
            cells = {(r.output, r.factor): number(r.mu_star, 3) for r in rows.itertuples()}
            report.tables.append(cross_table(f"Morris mu*{qualifier}", cells, _NOTE))
            if scenario in data.targets:
                for name, part in list(rows.groupby("output", sort=False))[:MOST_SENTENCES]:
                    report.sentences.append(_describe_output(name + qualifier, part, results.varies_seed))
    if in_full:
        from housecarlo.experiments.designs.morris.charts import morris_charts  # imports matplotlib

        report.extend(morris_charts(results, table, _NOTE))
    return report


def _describe_output(name: str, rows: pd.DataFrame, varies_seed: bool) -> str:
    """Name the factors whose mu* exceeds the upper limit for the seed's, or 0 if the seed is not a factor."""
    floor = 0.0
    if varies_seed:
        is_noise = rows["factor"] == NOISE
        floor, rows = rows["mu_star_high"][is_noise].max(), rows[~is_noise]
    above = rows[rows["mu_star"] > floor].sort_values("mu_star", ascending=False)
    beyond = " by more than a change of seed does" if floor > 0 else ""
    if above.empty:
        return f"No factor is seen to move {name}{beyond}."
    return f"These move {name}{beyond}, the strongest first: {join_names(above['factor'])}."
