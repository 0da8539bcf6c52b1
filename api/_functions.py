"""The public functions that run studies, and open their stores."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from housecarlo._results import Results
from housecarlo.cluster.backend import Backend
from housecarlo.experiments.execution import dry_run as costs
from housecarlo.experiments.execution.progress import StreamObserver
from housecarlo.experiments.execution.replay import simulate_once
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.results.opening import open_results
from housecarlo.experiments.study.loading import StudyLike, load_study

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
    """Run a study into a store, resuming or extending what is there.

    Parameters
    ----------
    study : str, path or dict
        The path of a TOML study file, or a dict with the same keys. In a dict, paths are relative to the current
        folder, and `model` may also be a function.
    out : str or path
        The store: a folder, or an `s3://` URL.
    workers : int, optional
        The most runs at a time. By default every core is used.
    serial : bool, default False
        Run in this process, without Ray. A study with a timeout uses one Ray worker instead.
    address : str, optional
        The head of a Ray cluster, as `"host:port"`. By default a private Ray is started on this machine, unless your
        program has started one already, which is then used and left running.
    retry_failed : bool, default False
        Run the store's failed runs again.
    progress : bool, default True
        Show progress on standard error.

    Returns
    -------
    Results
        The store. Failed runs do not raise, but show in `Results.counts`.

    Raises
    ------
    InputError
        If the study is not valid, or `out` holds a study that this one cannot continue.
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
    """Recompute the figures of a built-in model's paper, write a report, and score each claim.

    Called again, it resumes.

    Parameters
    ----------
    model : str
        The name of a built-in model.
    out : str or path, optional
        The folder for the stores and the report. The default is results/MODEL.
    quick : bool, default False
        Use fewer seeds, and leave out the costly claims.
    address : str, optional
        A cluster's head, as for `run`. If it is a dashboard's `http://` URL instead, the studies run as jobs.
    workers, serial, retry_failed, progress
        As for `run`.

    Returns
    -------
    list of dict
        One dict for each headline result and then for each claim, with the keys `claim`, `headline`, `study`,
        `published`, `tolerance`, `measured`, `standard_error`, `naive`, `verdict` ("met", "missed" or "not_run"),
        `evidence` ("independent", "fitted" or "input"), `weak` and `note`.
    """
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
    """Apply one policy tightening to several models, write a report, and return each model's changes.

    Each model is compared with its own baseline, on shared seeds. Called again, it resumes.

    Parameters
    ----------
    instrument : {"ltv", "income", "rate"}
        A tighter LTV cap, a tighter cap on loans or payments against income, or a higher interest rate.
    out : str or path, optional
        The folder for the stores, the report and the figure. The default is results/compare.
    by : float, optional
        The size of the tightening, as a fraction, from the limit that binds. The defaults are 0.05 of LTV, 0.1 of the
        income cap and 0.01 of interest.
    quick : bool, default False
        Use fewer seeds, and run large models at small size.
    uncertainty : bool, default False
        Also give intervals with the calibrated parameters moved by up to 10%.
    runs : int, optional
        The number of seeds, and of draws of the parameters. By default each model has its own.
    only : list of str, optional
        The built-in models to include, or "none". The default is all of them.
    join : list or dict, optional
        Your own studies to add: a list of study files, or a dict of files or dicts by name.
    address : str, optional
        A cluster's head, as for `run`. If it is a dashboard's `http://` URL instead, the studies run as jobs.
    workers, serial, retry_failed, progress
        As for `run`.

    Returns
    -------
    list of dict
        One dict for each model and outcome, with the keys `model`, `outcome`, `horizon`, `change` (relative to the
        baseline), and `low` and `high` (its 95% interval). `uncertainty` adds `parameter_low` and `parameter_high`.
        What a model cannot say is None.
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


def submit(
    study: StudyLike,
    out: str,
    *,
    address: str,
    workers: int | None = None,
    retry_failed: bool = False,
    install: bool = False,
) -> str:
    """Start a study as a detached job on a Ray cluster. Submitting it again resumes or extends it.

    Parameters
    ----------
    study : str, path or dict
        As for `run`, but the model cannot be a function that has no file.
    out : str
        The store: a folder on the head (under ~/housecarlo if it is relative), or an `s3://` URL.
    address : str
        The cluster's dashboard, like `"http://head:8265"`.
    workers, retry_failed
        As for `run`.
    install : bool, default False
        Have Ray install housecarlo's libraries on the nodes with pip.

    Returns
    -------
    str
        The job's name, for `logs`, `stop` and `fetch`.

    Raises
    ------
    InputError
        If the cluster cannot be reached or cannot run the study, or another job is writing to the store.
    """
    from housecarlo.experiments.execution import submission

    options = Options(Backend(workers), StreamObserver(), retry_failed)
    return submission.submit(load_study(study), address, os.fspath(out), options, install)


def jobs(address: str) -> list[dict[str, Any]]:
    """List the studies that were submitted to a cluster, oldest first.

    Parameters
    ----------
    address : str
        The cluster's dashboard, like `"http://head:8265"`.

    Returns
    -------
    list of dict
        Each job's `name`, `state`, `store`, `model`, `started` (in seconds since 1970) and `progress`.
    """
    cluster = _cluster(address)
    return [asdict(job) | {"progress": cluster.progress(job.name)} for job in cluster.jobs()]


def logs(job: str, *, address: str) -> str:
    """Return the log of a job.

    Parameters
    ----------
    job : str
        The job's name, or its store, which means the latest job for that store.
    address : str
        The cluster's dashboard, like `"http://head:8265"`.

    Returns
    -------
    str
        What the job has printed so far.
    """
    cluster = _cluster(address)
    return cluster.logs(cluster.find(job).name)


def stop(job: str, *, address: str) -> None:
    """Stop a job and wait for it to end. Its finished runs are kept.

    Parameters
    ----------
    job : str
        The job's name, or its store, which means the latest job for that store.
    address : str
        The cluster's dashboard, like `"http://head:8265"`.
    """
    cluster = _cluster(address)
    cluster.stop(cluster.find(job).name)


def fetch(job: str, out: str | os.PathLike[str] | None = None, *, address: str | None = None) -> Results:
    """Copy a job's store to this machine, finished or not, and open the copy.

    Parameters
    ----------
    job : str
        The job's name, or its store.
    out : str or path, optional
        The folder for the copy. The default has the store's name, in the current folder.
    address : str, optional
        The cluster's dashboard. It is needed unless `job` is an `s3://` URL.

    Returns
    -------
    Results
        The copy.

    Raises
    ------
    InputError
        If `out` holds anything but an earlier copy of the same store.
    """
    from housecarlo.experiments.execution import submission

    return Results(submission.fetch(job, address, None if out is None else Path(out)))


def _cluster(address: str) -> "Cluster":
    from housecarlo.cluster.jobs.client import Cluster

    return Cluster(address)


def open(store: str | os.PathLike[str]) -> Results:
    """Open a store, finished or still filling.

    Parameters
    ----------
    store : str or path
        A folder, or an `s3://` URL.

    Returns
    -------
    Results
        The store as it stands now.

    Raises
    ------
    InputError
        If there is no store there, or it cannot be read.
    """
    return Results(store)


def estimate(study: StudyLike, out: str | os.PathLike[str] | None = None) -> costs.CostEstimate:
    """Estimate what a study will cost, without running it or writing anything.

    Parameters
    ----------
    study : str, path or dict
        As for `run`.
    out : str or path, optional
        The store that it would continue. If that has successful runs, their timings are used. Otherwise one trial run
        is timed, in this process.

    Returns
    -------
    CostEstimate
        It has the numbers of `runs` and of `pending` runs, `seconds_per_run`, the `core_hours` of the pending runs, and
        the `bytes` of the whole store before compression.

    Raises
    ------
    InputError
        If the study is not valid, or the trial run fails.
    """
    return costs.estimate(load_study(study), out, StreamObserver(bar=False))


def simulate(model: str, params: Mapping[str, Any] | None = None, seed: int = 0) -> dict[str, Any]:
    """Run a model once in this process, with no store.

    Parameters
    ----------
    model : str
        A built-in model, or your own as `"file.py:function"`.
    params : dict, optional
        The parameters. A built-in model has defaults for those that are left out.
    seed : int, default 0
        The run's own seed, as a store records it.

    Returns
    -------
    dict
        Every output by name, as a float or an array.

    Raises
    ------
    InputError
        If the model, a parameter or the seed is not valid.
    RuntimeError
        If the run fails.
    """
    study = load_study({"model": model, "parameters": params or {}, "series": "all", "ensemble": {"runs": 1}})
    return simulate_once(study, seed, StreamObserver(bar=False))
