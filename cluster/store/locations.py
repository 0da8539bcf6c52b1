"""Where a store lives."""

import importlib.util
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from housecarlo.cluster.store.folder import Folder
from housecarlo.core.errors import InputError


class StoreLocation(Protocol):
    """The files of a store, in a `Folder` or an S3 `Bucket`. `str` gives its absolute path or URL.

    Every failure is a StoreError. Only `is_vacant` and `locked` wait out an outage: call the others `patiently`.
    """

    def is_vacant(self) -> bool:
        """Return whether a new store can go here without overwriting anything."""

    def locked(self) -> AbstractContextManager[None]:
        """Hold the lock that allows one writer. A write fails if it has been lost."""

    def read(self, key: str) -> bytes | None:
        """Return a file's content, or None if there is no such file."""

    def keys(self, folder: str) -> list[str]:
        """Return the keys of all files in and below a folder, or in the whole store if `folder` is empty."""

    def write(self, key: str, content: bytes) -> None:
        """Replace a file in one step."""

    def sync(self) -> None:
        """Make sure that the files written so far would outlast a power cut."""

    def delete(self, key: str) -> None: ...

    def delete_folder(self, folder: str) -> None: ...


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
