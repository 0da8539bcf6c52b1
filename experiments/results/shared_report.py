"""The parts of a report that several designs share."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from housecarlo.analysis.reporting.report import UNDEFINED, Report, ReportTable, join_names, pluralise
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.analysis.summary import wilson
from housecarlo.cluster.work import Status
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.study_data import StudyData

MOST_ERRORS_LISTED = 8
_MOST_SENTENCES = 8
_SHOWN = {
    "mean": "mean",
    "standard_error": "s.e.",
    "sd": "s.d.",
    "q01": "1%",
    "q05": "5%",
    "median": "median",
    "q95": "95%",
    "q99": "99%",
}


def summary_report(data: StudyData, summary: pd.DataFrame, noun: str) -> Report:
    """Show the distribution of each scalar output in each scenario. `noun` is what a run is called."""
    found = Report()
    succeeded = dict(zip(data.scenarios, data.by_point(data.reader.ok).sum(axis=0), strict=True))
    for scenario, rows in summary.groupby("scenario", sort=False):
        title = f"Outputs over {pluralise(succeeded[scenario], noun)}" + (
            f": {data.words.scenario(scenario).label}" if len(succeeded) > 1 else ""
        )
        cells = [_spread_cells(data, row) for row in rows.to_dict("records") if not data.words[row["output"]].is_event]
        found.tables += [ReportTable(title, ["output", *_SHOWN.values()], cells)] if cells else []
    if events := [_chance_cells(data, row) for row in summary.itertuples() if data.words[row.output].is_event]:
        header = ["event", "scenario", "chance", "95% interval", "runs"]
        found.tables.insert(0, ReportTable("Chances", header, events, "The intervals are Wilson's.", labels=2))
    short = summary[summary["runs"] < summary["scenario"].map(succeeded)]
    if len(short):
        found.warnings.append(
            f"Some successful runs gave no finite value for {join_names(data.words.labels(short['output'].unique()))}. "
            "Those values are left out; the table `summary` counts what remains."
        )
    return found


def _spread_cells(data: StudyData, row: Mapping[str, Any]) -> list[str]:
    quantity = data.words[row["output"]]
    errors = {
        "standard_error": quantity.unit.spread.value(row["standard_error"], 2),
        "sd": quantity.unit.spread.value(row["sd"], 3),
    }
    return [quantity.heading, *(errors.get(key) or quantity.unit.value(row[key]) for key in _SHOWN)]


def _chance_cells(data: StudyData, row: Any) -> list[str]:
    limits = PER_CENT.span(*wilson(row.mean, row.runs)) if row.runs else UNDEFINED
    scenario = data.words.scenario(row.scenario).label
    return [data.words[row.output].mean.named, scenario, PER_CENT.value(row.mean), limits, f"{row.runs:,}"]


def cross_table(data: StudyData, title: str, cells: Mapping[tuple[str, str], str], note: str) -> ReportTable:
    """Build a table from cells keyed by (output, factor). Whichever there are more of runs down the page."""
    outputs, factors = (list(dict.fromkeys(key[index] for key in cells)) for index in (0, 1))
    of_output, of_factor = {o: data.words[o].named for o in outputs}, {f: data.words.factor(f).named for f in factors}
    if len(factors) > len(outputs):
        rows = [[of_factor[f], *(cells[o, f] for o in outputs)] for f in factors]
        return ReportTable(title, ["factor", *of_output.values()], rows, note)
    rows = [[of_output[o], *(cells[o, f] for f in factors)] for o in outputs]
    return ReportTable(title, ["output", *of_factor.values()], rows, note)


def drivers_title(data: StudyData) -> str:
    """Return the title of a sensitivity analysis."""
    outputs = data.scalars or data.series
    subject = (
        join_names(data.words[name].the for name in outputs)
        if len(outputs) <= 2
        else f"the results of {data.words.model}"
    )
    return f"What drives {subject}"


def progress_report(results: DesignResults) -> Report:
    """Say how far the study has got, and why any runs failed."""
    data, found = results.data, Report()
    failed, pending = data.count(Status.FAILED), data.count(Status.PENDING)
    if pending:
        found.warnings.append(
            f"{pending:,} of {pluralise(len(data.reader), 'run')} are pending, so these results are provisional."
        )
    if failed:
        found.warnings.append(f"{pluralise(failed, 'run')} failed, and the statistics leave them out.")
        errors = results.errors()
        causes = [text.partition("\n")[0][:300] for text in errors["error"]]
        common = Counter(causes).most_common(MOST_ERRORS_LISTED)
        rows = [[cause, f"{count:,}", str(errors["run"][causes.index(cause)])] for cause, count in common]
        note = "The table `errors` has every failed run with its traceback."
        found.tables.append(ReportTable("Failed runs", ["error", "runs", "first run"], rows, note))
    return found


def sentences_by_output(found: Mapping[str, str | None]) -> list[str]:
    """Give each output's sentence, and then name those that have none. Among many outputs, summarise the rest."""
    if len(found) <= _MOST_SENTENCES:
        return [
            *filter(None, found.values()),
            *(f"No factor is seen to move {name}." for name in found if not found[name]),
        ]
    said = {name: sentence for name, sentence in found.items() if sentence}
    sentences = list(said.values())[:_MOST_SENTENCES]
    if more := list(said)[_MOST_SENTENCES:]:
        sentences.append(f"Factors are also seen to move {join_names(more)}.")
    if quiet := [name for name in found if name not in said]:
        sentences.append(f"No factor is seen to move {join_names(quiet)}.")
    return sentences
