"""Elements of lists and tables as parameters of their own, named like "weights[0]" and "bank.ltv"."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from housecarlo.core.contract import Params
from housecarlo.core.errors import InputError, unknown_name_error

ElementPath = tuple[Any, ...]  # the parameter's name, then a key or an index for each level
ABSENT = object()
_STEP = re.compile(r"""\.([^.\[]+)|\[\s*(?:["']([^"']*)["']|(-?\d+(?:\s*,\s*-?\d+)*))\s*\]""")


def root_of(name: str) -> str:
    """Return the part of a name before its first dot or bracket."""
    return re.split(r"[.\[]", name, maxsplit=1)[0]


def path_of(name: str, parameters: Params) -> ElementPath | None:
    """Return the path to the element that `name` stands for, or None if it starts with no list or table.

    An element that the list or table lacks is refused, since no run could use it.
    """
    root = root_of(name)
    if root == name or not isinstance(value := parameters.get(root), list | dict):
        return None
    if _STEP.sub("", name[len(root) :]):
        raise InputError(f'{name!r} is not an element of {root}. Write elements like "{root}[0]" or "{root}.key".')
    path: list[Any] = [root]
    for dotted, quoted, indices in _STEP.findall(name[len(root) :]):
        for step in [int(index) for index in indices.split(",")] if indices else [dotted or quoted]:
            path.append(_checked_step(value, step, name))
            value = value[path[-1]]
    return tuple(path)


def _checked_step(container: Any, step: str | int, name: str) -> str | int:
    if isinstance(container, dict):
        if str(step) not in container:
            raise unknown_name_error("key", str(step), container, f"in {name!r}")
        return str(step)
    if not isinstance(container, list) or not re.fullmatch(r"-?\d+", str(step)):
        raise InputError(f"there is no element {name!r}: {container!r:.40} has no {step!r}.")
    if not -len(container) <= int(step) < len(container):
        raise InputError(f"there is no element {name!r}: that list has {len(container)} values, counted from 0.")
    return int(step) % len(container)


def leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the name and value of each element that is itself no list or table."""
    return ((own, item) for own, item in parts_of(name, value) if not isinstance(item, list | tuple | Mapping))


def parts_of(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield a value and everything within it, each with its name."""
    yield name, value
    if isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from parts_of(f"{name}[{index}]", item)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from parts_of(f"{name}.{key}" if root_of(str(key)) == str(key) else f'{name}["{key}"]', item)


def element_at(values: Any, path: ElementPath) -> Any:
    for step in path:
        values = values[step]
    return values


def element_or(values: Any, path: ElementPath, otherwise: Any) -> Any:
    """Return an element, or `otherwise` if there is none, as in a scenario that replaces its table."""
    try:
        return element_at(values, path)
    except (LookupError, TypeError):
        return otherwise


def with_element(container: Any, path: ElementPath, value: Any) -> Any:
    """Return a copy of `container` with one element replaced. What is off the path is shared."""
    if not path:
        return value
    changed = container.copy()
    changed[path[0]] = with_element(container[path[0]], path[1:], value) if path[1:] else value
    return changed


def with_elements(values: Params, paths: Mapping[str, ElementPath]) -> dict[str, Any]:
    """Return the parameters with the value of each element that they name put into its list or table."""
    whole = {name: value for name, value in values.items() if name not in paths}
    for name, path in sorted(paths.items(), key=lambda item: len(item[1])):  # a list before its own elements
        if name in values:
            whole = with_element(whole, path, values[name])
    return whole
