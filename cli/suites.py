"""The command that reproduces a paper."""

import json
from typing import Annotated

import typer

from housecarlo.cli import options as o
from housecarlo.cli.running import resumable, run_options


def reproduce(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A built-in model.")],
    quick: Annotated[bool, typer.Option("--quick", help="Fewer seeds, and not the costly claims.")] = False,
    as_json: o.Json = False,
    out: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="For the stores and the report.  [default: results/MODEL]")
    ] = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: o.Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Recompute a paper's figures, and score them. Run again, it resumes."""
    from housecarlo.cli import terminal
    from housecarlo.experiments.estimate import Estimate, estimate
    from housecarlo.experiments.reproductions import reproduce as papers

    options = run_options(workers, serial, address, retry_failed)
    if dry_run:
        studies = papers.studies_of(model, quick, papers.folder_for(model, out))
        terminal.show_estimate(Estimate.total([estimate(s, store, options.observer) for store, s in studies.items()]))
        return
    with resumable(options):
        found = papers.reproduce(model, quick, out, options)
    if as_json:
        print(json.dumps(found.claims, indent=1, allow_nan=False))
        for caution in found.findings(in_full=False).cautions:
            options.observer.say(caution)
    else:
        terminal.show_text(found.headline, "bold")
        terminal.show_findings(found.findings(in_full=False))
    options.observer.say(f"The report is {found.write_report(options.command)}")
    raise typer.Exit(not found.is_met)
