"""The hash by which release 0.1.0 knew a function with no file. It misses some edits, so it is for old stores only."""

import pickle
from types import CodeType, FunctionType, ModuleType
from typing import Any

from housecarlo.cluster.node_files import digest


def first_digest(function: Any) -> tuple[str, ...]:
    """Return the digest that release 0.1.0 gave the function, or nothing if it could not have given one."""
    try:
        return (digest({"function": fingerprint(function)}),)
    except Exception:  # such as a value that contains itself, or an error in an object's own pickling
        return ()


def fingerprint(value: Any, seen: set[int] | None = None) -> bytes:
    """Return bytes to hash for a function: its code, and that of the functions and data that it refers to."""
    seen = set() if seen is None else seen
    value = getattr(value, "py_func", value)  # under a Numba decorator
    if isinstance(value, ModuleType):
        return value.__name__.encode()
    if isinstance(value, FunctionType | type):
        if id(value) in seen or (seen and value.__module__ != "__main__" and "<" not in value.__qualname__):
            return f"{value.__module__}.{value.__qualname__}".encode()
        seen.add(id(value))
        return fingerprint(_parts(value), seen)
    if isinstance(value, CodeType):
        return value.co_code + fingerprint((value.co_consts, value.co_names), seen)
    if isinstance(value, dict):
        return fingerprint(list(value.items()), seen)
    if isinstance(value, set | frozenset):
        return b"{" + b",".join(sorted(fingerprint(item, seen) for item in value)) + b"}"
    if isinstance(value, list | tuple):
        return b"[" + b",".join(fingerprint(item, seen) for item in value) + b"]"
    if hasattr(value, "func") and hasattr(value, "keywords"):
        return fingerprint((value.func, value.args, value.keywords), seen)
    if type(value).__module__ == "__main__" and hasattr(value, "__dict__"):
        return fingerprint((type(value), vars(value)), seen)
    try:
        return pickle.dumps(value, protocol=4)
    except (pickle.PicklingError, TypeError, AttributeError):
        return type(value).__qualname__.encode()


def _parts(definition: FunctionType | type) -> Any:
    """Return what determines the behaviour of a function or class, including the globals that a function uses."""
    if isinstance(definition, type):
        return {k: v for k, v in vars(definition).items() if isinstance(v, FunctionType) or not k.startswith("_")}
    used = {
        name: definition.__globals__[name] for name in _names(definition.__code__) if name in definition.__globals__
    }
    cells = [cell.cell_contents for cell in definition.__closure__ or ()]
    return definition.__code__, definition.__defaults__, definition.__kwdefaults__, used, cells


def _names(code: CodeType) -> list[str]:
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return [*code.co_names, *inner]
