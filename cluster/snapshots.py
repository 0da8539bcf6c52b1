"""Keeping a model's state, in a file or in memory, so that other runs need not work it out again."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedIOBase
from itertools import compress
from pathlib import Path

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from housecarlo.cluster.machine import spare_bytes, usable_cpus
from housecarlo.core.snapshots import Memory, Snapshot

KEPT = 2  # how many of one model's settled states a node keeps: the most recently used
_IN_USE_SECONDS = 600  # one used so lately stays, or three that take turns would each evict the next
_REMEMBERED = 256  # how many others it knows to have been worked out once
_PIECE = 2**19  # bytes, few enough to be checked and copied while in the processor's cache


class DamagedSnapshotError(Exception):
    """A file was not as it had been written. It is gone now, and the memory that it was read into is spoilt."""


def _pieces(memory: Memory) -> Iterator[NDArray[np.uint8]]:
    for name in sorted(memory):
        whole = memory[name].reshape(-1).view(np.uint8)
        for start in range(0, whole.size, _PIECE):
            yield whole[start : start + _PIECE]


def _checksum(piece: NDArray[np.uint8]) -> int | None:
    """Return the sum of a piece's words, or None if all are 0, as in room that a model sets aside and never uses."""
    return int((piece if piece.size % 8 else piece.view(np.uint64)).sum()) if piece.max() else None


def _clear(piece: NDArray[np.uint8]) -> None:
    """Leave it alone if it is clear already, since memory that was never written takes up no room."""
    if piece.max():
        piece[:] = 0


def _layout(memory: Memory) -> dict[str, int]:
    return {name: array.nbytes for name, array in memory.items()}


def _write(file: BufferedIOBase, memory: Memory) -> None:
    """Write where the index starts, the pieces that are not all 0, and the index."""
    checksums = []
    file.seek(8)
    for piece in _pieces(memory):
        checksums.append(_checksum(piece))
        if checksums[-1] is not None:
            file.write(piece.data)
    end = file.tell()
    file.write(json.dumps([_layout(memory), checksums]).encode())
    file.seek(0)
    file.write(end.to_bytes(8))


def _read(file: BufferedIOBase, memory: Memory) -> None:
    try:
        file.seek(int.from_bytes(file.read(8)))
        layout, checksums = json.loads(file.read())
        if layout != _layout(memory):
            raise DamagedSnapshotError
        file.seek(8)
        for piece, checksum in zip(_pieces(memory), checksums, strict=True):
            if checksum is None:
                _clear(piece)
            elif file.readinto(piece.data) != piece.size or _checksum(piece) != checksum:
                raise DamagedSnapshotError
    except (OSError, ValueError, OverflowError) as error:
        raise DamagedSnapshotError from error


class NodeSnapshot(Snapshot):
    """A state that all processes on a node share, under a key that says all that it depends on.

    It is kept only when it is worked out for the second time, since a sensitivity analysis may never repeat one.
    """

    def __init__(self, folder: Path, key: str) -> None:
        self._folder, self._file, self._seen = folder, folder / f"{key}.state", folder / f"{key}.seen"

    def restore(self, memory: Memory) -> bool:
        try:
            file = self._file.open("rb")
        except OSError:
            return False
        with file:
            try:
                _read(file, memory)
            except DamagedSnapshotError:
                with suppress(OSError):
                    self._file.unlink()
                raise
        with suppress(OSError):
            os.utime(self._file)
        return True

    def keep(self, memory: Memory) -> None:
        """Do nothing if the disk is full, or another process is writing."""
        with suppress(OSError):
            if not self._seen.exists():
                self._drop_all_but(_REMEMBERED - 1, "*.seen")
                self._seen.touch()
                return
            with FileLock(self._folder / "lock", timeout=0):
                if not self._file.exists():
                    self._save(memory)

    def _save(self, memory: Memory) -> None:
        recent = [file for file in self._folder.glob("*.state") if time.time() - file.stat().st_mtime < _IN_USE_SECONDS]
        if len(recent) >= KEPT:
            return
        self._drop_all_but(KEPT - 1, "*.state")
        unfinished = self._folder / "unfinished"
        try:
            with unfinished.open("wb") as file:
                _write(file, memory)
            unfinished.replace(self._file)
        finally:
            unfinished.unlink(missing_ok=True)

    def _drop_all_but(self, count: int, pattern: str) -> None:
        for file in sorted(self._folder.glob(pattern), key=lambda file: -file.stat().st_mtime)[count:]:
            file.unlink(missing_ok=True)


class SpareCopy(Snapshot):
    """A state for the next few runs of this process. Its memory is used again for the next state."""

    def __init__(self) -> None:
        self._room = np.empty((0, _PIECE), np.uint8)
        self._is_used: list[bool] = []

    def forget(self) -> None:
        self._is_used = []

    def restore(self, memory: Memory) -> bool:
        if not self._is_used:
            return False
        copies = iter(self._room)
        for piece, is_used in zip(_pieces(memory), self._is_used, strict=True):
            if is_used:
                piece[:] = next(copies)[: piece.size]
            else:
                _clear(piece)
        return True

    def keep(self, memory: Memory) -> None:
        """Do nothing unless the node could spare as much for each of its processors, since runs reserve none of it."""
        pieces = list(_pieces(memory))
        is_used = [bool(piece.max()) for piece in pieces]
        if sum(is_used) > len(self._room):
            self._room = np.empty((0, _PIECE), np.uint8)
            if 2 * sum(is_used) * _PIECE * usable_cpus() > spare_bytes():
                return
            self._room = np.empty((sum(is_used) * 11 // 10, _PIECE), np.uint8)
        for copy, piece in zip(self._room, compress(pieces, is_used), strict=False):
            copy[: piece.size] = piece
        self._is_used = is_used
