"""Reaching a design's results, report and search from its store."""

import os
from dataclasses import replace
from pathlib import Path

from housecarlo.analysis.reporting.report import Report
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.formats.sources import SUFFIXES
from housecarlo.experiments.results.automatic import with_automatic_scalars
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.setting import definitions, factor_lines, scenario_lines, seed_lines
from housecarlo.experiments.results.shared_report import progress_report
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.results.survivors import early_end_warnings
from housecarlo.experiments.study.design import Design, Growth, Stage
from housecarlo.experiments.study.registry import design_module, has_search


def open_data(store: str | os.PathLike[str]) -> StudyData:
    """Open a store as it stands now, whether it is finished or still filling."""
    if (path := Path(store)).suffix.lower() in SUFFIXES and path.is_file():
        raise InputError(f"{path} is a table, not a housecarlo store. Make a store of it with `housecarlo import`.")
    return StudyData(Reader(locate_store(store)))


def results_class(design: Design | type[Design]) -> type[DesignResults]:
    found: type[DesignResults] = design_module(design, "results").RESULTS
    return found


def open_results(store: str | os.PathLike[str]) -> DesignResults:
    """Open a store with the results class of its design."""
    data = open_data(store)
    return results_class(data.study.design)(data)


def next_step(data: StudyData) -> Growth | Stage | None:
    """Return what to run once all the runs so far are done. None means that the study is complete.

    Only now are all the labels known, so this is where a derived output that does not fit them is refused.
    """
    for fault in data.derived_faults.values():
        raise InputError(f"{fault} The runs are saved, so correct [derived] and run again.")
    return proposal(data)


def proposal(data: StudyData) -> Growth | Stage | None:
    """Ask a design's search, if it has one, what it would run next."""
    design = data.study.design
    step: Growth | Stage | None = design_module(design, "search").propose(data) if has_search(design) else None
    return step


def full_report(results: DesignResults, in_full: bool) -> Report:
    """Return the design's report with what any study has to say of itself. `in_full` adds the figures."""
    data, progress = results.data, progress_report(results)
    report = Report()
    if data.count(Status.OK):
        report = _findings(results, in_full)
    about_model, alerts = (
        [_as_sentence(text, data.reader.outputs) for text in own]
        for own in (data.metadata.warnings, data.metadata.all_alerts)
    )
    warnings = dict.fromkeys([*about_model, *progress.warnings, *report.warnings, *data.metadata.notes])
    return replace(
        report,
        title=data.study.title or report.title,
        varied=scenario_lines(data) + (report.varied or factor_lines(data)) or seed_lines(data),
        warnings=list(warnings),
        tables=report.tables + progress.tables + (definitions(data) if in_full else []),
        alerts=alerts + report.alerts,
    )


def _as_sentence(text: str, outputs: list[str]) -> str:
    """Start a warning with a capital, unless its first word is a user's name for an output or a file."""
    first = text.partition(" ")[0]
    return text[0].upper() + text[1:] if first.isalpha() and first not in outputs else text


def _findings(results: DesignResults, in_full: bool) -> Report:
    """Return the design's report, on automatic scalars if the store has none, with what qualifies its series."""
    data, notes = results.data, []
    faults = [f"{name} cannot be derived, for a fault {fault}" for name, fault in data.derived_faults.items()]
    if results.reports_scalars and data.series and not data.scalars:
        automatic, note = with_automatic_scalars(data)
        results, notes = type(results)(automatic), [note]
    report: Report = design_module(data.study.design, "report").build_report(results, in_full)
    report.warnings = [*faults, *early_end_warnings(results.data), *report.warnings, *notes]
    return report
