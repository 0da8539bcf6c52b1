"""All that is asked of zarr, through its public names: to describe a new array, and to read a store."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import zarr
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, Store
from zarr.storage import StorePath

from housecarlo.cluster.store import layout
from housecarlo.cluster.store.locations import StoreLocation

Node = dict[str, Any]  # the content of a zarr.json


def new_node(dtype: np.dtype[Any], dims: Sequence[str], shape: tuple[int, ...], about: Mapping[str, Any]) -> Node:
    """Return the metadata of an array in the store's format."""
    files: dict[str, Buffer] = {}
    zarr.create_array(
        files,
        shape=shape,
        chunks=layout.chunk_shape(shape[1:]),
        dtype=str if dtype.kind in "OUT" else dtype.newbyteorder("<"),
        fill_value=np.nan if dtype.kind == "f" else None,
        compressors=layout.COMPRESSORS,
        dimension_names=tuple(map(layout.stored_name, dims)),
        attributes=dict(about),
    )
    return dict(json.loads(files["zarr.json"].to_bytes()))


def opened(location: StoreLocation, path: str, node: Node) -> zarr.Array[Any]:
    return zarr.Array(zarr.AsyncArray(node, StorePath(View(location), path)))  # type: ignore[call-overload]


def _part(content: bytes, request: ByteRequest | None) -> bytes:
    if request is None:
        return content
    if isinstance(request, RangeByteRequest):
        return content[request.start : request.end]
    return content[request.offset :] if isinstance(request, OffsetByteRequest) else content[-request.suffix :]


class View(Store):
    """A location as a read-only zarr store, so that a failure reaches even xarray's caller as a StoreError."""

    supports_writes = supports_deletes = False
    supports_listing = True

    def __init__(self, location: StoreLocation) -> None:
        super().__init__(read_only=True)
        self._location = location

    def __eq__(self, other: object) -> bool:
        return isinstance(other, View) and str(other._location) == str(self._location)

    def __str__(self) -> str:
        return str(self._location)

    async def get(self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None) -> Buffer | None:
        content = await asyncio.to_thread(self._location.read, key)
        return None if content is None else prototype.buffer.from_bytes(_part(content, byte_range))

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._location.read, key) is not None

    async def set(self, key: str, value: Buffer) -> None:
        raise ValueError("this view of a store is read-only")

    async def delete(self, key: str) -> None:
        raise ValueError("this view of a store is read-only")

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in await asyncio.to_thread(self._location.keys, prefix.rstrip("/")):
            yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        keys = [key.removeprefix(prefix).lstrip("/") async for key in self.list_prefix(prefix)]
        for name in sorted({key.partition("/")[0] for key in keys}):
            yield name
