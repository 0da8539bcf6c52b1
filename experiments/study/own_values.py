"""Values for a user's model that a study's plain keys do not tell apart, such as arrays and single keys of a table."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from housecarlo.core.contract import Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.function.arguments import literal_key
from housecarlo.experiments.adapters.function.elements import parts_of

Dotted = frozenset[tuple[str, ...]]  # like ("scenarios", "tight", "bank"), for a file that has `bank.ltv = 0.7` there
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""


def with_types_declared(study: Mapping[str, Any]) -> Mapping[str, Any]:
    """Declare the arrays in a study's dict, and the tables whose keys are not text, since a study keeps neither."""
    scenarios, declare = study.get("scenarios"), study.get("declare") or {}
    if study.get("program") or not isinstance(declare, Mapping):
        return study
    tables = [study.get("parameters"), *(scenarios.values() if isinstance(scenarios, Mapping) else ())]
    parts = [part for own in tables if isinstance(own, Mapping) for item in own.items() for part in parts_of(*item)]
    found = {
        "arrays": [str(name) for name, value in parts if isinstance(value, np.ndarray) and value.ndim],
        "literal_keys": [str(name) for name, value in parts if _has_literal_keys(name, value)],
    }
    added = {key: list(dict.fromkeys([*(declare.get(key) or ()), *names])) for key, names in found.items() if names}
    return {**study, "declare": {**declare, **added}} if added else study


def _has_literal_keys(name: str, value: Any) -> bool:
    """Return whether a table has keys that are not text. Refuse any that could not be given back as they are."""
    if not isinstance(value, Mapping) or all(isinstance(key, str) for key in value):
        return False
    for key in value:
        if literal_key(str(key)) != key:
            raise InputError(
                f"{name} has the key {key!r}, which would not reach the model as it is. Use text, or numbers, or "
                "tuples of those, and do not mix numbers with text that spells one."
            )
    return True


def with_outputs_of_problem(study: Mapping[str, Any]) -> Mapping[str, Any]:
    """Declare the `outputs` of a SALib problem, which name the columns that a vectorised model returns."""
    problem, declare = study.get("factors"), study.get("declare") or {}
    names = problem.get("outputs") if isinstance(problem, Mapping) else None
    if not isinstance(names, list | tuple) or not isinstance(declare, Mapping) or declare.get("outputs"):
        return study
    return {**study, "declare": {**declare, "outputs": {name: {} for name in names}}}


def dotted_tables(toml: str) -> Dotted:
    """Find the parameters that a file gives key by key, as in `bank.ltv = 0.7`.

    TOML reads that like `bank = { ltv = 0.7 }`, which replaces the whole table, so only the text tells them apart.
    """
    found, header = set(), list[str]()
    for line in toml.splitlines():
        if heading := re.match(r"\s*\[([^\]]*)\]\s*(#.*)?$", line):
            header = _parts(heading[1])
        elif assignment := re.match(rf"\s*({_KEY}(?:\s*\.\s*{_KEY})+)\s*=", line):
            path = header + _parts(assignment[1])
            depth = {"parameters": 2, "scenarios": 3}.get(path[0], 0)
            if len(header) < depth < len(path):
                found.add(tuple(path[:depth]))
    return frozenset(found)


def _parts(key: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(_KEY, key)]


def key_by_key(values: Params, table: tuple[str, ...], base: Params, dotted: Dotted) -> dict[str, Any]:
    """Turn each dotted table among `values` into its elements, if `base` has a table of that name to change."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        is_dotted = (*table, name) in dotted and isinstance(base.get(name), dict)
        flat |= dict(_keys(name, value)) if is_dotted else {name: value}
    return flat


def _keys(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for key, item in value.items():
            yield from _keys(f"{name}.{key}", item)
    else:
        yield name, value
