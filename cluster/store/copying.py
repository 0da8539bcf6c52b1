"""Bringing a copy of a store to a folder on this machine."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from housecarlo.cluster.jobs.send_files import copying_order, is_content
from housecarlo.cluster.store.errors import StoreError
from housecarlo.cluster.store.folder import Folder
from housecarlo.cluster.store.locations import StoreLocation
from housecarlo.cluster.store.outages import in_parallel, patiently
from housecarlo.cluster.store.reader import Reader, read_root

_FILES_AT_ONCE = 32


def files_of(location: StoreLocation) -> Iterator[tuple[str, bytes]]:
    """Yield the key and content of each file of a store, in the stages of `copying_order`.

    Each stage is listed only once the one before it has been read, so a store that is filling is copied soundly.
    """
    read_root(location)
    for stage in range(3):
        keys = [key for key in patiently(location.keys, "") if is_content(key) and copying_order(key)[0] == stage]
        for start in range(0, len(keys), _FILES_AT_ONCE):
            some = keys[start : start + _FILES_AT_ONCE]
            contents = zip(some, in_parallel(location.read, some), strict=True)
            yield from ((key, content) for key, content in contents if content is not None)


def bring_home(files: Iterable[tuple[str, bytes]], folder: Path) -> None:
    """Write a store's files to a folder on this machine.

    The folder changes only once the copy is complete, and only if it is empty or holds an earlier copy.
    """
    home = Folder(folder.resolve())
    earlier = None if home.is_vacant() else read_root(home)
    try:
        home.path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home.path.parent, prefix=f".{home.path.name}-") as scratch:
            copy = Folder(Path(scratch) / "new")
            for key, content in files:
                if PurePosixPath(key).is_absolute() or ".." in PurePosixPath(key).parts:
                    raise StoreError(f"the store lists a file outside itself, {key!r}.")
                (copy.path / key).parent.mkdir(parents=True, exist_ok=True)
                (copy.path / key).write_bytes(content)
            new = Reader(copy)
            with home.locked():
                if earlier:
                    _check_supersedes(new, Reader(home))
                home.path.rename(Path(scratch) / "old")
                shutil.move(copy.path, home.path)
    except OSError as error:
        raise StoreError(f"cannot write {folder}: {error.strerror}.") from None


def _check_supersedes(new: Reader, old: Reader) -> None:
    """Raise a StoreError unless `new` is the same store as `old`, and has all its successful runs."""
    if new.attributes["store_id"] != old.attributes["store_id"]:
        raise StoreError(f"{old.location} holds another store. It was left as it is: name another folder.")
    if len(old) > len(new) or (old.ok & ~new.ok[: len(old)]).any():
        raise StoreError(f"{old.location} has runs that the cluster's store lacks. It was left as it is.")
