"""Studies as jobs on a cluster: starting, following and stopping them, and bringing their stores home."""

import base64
import json
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from housecarlo.cluster import ray_internals
from housecarlo.cluster.installation import copy_package
from housecarlo.cluster.jobs import launch, send_files
from housecarlo.cluster.jobs.dashboard import Dashboard, reason_in
from housecarlo.cluster.nodes import ClusterNode, check_can_ever_run
from housecarlo.cluster.work import Resources
from housecarlo.core.errors import InputError, unknown_name_error

MOST_UPLOAD_BYTES = 95e6  # the Jobs API refuses 100 MiB
PART_BYTES = 48e6  # how much of a store one job's log carries
STOP_SECONDS = 30  # how long a stopped job gets to save its runs
_SHORT_JOB_SECONDS = 600.0
_POLL_SECONDS = 0.5
_ACTIVE = ("pending", "running")
_PROGRESS = re.compile(r"^(?:[\d,]+/[\d,]+ runs|Waiting for up to).*", re.MULTILINE)
_JOB_NAME = re.compile(r"[\w-]+-[0-9a-f]{8}")


@dataclass(frozen=True)
class JobInfo:
    """A study that was submitted to a cluster as a Ray job."""

    name: str
    state: str  # pending, running, succeeded, failed or stopped
    store: str
    model: str
    started: float  # seconds since 1970

    @property
    def active(self) -> bool:
        return self.state in _ACTIVE


class OnHead(NamedTuple):
    """What the head's disk knows of a job or a store."""

    store: str
    store_id: str | None


class Cluster:
    """The jobs of the Ray cluster whose dashboard is at `address`. Its failures are raised as InputErrors."""

    def __init__(self, address: str) -> None:
        self._dashboard = Dashboard(address)
        self.url = self._dashboard.url

    def _job(self, method: str, name: str, part: str = "") -> Any:
        return self._dashboard.request(method, f"/api/jobs/{quote(name, safe='')}{part}")

    def check_can_run(self, resources: Resources) -> None:
        """Raise an InputError unless the cluster has a supported Ray, and has or may get a node that can take a run."""
        if not ray_internals.is_supported(self._dashboard.ray_version):
            raise InputError(
                f"version mismatch: the cluster runs Ray {self._dashboard.ray_version}, and this housecarlo needs "
                f"{ray_internals.SUPPORTED_WORDS}."
            )
        listed = self._dashboard.request("GET", "/api/v0/nodes?limit=10000")["data"]["result"]["result"]
        nodes = [ClusterNode(n["node_id"], n["node_ip"], n["state"] == "ALIVE", n["resources_total"]) for n in listed]
        check_can_ever_run(resources, nodes)

    def jobs(self) -> list[JobInfo]:
        """List the studies submitted to this cluster, oldest first."""
        ours = [
            JobInfo(
                str(job["submission_id"]),
                job["status"].lower(),
                job["metadata"]["housecarlo_store"],
                job["metadata"]["housecarlo_model"],
                started=(job["start_time"] or 0) / 1000,
            )
            for job in self._dashboard.request("GET", "/api/jobs/")
            if "housecarlo_store" in (job["metadata"] or {})
        ]
        return sorted(ours, key=lambda job: job.started)

    def find(self, name: str) -> JobInfo:
        """Find a job by its name, or the latest job that writes to the store of that name."""
        jobs = self.jobs()
        for job in reversed(jobs):
            if name in (job.name, job.store):
                return job
        raise unknown_name_error("job", name, [job.name for job in jobs], f"at {self.url}")

    def store_of(self, name: str) -> str:
        """Return the store of a job, even of one that Ray has forgotten. Any other name is taken to be a store's."""
        listed = next((job.store for job in self.jobs() if job.name == name), None)
        return listed or (self.look_on_head(name).store if _JOB_NAME.fullmatch(name) else name)

    def logs(self, name: str) -> str:
        """Return a job's log. If the job failed before it could print anything, Ray's own explanation is added."""
        info, text = self._job("GET", name), str(self._job("GET", name, "/logs")["logs"])
        never_ran = info["status"] == "FAILED" and info["driver_exit_code"] is None
        return f"{text}Error: {info['message']}\n" if never_ran else text

    def progress(self, name: str) -> str:
        """Return the error in a job's log, or else its latest line of progress."""
        text = self.logs(name)
        if errors := list(re.finditer(r"^Error: ", text, re.MULTILINE)):
            return f"Error: {reason_in(text[errors[-1].end() :])}."
        return str((_PROGRESS.findall(text) or [""])[-1])

    def is_active(self, name: str) -> bool:
        return self._job("GET", name)["status"].lower() in _ACTIVE

    def exit_status(self, name: str) -> int | None:
        status: int | None = self._job("GET", name)["driver_exit_code"]
        return status

    def wait(self, name: str, seconds: float | None = None) -> None:
        started = time.monotonic()
        while self.is_active(name):
            if seconds and time.monotonic() - started > seconds:
                raise InputError(f"the job {name} at {self.url} has not ended in {seconds:g} s.")
            time.sleep(_POLL_SECONDS)

    def stop(self, name: str) -> None:
        self._job("POST", name, "/stop")
        self.wait(name, _SHORT_JOB_SECONDS)

    def submit(self, store: str, model: str, request: Mapping[str, Any], payload: bytes) -> str:
        """Start a job that runs `request["module"]` on the head, and return the job's name, which is never used again.

        The job's working folder holds the request and the payload, and it imports a copy of this housecarlo.
        """
        if len(payload) > MOST_UPLOAD_BYTES:
            raise InputError(
                f"the study's files take {len(payload) / 1e6:,.0f} MB, and a job can carry "
                f"{MOST_UPLOAD_BYTES / 1e6:g} MB. Put large data where every node can read it."
            )
        if running := [job.name for job in self.jobs() if job.store == store and job.active]:
            raise InputError(f"job {running[0]} is still writing to {store}. Wait for it, or stop it.")
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", Path(store).stem)[:24].strip("-") or "study"
        name = f"{stem}-{uuid.uuid4().hex[:8]}"
        with tempfile.TemporaryDirectory() as scratch:
            folder = _working_folder(Path(scratch), launch.__file__, {**request, "job": name})
            (folder / "files.tar.gz").write_bytes(payload)
            environment = {
                "working_dir": self._dashboard.upload(folder),
                "py_modules": [self._dashboard.upload(copy_package(Path(scratch)), "housecarlo")],
                "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS)},
            } | ({"pip": {"packages": request["install"]}} if request["install"] else {})
        self._start(name, environment, {"housecarlo_store": store, "housecarlo_model": model})
        return name

    def _start(self, name: str, environment: Mapping[str, Any], metadata: Mapping[str, str]) -> None:
        job = {"submission_id": name, "runtime_env": environment, "metadata": metadata}
        self._dashboard.request("POST", "/api/jobs/", json=job | {"entrypoint": "exec python3 main.py"})

    def _ask_head(self, request: Mapping[str, Any], asked: list[str]) -> list[str]:
        """Run `send_files` as a short job, and return its lines. It empties the logs of the jobs in `asked`."""
        name = f"{send_files.PREFIX}{uuid.uuid4().hex[:12]}"
        with tempfile.TemporaryDirectory() as scratch:
            folder = _working_folder(Path(scratch), send_files.__file__, {**request, "earlier_jobs": asked})
            asked.append(name)
            self._start(name, {"working_dir": self._dashboard.upload(folder)}, {})
        self.wait(name, _SHORT_JOB_SECONDS)
        lines = self.logs(name).splitlines()
        self._job("DELETE", name)
        if not {send_files.MORE, send_files.END} & set(lines):
            said = "\n".join(line for line in lines if not line.startswith(send_files.FILE))
            raise InputError(f"{reason_in(said.rpartition('Error: ')[2])}.")
        return lines

    def look_on_head(self, name: str) -> OnHead:
        """Ask the head's disk, which outlasts its list of jobs, about a job or a store."""
        lines = self._ask_head({"task": "identify", "store": name}, [])
        return OnHead(*next(_messages(lines, send_files.STORE)))

    def files_on_head(self, store: str) -> Iterator[tuple[str, bytes]]:
        """Yield the key and content of each file of a store on the head. Short jobs send them, one part each."""
        request, asked, lines = {"task": "send", "store": store, "after": "", "most_bytes": PART_BYTES}, list[str](), []
        try:
            while send_files.END not in lines:
                lines = self._ask_head(request, asked)
                for key, content in _messages(lines, send_files.FILE):
                    request["after"] = key
                    yield key, base64.b64decode(content)
        finally:
            if sum(map(len, lines)) > PART_BYTES / 100:
                with suppress(InputError):  # a later fetch tidies up instead
                    self._ask_head({"task": "tidy"}, asked)


def _messages(lines: list[str], kind: str) -> Iterator[Any]:
    return (json.loads(line.removeprefix(kind)) for line in lines if line.startswith(kind))


def _working_folder(scratch: Path, script: str, request: Mapping[str, Any]) -> Path:
    """Create a job's working folder, holding its script and its request.

    The entry point goes through a shell, so everything that comes from the user goes in a file instead.
    """
    folder = scratch / "job"
    folder.mkdir()
    shutil.copy(script, folder / "main.py")
    (folder / "request.json").write_text(json.dumps(request))
    return folder
