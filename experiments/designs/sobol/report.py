"""A Sobol study's report, which gives the indices, what they mean, and how far they can be trusted."""

import pandas as pd

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, pluralise
from housecarlo.cluster.work import Status
from housecarlo.experiments.designs.sobol.findings import findings_of, has_exact_totals, with_margin
from housecarlo.experiments.designs.sobol.results import SobolResults, SobolTables
from housecarlo.experiments.results.convergence import precision_report
from housecarlo.experiments.results.index_findings import OutputFindings, index_sentences, main_sentences
from housecarlo.experiments.results.shared_report import cross_table, drivers_title
from housecarlo.experiments.study.factors import NOISE

_DOUBLING = "Doubling samples runs only the new rows."
WIDE = 0.2  # an interval wider than this says little
_MEANING = {
    "total_order": ("Total indices", "The share of variance that involves the factor, alone or with others."),
    "first_order": ("First-order indices", "The share of variance that the factor explains alone."),
}


def build_report(results: SobolResults, in_full: bool) -> Report:
    """Report on a Sobol study. `in_full` adds the figures."""
    data, report, tables = results.data, Report(title=drivers_title(results.data)), results.analyse()
    overall = results.overall(tables)
    weighted = " A series' index is the variance-weighted mean over its points." if data.series else ""
    for scenario, rows in overall.groupby("scenario", sort=False):
        qualifier = data.qualifier(scenario)
        for order, (title, meaning) in _MEANING.items():
            cells = {
                (r["output"], r["factor"]): with_margin(r[order], r[f"{order}_high"]) for r in rows.to_dict("records")
            }
            report.tables.append(
                cross_table(data, title + qualifier, cells, f"{meaning} ± gives the 95% interval.{weighted}")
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


def _pairs_table(results: SobolResults, pairs: pd.DataFrame) -> ReportTable:
    data = results.data
    largest = pairs[pairs["output"].isin(data.scalars)].sort_values("second_order", ascending=False).head(20)
    cells = [
        [
            data.words.in_scenario(r.output, r.scenario).named,
            f"{data.words.factor(r.factor).label} with {data.words.factor(r.other).label}",
            with_margin(r.second_order, r.second_order_high),
        ]
        for r in largest.itertuples()
    ]
    return ReportTable("The largest second-order indices", ["output", "pair", "index"], cells, labels=2)


def _conclusions(results: SobolResults, findings: list[OutputFindings]) -> Report:
    """Say which factors matter, and why a factor with a large total index may go unnamed."""
    index, size = "total" if has_exact_totals(results) else "first-order", f"{results.design.samples:,} samples"
    report = Report(index_sentences(results.data, results.factors, findings, index, size))
    report.main = main_sentences(results.data, findings, has_exact_totals(results))
    has_doubts = any(set(results.factors) - {NOISE, *one.moving, *one.negligible} for one in findings)
    if has_doubts and not has_exact_totals(results):
        report.warnings.append(
            "In a chaotic model any change of a factor redraws the noise, which gives it a total index like that "
            "of the seed. So the sentences name only the factors that are shown to do more."
        )
    return report


def _precision_report(results: SobolResults, tables: SobolTables) -> Report:
    """Say whether the intervals reached the target width, or else warn of wide ones. Explain any negative index."""
    design, advice = results.design, "More samples would narrow them." if results.data.metadata.imported else _DOUBLING
    size = f"{design.samples:,} samples"
    report = precision_report(results.data, results.convergence(tables), design.budget, size, WIDE, advice)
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
    if more := [f"{data.words[name].the} ({count:,})" for name, count in lost.items() if count > failed]:
        warnings.append(f"Values that are not finite raise the number of dropped base rows for {join_names(more)}.")
    if (failed or more) and (culprits := results.factors_behind_losses()):
        warnings.append(
            f"The failures depend on {join_names(data.words.labels(culprits))}, so the indices describe only the "
            "values that work."
        )
    defined = overall.groupby(["output", "scenario"], sort=False)["total_order"].count()
    if undefined := [data.words.in_scenario(*key).label for key, count in defined.items() if not count]:
        warnings.append(
            f"These have no variance, or no complete rows, so their indices are undefined: {join_names(undefined)}."
        )
    return warnings
