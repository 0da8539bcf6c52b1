"""The public functions."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from housecarlo._results import Results
from housecarlo.cluster.backend import Backend
from housecarlo.experiments.empirical.cycles import Cycles, Prices, measure_cycles
from housecarlo.experiments.empirical.var import Responses, VarSettings, estimate_responses
from housecarlo.experiments.execution import dry_run as costs
from housecarlo.experiments.execution.progress import StreamObserver
from housecarlo.experiments.execution.replay import simulate_once
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.results.opening import open_results
from housecarlo.experiments.study.loading import StudyLike, load_study
from housecarlo.experiments.study.study_file import to_jsonable

if TYPE_CHECKING:
    from housecarlo.cluster.jobs.client import Cluster
    from housecarlo.experiments.comparison.participants import Joined


def run(
    study: StudyLike,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> Results:
    """Run a study into the store `out`, resuming or extending what is there.

    `study` is the path of a TOML file, or a dict with the same keys, in which `model` may also be a
    function. Bad input raises InputError; failed runs do not raise, but show in `Results.counts`.
    """
    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    run_study(load_study(study), out, options)
    if failure := open_results(out).first_failure():
        options.observer.say(failure)
    return Results(out)


def reproduce(
    model: str,
    out: str | os.PathLike[str] | None = None,
    *,
    quick: bool = False,
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Recompute a paper's figures into the folder `out`, write its report there, and return the scored claims."""
    from housecarlo.experiments.reproductions import reproduce as papers

    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    found = papers.reproduce(model, quick, out, options)
    report = found.write_report(None)
    if progress:
        options.observer.say(f"The report is {report}")
    return found.claims


def compare(
    instrument: str,
    out: str | os.PathLike[str] | None = None,
    *,
    by: float | None = None,
    quick: bool = False,
    uncertainty: bool = False,
    runs: int | None = None,
    only: Sequence[str] | None = None,
    join: "Joined" = (),
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Tighten "ltv", "income" or "rate" in each model, write a report in the folder `out`, and return the changes.

    `only` limits the built-in models. `join` adds studies: a list of files, or a dict of files or dicts by name.
    """
    from housecarlo.experiments.comparison import compare as comparisons
    from housecarlo.experiments.comparison.participants import participants_of
    from housecarlo.experiments.comparison.question import Question

    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    question = Question(instrument, by, quick, uncertainty, runs)
    only = [only] if isinstance(only, str) else only
    join = [join] if isinstance(join, str | os.PathLike) else join
    found = comparisons.compare(question, participants_of(question, only, join), comparisons.folder_for(out), options)
    for warning in found.report.warnings:
        options.observer.say(warning)
    asked = {"by": question.size, "quick": quick, "uncertainty": uncertainty, "runs": runs, "only": only, "join": join}
    keywords = ", ".join(f"{name}={value!r}" for name, value in asked.items())
    report = found.write_report(f"housecarlo.compare({instrument!r}, {str(found.folder)!r}, {keywords})")
    if progress:
        options.observer.say(f"The report is {report}")
    return found.rows


def cycles(
    prices: Prices,
    *,
    column: str | int | None = None,
    frequency: str | None = None,
    smoothing: float | None = None,
    window: int | None = None,
) -> Cycles:
    """The amplitude, period, phases and turning points of a price index, from a file or a sequence of numbers."""
    return measure_cycles(prices, column, frequency, smoothing, window)


def var(data: str | os.PathLike[str], **settings: Any) -> Responses:
    """The responses to the shock that best explains the end of a table of quarterly series.

    The settings are `surprise`, `until`, `lags`, `horizon`, `draws`, `seed`, `trend` and `before_only`;
    `rates` and `percent`, which are lists of names; and `columns` and `signs`, which are dicts by name.
    """
    return estimate_responses(data, VarSettings.parse(to_jsonable(settings)))


def submit(
    study: StudyLike,
    out: str,
    *,
    address: str,
    workers: int | None = None,
    retry_failed: bool = False,
    install: bool = False,
) -> str:
    """Start a study as a detached job, and return the job's name. `out` is a folder on the head or an s3:// URL."""
    from housecarlo.experiments.execution import submission

    options = Options(Backend(workers), StreamObserver(), retry_failed)
    return submission.submit(load_study(study), address, os.fspath(out), options, install)


def jobs(address: str) -> list[dict[str, Any]]:
    """A cluster's studies, oldest first: each one's `name`, `state`, `store`, `model`, `started` and `progress`."""
    cluster = _cluster(address)
    return [asdict(job) | {"progress": cluster.progress(job.name)} for job in cluster.jobs()]


def logs(job: str, *, address: str) -> str:
    """The log of a job, given its name or its store."""
    cluster = _cluster(address)
    return cluster.logs(cluster.find(job).name)


def stop(job: str, *, address: str) -> None:
    """Stop a job, keeping its finished runs."""
    cluster = _cluster(address)
    cluster.stop(cluster.find(job).name)


def fetch(job: str, out: str | os.PathLike[str] | None = None, *, address: str | None = None) -> Results:
    """Copy a job's store to the folder `out`, and open the copy."""
    from housecarlo.experiments.execution import submission

    return Results(submission.fetch(job, address, None if out is None else Path(out)))


def _cluster(address: str) -> "Cluster":
    from housecarlo.cluster.jobs.client import Cluster

    return Cluster(address)


def open(store: str | os.PathLike[str]) -> Results:
    """Open a store, finished or still filling."""
    return Results(store)


def estimate(study: StudyLike, out: str | os.PathLike[str] | None = None) -> costs.CostEstimate:
    """A study's `runs`, `pending` runs, `seconds_per_run`, `core_hours` and `bytes`, from one trial run."""
    return costs.estimate(load_study(study), out, StreamObserver(bar=False))


def simulate(model: str, params: Mapping[str, Any] | None = None, seed: int = 0) -> dict[str, Any]:
    """One run in this process, with every output and no store."""
    study = load_study({"model": model, "parameters": params or {}, "series": "all", "ensemble": {"runs": 1}})
    return simulate_once(study, seed, StreamObserver(bar=False))
