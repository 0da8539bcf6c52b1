"""Calling a built-in model on a worker, with its compiled kernels and its shared set-up."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.cluster.setup_cache import shared_arrays
from housecarlo.cluster.work import Observations, RunOutputs
from housecarlo.core.contract import Model, Params, Tables

_SETUPS_KEPT = 4


class BuiltInCaller:
    """A `Caller` for a model of `core`, which returns a dict of numbers and arrays."""

    def __init__(self, model: Model, tables: Tables) -> None:
        compile_once(model)
        self._model, self._tables = model, tables
        self._setups: dict[str, Any] = {}

    def around_batch(self) -> AbstractContextManager[None]:
        return nullcontext()

    def run(self, values: Params, seed: int, seen: Observations) -> RunOutputs:
        returned = self._model.simulate(values, seed, *self._setup(values))
        arrays = {name: np.array(value, np.float64) for name, value in returned.items()}
        return {name: array if array.ndim else float(array) for name, array in arrays.items()}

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
