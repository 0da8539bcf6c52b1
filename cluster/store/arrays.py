"""One array of a store: its chunks, how they are written, and which of them are damaged.

zarr reads the chunks. They are encoded here, with zarr's codecs, since its own writer costs the driver more.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numcodecs import CRC32C, Blosc, VLenUTF8
from numpy.typing import ArrayLike, NDArray

from housecarlo.cluster.store import zarr_view
from housecarlo.cluster.store.errors import DamagedError, StoreError
from housecarlo.cluster.store.layout import BLOSC, given_name
from housecarlo.cluster.store.locations import StoreLocation
from housecarlo.cluster.store.outages import patiently
from housecarlo.core.contract import Ints

_UNREADABLE = (ValueError, RuntimeError, IndexError)  # what the codecs raise
_COMPRESSOR, _CHECKSUM, _TEXT = Blosc(BLOSC["cname"], BLOSC["clevel"], Blosc.SHUFFLE), CRC32C("end"), VLenUTF8()


class Damage(NamedTuple):
    """The rows of an array that lie in missing or unreadable chunks."""

    rows: Ints
    keys: set[str]  # of the chunks that are there but cannot be read


def _compact(indices: Ints) -> Ints | slice:
    """Return consecutive indices as a slice, which is copied faster."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices


class StoredArray:
    """An array with the metadata `node`, in the folder `path` of a store."""

    def __init__(self, location: StoreLocation, path: str, node: zarr_view.Node) -> None:
        self._location, self.path, self.node = location, path, node
        self.shape: tuple[int, ...] = tuple(node["shape"])
        self.chunks: tuple[int, ...] = tuple(node["chunk_grid"]["configuration"]["chunk_shape"])
        self.dims = tuple(map(given_name, node.get("dimension_names", ())))
        self.attrs: dict[str, Any] = node.get("attributes", {})

    def resized(self, shape: tuple[int, ...]) -> "StoredArray":
        return StoredArray(self._location, self.path, self.node | {"shape": [int(size) for size in shape]})

    @cached_property
    def _zarr(self) -> Any:
        return zarr_view.opened(self._location, self.path, self.node)

    @property
    def dtype(self) -> np.dtype[Any]:
        dtype: np.dtype[Any] = self._zarr.dtype
        return dtype

    def read(self, *selection: slice | Ints) -> NDArray[Any]:
        """Read the array, or a part of each dimension. A missing chunk reads as the fill value."""
        is_basic = all(isinstance(part, slice) for part in selection)
        try:
            return np.asarray(patiently((self._zarr if is_basic else self._zarr.oindex).__getitem__, selection or ...))
        except StoreError:
            raise
        except _UNREADABLE:
            raise self._damaged() from None

    def _damaged(self) -> DamagedError:
        return DamagedError(self._location, given_name(self.path))

    def stored_keys(self) -> set[str]:
        """Return the keys of the chunks that exist."""
        return set(patiently(self._location.keys, f"{self.path}/c"))

    def keys_for(self, rows: NDArray[Any]) -> set[str]:
        """Return the keys of the chunks that hold any of `rows`."""
        return {key for down in np.unique(rows // self.chunks[0]).tolist() for key, _ in self._across(down)}

    def _across(self, down: int) -> Iterator[tuple[str, tuple[slice, ...]]]:
        """Yield the key of each chunk in one row of chunks, with its span on the further dimensions."""
        sizes = list(zip(self.shape[1:], self.chunks[1:], strict=True))
        for index in itertools.product(*(range(math.ceil(size / chunk)) for size, chunk in sizes)):
            spans = (
                slice(i * chunk, min((i + 1) * chunk, size)) for i, (size, chunk) in zip(index, sizes, strict=True)
            )
            yield "/".join([self.path, "c", *map(str, (down, *index))]), tuple(spans)

    def damage(self, written: ArrayLike) -> Damage:
        """Read the whole array. Every chunk must pass its checksum, and those with a `written` row must exist."""
        bad = np.zeros(self.shape[0], bool)
        expected, present, unreadable = np.broadcast_to(written, bad.shape), self.stored_keys(), set[str]()
        for start in range(0, bad.size, self.chunks[0]):
            rows, keys = slice(start, start + self.chunks[0]), self.keys_for(np.array([start]))
            bad[rows] = expected[rows].any() and not keys <= present
            try:
                if keys & present:
                    self.read(rows)
            except DamagedError:
                bad[rows] = True
                unreadable |= keys & present
        return Damage(np.flatnonzero(bad), unreadable)

    def writes(self, rows: Ints, values: NDArray[Any], written: ArrayLike = False) -> Iterator[Callable[[], None]]:
        """Yield a call for each chunk that `rows` fall in. They may be made in any order, at once, or again.

        A chunk with a row that is `written` already must be found, or else that row would be blanked.
        """
        if self.dtype.kind == "T":
            values = values.astype(self.dtype).astype(object)
        expected = np.broadcast_to(written, self.shape[:1])
        order, height = np.argsort(rows, kind="stable"), self.chunks[0]
        for group in np.split(order, np.flatnonzero(np.diff(rows[order] // height)) + 1) if rows.size else ():
            down = int(rows[group[0]]) // height
            inside, source = _compact(rows[group] - down * height), _compact(group)
            is_whole = isinstance(inside, slice) and group.size == min(height, self.shape[0] - down * height)
            must_exist = not is_whole and bool(expected[down * height : (down + 1) * height].any())
            for key, spans in self._across(down):
                target = (inside, *(slice(span.stop - span.start) for span in spans))
                yield partial(self._write, key, is_whole, must_exist, target, values, (source, *spans))

    def write_blank(self, key: str) -> None:
        self._location.write(key, _encoded(np.full(self.chunks, self._blank)))

    @cached_property
    def _blank(self) -> NDArray[Any]:
        return np.array(self._zarr.fill_value, object if self.dtype.kind == "T" else self.dtype.newbyteorder("<"))

    def _write(self, key: str, is_whole: bool, must_exist: bool, target: Any, values: Any, source: Any) -> None:
        stored, blank = None if is_whole else self._location.read(key), self._blank
        if stored is None and must_exist:
            raise self._damaged()
        try:
            chunk = np.full(self.chunks, blank) if stored is None else _decoded(stored, self.chunks, blank.dtype)
        except _UNREADABLE:
            raise self._damaged() from None
        chunk[target] = values[source]
        self._location.write(key, _encoded(chunk))


def _encoded(chunk: NDArray[Any]) -> bytes:
    plain = _TEXT.encode(chunk) if chunk.dtype.kind == "O" else chunk
    return bytes(_CHECKSUM.encode(_COMPRESSOR.encode(plain)))


def _decoded(content: bytes, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    plain = _COMPRESSOR.decode(_CHECKSUM.decode(content))
    return np.array(_TEXT.decode(plain) if dtype.kind == "O" else np.frombuffer(plain, dtype)).reshape(shape)
