"""A Sobol study's report, which gives the indices, what they mean, and how far they can be trusted."""

import math

import pandas as pd

from housecarlo.analysis.reporting.report import UNDEFINED, Report, ReportTable, cross_table, join_names, pluralise
from housecarlo.cluster.work import Status
from housecarlo.experiments.designs.sobol.findings import OutputFindings, findings_of, has_exact_totals
from housecarlo.experiments.designs.sobol.results import SobolResults, SobolTables
from housecarlo.experiments.study.factors import NOISE

MOST_SENTENCES = 8
_MOST_NAMED = 5  # factors with their indices, in one sentence
_DOUBLING = "Doubling samples runs only the new rows."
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
    report.extend(_conclusions(results, findings_of(results, overall)))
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


def _conclusions(results: SobolResults, findings: list[OutputFindings]) -> Report:
    """Say which factors matter, output by output if there are few, and which matter to none."""
    report, index = Report(), "total" if has_exact_totals(results) else "first-order"
    for scenario in results.data.targets:
        own, qualifier = [one for one in findings if one.scenario == scenario], results.data.qualifier(scenario)
        if len(own) <= MOST_SENTENCES:
            report.sentences += [_describe_output(one.output + qualifier, one, index) for one in own]
        else:
            report.sentences += _describe_factors(results.factors, own, qualifier)
        if own and (idle := [name for name in own[0].negligible if all(name in one.negligible for one in own)]):
            report.sentences.append(
                f"Under 1% of the variance of any output{qualifier} involves {join_names(idle)}, unless through an "
                f"event too rare for {results.design.samples:,} samples to show."
            )
    has_doubts = any(set(results.factors) - {NOISE, *one.moving, *one.negligible} for one in findings)
    if has_doubts and not has_exact_totals(results):
        report.warnings.append(
            "In a chaotic model any change of a factor redraws the noise, which gives it a total index like that "
            "of the seed. So the sentences name only the factors that are shown to do more."
        )
    return report


def _describe_output(name: str, found: OutputFindings, index: str) -> str:
    """Name the factors that move one output, in the order of the study, with whatever more is clear."""

    def with_share(factor: str) -> str:
        share, margin = found.shares[factor]
        return f"{_subject(factor)} ({_with_margin(share, share + margin)})"

    moving = [factor for factor in found.moving if factor not in found.negligible]
    if not moving:
        sentences = [f"No factor is seen to move {name}."]
    elif len(moving) > _MOST_NAMED:
        sentences = [f"{name} depends on {len(moving)} factors: {join_names(moving, 20)}."]
    else:
        sentences = [f"{name} depends on {join_names(map(with_share, moving))}, by {index} index."]
    if found.mostly:
        sources = map(with_share if found.mostly == [NOISE] else str, found.mostly)
        sentences.append(f"The variance of {name} comes mostly from {join_names(sources)}.")
    if found.largest and found.mostly != [found.largest]:
        sentences.append(f"{found.largest} has the largest {index} index.")
    elif len(moving) > 1 and not found.largest:
        sentences.append("Widened so that all hold at once, the intervals overlap, so no factor is clearly first.")
    if found.interacting:
        sentences.append(f"Some of the effect of {join_names(found.interacting)} is through interactions.")
    return " ".join(sentences)


def _subject(factor: str) -> str:
    return "seed noise" if factor == NOISE else factor


def _describe_factors(factors: list[str], findings: list[OutputFindings], qualifier: str) -> list[str]:
    """Say how many of a study's many outputs each factor moves, and of which it explains most."""
    sentences = []
    for factor in factors:
        moved = [one.output for one in findings if factor in one.moving and factor not in one.negligible]
        led = [one.output for one in findings if one.mostly == [factor]]
        if moved:
            sentences.append(f"{factor} moves {len(moved)} of {len(findings)} outputs{qualifier}: {join_names(moved)}.")
        if led:
            sentences.append(f"The variance of {join_names(led)}{qualifier} comes mostly from {_subject(factor)}.")
    return sentences or [f"No factor is seen to move any of the {len(findings)} outputs{qualifier}."]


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
            + ("More samples would narrow them." if results.data.metadata.imported else _DOUBLING)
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
