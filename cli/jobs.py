"""The commands for detached jobs on a Ray cluster."""

import shlex
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from housecarlo.cli import options as o

_ADDRESS = typer.Option(
    metavar="URL", envvar="HOUSECARLO_ADDRESS", help="The cluster's dashboard, like http://head:8265."
)
Address = Annotated[str, _ADDRESS]
Job = Annotated[str, typer.Argument(metavar="JOB", help="A job's name, or its store.")]


def submit(
    study: o.StudyPath,
    address: Address,
    out: Annotated[
        str,
        typer.Option(
            metavar="STORE", help="A folder on the head node (under ~/housecarlo if relative), or an s3:// URL."
        ),
    ],
    workers: o.Workers = None,
    retry_failed: o.RetryFailed = False,
    install: Annotated[
        bool, typer.Option("--install", help="Have Ray pip-install housecarlo's libraries on the nodes.")
    ] = False,
) -> None:
    """Start a study as a job on a cluster.

    It prints the job's name and returns at once. Submitting the study again resumes or extends it.
    """
    from housecarlo.cluster.backend import Backend
    from housecarlo.experiments.execution import submission
    from housecarlo.experiments.execution.progress import Observer
    from housecarlo.experiments.execution.runner import Options
    from housecarlo.experiments.study.loading import load_study

    options = Options(Backend(workers), Observer(), retry_failed, shlex.join(["housecarlo", *sys.argv[1:]]))
    name = submission.submit(load_study(study), address, out, options, install)
    print(name)
    print(
        f"Submitted. Follow it with: {shlex.join(['housecarlo', 'logs', name, '--follow', '--address', address])}",
        file=sys.stderr,
    )


def jobs(address: Address) -> None:
    """List a cluster's studies with their state and progress."""
    from housecarlo.analysis.reporting.report import ReportTable
    from housecarlo.cli.terminal import show_table
    from housecarlo.cluster.jobs.client import Cluster

    cluster = Cluster(address)
    rows = [
        [
            job.name,
            job.state,
            time.strftime("%Y-%m-%d %H:%M", time.localtime(job.started)),
            job.model,
            job.store,
            cluster.progress(job.name),
        ]
        for job in reversed(cluster.jobs())
    ]
    header = ["job", "state", "submitted", "model", "store", "progress"]
    show_table(ReportTable(f"Jobs at {cluster.url}", header, rows, "" if rows else "There are none.", len(header)))


def logs(
    job: Job,
    address: Address,
    follow: Annotated[
        bool,
        typer.Option("--follow", "-f", help="Keep printing until the job ends, and exit with 1 unless it succeeded."),
    ] = False,
) -> None:
    """Print a job's log."""
    from housecarlo.cli.terminal import printable
    from housecarlo.cluster.jobs.client import Cluster

    cluster, shown = Cluster(address), 0
    name = cluster.find(job).name
    while True:
        goes_on = follow and cluster.is_active(name)
        text = cluster.logs(name)
        print(printable(text[shown:].expandtabs()), end="", flush=True)
        if not goes_on:
            raise typer.Exit(follow and cluster.find(name).state != "succeeded")
        shown = len(text)
        time.sleep(1)


def stop(job: Job, address: Address) -> None:
    """Stop a job. Its finished runs are kept."""
    from housecarlo.cluster.jobs.client import Cluster

    cluster = Cluster(address)
    found = cluster.find(job)
    if found.active:
        cluster.stop(found.name)
    print(
        f"{found.name} has stopped. Submit it again to resume."
        if found.active
        else f"{found.name} had already {found.state}."
    )


def fetch(
    job: Job,
    address: Annotated[str | None, _ADDRESS] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The folder for the copy.  [default: the store's name]")
    ] = None,
) -> None:
    """Copy a job's store to this machine, finished or not."""
    from housecarlo.cli.terminal import printable
    from housecarlo.experiments.execution import submission
    from housecarlo.experiments.results.opening import open_results

    folder = submission.fetch(job, address, out)
    print(folder)
    print(printable(open_results(folder).data.headline), file=sys.stderr)
