"""A store in an S3 bucket. Credentials, region and endpoint come from the usual AWS_ variables."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

import obstore
from obstore.exceptions import AlreadyExistsError, BaseError, GenericError, PreconditionError
from obstore.store import S3Store

from housecarlo.cluster.store.errors import OutageError, StoreError, failure
from housecarlo.cluster.store.layout import LOCK, LOG
from housecarlo.cluster.store.lease import Lease, Version
from housecarlo.cluster.store.outages import patiently

# The client's own retries must end well within a lease, since it does not check that the lease is still held.
_RETRIES: Any = {"max_retries": 3, "retry_timeout": timedelta(seconds=5)}
_LASTING = re.compile(r"status code: 4(?!08|09|29)\d\d(?!.*RequestTimeout)", re.DOTALL)  # would be the same next time
_WORD, _URL = r"[!-~]*", r"(https?://[!-~]+)?"
_SETTINGS = dict.fromkeys(("AWS_ENDPOINT_URL", "AWS_ENDPOINT"), _URL) | dict.fromkeys(
    ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_REGION", "AWS_DEFAULT_REGION"), _WORD
)

_have_answered: set[tuple[str, str | None]] = set()  # so that a wrong address is reported at once, and not waited for


def _cause(error: Exception) -> str:
    return str(error).partition("\n")[0][:400].rstrip(". ")


def _check_settings() -> None:
    """Refuse the settings on which obstore would panic."""
    for name, pattern in _SETTINGS.items():
        if not re.fullmatch(pattern, os.environ.get(name, "")):
            start = ", and start with https:// or http://" if pattern == _URL else ""
            raise StoreError(f"{name} must be plain text with no space or line break{start}.")


class Bucket:
    """The location of a store at an s3:// URL."""

    def __init__(self, url: str) -> None:
        self._url, self._server = url.rstrip("/"), (url.split("/")[2], os.environ.get("AWS_ENDPOINT_URL"))
        self._lease: Lease | None = None
        _check_settings()
        try:
            self.objects = S3Store.from_url(self._url, retry_config=_RETRIES)
        except (BaseError, ValueError) as error:
            raise StoreError(f"cannot use {url}: {_cause(error)}") from None

    def __str__(self) -> str:
        return self._url

    @contextmanager
    def request(self, is_writing: bool) -> Iterator[None]:
        """Turn a failure into a StoreError, or into an OutageError if it may pass."""
        try:
            yield
        except (BaseError, OSError) as error:
            message = failure(self, is_writing, _cause(error))
            may_pass = isinstance(error, GenericError | AlreadyExistsError) and not _LASTING.search(str(error))
            raise (OutageError if may_pass and self._server in _have_answered else StoreError)(message) from None
        _have_answered.add(self._server)

    def is_vacant(self) -> bool:
        return patiently(self._is_vacant)

    def _is_vacant(self) -> bool:
        """Empty objects do not count, since consoles make them to stand for folders."""
        with self.request(is_writing=False):
            contents = obstore.list_with_delimiter(self.objects)
        return not any(found["size"] for found in contents["objects"]) and set(contents["common_prefixes"]) <= {LOG}

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._lease = Lease(_TaggedLock(self), self)
        try:
            with self._lease.held():
                yield
        finally:
            self._lease = None

    def read(self, key: str) -> bytes | None:
        with self.request(is_writing=False), suppress(FileNotFoundError):
            return bytes(obstore.get(self.objects, key).bytes())
        return None

    def keys(self, folder: str) -> list[str]:
        with self.request(is_writing=False):
            return [found["path"] for found in obstore.list(self.objects, folder or None).collect() if found["size"]]

    def write(self, key: str, content: bytes) -> None:
        with self._changing():
            obstore.put(self.objects, key, content, use_multipart=False)

    def sync(self) -> None:
        pass

    def delete(self, key: str) -> None:
        with self._changing(), suppress(FileNotFoundError):
            obstore.delete(self.objects, key)

    def delete_folder(self, folder: str) -> None:
        for key in self.keys(folder):
            self.delete(key)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        if self._lease:
            self._lease.check()
        with self.request(is_writing=True):
            yield


class _TaggedLock:
    """S3 has no locks, but it can refuse a write unless an object is absent, or still has a given ETag."""

    def __init__(self, bucket: Bucket) -> None:
        self._bucket = bucket

    def current(self) -> Version | None:
        with self._bucket.request(is_writing=False), suppress(FileNotFoundError):
            found = obstore.get(self._bucket.objects, LOCK)
            return Version(str(found.meta["e_tag"]), bytes(found.bytes()))
        return None

    def replace(self, expected: Version | None, content: bytes) -> Version | None:
        mode: Any = {"e_tag": expected.tag} if expected else "create"
        with self._bucket.request(is_writing=True), suppress(AlreadyExistsError, PreconditionError, FileNotFoundError):
            return Version(str(obstore.put(self._bucket.objects, LOCK, content, mode=mode)["e_tag"]), content)
        return None

    def remove(self) -> None:
        self._bucket.delete(LOCK)
