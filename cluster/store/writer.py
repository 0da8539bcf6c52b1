"""Writing a store.

Data are written before the status, and arrays before the root that lists them, so that a writer killed at any moment
leaves a store that opens and claims only what it has.
"""

import json
import math
import operator
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from housecarlo.cluster.labels import Axis, Block, kind_of, merged, other_dimension_error, placed
from housecarlo.cluster.store import layout
from housecarlo.cluster.store.arrays import StoredArray
from housecarlo.cluster.store.dimensions import BY_POSITION, LABELS, ORDERS, Dimensions, check_labels_are_shared
from housecarlo.cluster.store.layout import ERROR, LOG, PROCESSOR, PROCESSORS, SECONDS, Declared, Plan
from housecarlo.cluster.store.locations import StoreLocation
from housecarlo.cluster.store.outages import in_parallel, patiently
from housecarlo.cluster.store.reader import arrays_of, read_json, read_root
from housecarlo.cluster.store.zarr_view import new_node
from housecarlo.cluster.work import BatchResult, Columns, Status
from housecarlo.core.contract import Ints, Output
from housecarlo.core.errors import InputError

_GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}


def _new_attributes(store_id: str) -> dict[str, Any]:
    return {"housecarlo_format": layout.FORMAT, "store_id": store_id, "inputs": [], "outputs": []}


class Writer:
    """The one writer of a store, which creates, repairs, extends and fills it. Use `writing` to get one."""

    def __init__(self, location: StoreLocation, declared: Declared) -> None:
        self._location, self._declared = location, declared
        self.attributes = _new_attributes(uuid.uuid4().hex)
        self._arrays: dict[str, StoredArray] = {}
        self._abandoned: list[str] = []
        self._is_root_stale = False  # whether there are arrays, shapes or processors that it does not list
        self.status = np.zeros(0, np.int8)
        if not location.is_vacant():
            root = read_root(location)
            self.attributes, self._arrays = root["attributes"], arrays_of(self._location, root)
            if LABELS not in self.attributes:  # release 0.1.0 stored every dimension by position
                self.attributes[BY_POSITION] = {d: None for a in self._arrays.values() for d in a.dims if d != "run"}
        self._dimensions = Dimensions(self.attributes, declared.coordinates)

    def read(self, name: str) -> NDArray[Any]:
        return self._arrays[name].read()

    @property
    def inputs(self) -> list[str]:
        return list(self.attributes["inputs"])

    @property
    def outputs(self) -> list[str]:
        return list(self.attributes["outputs"])

    @property
    def ranks(self) -> dict[str, int]:
        """The number of dimensions of each output, excluding `run`."""
        return {name: len(self._arrays[name].shape) - 1 for name in self.attributes["outputs"]}

    def start_afresh(self) -> None:
        """Forget the runs that the store has. Nothing is deleted until another plan is adopted."""
        self.attributes = _new_attributes(self.attributes["store_id"])
        self._dimensions = Dimensions(self.attributes, self._declared.coordinates)
        self._abandoned, self._arrays = [array.path for array in self._arrays.values()], {}

    def adopt(self, plan: Plan, attributes: Mapping[str, Any]) -> int:
        """Make the store hold `plan`, which must begin with the runs that the store has already.

        Runs with damaged results become pending again. Returns how many there were.
        """
        if not self._arrays:
            self.attributes |= attributes
            self._put(f"{LOG}/zarr.json", _GROUP)
            self._commit()
            while self._abandoned:
                patiently(self._location.delete_folder, self._abandoned.pop())
        damaged = self._repair(plan) if self._arrays and not self.status.size else 0
        known = self.status.size
        columns = {"run": np.arange(len(plan)), **plan.arrays}
        if len(plan) > known:
            layout.check_size(len(plan), self._bytes_a_run())
            if known:
                self._check_continues(columns)
            self.status = np.append(self.status, np.zeros(len(plan) - known, np.int8))
            for name, array in self._arrays.items():
                if array.dims[0] == "run":
                    self._resize(name, (len(plan), *array.shape[1:]))
            if not known:
                for name, values in columns.items():
                    self._create(name, values.dtype, {"run": len(plan)}, plan.attributes.get(name, {}))
                self._create("status", np.dtype(np.int8), {"run": len(plan)}, layout.STATUS_ATTRIBUTES)
                self._create(ERROR, np.dtype(object), {"run": len(plan)}, {})
                self._create(SECONDS, np.dtype(float), {"run": len(plan)}, {"units": "s"})
            self._write(np.arange(known, len(plan)), {name: values[known:] for name, values in columns.items()})
        for name in [name for name, array in self._arrays.items() if array.dims[0] == "run"] if known else ():
            self._reword(name, plan.attributes.get(name) or _described(self._declared.outputs.get(name, Output())))
        self.attributes |= {
            **attributes,
            "inputs": [name for name in plan.columns if name not in ("seed", "scenario")],
        }
        self._commit()
        return damaged

    def annotate(self, attributes: Mapping[str, Any]) -> None:
        """Add to the store's attributes, or replace some of them."""
        self.attributes |= attributes
        self._commit()

    def save(self, batches: list[BatchResult]) -> None:
        """Write the batches' outputs, errors and timings, and then their status."""
        batches = sorted(batches, key=lambda batch: int(batch.run[0]))  # so that labels appear in the order of runs
        run = np.concatenate([batch.run for batch in batches])
        starts = np.cumsum([0, *(batch.run.size for batch in batches)])
        errors = {run: error for batch in batches for run, error in batch.errors.items()}
        about = {name: own for batch in batches for name, own in batch.about.items()}
        blocks: dict[str, list[Block]] = {}
        for batch, start in zip(batches, starts, strict=False):
            for name, values in batch.outputs.items():
                block = Block(slice(start, start + batch.run.size), values, batch.axes.get(name, ()))
                blocks.setdefault(name, []).append(block)
        new = {name: merged(name, own, run.size) for name, own in blocks.items()}
        orders = dict(self.attributes[ORDERS])
        positions = {name: self._make_room(name, block, about.get(name, {})) for name, block in new.items()}
        data = self._processors(batches)
        if self._is_root_stale or orders != self.attributes[ORDERS]:
            self._commit()
        for name in self.outputs:
            shape = (run.size, *self._arrays[name].shape[1:])
            data[name] = placed(new[name].values, positions[name], shape) if name in new else np.full(shape, np.nan)
        data[SECONDS] = np.concatenate([batch.seconds for batch in batches])
        data[ERROR] = np.array([errors.get(number, "") for number in run.tolist()], object)
        self._write(run, data, self.status)
        self._set_status(run, np.where(np.isin(run, list(errors)), Status.FAILED, Status.OK))

    def _processors(self, batches: list[BatchResult]) -> dict[str, NDArray[Any]]:
        """Add the batches' kinds of processor to the root's list, and return the column that refers to it."""
        kinds = self.attributes.get(PROCESSORS, [])
        if new := sorted({batch.processor for batch in batches} - {"", *kinds}):
            kinds = self.attributes[PROCESSORS] = [*kinds, *new]
            self._is_root_stale = True
        if not kinds:
            return {}
        if PROCESSOR not in self._arrays:
            self._create(PROCESSOR, np.dtype(np.int16), {"run": self.status.size}, {})
        numbers = [["", *kinds].index(batch.processor) for batch in batches]
        return {PROCESSOR: np.repeat(numbers, [batch.run.size for batch in batches])}

    def _set_status(self, run: Ints, status: Any) -> None:
        self._location.sync()
        self.status[run] = status
        self._write(run, {"status": self.status[run]})

    def _write(self, rows: Ints, data: Mapping[str, NDArray[Any]], written: ArrayLike = False) -> None:
        writes = (self._arrays[name].writes(rows, data[name], name != PROCESSOR and written) for name in data)
        in_parallel(operator.call, list(chain(*writes)))

    def _bytes_a_run(self) -> int:
        return sum(8 * math.prod(self._arrays[name].shape[1:]) for name in self.attributes["outputs"])

    def _make_room(self, name: str, block: Block, about: Mapping[str, str]) -> list[Ints]:
        """Create or widen an output's array, and return where the block's values go on each dimension.

        Outputs may first appear, be longer than before, or have new labels, in any run. NaN stands for what a run did
        not give.
        """
        outputs, sizes = self.attributes["outputs"], block.values.shape[1:]
        if name not in outputs and name in self._arrays:
            raise InputError(f"{name!r} labels values in one run, and is an output in another. Rename one.")
        axes = block.axes or (Axis(),) * len(sizes)
        dims = self._arrays[name].dims[1:] if name in outputs else self._declared.dimensions(name, axes)
        if len(sizes) != len(dims):
            raise InputError(f"output {name!r} has a different number of dimensions from run to run.")
        for dim, now, axis, size in zip(dims, self._declared.dimensions(name, axes), axes, sizes, strict=True):
            if size and axis.dim and now != dim and now not in dims and self._arrays[dim].shape[0]:
                raise other_dimension_error(name, dim, now)
        positions = [self._positions(name, *each) for each in zip(dims, axes, sizes, strict=True)]
        shape = [int(own.max(initial=-1)) + 1 for own in positions]
        if any(axis.labels is not None for axis in axes):
            most_in_a_run = int(np.isfinite(block.values).reshape(len(block.values), -1).sum(axis=1).max())
            check_labels_are_shared(name, max(shape), most_in_a_run or max(shape))
        new_bytes = 0 if name in outputs else 8 * math.prod(shape)
        layout.check_size(self.status.size, self._bytes_a_run() + new_bytes)
        for dim, axis, size in zip(dims, axes, shape, strict=True):
            self._widen(dim, axis.title, size, name)
        if name not in outputs:
            layout.check_name("output", name)
            declared = self._declared.outputs.get(name, Output())
            stated = _described(declared) | ({"published": declared.published} if declared.published else {})
            lengths = {"run": self.status.size} | {dim: self._arrays[dim].shape[0] for dim in dims}
            self._create(name, np.dtype(float), lengths, {**about, **stated})
            self._fill_missing_chunks(name)
            outputs.append(name)
        return positions

    def _positions(self, output: str, dim: str, axis: Axis, size: int) -> Ints:
        coordinate = self._arrays.get(dim)
        if coordinate is None or coordinate.dims != (dim,):
            return self._dimensions.positions(output, dim, axis, size, 0)
        title = coordinate.attrs.get("long_name", dim)
        if axis.title not in ("", title) and any(axis.title in self._titles(d) for d in self._other_dims(output, dim)):
            raise other_dimension_error(output, str(title), axis.title)
        return self._dimensions.positions(output, dim, axis, size, coordinate.shape[0])

    def _other_dims(self, output: str, dim: str) -> list[str]:
        return [d for d in self._arrays[output].dims[1:] if d != dim] if output in self._arrays else []

    def _titles(self, dim: str) -> tuple[Any, ...]:
        return dim, self._arrays[dim].attrs.get("long_name")

    def _widen(self, dim: str, title: str, size: int, output: str) -> None:
        """Make a dimension at least `size` long, in its coordinate and in every array that has it."""
        old = self._arrays.get(dim)
        old = old if old is not None and old.dims == (dim,) else None
        labels = self._dimensions.labels(dim, max(size, 0 if old is None else old.shape[0]))
        if size > labels.size:
            raise InputError(f"output {output!r} has {size} values along {dim}, which has {labels.size} labels.")
        if old is None or old.dtype.kind != ("T" if kind_of(labels) == "text" else labels.dtype.kind):
            if old is not None:
                del self._arrays[dim]
            self._create(dim, labels.dtype, {dim: labels.size}, {"long_name": title} if title not in ("", dim) else {})
        elif labels.size == old.shape[0]:
            return
        for name, array in self._arrays.items():
            dims = array.dims
            if dim in dims:
                self._resize(
                    name, tuple(labels.size if d == dim else n for d, n in zip(dims, array.shape, strict=True))
                )
                if name != dim:
                    self._fill_missing_chunks(name)
        self._write(np.arange(labels.size), {dim: labels})

    def _fill_missing_chunks(self, name: str) -> None:
        """Write each absent chunk that spans a finished run, so that a missing chunk always means damage."""
        array = self._arrays[name]
        if finished := array.keys_for(np.flatnonzero(self.status)):
            in_parallel(array.write_blank, sorted(finished - array.stored_keys()))

    def _create(self, name: str, dtype: np.dtype[Any], sizes: Mapping[str, int], about: Mapping[str, Any]) -> None:
        if not name.startswith(f"{LOG}/"):
            layout.check_name("variable", name)
        path = layout.stored_name(name)
        twin = next((other for other, array in self._arrays.items() if array.path.casefold() == path.casefold()), None)
        if twin is not None and read_json(self._location, f"{path}/zarr.json"):
            raise InputError(f"two variables, {twin!r} and {name!r}, would share a folder in the store. Rename one.")
        patiently(self._location.delete_folder, path)  # whatever a killed writer made but never listed
        self._set(name, StoredArray(self._location, path, new_node(dtype, list(sizes), tuple(sizes.values()), about)))

    def _resize(self, name: str, shape: tuple[int, ...]) -> None:
        self._set(name, self._arrays[name].resized(shape))

    def _reword(self, name: str, about: Mapping[str, Any]) -> None:
        """Give an array the unit and the meaning that the study now declares, if they have changed."""
        array = self._arrays[name]
        if (attributes := {**array.attrs, **about}) != array.attrs:
            self._set(name, StoredArray(self._location, array.path, array.node | {"attributes": attributes}))

    def _set(self, name: str, array: StoredArray) -> None:
        self._arrays[name], self._is_root_stale = array, True
        self._put(f"{array.path}/zarr.json", array.node)

    def _put(self, key: str, document: Any) -> None:
        patiently(self._location.write, key, json.dumps(document, indent=1).encode())

    def _commit(self) -> None:
        """Replace the root's metadata, which makes new arrays and attributes visible to readers in one step."""
        nodes = {LOG: _GROUP} | {array.path: array.node for name, array in self._arrays.items()}
        consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
        self._location.sync()
        self._put("zarr.json", _GROUP | {"attributes": self.attributes, "consolidated_metadata": consolidated})
        self._is_root_stale = False

    def _repair(self, plan: Plan) -> int:
        """Restore damaged inputs from the plan, and mark the runs with damaged results as pending."""
        for name, array in self._arrays.items():
            if read_json(self._location, f"{array.path}/zarr.json") != array.node:
                self._put(f"{array.path}/zarr.json", array.node)
            if array.dims[0] != "run":
                labels = self._dimensions.labels(name, array.shape[0])
                if array.damage(True).rows.size or self.read(name).tolist() != labels.tolist():
                    self._delete(array.stored_keys())
                    self._write(np.arange(labels.size), {name: labels})
        lost = self._arrays["status"].damage(False)
        self._delete(lost.keys)
        self.status = self.read("status")
        if PROCESSOR in self._arrays:
            self._delete(self._arrays[PROCESSOR].damage(False).keys)
        for name, values in {"run": np.arange(len(plan)), **plan.arrays}.items():
            damage = self._arrays[name].damage(True)
            self._delete(damage.keys)
            self._write(damage.rows, {name: values[damage.rows]})
        results = (ERROR, SECONDS, *self.attributes["outputs"])
        damages = [self._arrays[name].damage(self.status != Status.PENDING) for name in results]
        rows = np.unique(np.concatenate([damage.rows for damage in damages]))
        rows = rows[self.status[rows] != Status.PENDING]
        self._set_status(rows, Status.PENDING)
        self._delete({key for damage in damages for key in damage.keys})
        return int(rows.size + lost.rows.size)

    def _delete(self, keys: set[str]) -> None:
        in_parallel(self._location.delete, sorted(keys))

    def _check_continues(self, columns: Columns) -> None:
        """Raise an InputError unless the planned columns begin with the values that are stored."""
        known = self.status.size
        for name, values in columns.items():
            if not np.array_equal(self.read(name), values[:known], equal_nan=values.dtype.kind == "f"):
                raise InputError(
                    f"{self._location} cannot be extended: its {name} values are not those that this study gives now, "
                    "perhaps because a library has changed. Use a new store."
                )


@contextmanager
def writing(location: StoreLocation, declared: Declared) -> Iterator[Writer]:
    """Lock a store, new or existing, and yield its writer."""
    if not location.is_vacant():
        read_root(location)  # before the lock, which would add a file to a folder that is not ours
    with location.locked():
        yield Writer(location, declared)


def _described(output: Output) -> dict[str, Any]:
    return {key: text for key, text in (("units", output.unit), ("long_name", output.meaning)) if text}
