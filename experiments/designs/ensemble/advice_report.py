"""The part of an ensemble's report that advises on the number of seeds and the burn-in."""

import pandas as pd

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names
from housecarlo.experiments.designs.ensemble.advice import AdviceAnalysis


def advice_report(analysis: AdviceAnalysis) -> Report:
    """List the advice in two tables. Sentences and warnings are added only if the study has `[advice]`."""
    report = _seeds_report(analysis)
    report.extend(_burn_in_report(analysis))
    return report


def _seeds_report(analysis: AdviceAnalysis) -> Report:
    data, table = analysis.data, analysis.seeds()
    cells = [
        [
            data.words.in_scenario(row.output, row.scenario).heading,
            data.words[row.output].mean.unit.spread.value(row.half_width, 2),
            data.words[row.output].mean.unit.spread.value(row.sd, 3),
            *("cannot tell" if pd.isna(seeds) else f"{seeds:,}" for seeds in (row.seeds, row.seeds_at_most)),
        ]
        for row in table[table["runs"] > 1].itertuples()
    ]
    if not cells:
        if data.study.advice and len(table):
            return Report(warnings=["Advice on seeds needs at least two successful runs."])
        return Report()
    note = (
        f"For a 95% interval of that half-width, which is {100 * analysis.settings.precision:g}% of the baseline's "
        "mean unless [advice] gives it. The last column allows for the error in the s.d., if the output is normal, "
        "or is 0 or 1. An output that never varied may yet do so rarely."
    )
    header = ["mean of", "to within", "s.d.", "seeds", "at most"]
    return Report(tables=[ReportTable("How many seeds", header, cells, note)])


def _burn_in_report(analysis: AdviceAnalysis) -> Report:
    table = analysis.burn_ins().dropna(subset="burn_in")
    if table.empty:
        return Report()
    cells = [
        [
            analysis.data.words[row.series].named,
            f"{row.periods:,}",
            f"{row.burn_in:,}" if row.settled else "not settled",
        ]
        for row in table.itertuples()
    ]
    note = (
        "By MSER-5, on the baseline's mean over seeds. More seeds show a smaller transient, and so a longer one. "
        "A series that has not settled by the middle of the run needs a longer run, or has a trend. "
        "One that wanders can seem settled: [equilibrium] tests for that. Series of under 50 values are left out."
    )
    if least := analysis.least_burn_in:
        note += f" This model needs at least {least:,} periods, whatever its mean shows."
    report = Report(tables=[ReportTable("How long a burn-in", ["series", "periods", "discard"], cells, note)])
    if analysis.data.study.advice:
        if table["settled"].all():
            report.sentences.append(f"A burn-in of {table['burn_in'].max():,} periods covers the series listed.")
        else:
            unsettled = table["series"][~table["settled"]]
            report.sentences.append(
                f"Not settled by the middle of the run: {join_names(analysis.data.words.labels(unsettled))}."
            )
    return report
