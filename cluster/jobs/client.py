"""Talking to a cluster's Jobs API. Ray adds the token to each request; it is never seen or kept here."""

import base64
import hashlib
import json
import logging
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ray
import requests
from ray.exceptions import AuthenticationError
from ray.job_submission import JobSubmissionClient

from housecarlo.cluster import ray_internals
from housecarlo.cluster.addresses import CONNECT_SECONDS, reach
from housecarlo.cluster.installation import copy_package
from housecarlo.cluster.jobs import launch, send_files
from housecarlo.cluster.ray_session import TOKEN_HINT
from housecarlo.cluster.work import Resources
from housecarlo.core.errors import InputError, unknown_name_error

MOST_UPLOAD_BYTES = 95e6  # the Jobs API refuses 100 MiB
PART_BYTES = 48e6  # how much of a store one job's log carries
STOP_SECONDS = 30  # how long a stopped job gets to save its runs
_POLL_SECONDS = 0.5
_PROGRESS = re.compile(r"^[\d,]+/[\d,]+ runs.*", re.MULTILINE)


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
        return self.state in ("pending", "running")


class Cluster:
    """A client for the Jobs API of the Ray dashboard at `address`. Its failures are raised as InputErrors."""

    def __init__(self, address: str) -> None:
        self.url = (address if "://" in address else f"http://{address}").rstrip("/")
        if not self.url.startswith(("http://", "https://")):
            raise InputError(f"jobs need the dashboard's address, like http://head.example.org:8265, not {address!r}.")
        reach(self.url, 443 if self.url.startswith("https") else 80)
        ray_internals.reload_token()
        logging.getLogger("ray").setLevel(logging.ERROR)
        ray_internals.quieten_job_client()
        self.ray_version = self._get("/api/version", "ray_version")
        with self._explained():
            self._client = JobSubmissionClient(self.url)

    def _get(self, path: str, key: str) -> Any:
        """Request a path from the dashboard and return one key of the reply. Unlike Ray's client, this can time out."""
        with self._explained():
            headers = ray_internals.auth_headers()
        try:
            response = requests.get(self.url + path, headers=headers, timeout=CONNECT_SECONDS)
            if response.status_code in (401, 403):
                raise self._token_refused()
            return response.json()[key]
        except InputError:
            raise
        except (requests.RequestException, ValueError, KeyError, TypeError):
            raise InputError(f"{self.url} does not answer as a Ray dashboard. Its usual port is 8265.") from None

    def _token_refused(self) -> InputError:
        return InputError(f"the cluster at {self.url} refused the token, or there is none. {TOKEN_HINT}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn the errors of Ray's client into InputErrors that name the cluster."""
        try:
            yield
        except AuthenticationError:
            raise self._token_refused() from None
        except (requests.RequestException, ConnectionError, RuntimeError) as error:
            raise InputError(f"the cluster at {self.url} failed: {str(error).strip().splitlines()[-1][:300]}") from None

    def check_can_run(self, resources: Resources) -> None:
        """Raise an InputError unless the cluster has our minor version of Ray, and a node that can take a run."""
        if self.ray_version.split(".")[:2] != ray.__version__.split(".")[:2]:
            raise InputError(
                f"version mismatch: the cluster runs Ray {self.ray_version}, and this housecarlo needs Ray "
                f"{ray.__version__.rpartition('.')[0]}."
            )
        nodes = self._get("/api/v0/nodes?limit=10000", "data")["result"]["result"]
        resources.check([node["resources_total"] for node in nodes if node["state"] == "ALIVE"])

    def jobs(self) -> list[JobInfo]:
        """List the studies submitted to this cluster, oldest first."""
        with self._explained():
            ours = [job for job in self._client.list_jobs() if "housecarlo_store" in (job.metadata or {})]
        return sorted(
            (
                JobInfo(
                    str(job.submission_id),
                    job.status.value.lower(),
                    (job.metadata or {})["housecarlo_store"],
                    (job.metadata or {})["housecarlo_model"],
                    started=(job.start_time or 0) / 1000,
                )
                for job in ours
            ),
            key=lambda job: job.started,
        )

    def find(self, name: str) -> JobInfo:
        """Find a job by its name, or the latest job that writes to the store of that name."""
        jobs = self.jobs()
        for job in reversed(jobs):
            if name in (job.name, job.store):
                return job
        raise unknown_name_error("job", name, [job.name for job in jobs], f"at {self.url}")

    def logs(self, name: str) -> str:
        """Return a job's log. If the job failed before it could print anything, Ray's own explanation is added."""
        with self._explained():
            info, text = self._client.get_job_info(name), self._client.get_job_logs(name)
        never_ran = info.status.value == "FAILED" and info.driver_exit_code is None
        return f"{text}Error: {info.message}\n" if never_ran else text

    def progress(self, name: str) -> str:
        """Return the line of a job's log that has its error, or else its latest count of runs."""
        text = self.logs(name)
        lines = re.findall(r"^Error: .*", text, re.MULTILINE) or _PROGRESS.findall(text) or [""]
        return str(lines[-1])

    def is_active(self, name: str) -> bool:
        with self._explained():
            return not self._client.get_job_status(name).is_terminal()

    def exit_status(self, name: str) -> int | None:
        with self._explained():
            return self._client.get_job_info(name).driver_exit_code

    def wait(self, name: str) -> None:
        while self.is_active(name):
            time.sleep(_POLL_SECONDS)

    def stop(self, name: str) -> None:
        with self._explained():
            self._client.stop_job(name)
        self.wait(name)

    def submit(self, store: str, model: str, request: Mapping[str, Any], payload: bytes) -> str:
        """Start a job that runs `request["module"]` on the head, and return the job's name.

        The job's working folder holds the request and the payload, and it imports a copy of this housecarlo.
        """
        if len(payload) > MOST_UPLOAD_BYTES:
            raise InputError(
                f"the study's files take {len(payload) / 1e6:,.0f} MB, and a job can carry "
                f"{MOST_UPLOAD_BYTES / 1e6:g} MB. Put large data where every node can read it."
            )
        earlier = [job for job in self.jobs() if job.store == store]
        if running := [job.name for job in earlier if job.active]:
            raise InputError(f"job {running[0]} is still writing to {store}. Wait for it, or stop it.")
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", Path(store).stem)[:24].strip("-") or "study"
        name = f"{stem}-{hashlib.sha256(store.encode()).hexdigest()[:4]}-{len(earlier) + 1}"
        with tempfile.TemporaryDirectory() as scratch:
            folder = _working_folder(Path(scratch), launch.__file__, request)
            (folder / "files.tar.gz").write_bytes(payload)
            environment = {
                "working_dir": str(folder),
                "py_modules": [str(copy_package(Path(scratch)))],
                "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS)},
            } | ({"pip": request["install"]} if request["install"] else {})
            metadata = {"housecarlo_store": store, "housecarlo_model": model}
            with self._explained():
                self._client.submit_job(
                    entrypoint="exec python3 main.py", submission_id=name, runtime_env=environment, metadata=metadata
                )
        return name

    def files_on_head(self, store: str) -> Iterator[tuple[str, bytes]]:
        """Yield the key and content of each file of a store on the head. Short jobs send them, one part each."""
        request = {"store": store, "after": "", "earlier_job": "", "most_bytes": PART_BYTES}
        while True:
            name = f"housecarlo-fetch-{uuid.uuid4().hex[:12]}"
            with tempfile.TemporaryDirectory() as scratch, self._explained():
                environment = {"working_dir": str(_working_folder(Path(scratch), send_files.__file__, request))}
                self._client.submit_job(entrypoint="python3 main.py", submission_id=name, runtime_env=environment)
            self.wait(name)
            lines = self.logs(name).splitlines()
            with self._explained():
                self._client.delete_job(name)
            if not {send_files.MORE, send_files.END} & set(lines):
                raise InputError((lines or ["the store could not be sent."])[-1].removeprefix("Error: ")[:300])
            for line in lines:
                if line.startswith(send_files.FILE):
                    key, content = json.loads(line.removeprefix(send_files.FILE))
                    request |= {"after": key, "earlier_job": name}
                    yield key, base64.b64decode(content)
            if send_files.END in lines:
                return


def _working_folder(scratch: Path, script: str, request: Mapping[str, Any]) -> Path:
    """Create a job's working folder, holding its script and its request.

    The entry point goes through a shell, so everything that comes from the user goes in a file instead.
    """
    folder = scratch / "job"
    folder.mkdir()
    shutil.copy(script, folder / "main.py")
    (folder / "request.json").write_text(json.dumps(request))
    return folder
