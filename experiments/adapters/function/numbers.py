"""The values, names and descriptions of outputs, whatever kind of object held them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats


def as_numbers(value: Any) -> float | Floats | None:
    """Return a number, or a new array of them with NaN for what is missing. Return None for anything else."""
    if value is None:
        return math.nan
    if isinstance(value, Mapping):
        return None
    try:
        array = np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        if array.dtype.kind == "O" and not any(isinstance(item, str | bytes) for item in array.flat):
            numbers = [np.nan if type(item).__name__ in ("NoneType", "NAType") else item for item in array.flat]
            array = np.array(numbers, np.float64).reshape(array.shape)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "biuf":
        return None
    return array.astype(np.float64) if array.ndim else float(array)


def dotted(*parts: Any) -> str:
    """Join the names of nested values."""
    return ".".join(text for text in map(str, parts) if text)


def about_from(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """Pick an output's units and meaning from the attributes of an array, or the metadata of a field."""
    keys = {"unit": "units", "units": "units", "description": "long_name", "long_name": "long_name"}
    return {ours: attributes[theirs] for theirs, ours in keys.items() if isinstance(attributes.get(theirs), str)}


def left_out_note(name: str) -> str:
    return f"the model returns {name!r}, which is not a number or an array of numbers, so it was not stored."
