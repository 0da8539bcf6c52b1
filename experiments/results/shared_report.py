"""The parts of a report that several designs share."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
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
        title = f"Outputs over {pluralise(succeeded[scenario], noun)}" + (f": {scenario}" if len(succeeded) > 1 else "")
        cells = [
            [row["output"], *(number(row[key], 2 if key == "standard_error" else 4) for key in _SHOWN)]
            for row in rows.to_dict("records")
        ]
        found.tables.append(ReportTable(title, ["output", *_SHOWN.values()], cells))
    short = summary[summary["runs"] < summary["scenario"].map(succeeded)]
    if len(short):
        found.warnings.append(
            f"Some successful runs gave no finite value for {join_names(short['output'].unique())}. "
            "Those values are left out; the table `summary` counts what remains."
        )
    return found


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


def sentences_by_output(found: Mapping[str, str | None], nothing: str) -> list[str]:
    """Give each output's sentence, or else `nothing` with its name. Among many outputs, summarise the rest."""
    if len(found) <= _MOST_SENTENCES:
        return [sentence or nothing.format(name) for name, sentence in found.items()]
    said = {name: sentence for name, sentence in found.items() if sentence}
    sentences = list(said.values())[:_MOST_SENTENCES]
    if more := list(said)[_MOST_SENTENCES:]:
        sentences.append(f"Factors are also seen to move {join_names(more)}.")
    if quiet := [name for name in found if name not in said]:
        sentences.append(f"No factor is seen to move {join_names(quiet)}.")
    return sentences
