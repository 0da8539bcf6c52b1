"""Calling a user's function on a worker: in the study's folder, with seeded generators, and in its own convention."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.cluster.labels import Labelled
from housecarlo.cluster.work import Observations, RunOutputs
from housecarlo.cluster.worker import ContractError
from housecarlo.core.contract import Floats, Params
from housecarlo.experiments.adapters.code.bundle import Bundle
from housecarlo.experiments.adapters.function.arguments import LiteralKeys, ReadOnlyParams, like, literal_key
from housecarlo.experiments.adapters.function.convention import Convention, defaults_of
from housecarlo.experiments.adapters.function.elements import (
    ABSENT,
    ElementPath,
    element_or,
    with_element,
    with_elements,
)
from housecarlo.experiments.adapters.function.outputs import BARE_NAME, FoundOutputs, OutputReader
from housecarlo.experiments.adapters.randomness import global_generators_kept, seed_global_generators


@dataclass(frozen=True)
class Calling:
    """All that a worker needs to know to call a user's model for one study."""

    convention: Convention = field(default_factory=Convention)
    elements: Mapping[str, ElementPath] = field(default_factory=dict)  # those that the study sets or varies, or reads
    arrays: tuple[ElementPath, ...] = ()  # the lists that the model takes as NumPy arrays
    columns: tuple[str, ...] = ()  # of a vectorised model's array
    tuple_names: tuple[str, ...] = ()  # the declared outputs, which name the items of a plain tuple
    literal_keys: tuple[ElementPath, ...] = ()  # the tables whose keys are numbers or tuples


class FunctionCaller:
    """A `Caller` for a function that makes one run. It runs in `folder`, which holds the bundle's files, if given."""

    def __init__(self, function: Callable[..., Any], calling: Calling, bundle: Bundle, folder: Path | None) -> None:
        self._function, self._calling, self._convention = function, calling, calling.convention
        self._bundle, self._folder = bundle, folder and str(folder)
        self._defaults = defaults_of(function, calling.convention)
        self._has_parts = bool(calling.elements or calling.arrays or calling.literal_keys)

    @contextmanager
    def around_batch(self) -> Iterator[None]:
        with chdir(self._folder or "."), global_generators_kept():
            yield

    def run(self, values: Params, seed: Any, seen: Observations) -> RunOutputs:
        if self._folder:
            os.chdir(self._folder)  # again, since the last run may have left it
        try:
            returned = self._call(values, seed, seen)
        except FileNotFoundError as error:
            if self._folder and (explained := self._bundle.missing_file_error(error, Path(self._folder))):
                raise explained from None
            raise
        return self._outputs(returned, values, seed, seen)

    def _outputs(self, returned: Any, values: Params, seed: Any, seen: Observations) -> RunOutputs:
        if type(returned) is dict and returned:
            for name, value in returned.items():
                if type(value) is not float or type(name) is not str:
                    break
            else:
                return returned.copy()
        if isinstance(returned, FoundOutputs):
            found, returned = returned, returned.without_echoes({**values, "seed": seed})
            seen.notes |= found.notes
        return OutputReader(self._calling.tuple_names, values, seen.notes).read(returned)

    def _call(self, values: Params, seed: Any, seen: Observations) -> Any:
        convention, calling = self._convention, self._calling
        seed_global_generators(seed)
        whole = self._whole(values) if self._has_parts else values
        if convention.wants_generator:
            seed = np.random.default_rng(seed)
        if convention.style == "keywords":
            keywords = self._keywords(whole, seed, seen)
            return self._function(
                *[keywords.pop(name) for name in convention.by_position if name in keywords], **keywords
            )
        params = ReadOnlyParams(whole, seen, self._elements(whole) if calling.elements else {})
        if not convention.seed_is_second:
            return self._function(params, **self._keywords(whole, seed, seen))
        if convention.keywords:
            return self._function(params, seed, **self._keywords(whole, seed, seen))
        return self._function(params, seed)

    def _whole(self, values: Params) -> Params:
        """Put the elements into their lists and tables, and give arrays and keys the types that they were given in."""
        whole = with_elements(values, self._calling.elements)
        for path in self._calling.arrays:
            if isinstance(value := element_or(whole, path, None), list):
                whole = with_element(whole, path, np.array(value))
        for path in sorted(self._calling.literal_keys, key=len, reverse=True):  # while the outer keys are still text
            if isinstance(value := element_or(whole, path, None), dict):
                whole = with_element(whole, path, LiteralKeys((literal_key(key), item) for key, item in value.items()))
        return whole

    def _elements(self, whole: Params) -> Params:
        found = {name: element_or(whole, path, ABSENT) for name, path in self._calling.elements.items()}
        return {name: value for name, value in found.items() if value is not ABSENT}

    def _keywords(self, values: Params, seed: Any, seen: Observations) -> dict[str, Any]:
        convention = self._convention
        known, takes_any = convention.keywords, convention.takes_any_keyword
        keywords = {name: like(self._defaults.get(name), v) for name, v in values.items() if takes_any or name in known}
        seen.read.update(keywords)
        seen.copied |= takes_any
        if convention.seed and not convention.seed_is_second:
            keywords[convention.seed] = seed
        return keywords


class VectorisedCaller(FunctionCaller):
    """A `Caller` for SALib's `f(X)`, which takes a row for each run and gives a row of outputs for each."""

    def _call(self, values: Params, seed: Any, seen: Observations) -> Any:
        seed_global_generators(int(seed[0]))
        columns = self._calling.columns
        rows = np.column_stack([np.broadcast_to(np.asarray(values[name], float), seed.shape) for name in columns])
        seen.read.update(columns)
        fixed = self._whole({name: value for name, value in values.items() if name not in columns})
        return self._function(rows, **self._keywords(fixed, seed, seen))

    def _outputs(self, returned: Any, values: Params, seed: Any, seen: Observations) -> RunOutputs:
        names = self._calling.tuple_names
        if (
            isinstance(returned, np.ndarray)
            and names
            and BARE_NAME not in names
            and returned.size == len(seed) * len(names)
        ):
            returned = tuple(returned.reshape(len(seed), -1).T) if len(returned) == len(seed) else returned
        if type(returned) is tuple and len(returned) != len(names):
            returned = {f"value.{index}": item for index, item in enumerate(returned)}
        outputs = OutputReader(names, values, seen.notes).read(returned)
        return {name: _by_row(name, value, len(seed)) for name, value in outputs.items()}


def _by_row(name: str, value: float | Floats | Labelled, rows: int) -> Floats | Labelled:
    """Check that an output leads with the rows. If they are labelled 0, 1, 2 in another order, put them back."""
    numbers = np.atleast_1d(value.values if isinstance(value, Labelled) else value)
    if len(numbers) != rows:
        raise ContractError(
            f"a vectorised model must return a row of {name!r} for each row that it is given, but it gave the shape "
            f"{numbers.shape} for {rows:,}."
        )
    if not isinstance(value, Labelled):
        return numbers
    order = value.axes[0].labels if value.axes else None
    if order is not None and set(order.tolist()) == set(range(rows)):
        numbers = numbers[np.argsort(order)]
    return replace(value, values=numbers, axes=value.axes[1:])
