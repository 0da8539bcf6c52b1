"""A Sobol study's report, which gives the indices, what they mean, and how far they can be trusted."""

import math

import pandas as pd

from housecarlo.analysis.reporting.report import UNDEFINED, Report, ReportTable, cross_table, join_names, pluralise
from housecarlo.cluster.work import Status
from housecarlo.experiments.designs.sobol.results import SobolResults, SobolTables
from housecarlo.experiments.study.factors import NOISE

MOST_SENTENCES = 8
WIDE = 0.2  # an interval wider than this says little
_MEANING = {
    "total_order": ("Total indices", "The share of variance that involves the factor, alone or with others."),
    "first_order": ("First-order indices", "The share of variance that the factor explains alone."),
}


def build_report(results: SobolResults, in_full: bool) -> Report:
    """Report on a Sobol study. `in_full` adds the figures."""
    data, report, tables = results.data, Report(), results.analyse()
    overall = results.overall(tables)
    weighted = " A series' index is the variance-weighted mean over its points." if data.series else ""
    for scenario, rows in overall.groupby("scenario", sort=False):
        qualifier = data.qualifier(scenario)
        for order, (title, meaning) in _MEANING.items():
            cells = {
                (r["output"], r["factor"]): _with_margin(r[order], r[f"{order}_high"]) for r in rows.to_dict("records")
            }
            report.tables.append(
                cross_table(title + qualifier, cells, f"{meaning} ± gives the 95% interval.{weighted}")
            )
        if scenario in data.targets:
            report.sentences += _conclusions(rows.dropna(subset="total_order"), qualifier)
    if len(tables.pairs):
        report.tables.append(_pairs_table(results, tables.pairs))
    report.extend(_precision_report(results, tables))
    report.warnings += _missing_data_warnings(results, tables, overall)
    if in_full:
        from housecarlo.experiments.designs.sobol.charts import sobol_charts  # imports matplotlib

        report.extend(sobol_charts(results, tables))
    return report


def _with_margin(value: float, high: float) -> str:
    """Format an index like "0.31±0.04", given the upper limit of its interval."""
    if math.isnan(value):
        return UNDEFINED
    return f"{round(value, 2) + 0.0:.2f}" + (f"±{high - value:.2f}" if math.isfinite(high) else "")


def _pairs_table(results: SobolResults, pairs: pd.DataFrame) -> ReportTable:
    data = results.data
    largest = pairs[pairs["output"].isin(data.scalars)].sort_values("second_order", ascending=False).head(20)
    cells = [
        [
            r.output + data.qualifier(r.scenario),
            f"{r.factor} with {r.other}",
            _with_margin(r.second_order, r.second_order_high),
        ]
        for r in largest.itertuples()
    ]
    return ReportTable("The largest second-order indices", ["output", "pair", "index"], cells, labels=2)


def _conclusions(rows: pd.DataFrame, qualifier: str) -> list[str]:
    """Say which factors matter most, output by output if there are few, and which matter to none."""
    if rows.empty:
        return []
    outputs = dict(list(rows.groupby("output", sort=False)))
    leaders = {name: part.loc[part["total_order"].idxmax()] for name, part in outputs.items()}
    if len(outputs) <= MOST_SENTENCES:
        sentences = [_describe_output(name + qualifier, part) for name, part in outputs.items()]
    else:
        sentences = []
        for factor in pd.Series([leader["factor"] for leader in leaders.values()]).value_counts().index:
            led = [f"{name} ({r['total_order']:.2f})" for name, r in leaders.items() if r["factor"] == factor]
            subject = "Seed noise" if factor == NOISE else factor
            sentences.append(
                f"{subject} has the largest total index for {len(led)} of {len(outputs)} outputs{qualifier}: "
                f"{join_names(led)}."
            )
    negligible = [
        factor for factor, part in rows.groupby("factor", sort=False) if (part["total_order_high"] < 0.01).all()
    ]
    if negligible:
        sentences.append(f"Under 1% of the variance of any output{qualifier} involves {join_names(negligible)}.")
    return sentences


def _describe_output(name: str, rows: pd.DataFrame) -> str:
    """Name the three largest sources of one output's variance, and any that act largely through interactions."""
    top = rows[rows["total_order"] >= 0.01].sort_values("total_order", ascending=False).head(3)
    shares = [
        f"{'seed noise' if r.factor == NOISE else r.factor} ({_with_margin(r.total_order, r.total_order_high)})"
        for r in top.itertuples()
    ]
    interacting = [r.factor for r in top.itertuples() if r.total_order_low - r.first_order_high > 0.05]
    sentence = f"The variance of {name} comes mostly from {join_names(shares)}, by total index."
    if interacting:
        sentence += f" Much of the effect of {join_names(interacting)} is through interactions."
    return sentence


def _precision_report(results: SobolResults, tables: SobolTables) -> Report:
    """Say whether the intervals reached the target width, or else warn of wide ones. Explain any negative index."""
    report, design, data = Report(), results.design, results.data
    table = results.convergence(tables).dropna(subset="width")
    if design.target_width:  # the search did not aim at the scalars that only the report has
        table = table[~table["output"].isin(data.automatic)]
    names = pd.Series([r.output + data.qualifier(r.scenario) for r in table.itertuples()], table.index, dtype=object)
    if design.target_width and len(table):
        rows = [
            [name, f"{r.width:.3f}", "yes" if r.converged else "no"]
            for name, r in zip(names, table.itertuples(), strict=True)
        ]
        report.tables.append(
            ReportTable(f"Convergence at {design.samples:,} samples", ["output", "widest interval", "converged"], rows)
        )
        unconverged = names[~table["converged"].astype(bool)]
        if len(unconverged):
            report.warnings.append(
                f"These have not converged to a width of {design.target_width:g} at {design.samples:,} samples "
                f"(budget: {design.budget:,} runs): {join_names(unconverged)}."
            )
        else:
            report.sentences.append(
                f"Every output converged to a width of {design.target_width:g}, at {design.samples:,} samples."
            )
    elif (table["width"] > WIDE).any():
        report.warnings.append(
            f"Some intervals are wider than {WIDE:g} for {join_names(names[table['width'] > WIDE], 3)}. "
            "Doubling samples runs only the new rows."
        )
    if (results.overall(tables)["first_order"] < -0.005).any():
        report.warnings.append(
            "A negative index is sampling error around a small true value, and is shown as estimated."
        )
    return report


def _missing_data_warnings(results: SobolResults, tables: SobolTables, overall: pd.DataFrame) -> list[str]:
    """Warn of dropped base rows, of the factors that cause them, and of indices that are undefined."""
    data, warnings, samples = results.data, [], results.design.samples
    status = results.by_row(data.by_point(data.reader.status))
    pending = int((status == Status.PENDING).any(axis=(1, 2)).sum())
    points = tables.points
    lost = points[points["rows"] > 0].groupby("output", sort=False)["dropped"].max() - pending
    failed = int((status == Status.FAILED).any(axis=(1, 2)).sum())
    if failed:
        warnings.append(f"{failed:,} of {pluralise(samples, 'base row')} were dropped because a run in them failed.")
    if more := [f"{name} ({count:,})" for name, count in lost.items() if count > failed]:
        warnings.append(f"Values that are not finite raise the number of dropped base rows for {join_names(more)}.")
    if (failed or more) and (culprits := results.factors_behind_losses()):
        warnings.append(
            f"The failures depend on {join_names(culprits)}, so the indices describe only the values that work."
        )
    defined = overall.groupby(["output", "scenario"], sort=False)["total_order"].count()
    if undefined := [name + data.qualifier(scenario) for (name, scenario), count in defined.items() if not count]:
        warnings.append(
            f"These have no variance, or no complete rows, so their indices are undefined: {join_names(undefined)}."
        )
    return warnings
