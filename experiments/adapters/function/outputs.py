"""Reading whatever a model returns as named outputs.

A value that stands directly in a returned mapping keeps its shape, and its dimensions are named after it, as release
0.1.0 stored it. Anything else is taken apart into an output for each column, variable or field.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from housecarlo.cluster.labels import Axis, Labelled
from housecarlo.cluster.work import RESERVED_NAMES, RunOutputs
from housecarlo.cluster.worker import ContractError
from housecarlo.core.contract import Floats, Params
from housecarlo.experiments.adapters.function.numbers import about_from, as_numbers, dotted, left_out_note

BARE_NAME = "value"


class FoundOutputs(dict[str, Any]):
    """The outputs that were found in a program's files, with notes on how they were read."""

    def __init__(self, notes: set[str]) -> None:
        self.notes = notes
        self.incidental: set[str] = set()  # those that the study did not ask for, even as a column

    def without_echoes(self, parameters: Params) -> dict[str, Any]:
        """Leave out what only repeats the parameters, as many programs do beside their results."""
        kept = dict(self)
        for name in self.keys() & {*parameters, *RESERVED_NAMES}:
            value = parameters.get(name)
            is_echo = isinstance(value, int | float) and np.allclose(np.array(self[name], float), value, 1e-5, 0)
            if is_echo or name in self.incidental:
                del kept[name]
                if not is_echo:
                    self.notes.add(f"the program lists a value named {name}, which is left out: that name is taken.")
        return kept


class OutputReader:
    """Reads one model's results. `tuple_names` name the items of a plain tuple; `notes` collects what was guessed."""

    def __init__(self, tuple_names: Sequence[str], parameters: Params, notes: set[str]) -> None:
        self._tuple_names, self._parameters, self._notes = tuple_names, parameters, notes
        self._outputs: dict[str, float | Floats | Labelled] = {}

    def read(self, returned: Any) -> RunOutputs:
        if type(returned) is tuple and len(returned) == len(self._tuple_names):
            self._add_fields("", dict(zip(self._tuple_names, returned, strict=True)))
        elif isinstance(returned, Mapping):
            for name, value in returned.items():
                self._add_whole(str(name), value, may_be_text=_library_of(returned) == "xarray")
        elif returned is not None:
            self._add("", returned)
        if not (self._outputs or _is_empty_table(returned)):
            raise ContractError(f'the model must return its outputs, like {{"price": 1.0}}, not {returned!r:.60}.')
        return {name: self._with_free_dims(value) for name, value in self._outputs.items()}

    def _keep(self, name: str, value: float | Floats | Labelled) -> None:
        if name in self._outputs:
            raise ContractError(f"the model returns two outputs named {name!r}. Rename one.")
        self._outputs[name] = value

    def _add_whole(self, name: str, value: Any, may_be_text: bool) -> None:
        """Add a value of the returned mapping as one output if it can be, with whatever labels it has."""
        numbers = as_numbers(value)
        if numbers is None and (may_be_text or _has_parts(value)):
            self._add(name, value)
        elif numbers is None:
            raise TypeError(f"output {name!r} must be a real number or a rectangular array of them, not {value!r:.60}")
        elif _library_of(value):
            from housecarlo.experiments.adapters.function.labelled import with_labels

            self._keep(name, with_labels(name, value, numbers, self._notes))
        elif hasattr(value, "_fields") and np.ndim(numbers) == 1:
            self._keep(name, Labelled(np.asarray(numbers), (Axis(labels=np.array(value._fields, object)),)))
        else:
            self._keep(name, numbers)

    def _add(self, name: str, value: Any, about: Mapping[str, str] | None = None) -> None:
        """Add a value as an output for each of its parts. Text and other things that are no numbers are left out."""
        if _library_of(value) or _is_records(value):
            from housecarlo.experiments.adapters.function.labelled import taken_apart

            for own_name, part in taken_apart(name, value, self._notes):
                self._keep(own_name or BARE_NAME, _with_about(part, about))
        elif isinstance(value, Mapping):
            self._add_fields(name, value)
        elif dataclasses.is_dataclass(value) and not isinstance(value, type):
            for field in dataclasses.fields(value):
                self._add(dotted(name, field.name), getattr(value, field.name), about_from(field.metadata))
        elif isinstance(value, SimpleNamespace) or hasattr(value, "_asdict"):
            self._add_fields(name, vars(value) if isinstance(value, SimpleNamespace) else value._asdict())
        elif (numbers := as_numbers(value)) is not None:
            self._keep(name or BARE_NAME, _with_about(numbers, about))
        elif isinstance(value, tuple):
            self._add_fields(name or BARE_NAME, dict(enumerate(value)))
        else:
            self._notes.add(left_out_note(name or BARE_NAME))

    def _add_fields(self, name: str, fields: Mapping[Any, Any]) -> None:
        for key, item in fields.items():
            self._add(dotted(name, key), item)

    def _with_free_dims(self, value: float | Floats | Labelled) -> float | Floats | Labelled:
        """Add an underscore to a dimension that is named like an output, a parameter or a column of the store."""
        if not isinstance(value, Labelled):
            return value
        axes = tuple(
            replace(axis, dim=f"{axis.dim}_")
            if axis.dim in self._outputs or axis.dim in self._parameters or axis.dim in RESERVED_NAMES
            else axis
            for axis in value.axes
        )
        return replace(value, axes=axes)


def _library_of(value: Any) -> str | None:
    """Return "pandas" or "xarray" for their tables and arrays, without importing either."""
    for kind in type(value).__mro__:
        library = kind.__module__.partition(".")[0]
        if library in ("pandas", "xarray") and kind.__name__ in ("Series", "DataFrame", "DataArray", "Dataset"):
            return library
    return None


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, Mapping) for row in value)


def _is_empty_table(value: Any) -> bool:
    if isinstance(value, Mapping) and not _library_of(value):
        return bool(value) and all(map(_is_empty_table, value.values()))
    return _library_of(value) == "pandas" and bool(value.empty)


def _has_parts(value: Any) -> bool:
    is_record = isinstance(value, Mapping | SimpleNamespace) or dataclasses.is_dataclass(value)
    return is_record or hasattr(value, "_asdict") or hasattr(value, "columns") or _is_records(value)


def _with_about(value: float | Floats | Labelled, about: Mapping[str, str] | None) -> float | Floats | Labelled:
    if not about:
        return value
    if isinstance(value, Labelled):
        return replace(value, about={**value.about, **about})
    return Labelled(np.asarray(value), (Axis(),) * np.ndim(value), about)
