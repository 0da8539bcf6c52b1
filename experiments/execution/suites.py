"""Running the several studies of a reproduction or a comparison, whose stores share one folder."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from housecarlo.cluster.backend import Backend
from housecarlo.cluster.interrupts import interruptible
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import read_root
from housecarlo.core.errors import InputError
from housecarlo.experiments.execution.dry_run import CostEstimate, estimate
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.study.study import Study

Suite = Mapping[Path, Study]  # by store


def folder_for(out: str | os.PathLike[str] | None, default: str, what: str) -> Path:
    """Return a suite's local folder: `out`, or else results/`default`. `what` names the suite in an error."""
    folder = Path("results", default) if out is None else Path(out)
    if "://" in os.fspath(out or "") or folder.is_file() or (folder / "zarr.json").exists():
        raise InputError(f"{what} writes several stores and a report into a local folder, and {out} is not one.")
    return folder


def estimate_all(suite: Suite, observer: Observer) -> CostEstimate:
    return CostEstimate.total([estimate(study, store, observer) for store, study in suite.items()])


def run_all(suite: Suite, options: Options, after_each: Callable[[Path], None] = lambda store: None) -> None:
    """Run the studies in turn, calling `after_each` with each one's store.

    If the address is a dashboard's, they run as jobs instead, and `after_each` is not called.
    """
    address = options.backend.address or ""
    if address.startswith(("http://", "https://")):
        _run_as_jobs(suite, address, replace(options, backend=Backend(options.backend.workers)))
        return
    with interruptible(), options.backend.for_several_studies() as backend:
        for index, (store, study) in enumerate(suite.items(), 1):
            options.observer.say(f"Study {index} of {len(suite)}: {store.stem}, up to {study.most_runs:,} runs.")
            run_study(study, store, replace(options, backend=backend))
            after_each(store)


def _run_as_jobs(suite: Suite, address: str, options: Options) -> None:
    """Submit every study, then wait for each and fetch its store. The jobs outlive this process.

    A job that was already writing to a store may have been asked for less, so its study is submitted when it ends.
    """
    from housecarlo.cluster.jobs.client import Cluster
    from housecarlo.experiments.execution import submission

    cluster, say = Cluster(address), options.observer.say
    on_head = {store: f"{store.resolve().parent.name}/{store.name}" for store in suite}
    known = cluster.jobs()
    earlier = {job.store: job.name for job in known if job.active}
    for store in suite:
        if not (store / "zarr.json").exists() or any(job.store == on_head[store] for job in known):
            continue
        if cluster.look_on_head(on_head[store]).store_id != read_root(locate_store(store))["attributes"]["store_id"]:
            raise InputError(f"{store} came from no job of this cluster, so none can add to it. Use another --out.")

    def submit(store: Path) -> str:
        job = submission.submit(suite[store], address, on_head[store], options, install=False)
        say(f"Submitted {store.stem} as the job {job}.")
        return job

    jobs = {store: submit(store) for store in suite if on_head[store] not in earlier}
    for store in suite:
        say(f"Waiting for {store.stem}. Ctrl-C leaves the jobs running.")
        if store not in jobs:
            cluster.wait(earlier[on_head[store]])
            jobs[store] = submit(store)
        cluster.wait(jobs[store])
        if cluster.exit_status(jobs[store]) not in (0, 1):  # 1 is for failed runs
            cause = cluster.progress(jobs[store]).removeprefix("Error: ")
            raise InputError(f"the job {jobs[store]} did not finish: {cause}")
        submission.fetch(jobs[store], address, store)
