"""An ensemble's report: each output over seeds, each scenario against the baseline, and the further analyses."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import FALSE_RATE, are_clear, is_discrete, shift_p
from housecarlo.analysis.reporting.report import Report, ReportTable, interval, join_names, number, per_cent
from housecarlo.analysis.summary import extremes, varies
from housecarlo.experiments.designs.ensemble.advice_report import advice_report
from housecarlo.experiments.designs.ensemble.cycles_report import cycles_report
from housecarlo.experiments.designs.ensemble.distributions_report import distributions_report
from housecarlo.experiments.designs.ensemble.draws_report import draws_report
from housecarlo.experiments.designs.ensemble.response_report import response_report
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.results.regimes import regime_warnings
from housecarlo.experiments.results.shared_report import summary_report
from housecarlo.experiments.results.study_data import StudyData, effect_name
from housecarlo.experiments.study.study_file import BASELINE

_MOST_SENTENCES = 5


def build_report(results: EnsembleResults, in_full: bool) -> Report:
    """Report on an ensemble. `in_full` adds the figures, and the advice even if the study did not ask for it."""
    data, report = results.data, Report()
    rate = FALSE_RATE / max(1, sum(map(bool, (data.scalars, results.cycles, results.distributions))))
    if data.scalars:
        report.extend(_scalars_report(results, in_full, rate))
    if results.cycles:
        report.extend(cycles_report(results.cycles, in_full, rate))
    if results.distributions:
        report.extend(distributions_report(results.distributions, in_full, rate))
    if results.response:
        report.extend(response_report(results.response, in_full))
    if results.advice and (in_full or data.study.advice):
        report.extend(advice_report(results.advice))
    if in_full:
        from housecarlo.experiments.designs.ensemble.charts import ensemble_charts  # imports matplotlib

        report.extend(ensemble_charts(results))
    return report


def _scalars_report(results: EnsembleResults, in_full: bool, rate: float) -> Report:
    data = results.data
    summary = results.summary(data.scalars)
    baseline = summary[summary["scenario"] == BASELINE]
    is_exact, noun = data.deterministic and not results.over_draws, "draw" if results.over_draws else "seed"
    report = _values_report(data, summary) if is_exact else summary_report(data, summary, noun)
    report.extend(_published_report(data, baseline))
    if len(data.scenarios) > 1:
        comparison, clear_effects = results.comparison(data.scalars), _clear_effects(data, rate)
        report.extend(_effects_report(comparison, clear_effects))
        report.extend(draws_report(comparison, clear_effects) if results.over_draws else Report())
    report.warnings += regime_warnings(
        {
            name + data.qualifier(scenario): values
            for name in data.scalars
            for scenario, values in data.by_scenario(data.reader.output(name)).items()
        }
    )
    if in_full:
        described = baseline.dropna(subset="mean").head(_MOST_SENTENCES)
        report.sentences += [_describe_output(data, row) for row in described.itertuples()]
    return report


def _values_report(data: StudyData, summary: pd.DataFrame) -> Report:
    """List each output's one value in each scenario, since a deterministic model has no spread to show."""
    means = summary.pivot(index="output", columns="scenario", values="mean")[data.scenarios]
    rows = [[name, *map(number, means.loc[name])] for name in data.scalars]
    return Report(tables=[ReportTable("Outputs", ["output", *data.scenarios], rows)])


def _describe_output(data: StudyData, row: Any) -> str:
    """Put the baseline's row of the table `summary` into a sentence."""
    name = row.output + data.qualifier(BASELINE)
    if not row.sd > 0:
        return f"{name} is {number(row.mean)} in {'every run' if row.runs > 1 else 'the one run'}."
    spread = f"90% of the runs lie within {interval(row.q05, row.q95, number)}"
    return f"{name} averages {number(row.mean)} (standard error {number(row.standard_error, 2)}); {spread}."


def _published_report(data: StudyData, baseline: pd.DataFrame) -> Report:
    """Set the baseline's means beside those in the model's paper, for the outputs that have a published value."""
    published = baseline["output"].map(lambda name: data.reader.about(name).get("published"))
    rows = baseline.assign(published=published)[published.notna()]
    if rows.empty:
        return Report()
    cells = [
        [
            row.output,
            number(row.mean),
            number(row.standard_error, 2),
            f"{row.published:g}",
            per_cent(row.mean / row.published - 1),
        ]
        for row in rows.itertuples()
    ]
    note = f"Published: {data.metadata.model_source}."
    if departures := data.metadata.departures:
        note += f" The paper's setting differs from this study's in {join_names(departures)}."
    header = ["output", "measured", "s.e.", "published", "difference"]
    return Report(tables=[ReportTable("Beside the published figures", header, cells, note)])


def _clear_effects(data: StudyData, rate: float) -> set[tuple[str, str]]:
    """Return the (output, scenario) pairs whose paired differences stand out, allowing for the number of pairs."""
    tests: dict[tuple[str, str], float] = {}
    for block in data.blocks(data.scalars):
        differences, baseline = block.with_effects(), block.values[BASELINE]
        for scenario in data.scenarios[1:]:
            own = differences[effect_name(scenario)]
            discrete = is_discrete(np.vstack([baseline, block.values[scenario]]))
            p = np.where(
                varies(0 * block.magnitude, extremes(np.abs(own))[1], block.magnitude), shift_p(own, discrete), np.nan
            )
            tests |= {(name, scenario): one for name, one in zip(block.labels["output"], p, strict=True)}
    return set(compress(tests, are_clear(np.array([*tests.values()]), rate)))


def _effects_report(comparison: pd.DataFrame, clear_effects: set[tuple[str, str]]) -> Report:
    """List each scenario's paired differences from the baseline, and name those that are clear."""
    report = Report()
    for scenario, rows in comparison.groupby("scenario", sort=False):
        cells = [
            [
                row.output,
                number(row.baseline),
                number(row.difference, 3),
                interval(row.low, row.high),
                per_cent(row.relative),
                f"{row.pairs:,}",
            ]
            for row in rows.itertuples()
        ]
        header = ["output", "baseline", "difference", "95% interval", "relative", "pairs"]
        note = "Each interval stands alone. The sentence allows for the number of outputs and scenarios."
        report.tables.append(ReportTable(f"{scenario} against {BASELINE}, on shared seeds", header, cells, note))
        clear = rows[[(name, scenario) in clear_effects for name in rows["output"]]]
        changes = [
            f"{row.output} ({per_cent(row.relative) if row.baseline else number(row.difference, 3)})"
            for row in clear.itertuples()
        ]
        if changes:
            report.sentences.append(f"Against the baseline, {scenario} clearly changes {join_names(changes, 16)}.")
        elif rows["pairs"].max() > 1:
            report.sentences.append(f"No difference between {scenario} and the baseline stands out from seed noise.")
    return report
