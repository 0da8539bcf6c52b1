"""Requests to a Ray dashboard's REST API. Ray's own client is not used, since its requests have no time limit."""

import hashlib
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import requests

from housecarlo.cluster.addresses import CONNECT_SECONDS, reach
from housecarlo.cluster.tokens import TOKEN_HINT, find_token
from housecarlo.core.errors import InputError

REPLY_SECONDS = 120.0
_LONGEST_REASON = 600
_FRAMES = re.compile(r"Traceback \(most recent call last\):\n(?:[ \t].*\n)*")


class RefusedError(InputError):
    """The dashboard has answered with an error."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


def reason_in(text: str) -> str:
    """Return an error's own words on one line, without the frames of its tracebacks."""
    lines = [line.strip() for line in _FRAMES.sub("", text).splitlines() if line.strip()]
    return " ".join(dict.fromkeys(lines)).strip(" .")[-_LONGEST_REASON:] or "it gave no reason"


class Dashboard:
    """The dashboard at `address`. Its failures are raised as InputErrors."""

    def __init__(self, address: str) -> None:
        self.url = (address if "://" in address else f"http://{address}").rstrip("/")
        if not self.url.startswith(("http://", "https://")):
            raise InputError(f"jobs need the dashboard's address, like http://head.example.org:8265, not {address!r}.")
        reach(self.url, 443 if self.url.startswith("https") else 80)
        self.ray_version = self._greet({"Authorization": f"Bearer {token}"} if (token := find_token()) else {})

    def _greet(self, headers: dict[str, str]) -> str:
        self._headers = headers
        try:
            return str(self.request("GET", "/api/version", seconds=2 * CONNECT_SECONDS)["ray_version"])
        except RefusedError as error:
            if error.status == 401 and headers:  # a cluster without authentication refuses any token
                return self._greet({})
            if error.status in (401, 403) or error.status >= 500:
                raise
        except (InputError, KeyError, TypeError) as error:
            if isinstance(error.__context__, requests.exceptions.SSLError | requests.exceptions.ProxyError):
                raise
        raise InputError(f"{self.url} does not answer as a Ray dashboard. Its usual port is 8265.")

    def request(self, method: str, path: str, seconds: float | None = None, **content: Any) -> Any:
        """Return the reply's JSON, or None if it is empty."""
        seconds = seconds or REPLY_SECONDS
        try:
            reply = requests.request(method, self.url + path, headers=self._headers, timeout=seconds, **content)
            if reply.ok:
                return reply.json() if reply.content else None
        except requests.Timeout:
            raise InputError(f"the cluster at {self.url} did not answer within {seconds:g} s.") from None
        except requests.RequestException as error:
            raise InputError(f"the cluster at {self.url} failed: {reason_in(str(error))}.") from None
        if reply.status_code in (401, 403):
            problem = f"refused the token, or there is none. {TOKEN_HINT}"
        else:
            problem = f"failed with status {reply.status_code}: {reason_in(reply.text)}."
        raise RefusedError(f"the cluster at {self.url} {problem}", reply.status_code)

    def upload(self, folder: Path, top: str = "") -> str:
        """Send a folder unless the cluster has it, and return its URI. In the archive its files lie under `top`."""
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as files:
            for path in sorted(path for path in folder.rglob("*") if path.is_file()):
                entry = zipfile.ZipInfo(Path(top, path.relative_to(folder)).as_posix())  # undated, for a steady hash
                entry.external_attr = 0o644 << 16
                files.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED, 1)
        name = f"_ray_pkg_{hashlib.sha256(archive.getvalue()).hexdigest()[:32]}.zip"
        try:
            self.request("GET", f"/api/packages/gcs/{name}")
        except RefusedError as error:
            if error.status != 404:
                raise
            self.request("PUT", f"/api/packages/gcs/{name}", data=io.BytesIO(archive.getvalue()))  # timed by the block
        return f"gcs://{name}"
