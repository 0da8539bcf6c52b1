"""A lock that expires unless its holder renews it.

All that it needs of the storage is to refuse a write if the lock has changed since it was read. No clocks are compared.
"""

import json
import math
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import psutil

from housecarlo.cluster.store.errors import OutageError, StoreError
from housecarlo.cluster.store.outages import patiently, tell

RENEW_SECONDS = 2.0
LEASE_SECONDS = 20.0  # a lease that nobody has renewed for this long belongs to a dead driver
_ATTEMPTS = 4


class Version(NamedTuple):
    """What a lock holds at one moment."""

    tag: str
    content: bytes

    @property
    def holder(self) -> dict[str, Any]:
        with suppress(ValueError, TypeError):
            return dict(json.loads(self.content))
        return {}


class LockFile(Protocol):
    def current(self) -> Version | None: ...

    def replace(self, expected: Version | None, content: bytes) -> Version | None:
        """Write the lock if it is as expected, and return its new version, or None if that was refused."""

    def remove(self) -> None: ...


def busy_error(where: object) -> StoreError:
    return StoreError(f"another housecarlo is writing to {where}. Wait for it, or stop it.")


def process_space() -> str:
    """Name the set of processes that this one can see. Two containers may share a host's name, but not this."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return f"{socket.gethostname()} {psutil.boot_time():.0f}"


def _is_known_dead(holder: dict[str, Any]) -> bool:
    if holder.get("space") != process_space():
        return False
    try:
        process = psutil.Process(holder["pid"])
        return bool(process.status() == psutil.STATUS_ZOMBIE or abs(process.create_time() - holder["started"]) > 2)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


class Lease:
    """One driver's claim on the store at `where`."""

    def __init__(self, file: LockFile, where: object) -> None:
        self._file, self._where = file, where
        me = psutil.Process()
        self._holder = {
            "host": socket.gethostname(),
            "space": process_space(),
            "owner": uuid.uuid4().hex,
            "pid": me.pid,
            "started": me.create_time(),
        }
        self._version: Version | None = None
        self._renewed = -math.inf
        self._failure: StoreError | None = None
        self._mutex = threading.Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the lease, and renew it from a background thread for the length of the block."""
        self._acquire()
        stop = threading.Event()

        def keep() -> None:
            while not stop.wait(RENEW_SECONDS):
                with suppress(StoreError):  # the next write reports it
                    self._renew(unless_within=0)

        keeper = threading.Thread(target=keep, daemon=True)
        keeper.start()
        try:
            yield
        finally:
            stop.set()
            keeper.join()
            with suppress(StoreError):
                self.check()
                self._file.remove()

    def check(self) -> None:
        """Renew the lease if that is overdue, which raises a StoreError if another writer has taken it."""
        if time.monotonic() - self._renewed > LEASE_SECONDS / 4:
            self._renew(unless_within=LEASE_SECONDS / 4)

    def _acquire(self) -> None:
        """Take the lease if it is free, its holder is dead, or nobody renews it in time."""
        first = self._version = patiently(self._file.current)
        if first and not _is_known_dead(first.holder):
            host = json.dumps(first.holder.get("host", "unknown"))
            tell(f"A driver on the host {host} has locked {self._where}. Checking whether it is still alive.")
            for _ in range(round(4 * LEASE_SECONDS / RENEW_SECONDS)):
                time.sleep(RENEW_SECONDS / 4)
                self._version = patiently(self._file.current)
                if self._version is None:
                    break
                if self._version != first:
                    raise busy_error(self._where)
        if not patiently(self._write):
            raise busy_error(self._where)

    def _renew(self, unless_within: float) -> None:
        earlier = self._failure
        with self._mutex:
            if self._failure and self._failure is not earlier:  # while this thread waited, another has tried
                raise self._failure
            try:
                if time.monotonic() - self._renewed >= unless_within and not self._write():
                    self._renewed = -math.inf
                    raise StoreError(f"another housecarlo has taken over {self._where}, so this one stops.")
            except StoreError as error:
                self._failure = error
                raise

    def _write(self) -> bool:
        """Write a new beat, and return False if the lock is another's.

        A refusal alone does not show that. The reply to an earlier write of ours may have been lost, and S3 also
        refuses a write that merely overlaps another request.
        """
        for attempt in range(_ATTEMPTS):
            time.sleep(0.1 * attempt)
            started, content = time.monotonic(), json.dumps(self._holder | {"beat": uuid.uuid4().hex}).encode()
            if written := self._file.replace(self._version, content):
                self._version, self._renewed = written, started
                return True
            found = self._file.current()
            if found and found.holder.get("owner") == self._holder["owner"]:
                self._version = found
            elif found != self._version:
                return False
        raise OutageError(f"cannot write to {self._where}: every write of its lock is refused.")
