"""Running a study as a detached job: packing it here, running it on the head, and fetching its store."""

import io
import json
import re
import sys
import tarfile
import tempfile
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from typing import Any

from housecarlo.cluster import ray_session
from housecarlo.cluster.backend import Backend
from housecarlo.cluster.jobs.client import Cluster
from housecarlo.cluster.jobs.send_files import folder_of
from housecarlo.cluster.store.copying import bring_home, files_of
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.bundle import Bundle
from housecarlo.experiments.adapters.passed import Passed
from housecarlo.experiments.data.formats.sources import file_and_sheet
from housecarlo.experiments.execution.progress import StreamObserver
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.study.input_tables import table_sources
from housecarlo.experiments.study.loading import load_study
from housecarlo.experiments.study.study import Study


def _libraries(store: str) -> dict[str, str]:
    """Return the libraries that housecarlo needs on a cluster, other than Ray, each with the versions that will do."""
    extras = ("", 'extra == "s3"') if store.startswith("s3://") else ("",)
    lines = [line.partition(";") for line in requires("housecarlo") or ()]
    needed = {re.split(r"[^\w-]", text)[0]: text.strip() for text, _, extra in lines if extra.strip() in extras}
    return {name: text for name, text in needed.items() if name != "ray"}


def to_install(libraries: dict[str, str]) -> list[str]:
    """Ask pip for this machine's versions if the cluster has this Python, since they may not exist for another."""
    python, lines = f'"{sys.version_info.major}.{sys.version_info.minor}"', []
    for name, allowed in libraries.items():
        try:
            own = f"{name}=={version(name).partition('+')[0]}"
        except PackageNotFoundError:
            own = allowed
        lines += [f"{own}; python_version == {python}", f"{allowed}; python_version != {python}"]
    return lines


def _check_is_as_in_its_file(source: Passed, study: Study) -> None:
    """Refuse a passed function that a job, which imports it from its file, would not run as it is here."""
    if not source.has_file:
        raise InputError('a job\'s model must be in a file, as in "file.py:simulate".')
    if different := source.packed(study.folder).differences(study.bundle):
        raise InputError(
            f"a job imports its model from the file, where {', '.join(different[:4])} would not be as in this program. "
            f"Set that in the file or as a parameter, or submit the file as it is with model = {source.reference!r}."
        )


def _table_files(study: Study) -> tuple[dict[str, str], dict[str, bytes]]:
    """Return the `tables` of a job's study, and the content of their files. A DataFrame travels as CSV."""
    sources = table_sources(study) or {}
    tables = {name: own if isinstance(own, str) else f"DataFrame-{name}.csv" for name, own in sources.items()}
    paths = [file_and_sheet(study.folder / own)[0] for own in sources.values() if isinstance(own, str)]
    frames: dict[str, Any] = {tables[name]: own for name, own in sources.items() if not isinstance(own, str)}
    written = {path: frame.to_csv(index=False).encode() for path, frame in frames.items()}
    return tables, {**Bundle.of(study.folder, paths).files, **written}


def submit(study: Study, address: str, store: str, options: Options, install: bool) -> str:
    """Start a study as a job, and return the job's name. A relative `store` is under ~/housecarlo on the head."""
    if isinstance(study.source, Passed):
        _check_is_as_in_its_file(study.source, study)
    if not store or ("://" in store and not store.startswith("s3://")):
        raise InputError(f"a store is a folder on the head or an s3:// URL, not {store!r}.")
    cluster = Cluster(address)
    cluster.check_can_run(study.run_spec().resources)
    tables, files = _table_files(study)
    bundle = replace(study.bundle, files={**study.bundle.files, **files})
    payload = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(fileobj=payload, mode="w:gz") as archive:
        bundle.write(Path(scratch))
        archive.add(scratch, ".")
    libraries = _libraries(store)
    request = {
        "module": __name__,
        "libraries": list(libraries),
        "install": to_install(libraries) if install else [],
        "study": study.file.changed(tables=tables or None).as_dict(),
        "folder": bundle.inner_folder.as_posix(),
        "origin": study.origin,
        "stated": sorted(study.stated),
        "store": store,
        "workers": options.backend.workers,
        "retry_failed": options.retry_failed,
        "command": options.command,
    }
    return cluster.submit(store, study.source.reference, request, payload.getvalue())


def fetch(name: str, address: str | None, folder: Path | None) -> Path:
    """Copy the store of a job, or a store by its name, to a folder here. Only a bucket needs no address."""
    if name.startswith("s3://"):
        store, files = name, files_of(locate_store(name))
    elif address is None:
        raise InputError("give the cluster's --address, unless the store is an s3:// URL.")
    else:
        cluster = Cluster(address)
        store = cluster.store_of(name)
        files = files_of(locate_store(store)) if store.startswith("s3://") else cluster.files_on_head(store)
    folder = folder or Path(Path(store).name)
    bring_home(files, folder)
    return folder


def run_on_head() -> int:
    """Run the study that `submit` packed, and return the exit status. This is the job's own entry point."""
    request, observer = json.loads(Path("request.json").read_text()), StreamObserver()
    store = request["store"]
    if "://" not in store:
        store = str(folder_of(store))
    options = Options(Backend(request["workers"]), observer, request["retry_failed"], request["command"])
    try:
        with tempfile.TemporaryDirectory() as scratch, ray_session.inside_job():
            with tarfile.open("files.tar.gz") as archive:
                archive.extractall(scratch, filter="data")
            study = load_study(request["study"], Path(scratch) / request["folder"])
            study = replace(study, origin=request["origin"], stated=frozenset(request["stated"]))
            observer.say(f"Running {study.most_runs:,} runs of {study.source.reference} into {store}.")
            run_study(study, store, options)
    except InputError as error:
        observer.say(f"Error: {error}")
        return 2
    except KeyboardInterrupt:
        observer.say("Stopped. The finished runs are saved: submit again to resume.")
        return 130
    reader = Reader(locate_store(store))
    failed = reader.status == Status.FAILED
    if failed.any():
        observer.say(f"Run {failed.argmax()} is the first that failed: {reader.logged('error')[failed.argmax()]}")
    failures = f", {failed.sum():,} failed" if failed.any() else ""
    observer.say(f"{reader.ok.sum() + failed.sum():,}/{len(reader):,} runs{failures}")
    return int(failed.any())


if __name__ == "__main__":
    sys.exit(run_on_head())
