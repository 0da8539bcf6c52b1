"""Values for a user's model that a study's plain keys do not tell apart, such as arrays and single keys of a table."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from housecarlo.core.contract import Params
from housecarlo.experiments.adapters.function.elements import leaves

Dotted = frozenset[tuple[str, ...]]  # like ("scenarios", "tight", "bank"), for a file that has `bank.ltv = 0.7` there
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""


def with_arrays_declared(study: Mapping[str, Any]) -> Mapping[str, Any]:
    """List the parameters that a dict gives as NumPy arrays under `declare.arrays`, since a study keeps only lists."""
    scenarios, declare = study.get("scenarios"), study.get("declare") or {}
    tables = [study.get("parameters"), *(scenarios.values() if isinstance(scenarios, Mapping) else ())]
    pairs = [pair for own in tables if isinstance(own, Mapping) for item in own.items() for pair in leaves(*item)]
    arrays = [str(name) for name, value in pairs if isinstance(value, np.ndarray) and value.ndim]
    if not arrays or study.get("program") or not isinstance(declare, Mapping):
        return study
    return {**study, "declare": {**declare, "arrays": list(dict.fromkeys([*(declare.get("arrays") or ()), *arrays]))}}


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
