"""A run's parameters as the model receives them."""

import ast
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from housecarlo.cluster.work import Observations
from housecarlo.cluster.worker import ExplainedError
from housecarlo.core.contract import Params
from housecarlo.core.errors import similar_name

_MUTABLE = (list, dict, np.ndarray)


class ReadOnlyParams(Mapping[str, Any]):
    """A run's parameters, as a mapping that records which ones the model reads, to catch misspelt names."""

    __slots__ = ("_copies", "_elements", "_seen", "_values")

    def __init__(self, values: Params, seen: Observations, elements: Params) -> None:
        self._values, self._seen = values, seen
        self._elements = elements  # which can be looked up by name, as a program's template does, but are not listed
        self._copies: dict[str, Any] = {}  # the last copy that the model got of each list or table

    def __getitem__(self, name: str) -> Any:
        try:
            value = self._values[name]
        except KeyError:
            if name not in self._elements:
                raise _MissingParameterError(name, self._values) from None
            value = self._elements[name]
        self._seen.read.add(name)
        if not isinstance(value, _MUTABLE):
            return value
        if name in self._copies and not _is_same(self._copies[name], value):
            self._seen.notes.add(
                f"the model changes {name} and then looks it up again, which gives the original value, since its "
                "parameters are read-only. To keep such changes, begin the function with params = params.copy()."
            )
        self._copies[name] = copy = copied(value)
        return copy

    def __iter__(self) -> Iterator[str]:
        self._seen.copied = True
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)

    def copy(self) -> dict[str, Any]:
        """Return the parameters as a dict that the model may change."""
        return dict(self)

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**other, **self}

    def __reduce__(self) -> tuple[Any, ...]:
        """Become a dict when copied, or sent to another process."""
        return dict, (self.copy(),)


class _MissingParameterError(ExplainedError, KeyError):
    """The model read a parameter that the study does not set. The message suggests a similar name."""

    def __str__(self) -> str:
        name, given = self.args
        near = similar_name(str(name), given)
        return f"the model reads {name!r}, which the study does not set." + (f" It sets {near!r}." if near else "")


class LiteralKeys(dict[Any, Any]):
    """A table whose keys are numbers or tuples. Each is also found under its text, as release 0.1.0 gave it."""

    def __missing__(self, key: Any) -> Any:
        if key not in self:
            raise KeyError(key)
        return self[literal_key(key)]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or super().__contains__(literal_key(key))

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401


def literal_key(key: Any) -> Any:
    """Return the number or tuple that a key's text spells, or else the key as it is."""
    try:
        value = ast.literal_eval(key) if isinstance(key, str) else key
    except (ValueError, SyntaxError, TypeError):
        return key
    return value if isinstance(value, int | float | tuple) and str(value) == key else key


def copied(value: Any) -> Any:
    """Copy lists, dicts and arrays, so that a model that changes one in a run does not change it for the next."""
    if isinstance(value, dict):
        return type(value)((key, copied(item)) for key, item in value.items())
    if isinstance(value, list):
        return [copied(item) for item in value]
    return value.copy() if isinstance(value, np.ndarray) else value


def _is_same(copy: Any, value: Any) -> bool:
    """Return whether what `copied` gave is still as it was."""
    if isinstance(value, dict):
        return isinstance(copy, dict) and _is_same(list(copy.items()), list(value.items()))
    if isinstance(value, list | tuple):
        return isinstance(copy, list | tuple) and len(copy) == len(value) and all(map(_is_same, copy, value))
    if isinstance(value, np.ndarray):
        return isinstance(copy, np.ndarray) and copy.tobytes() == value.tobytes()
    return copy is value or (type(copy) is type(value) and bool(copy == value))


def like(default: Any, value: Any) -> Any:
    """Return a copy of a study's value in the types of the function's own default, which a study cannot all keep."""
    if isinstance(value, list):
        if isinstance(default, np.ndarray):
            array = np.asmatrix(value) if isinstance(default, np.matrix) else np.array(value)
            return array.astype(default.dtype) if np.can_cast(array.dtype, default.dtype, "same_kind") else array
        if isinstance(default, list | tuple) and len(default) == len(value):
            items = [like(*pair) for pair in zip(default, value, strict=True)]
            return default._make(items) if hasattr(default, "_make") else type(default)(items)
        if isinstance(default, tuple):
            return tuple(copied(value))
    if isinstance(value, dict) and isinstance(default, Mapping):
        has_text = not default or any(isinstance(key, str) for key in default)
        keys = {str(key): key for key in (*(() if has_text else map(literal_key, value)), *default)}
        return {keys.get(key, key): like(default.get(keys.get(key, key)), item) for key, item in value.items()}
    return copied(value)


def is_plain(default: Any) -> bool:
    """Return whether a study can hold a function's default, and `like` give it back as it was."""
    if isinstance(default, np.ndarray | np.generic):
        return default.dtype.kind in "biufU" and default.size > 0 and not np.ma.isMaskedArray(default)
    if type(default) is dict:
        return all(type(key) in (str, int) and is_plain(item) for key, item in default.items())
    if isinstance(default, list | tuple):
        return all(map(is_plain, default))
    return default is None or type(default) in (bool, int, float, str)
