"""An ensemble's report: each output over seeds, each scenario against the baseline, and the further analyses."""

from typing import Any

import pandas as pd

from housecarlo.analysis.inference.findings import FALSE_RATE
from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Report, ReportTable, join_names, per_cent, pluralise
from housecarlo.analysis.summary import wilson
from housecarlo.experiments.designs.ensemble.advice_report import advice_report
from housecarlo.experiments.designs.ensemble.cycles_report import cycles_report
from housecarlo.experiments.designs.ensemble.distributions_report import distributions_report
from housecarlo.experiments.designs.ensemble.draws_report import draws_report
from housecarlo.experiments.designs.ensemble.effects import Effect, effects_in
from housecarlo.experiments.designs.ensemble.effects_report import effects_report
from housecarlo.experiments.designs.ensemble.response_report import response_report
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.results.regimes import regime_warnings
from housecarlo.experiments.results.shared_report import summary_report
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.study_file import BASELINE

_MOST_SENTENCES = 5


def build_report(results: EnsembleResults, in_full: bool) -> Report:
    """Report on an ensemble. `in_full` adds the figures, and the advice even if the study did not ask for it."""
    data, report, effects = results.data, Report(title=_title(results.data)), list[Effect]()
    rate = FALSE_RATE / max(1, sum(map(bool, (data.scalars, results.cycles, results.distributions))))
    is_exact = data.deterministic and not results.over_draws
    if data.scalars:
        summary = results.summary(data.scalars)
        report.extend(_scalars_report(data, summary, is_exact, "draw" if results.over_draws else "seed"))
        if len(data.scenarios) > 1:
            comparison = results.comparison(data.scalars)
            effects = effects_in(data, comparison, rate, is_exact)
            report.extend(effects_report(data, effects, is_exact))
            report.extend(draws_report(data, comparison, effects) if results.over_draws else Report())
        report.sentences += _descriptions(data, summary) if in_full else []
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

        further, report.charts = report.charts, []
        report.extend(ensemble_charts(results, effects))
        report.charts += further
    return report


def _title(data: StudyData) -> str:
    """Name the parameters that the scenarios change, if they are few."""
    changed = dict.fromkeys(own.parameter.the for name in data.scenarios[1:] for own in data.words.changes(name))
    if 0 < len(changed) <= MAIN_FINDINGS:
        return f"The effects of a change in {join_names(changed, last='or')}"
    if len(data.scenarios) > 1:
        return f"The effects of {pluralise(len(data.scenarios) - 1, 'scenario')} in {data.words.model}"
    return f"What {data.words.model} gives" + ", and how much it varies" * (len(data.reader) > 1)


def _scalars_report(data: StudyData, summary: pd.DataFrame, is_exact: bool, noun: str) -> Report:
    report = _values_report(data, summary) if is_exact else summary_report(data, summary, noun)
    report.extend(_published_report(data, summary[summary["scenario"] == BASELINE]))
    report.warnings += regime_warnings(
        {
            data.words.in_scenario(name, scenario): values
            for name in data.scalars
            for scenario, values in data.by_scenario(data.reader.output(name)).items()
        }
    )
    return report


def _values_report(data: StudyData, summary: pd.DataFrame) -> Report:
    """List each output's one value in each scenario, since a deterministic model has no spread to show."""
    means = summary.pivot(index="output", columns="scenario", values="mean")[data.scenarios]
    rows = [[data.words[name].heading, *map(data.words[name].unit.value, means.loc[name])] for name in data.scalars]
    return Report(
        tables=[ReportTable("Outputs", ["output", *(data.words.scenario(name).label for name in data.scenarios)], rows)]
    )


def _descriptions(data: StudyData, summary: pd.DataFrame) -> list[str]:
    """Describe the first few outputs in the baseline."""
    rows = summary[summary["scenario"] == BASELINE].dropna(subset="mean").set_index("output")
    names = [name for name in data.leading_scalars if name in rows.index][:_MOST_SENTENCES]
    return [_describe_output(data, name, row) for name, row in zip(names, rows.loc[names].itertuples(), strict=True)]


def _describe_output(data: StudyData, name: str, row: Any) -> str:
    """Put the baseline's row of the table `summary` into a sentence."""
    mean = data.words.in_scenario(name, BASELINE).mean
    unit, published = mean.unit, data.reader.about(name).get("published")
    level = unit.in_words(unit.value(row.mean))
    if mean.is_event:
        return f"{mean.subject} is {level}, with a 95% interval of {unit.span(*wilson(row.mean, row.runs))}."
    beside = (
        "" if published is None or data.metadata.departures else f", against {unit.setting(published)} in the paper"
    )
    if not row.sd > 0:
        return f"{mean.subject} is {level}{'' if row.runs == 1 else ' in every run'}{beside}."
    return f"{mean.subject} averages {level}{beside}; 90% of the runs lie from {unit.span(row.q05, row.q95)}."


def _published_report(data: StudyData, baseline: pd.DataFrame) -> Report:
    """Set the baseline's means beside those in the model's paper, for the outputs that have a published value."""
    published = baseline["output"].map(lambda name: data.reader.about(name).get("published"))
    rows = baseline.assign(published=published)[published.notna()]
    if rows.empty:
        return Report()
    cells = [
        [
            quantity.heading,
            quantity.unit.value(row.mean, 4),
            quantity.unit.spread.value(row.standard_error, 2),
            quantity.unit.setting(row.published),
            per_cent(row.mean / row.published - 1),
        ]
        for row, quantity in zip(rows.itertuples(), map(data.words.__getitem__, rows["output"]), strict=True)
    ]
    note = f"Published: {data.metadata.model_source}."
    if departures := data.metadata.departures:
        note += f" The paper's setting differs from this study's in {join_names(departures)}."
    header = ["output", "measured", "s.e.", "published", "relative difference"]
    return Report(tables=[ReportTable("Beside the published figures", header, cells, note)])
