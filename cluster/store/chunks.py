"""Finding missing and damaged chunks."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import zarr
from numpy.typing import ArrayLike, NDArray
from zarr.core.sync import collect_aiterator

from housecarlo.cluster.store.layout import given_name
from housecarlo.core.contract import Ints

Array = zarr.Array[Any]
UNREADABLE = (ValueError, RuntimeError, IndexError)  # what the codecs raise


class Damage(NamedTuple):
    """The rows of an array that lie in missing or unreadable chunks."""

    rows: Ints
    keys: set[str]  # of the chunks that are there but cannot be read


def dims_of(array: Array) -> tuple[str, ...]:
    return tuple(map(given_name, getattr(array.metadata, "dimension_names", ())))


def chunks_of(array: Array, rows: NDArray[Any]) -> Iterator[tuple[str, slice]]:
    """Yield the key of each chunk that holds any of `rows`, with the rows that it spans."""
    height = array.chunks[0]
    across = [range(math.ceil(size / chunk)) for size, chunk in zip(array.shape[1:], array.chunks[1:], strict=True)]
    for index in itertools.product(np.unique(rows // height).tolist(), *across):
        yield "/".join([array.path, "c", *map(str, index)]), slice(index[0] * height, (index[0] + 1) * height)


def keys_of(array: Array) -> set[str]:
    """Return the keys of the array's chunks that exist in the store."""
    return set(collect_aiterator(array.store.list_prefix(f"{array.path}/c/")))


def find_damage(array: Array, written: ArrayLike) -> Damage:
    """Read a whole array, and return the rows whose chunks are damaged.

    Every chunk must pass its checksum, and those with a `written` row must exist.
    """
    bad = np.zeros(array.shape[0], bool)
    expected, present, unreadable = np.broadcast_to(written, bad.shape), keys_of(array), set[str]()
    for start in range(0, bad.size, array.chunks[0]):
        rows = slice(start, start + array.chunks[0])
        keys = {key for key, _ in chunks_of(array, np.array([start]))}
        bad[rows] = expected[rows].any() and not keys <= present
        try:
            if keys & present:
                array[rows]
        except UNREADABLE:
            bad[rows] = True
            unreadable |= keys & present
    return Damage(np.flatnonzero(bad), unreadable)
