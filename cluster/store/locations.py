"""Where a store lives, and the lock that keeps it to one writer."""

import asyncio
import importlib.util
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout
from zarr.abc.store import Store
from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from housecarlo.cluster.store.errors import StoreError
from housecarlo.cluster.store.layout import LOG
from housecarlo.core.errors import InputError


class StoreLocation(Protocol):
    """Where a store is kept: a `Folder` or an S3 `Bucket`. `str` gives its absolute path or URL."""

    errors: tuple[type[Exception], ...]  # what its storage raises when it fails

    def store(self, read_only: bool) -> Store:
        """Open the location as a zarr store."""

    def is_vacant(self) -> bool:
        """Return whether a new store can go here without overwriting anything."""

    def locked(self) -> AbstractContextManager[Callable[[], None]]:
        """Hold the lock that allows one writer. The context gives a function that raises if the lock has been lost."""


def locate_store(location: str | os.PathLike[str]) -> StoreLocation:
    """Return the location that a path or an s3:// URL names."""
    text = os.fspath(location)
    if text.startswith("s3://"):
        if importlib.util.find_spec("obstore") is None:
            raise InputError("an s3:// store needs obstore: install housecarlo with its s3 extra.")
        from housecarlo.cluster.store.s3 import Bucket

        return Bucket(text)
    if "://" in text or not text:
        raise InputError(f"a store is a folder or an s3:// URL, not {text!r}.")
    return Folder(Path(text).expanduser().resolve())


class _DurableStore(LocalStore):
    """A local zarr store that syncs each file to disk.

    zarr replaces each file atomically but never syncs it, so a power cut could keep a status and lose its data.
    """

    async def set(self, key: str, value: Buffer) -> None:
        self._check_writable()
        await asyncio.to_thread(_write_durably, self.root / key, value.to_bytes())


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class Folder:
    """The location of a store on a file system."""

    errors: tuple[type[Exception], ...] = (OSError,)

    def __init__(self, path: Path) -> None:
        self.path = path

    def __str__(self) -> str:
        return str(self.path)

    def store(self, read_only: bool) -> Store:
        return _DurableStore(self.path, read_only=read_only)

    def is_vacant(self) -> bool:
        if not self.path.is_dir():
            return not self.path.exists()
        names = {entry.name for entry in self.path.iterdir()}
        return not names or (LOG in names and all(name == LOG or name.endswith(".partial") for name in names))

    @contextmanager
    def locked(self) -> Iterator[Callable[[], None]]:
        """Hold a file lock, which the operating system frees if its holder dies, and delete unfinished writes."""
        try:
            (self.path / LOG).mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / LOG / "lock", blocking=False).acquire()
        except Timeout:
            raise StoreError(f"another housecarlo is writing to {self}. Wait for it, or stop it.") from None
        except OSError as error:
            raise StoreError(f"cannot write to {self}: {error.strerror}.") from None
        with lock:
            for leftover in self.path.rglob("*.partial"):
                if leftover.is_file():
                    leftover.unlink()
            yield lambda: None
