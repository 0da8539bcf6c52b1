"""Reading a store, finished or still filling."""

import json
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.cluster.labels import Axes, Axis, placed, positions_in, rising_order
from housecarlo.cluster.store.arrays import StoredArray
from housecarlo.cluster.store.dimensions import BY_POSITION, LABELS, ORDERS, declared_positions, decoded
from housecarlo.cluster.store.errors import DamagedError, StoreError
from housecarlo.cluster.store.layout import ERROR, FORMAT, LOG, PROCESSOR, PROCESSORS, SECONDS, given_name
from housecarlo.cluster.store.locations import StoreLocation
from housecarlo.cluster.store.outages import patiently
from housecarlo.cluster.store.zarr_view import View
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats, Ints

if TYPE_CHECKING:
    import xarray


def read_json(location: StoreLocation, key: str) -> Any:
    """Read a JSON file from a store. Return None if it is missing or is not JSON."""
    content = patiently(location.read, key)
    try:
        return json.loads(content) if content else None
    except ValueError:
        return None


def read_root(location: StoreLocation) -> dict[str, Any]:
    """Read the root's metadata, or raise a StoreError if there is no store that this version can read.

    The metadata lists every array, and is replaced in one step, so it is always consistent.
    """
    if location.is_vacant():
        hint = f" Did you mean {location}.zarr?" if Path(f"{location}.zarr").is_dir() else ""
        raise StoreError(f"there is no store at {location}.{hint}")
    root: dict[str, Any] = read_json(location, "zarr.json")
    version = root.get("attributes", {}).get("housecarlo_format") if isinstance(root, dict) else None
    if version is None:
        raise StoreError(
            f"{location} exists and is not a housecarlo store (it has no zarr.json of ours). It was left as it is."
        )
    if version > FORMAT:
        raise StoreError(f"{location} has format {version}, which needs a newer housecarlo than this one.")
    return root


def arrays_of(location: StoreLocation, root: dict[str, Any]) -> dict[str, StoredArray]:
    """Open every array that the root's metadata lists, by name."""
    nodes = root["consolidated_metadata"]["metadata"]
    listed = {*root["attributes"]["inputs"], *root["attributes"]["outputs"]}
    return {
        name if name in listed else given_name(name): StoredArray(location, name, node)
        for name, node in nodes.items()
        if node["node_type"] == "array"
    }


class Reader:
    """A view of a store as it stood when it was opened. A run counts only if its status, read first, says so."""

    def __init__(self, location: StoreLocation) -> None:
        self.location = location
        root = read_root(location)
        self.attributes: dict[str, Any] = root["attributes"]
        self._arrays = arrays_of(location, root)
        self._labels = {dim: decoded(written) for dim, written in self.attributes.get(LABELS, {}).items()}
        self._orders: dict[str, Ints] = {}  # for each dimension whose labels can be sorted, and did not arrive so
        for dim, labels in self._labels.items():
            if (order := rising_order(labels)) is not None and (np.diff(order) < 0).any():
                self._labels[dim], self._orders[dim] = labels[order], order
        self._complete = {"status", PROCESSOR}  # where a missing chunk means "pending" or "unknown"
        if "status" not in self._arrays:
            raise StoreError(f"the study at {location} has not started yet.")
        self.status: NDArray[np.int8] = self.read("status")

    def __len__(self) -> int:
        return self.status.size

    @cached_property
    def ok(self) -> NDArray[np.bool_]:
        """A mask of the runs that succeeded."""
        return np.equal(self.status, Status.OK)

    @property
    def inputs(self) -> list[str]:
        return list(self.attributes["inputs"])

    @property
    def outputs(self) -> list[str]:
        return list(self.attributes["outputs"])

    def dims(self, name: str) -> tuple[str, ...]:
        """Return the names of a variable's dimensions, excluding `run`."""
        return self._arrays[name].dims[1:]

    def shape(self, name: str) -> tuple[int, ...]:
        """Return a variable's shape, excluding the `run` dimension."""
        return self._arrays[name].shape[1:]

    def given_order(self, dim: str) -> Ints | None:
        """Return the positions along a dimension in the order in which the model gave them, or None if that varied."""
        size = self._arrays[dim].shape[0]
        if (stored := self.attributes.get(ORDERS, {}).get(dim, np.arange(size))) is None:
            return None
        return np.argsort(self._orders[dim])[stored] if dim in self._orders else np.asarray(stored)

    def chunks(self, name: str) -> tuple[int, ...]:
        return self._arrays[name].chunks

    def about(self, name: str) -> dict[str, Any]:
        """Return a variable's attributes, such as its units."""
        return dict(self._arrays[name].attrs)

    def read(self, name: str, *selection: slice) -> NDArray[Any]:
        """Read a variable or coordinate. A missing or unreadable chunk raises a DamagedError."""
        if name in self._labels:
            return self._labels[name][selection or ...]
        array = self._arrays[name]
        if name not in self._complete:  # zarr would read a missing chunk as NaN or 0, and say nothing
            written = self.ok if name in self.outputs else self.status if name == ERROR else np.ones(array.shape[0])
            if array.keys_for(np.flatnonzero(written)) - array.stored_keys():
                raise DamagedError(self.location, name)
            self._complete.add(name)
        slices = zip_longest(array.dims, selection, fillvalue=slice(None))
        values = array.read(*(self._orders[dim][part] if dim in self._orders else part for dim, part in slices))
        return values.astype(object) if values.dtype.kind == "T" else values

    def aligned(self, name: str, values: Floats, axes: Axes) -> Floats | None:
        """Put new values of an output in the store's order and shape, or return None if they do not fit it."""
        if values.ndim - 1 != len(dims := self.dims(name)):
            return None
        positions = []
        for dim, axis, size in zip(dims, axes or [Axis()] * len(dims), values.shape[1:], strict=True):
            if dim in self._labels:
                positions.append(
                    positions_in(self._labels[dim], np.arange(size) if axis.labels is None else axis.labels)
                )
            elif axis.labels is None or LABELS not in self.attributes or dim in self.attributes.get(BY_POSITION, ()):
                positions.append(np.arange(size))
            else:
                positions.append(declared_positions(self.read(dim), axis.labels))
        if any(((own < 0) | (own >= size)).any() for own, size in zip(positions, self.shape(name), strict=True)):
            return None
        return placed(values, positions, (len(values), *self.shape(name)))

    def output(self, name: str, runs: slice = slice(None), along: slice | None = None) -> NDArray[np.float64]:
        """Read an output, or a slice of its first two dimensions, with NaN for the runs that have not succeeded."""
        values = self.read(name, runs) if along is None else self.read(name, runs, along)
        values[~self.ok[runs]] = np.nan
        return values

    def output_of(self, name: str, runs: Ints) -> NDArray[np.float64]:
        """Read an output for some runs that need not be neighbours."""
        groups = np.split(runs, np.flatnonzero(np.abs(np.diff(runs)) > self.chunks(name)[0]) + 1)
        return np.concatenate([self.output(name, slice(g.min(), g.max() + 1))[g - g.min()] for g in groups])

    def is_damaged(self) -> bool:
        """Read every result, and return whether any chunk of a finished run is missing or fails its checksum."""
        finished = self.status != Status.PENDING
        return any(self._arrays[name].damage(finished).rows.size for name in (ERROR, SECONDS, *self.outputs))

    def logged(self, name: str) -> NDArray[Any]:
        """Read one of the store's own columns: `error`, `seconds`, or a column of the design."""
        return self.read(f"{LOG}/{name}")

    def processor(self, run: int) -> str | None:
        """Return the kind of processor that made a run, if the store knows."""
        kinds = [None, *self.attributes.get(PROCESSORS, ())]
        return kinds[int(self.read(PROCESSOR, slice(run, run + 1))[0])] if PROCESSOR in self._arrays else None

    def dataset(self) -> "xarray.Dataset":
        """Open the store as a lazy xarray dataset."""
        import xarray

        data: xarray.Dataset = xarray.open_zarr(View(self.location), chunks=None)
        data = data.rename({array.path: name for name, array in self._arrays.items() if array.path != name})
        orders = {dim: order for dim in self._orders if (order := rising_order(data[dim].values)) is not None}
        return data.isel(orders | {"run": slice(len(self))})
