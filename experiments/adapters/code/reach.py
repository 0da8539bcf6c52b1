"""Everything that a function can reach in the user's own code, hashed so that any edit shows.

The walk follows globals, closures, defaults, methods, decorators and imports, and stops at installed libraries, which
are known by name. Code and data are hashed apart: a cache that has filled changes the data, and yet is no edit.
"""

import dis
import hashlib
import importlib
import importlib.util
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from types import BuiltinFunctionType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from housecarlo.experiments.adapters.code.libraries import is_users_file, is_users_module

_SIMPLE = (type(None), bool, int, float, complex, str, bytes, type(...))
_CYTHON_FUNCTIONS = ("cython_function_or_method", "fused_cython_function")
_CLASS_MACHINERY = ("_abc_impl", "_is_protocol")


class Hashes(NamedTuple):
    code: str
    data: str


class Global(NamedTuple):
    """A name at the top level of one of the user's modules."""

    module: str
    name: str


class Reach:
    """The hashes of a function and of each global in its reach. `package` counts as the user's, even if installed."""

    def __init__(self, function: Any, package: str = "") -> None:
        self.package = package
        self.values: dict[Global, Any] = {}
        self.modules: dict[str, ModuleType] = {}  # the user's, which the code imports or holds
        self.homes: set[str] = set()  # the user's modules that define its functions and classes
        self.libraries: set[str] = set()
        self.words: set[str] = set()  # every name and text in the code
        self._attributes: set[str] = set()  # those that may name an attribute
        self.unhashable: list[str] = []
        self.own = self.hashes_of(function, "the model")
        self.hashes: dict[Global, Hashes] = {}
        while self._add_attributes() or len(self.hashes) < len(self.values):
            for key in list(self.values)[len(self.hashes) :]:
                self.hashes[key] = self.hashes_of(self.values[key], key.name)

    @cached_property
    def total(self) -> Hashes:
        parts = [("", "", *self.own), *sorted((*key, *hashes) for key, hashes in self.hashes.items())]
        empty = hashlib.sha256().hexdigest()
        code, data = ([(*part[:2], part[at]) for part in parts if part[at] != empty] for at in (2, 3))
        return Hashes(*(hashlib.sha256(repr(own).encode()).hexdigest() for own in (code, data)))

    def hashes_of(self, value: Any, label: str) -> Hashes:
        """Hash one value. The globals that it refers to are noted, to be hashed in their turn."""
        code, data = hashlib.sha256(), hashlib.sha256()
        waiting, seen = [value], dict[int, tuple[int, Any]]()  # the values are held, so that no id is used again
        while waiting:
            item = waiting.pop()
            if type(item) in _SIMPLE:
                data.update(ascii(hex(item) if type(item) is int else item).encode() + b",")
            elif id(item) in seen and type(item) is not tuple:
                data.update(b"again %d," % seen[id(item)][0])
            elif isinstance(item, CodeType):
                code.update(self._code_bytes(item))
            elif type(item) is np.ndarray and not item.dtype.hasobject:
                data.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
            else:
                if type(item) is not tuple:
                    seen[id(item)] = len(seen), item
                waiting += reversed(self._parts(item, label))
        return Hashes(code.hexdigest(), data.hexdigest())

    def _parts(self, item: Any, label: str) -> list[Any]:
        """Take a value apart into simpler ones."""
        if type(item) in (list, tuple):
            return [type(item).__name__, len(item), *item]
        if type(item) in (dict, MappingProxyType):
            self.words.update(key for key in item if isinstance(key, str))
            return ["dict", len(item), *(part for pair in item.items() for part in pair)]
        if isinstance(item, set | frozenset):
            return ["set", *sorted("".join(self.hashes_of(member, label)) for member in item)]
        if isinstance(item, ModuleType):
            self._note_module(item.__name__, item)
            return [item.__name__]
        if isinstance(item, FunctionType):
            return self._function_parts(item)
        if isinstance(item, type):
            return self._class_parts(item)
        if isinstance(item, MethodType):
            return [item.__func__, item.__self__]
        if isinstance(item, property):
            return [item.fget, item.fset]
        if isinstance(item, staticmethod | classmethod | cached_property):
            return [item.func if isinstance(item, cached_property) else item.__func__]
        return self._object_parts(item, label)

    def _is_users(self, module: str) -> bool:
        top = module.partition(".")[0]
        if top == self.package or is_users_module(module):
            return True
        self.libraries.add(top)
        return False

    def _note_module(self, name: str, module: ModuleType) -> None:
        if self._is_users(name):
            self.modules[name] = module

    def _function_parts(self, function: FunctionType) -> list[Any]:
        namespace, cells = function.__globals__, []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it is empty
                cells.append(cell.cell_contents)
        module = str(namespace.get("__name__", "__main__"))
        if not self._is_users(module):  # a library's decorator may hold a function of the user's
            held = [vars(function).get("__wrapped__", cells), vars(function).get("registry")]  # of `singledispatch`
            return [module, function.__qualname__, *held]
        self._note_definition(module, function.__qualname__, namespace)
        for code in _codes(function.__code__):
            for instruction in (instructions := list(dis.get_instructions(code))):
                if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and instruction.argval in namespace:
                    self.values.setdefault(Global(module, instruction.argval), namespace[instruction.argval])
            for name in _imports(instructions, namespace.get("__package__")):
                self._import(name)
            self._follow_text(code, module, namespace)
        if "globals" in function.__code__.co_names:
            self._add_definitions(module, namespace)
        own = {name: value for name, value in vars(function).items() if name != "__signature__"}
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, own]

    def _follow_text(self, code: CodeType, module: str, namespace: Mapping[str, Any]) -> None:
        """Follow names in text, as in `frame.query("ltv > @CAP")`. An import by name is noted as unhashable."""
        if not {"eval", "exec", "query"}.isdisjoint(code.co_names):
            for word in re.findall(r"\w+", " ".join(_texts(code.co_consts))):
                if word in namespace:
                    self.values.setdefault(Global(module, word), namespace[word])
        entry = f"what {code.co_name} imports by name"
        if not {"import_module", "__import__"}.isdisjoint(code.co_names) and entry not in self.unhashable:
            self.unhashable.append(entry)

    def _note_definition(self, module: str, name: str, namespace: Mapping[str, Any]) -> None:
        """Note the global that defines something, since pickle sends only its name and a worker's may differ."""
        self.homes.add(module)
        if module != "__main__" and name in namespace:
            self.values.setdefault(Global(module, name), namespace[name])

    def _import(self, name: str) -> None:
        """Follow an import that stands inside a function, if it is of the user's own code."""
        top = name.partition(".")[0]
        with suppress(Exception):  # the run itself will report it, if it ever gets there
            if top not in sys.modules and not is_users_file(getattr(importlib.util.find_spec(top), "origin", None)):
                self.libraries.add(top)
            elif top not in sys.modules or self._is_users(top):
                self._note_module(name, importlib.import_module(name))

    def _add_definitions(self, module: str, namespace: Mapping[str, Any]) -> None:
        """Add all of a module's functions and classes, for code that looks them up by a computed name."""
        for name, value in list(namespace.items()):
            if isinstance(value, FunctionType | type) and value.__module__ == module:
                self.values.setdefault(Global(module, name), value)

    def _add_attributes(self) -> bool:
        """Add each global of a held module that the code names anywhere, and return whether there were new ones."""
        known = len(self.values)
        for name, module in list(self.modules.items()):
            for word in sorted(self._attributes & vars(module).keys()):
                if not word.startswith("__"):
                    self.values.setdefault(Global(name, word), vars(module)[word])
            if "getattr" in self._attributes:
                self._add_definitions(name, vars(module))
        return len(self.values) > known

    def _class_parts(self, kind: type) -> list[Any]:
        if not self._is_users(kind.__module__):
            return [kind.__module__, kind.__qualname__]
        self._note_definition(
            kind.__module__, kind.__qualname__, getattr(sys.modules.get(kind.__module__), "__dict__", {})
        )
        members = {
            name: member
            for name, member in vars(kind).items()
            if isinstance(member, FunctionType) or not (name.startswith("__") or name in _CLASS_MACHINERY)
        }
        return [kind.__qualname__, kind.__bases__, members]

    def _object_parts(self, item: Any, label: str) -> list[Any]:
        """Take any other object apart as pickle would, unless it is a library's wrapper around a function."""
        try:
            attributes = getattr(item, "__dict__", {})
            wrapped = attributes.get("py_func", attributes.get("__wrapped__"))
            if wrapped is not None and not self._is_users(type(item).__module__):
                return [type(item), wrapped]
            is_compiled = isinstance(item, BuiltinFunctionType | np.ufunc) or type(item).__name__ in _CYTHON_FUNCTIONS
            if is_compiled or type(item).__module__ == "logging":
                return [str(getattr(item, "__module__", "")), getattr(item, "__name__", "")]
            reduced = item.__reduce_ex__(4)
            if isinstance(reduced, str):
                return [type(item), reduced]
            return [type(item), *(list(part) if isinstance(part, Iterator) else part for part in reduced)]
        except Exception:  # whatever its own code raises
            if self._is_users(type(item).__module__) and hasattr(item, "__dict__"):
                return [type(item), vars(item)]
            if (entry := f"{label} ({type(item).__name__})") not in self.unhashable:
                self.unhashable.append(entry)
            return [type(item)]

    def _code_bytes(self, code: CodeType) -> bytes:
        """Write out what some code does, without its file and its line numbers."""
        written = []
        for inner in _codes(code):
            constants = [_constant(value) for value in inner.co_consts]
            shape = inner.co_argcount, inner.co_posonlyargcount, inner.co_kwonlyargcount
            written.append(
                (inner.co_code, inner.co_exceptiontable, constants, inner.co_names, inner.co_varnames, shape)
            )
            self._attributes.update(inner.co_names, _texts(inner.co_consts))
            self.words.update(inner.co_names, inner.co_varnames, _texts(inner.co_consts))
        return ascii(written).encode()


def _codes(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _constant(value: Any) -> Any:
    if isinstance(value, frozenset):
        return sorted(map(ascii, value))
    return value.co_name if isinstance(value, CodeType) else value


def _texts(constants: Any) -> Iterator[str]:
    for value in constants:
        if isinstance(value, str):
            yield value
        elif isinstance(value, tuple | frozenset):
            yield from _texts(value)


def _imports(instructions: list[dis.Instruction], package: str | None) -> Iterator[str]:
    """Yield the modules that some instructions may import, with the packages that hold them."""
    instructions = [instruction for instruction in instructions if instruction.opname != "EXTENDED_ARG"]
    for index, instruction in enumerate(instructions):
        if instruction.opname == "IMPORT_NAME":
            level, members = (instructions[index - back].argval for back in (2, 1))
            with suppress(ImportError):
                parts = importlib.util.resolve_name("." * level + instruction.argval, package).split(".")
                yield from (".".join(parts[:depth]) for depth in range(1, len(parts) + 1))
                yield from (".".join([*parts, member]) for member in members or ())
