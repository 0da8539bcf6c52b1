"""A store in an S3 bucket. Credentials, region and endpoint come from the usual AWS_ variables."""

import json
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

import obstore
import psutil
from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError
from obstore.store import S3Store
from zarr.abc.store import Store
from zarr.storage import ObjectStore

from housecarlo.cluster.store.errors import StoreError
from housecarlo.cluster.store.layout import LOG

RENEW_SECONDS = 2.0
LEASE_SECONDS = 20.0  # a lease that nobody has renewed for this long belongs to a dead driver
_LOCK = f"{LOG}/lock"


class Bucket:
    """The location of a store at an s3:// URL."""

    errors: tuple[type[Exception], ...] = (BaseError, OSError)

    def __init__(self, url: str) -> None:
        self._url = url.rstrip("/")
        try:
            retries: Any = {"max_retries": 7, "retry_timeout": timedelta(seconds=60)}
            self._objects = S3Store.from_url(self._url, retry_config=retries)
        except (BaseError, ValueError) as error:
            raise StoreError(f"cannot use {url}: {str(error).splitlines()[0]}") from None

    def __str__(self) -> str:
        return self._url

    def store(self, read_only: bool) -> Store:
        return ObjectStore(self._objects, read_only=read_only)

    def is_vacant(self) -> bool:
        try:
            contents = obstore.list_with_delimiter(self._objects)
        except self.errors as error:
            raise StoreError(f"cannot read {self}: {str(error).splitlines()[0][:400]}") from None
        return not contents["objects"] and set(contents["common_prefixes"]) <= {LOG}

    @contextmanager
    def locked(self) -> Iterator[Callable[[], None]]:
        """Hold a lease on the store, which a background thread renews."""
        lease = _Lease(self._objects, self._url)
        lease.acquire()
        stop = threading.Event()

        def keep() -> None:
            while not stop.wait(RENEW_SECONDS):
                with suppress(StoreError, *self.errors):  # the writer's own check reports it
                    lease.renew()

        keeper = threading.Thread(target=keep, daemon=True)
        keeper.start()
        try:
            yield lease.check
        finally:
            stop.set()
            keeper.join()
            with suppress(StoreError, *self.errors):
                lease.renew()
                obstore.delete(self._objects, _LOCK)


class _Lease:
    """A lock on a store in S3, which expires unless its holder renews it.

    S3 has no locks, but it can refuse a write unless an object is absent, or unchanged. No clocks are compared.
    """

    def __init__(self, objects: S3Store, url: str) -> None:
        self._objects, self._url = objects, url
        self._tag: str | None = None
        self._renewed = 0.0
        self._mutex = threading.Lock()

    def _write(self) -> None:
        me = psutil.Process()
        holder = {"host": socket.gethostname(), "pid": me.pid, "started": me.create_time(), "beat": uuid.uuid4().hex}
        mode: Any = {"e_tag": self._tag} if self._tag else "create"
        started = time.monotonic()
        self._tag = obstore.put(self._objects, _LOCK, json.dumps(holder).encode(), mode=mode)["e_tag"]
        self._renewed = started

    def _read(self) -> tuple[str | None, bool]:
        """Return the lease's ETag, and whether its holder is known to be dead."""
        try:
            found = obstore.get(self._objects, _LOCK)
        except FileNotFoundError:
            return None, True
        tag, holder = found.meta["e_tag"], json.loads(bytes(found.bytes()))
        if holder["host"] != socket.gethostname():
            return tag, False
        try:
            process = psutil.Process(holder["pid"])
            return tag, process.status() == psutil.STATUS_ZOMBIE or abs(process.create_time() - holder["started"]) > 2
        except psutil.NoSuchProcess:
            return tag, True

    def acquire(self) -> None:
        """Take the lease if it is free, its holder is dead, or nobody renews it in time. Else raise a StoreError."""
        busy = StoreError(f"another housecarlo is writing to {self._url}. Wait for it, or stop it.")
        (first, dead), deadline = self._read(), time.monotonic() + LEASE_SECONDS
        self._tag = first
        while not dead and time.monotonic() < deadline:
            time.sleep(RENEW_SECONDS / 4)
            self._tag, dead = self._read()
            if self._tag != first and not dead:
                raise busy
        try:
            self._write()
        except (AlreadyExistsError, PreconditionError):
            raise busy from None

    def renew(self) -> None:
        with self._mutex:
            try:
                self._write()
            except (PreconditionError, FileNotFoundError):
                raise StoreError(f"another housecarlo has taken over {self._url}, so this one stops.") from None

    def check(self) -> None:
        """Renew the lease if that is overdue, which raises a StoreError if another writer has taken it."""
        if time.monotonic() - self._renewed > LEASE_SECONDS / 4:
            self.renew()
