"""A store in a folder."""

import errno
import fcntl
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from housecarlo.cluster.store.errors import explained
from housecarlo.cluster.store.layout import LOCK, LOG
from housecarlo.cluster.store.lease import Lease, Version, busy_error
from housecarlo.cluster.store.outages import in_parallel

_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)
_ABSENT = (FileNotFoundError, NotADirectoryError, IsADirectoryError)


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


@contextmanager
def _where_supported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def _sync_folder(path: Path) -> None:
    with suppress(FileNotFoundError), _where_supported():
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _raise_unless_absent(error: OSError) -> None:
    if not isinstance(error, _ABSENT):
        raise error


class Folder:
    """The location of a store on a file system."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lease: Lease | None = None
        self._unsynced: set[str] = set()  # the folders of the files written since the last `sync`

    def __str__(self) -> str:
        return str(self.path)

    def is_vacant(self) -> bool:
        with explained(self, is_writing=False):
            if not self.path.is_dir():
                return not self.path.exists()
            names = {entry.name for entry in self.path.iterdir()}
        return not names or (LOG in names and all(name == LOG or name.endswith(".partial") for name in names))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold a file lock and a lease, and delete unfinished writes.

        The lease is for cluster file systems, which may have no file locks, or locks that hold on one node only.
        """
        with ExitStack() as stack:
            with explained(self, is_writing=True):
                (self.path / LOG).mkdir(parents=True, exist_ok=True)
                file = stack.enter_context((self.path / LOCK).open("ab"))
                try:
                    with _where_supported():
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # or a child that a model forked would keep it
                except BlockingIOError:
                    raise busy_error(self) from None
                self._lease = Lease(_NumberedLock(self), self)
                stack.callback(setattr, self, "_lease", None)
                stack.enter_context(self._lease.held())
                for leftover in self.path.rglob("*.partial"):
                    if leftover.is_file():
                        leftover.unlink()
            yield

    def read(self, key: str) -> bytes | None:
        with explained(self, is_writing=False), suppress(*_ABSENT):
            return (self.path / key).read_bytes()
        return None

    def keys(self, folder: str) -> list[str]:
        start = len(str(self.path / "x")) - 1
        with explained(self, is_writing=False):
            walk = os.walk(self.path / folder, onerror=_raise_unless_absent, followlinks=True)
            return [f"{top}/{name}"[start:] for top, _, names in walk for name in names]

    def write(self, key: str, content: bytes) -> None:
        with self._changing():
            _write_durably(self.path / key, content)
        self._unsynced.add(key.rpartition("/")[0])

    def sync(self) -> None:
        """Sync the folders too, since a file's own sync does not cover its new name."""
        folders = {self.path / part for folder in self._unsynced for part in (Path(folder), *Path(folder).parents)}
        with explained(self, is_writing=True):
            in_parallel(_sync_folder, list(folders))
        self._unsynced.clear()

    def delete(self, key: str) -> None:
        with self._changing():
            (self.path / key).unlink(missing_ok=True)

    def delete_folder(self, folder: str) -> None:
        with self._changing(), suppress(FileNotFoundError):
            shutil.rmtree(self.path / folder)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        if self._lease:
            self._lease.check()
        with explained(self, is_writing=True):
            yield


class _NumberedLock:
    """A lock whose versions are the files lock.1, lock.2 and so on. Only one writer can create the next one."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def _path(self, number: int | str) -> Path:
        return self._folder.path / f"{LOCK}.{number}"

    def _numbers(self) -> list[int]:
        endings = [path.suffix[1:] for path in self._folder.path.glob(f"{LOCK}.*")]
        return sorted(int(ending) for ending in endings if ending.isdecimal())

    def current(self) -> Version | None:
        with explained(self._folder, is_writing=False):
            numbers = self._numbers()
        return Version(str(numbers[-1]), self._folder.read(f"{LOCK}.{numbers[-1]}") or b"") if numbers else None

    def replace(self, expected: Version | None, content: bytes) -> Version | None:
        number = int(expected.tag) + 1 if expected else 1
        with explained(self._folder, is_writing=True):
            try:
                file = self._path(number).open("xb")
            except (FileExistsError, FileNotFoundError):
                return None
            with ExitStack() as undo:
                undo.callback(self._path(number).unlink, missing_ok=True)
                with file:
                    file.write(content)
                numbers = self._numbers()  # the name may have been free only because its file was superseded
                is_stale = expected and self._folder.read(f"{LOCK}.{expected.tag}") != expected.content
                if is_stale or max(numbers, default=0) > number:
                    return None
                undo.pop_all()
            self._delete([earlier for earlier in numbers if earlier < number])
        return Version(str(number), content)

    def remove(self) -> None:
        with explained(self._folder, is_writing=True):
            self._delete(self._numbers())

    def _delete(self, numbers: list[int]) -> None:
        for number in numbers:
            self._path(number).unlink(missing_ok=True)
