"""The commands that run several studies: reproducing a paper, and comparing the models."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from housecarlo.cli import options as o
from housecarlo.cli.flags import split_list
from housecarlo.cli.running import resumable, run_options

if TYPE_CHECKING:
    from housecarlo.analysis.reporting.report import Report
    from housecarlo.experiments.execution.progress import Observer

Address = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT|URL", help="Run on the Ray cluster with this head, or submit jobs to its http:// dashboard."
    ),
]


def reproduce(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A built-in model.")],
    quick: Annotated[bool, typer.Option("--quick", help="Use fewer seeds, and leave out the costly claims.")] = False,
    as_json: o.Json = False,
    out: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="The folder for the stores and the report.  [default: results/MODEL]"),
    ] = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Reproduce the paper behind a built-in model.

    It runs the paper's studies, sets each published claim beside its measurement, and writes a report. The same command
    resumes it.
    """
    from housecarlo.cli import terminal
    from housecarlo.experiments.execution.suites import estimate_all
    from housecarlo.experiments.reproductions import reproduce as papers

    options = run_options(workers, serial, address, retry_failed)
    if dry_run:
        studies = papers.studies_of(model, quick, papers.folder_for(model, out))
        terminal.show_estimate(estimate_all(studies, options.observer))
        return
    with resumable(options):
        found = papers.reproduce(model, quick, out, options)
    try:
        _show(found.title, found.report(in_full=False), found.claims if as_json else None, options.observer)
    finally:  # also if the output is a closed pipe
        options.observer.say(f"The report is {found.write_report(options.command)}")
    raise typer.Exit(not found.is_met)


def compare(
    instrument: Annotated[
        str,
        typer.Argument(
            metavar="ltv|income|rate",
            help="A tighter LTV cap, a tighter cap on loans or payments against income, or a higher interest rate.",
        ),
    ],
    by: Annotated[
        float | None,
        typer.Option(
            metavar="SIZE",
            help="The size of the tightening, as a fraction, measured from the limit that binds.  "
            "[default: 0.05 of LTV, 0.1 of the income cap, 0.01 of interest]",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Use fewer seeds, and run the Hungarian model at a small size.")
    ] = False,
    uncertainty: Annotated[
        bool,
        typer.Option("--uncertainty", help="Also give intervals with the calibrated parameters moved by up to 10%."),
    ] = False,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The number of seeds, and of draws of the parameters.  [default: each model's own]"
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL", help="Include only this built-in model; or give none. Repeatable."),
    ] = None,
    join: Annotated[
        list[str] | None, typer.Option(metavar="STUDY", help="Add the model of this study file. Repeatable.")
    ] = None,
    as_json: o.Json = False,
    out: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="The folder for the stores and the report.  [default: results/compare]"),
    ] = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Compare the models' responses to one policy.

    It applies the same tightening to every model, measures each against its own baseline, and says where they agree.
    The same command resumes it.
    """
    from housecarlo.cli import terminal
    from housecarlo.experiments.comparison import compare as comparisons
    from housecarlo.experiments.comparison.participants import participants_of
    from housecarlo.experiments.comparison.question import Question
    from housecarlo.experiments.execution.suites import estimate_all

    options = run_options(workers, serial, address, retry_failed)
    question, folder = Question(instrument, by, quick, uncertainty, runs), comparisons.folder_for(out)
    participants = participants_of(question, split_list(only) if only else None, join or ())
    options.observer.say(f"Comparing the baseline with {question.words}.")
    if dry_run:
        terminal.show_estimate(estimate_all(comparisons.studies_of(participants, folder), options.observer))
        return
    with resumable(options):
        found = comparisons.compare(question, participants, folder, options)
    try:
        _show(found.headline, found.report, found.rows if as_json else None, options.observer)
    finally:
        options.observer.say(f"The report is {found.write_report(str(options.command))}")
    raise typer.Exit(not found.is_whole)


def _show(headline: str, report: "Report", as_json: list[dict[str, Any]] | None, observer: "Observer") -> None:
    """Print the report, or else the JSON rows with the report's warnings on standard error."""
    from housecarlo.cli import terminal

    if as_json is None:
        terminal.show_text(headline, "bold")
        terminal.show_report(report)
        return
    print(json.dumps(as_json, indent=1, allow_nan=False))
    for warning in report.warnings:
        observer.say(terminal.printable(warning))
