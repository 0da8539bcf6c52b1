"""Calling a built-in model on a worker, with its compiled kernels and the work that its runs share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.cluster.node_files import cache_folder
from housecarlo.cluster.setup_cache import setup_key, shared_arrays
from housecarlo.cluster.snapshots import DamagedSnapshotError, NodeSnapshot, SpareCopy
from housecarlo.cluster.work import Observations, RunOutputs
from housecarlo.core.contract import Model, Params, Tables
from housecarlo.core.snapshots import Sharing, Snapshot, Snapshots

_SETUPS_KEPT = 4


class BuiltInCaller:
    """A `SharingCaller` for a model of `core`, which returns a dict of numbers and arrays."""

    def __init__(self, model: Model, tables: Tables) -> None:
        compile_once(model)
        self._model, self._tables = model, tables
        self._setups: dict[str, Any] = {}
        self._later: Sequence[Params] = ()
        self._copy = SpareCopy()
        self._copied: tuple[int, Params] | None = None  # the seed and the parameters whose burn-in it is for

    @contextmanager
    def around_batch(self) -> Iterator[None]:
        try:
            yield
        finally:
            self._later = ()

    def expect(self, later: Sequence[Params]) -> None:
        self._later = later

    def run(self, values: Params, seed: int, seen: Observations) -> RunOutputs:
        arrays = {name: np.array(value, np.float64) for name, value in self._simulate(values, seed).items()}
        return {name: array if array.ndim else float(array) for name, array in arrays.items()}

    def _simulate(self, values: Params, seed: int) -> Any:
        simulate, sharing = partial(self._model.simulate, values, seed, *self._setup(values)), self._model.sharing
        if sharing:
            with suppress(DamagedSnapshotError):
                return simulate(Snapshots(self._settled(sharing, values), self._burnt_in(sharing, values, seed)))
        return simulate()

    def _setup(self, values: Params) -> tuple[Any, ...]:
        """Return the model's set-up as extra arguments for `simulate`, reusing a recent one with the same inputs."""
        setup, setups = self._model.setup, self._setups
        if setup is None:
            return ()
        relevant = {name: values[name] for name in setup.depends_on}
        key = repr(relevant)
        prepare = partial(shared_arrays, self._model.name, prepare=setup.prepare) if setup.is_large else setup.prepare
        setups[key] = setups.pop(key) if key in setups else prepare(relevant, self._tables)
        if len(setups) > _SETUPS_KEPT:
            del setups[next(iter(setups))]
        return (setups[key],)

    def _settled(self, sharing: Sharing, values: Params) -> Snapshot:
        model = self._model
        names = (*(model.setup.depends_on if model.setup else ()), *sharing.settled_with)
        key = setup_key(model.name, {name: values[name] for name in names}, self._tables)
        return NodeSnapshot(cache_folder("states", model.name), key)

    def _burnt_in(self, sharing: Sharing, values: Params, seed: int) -> Snapshot:
        """Return a place for the burn-in only if an earlier or a later run of the batch has the same one."""
        burn_in = sharing.burn_in_of(values)
        if self._copied != (seed, burn_in):
            if burn_in not in map(sharing.burn_in_of, self._later):
                return Snapshot()
            self._copy.forget()
            self._copied = seed, burn_in
        return self._copy
