"""Where a model comes from. A source is small, can be pickled, and loads the model on any node."""

import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import chdir, redirect_stdout, suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from housecarlo.cluster.node_files import core_digest, digest
from housecarlo.core.contract import Model
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.core.registry import MODELS
from housecarlo.experiments.adapters.built_in import BuiltIn
from housecarlo.experiments.adapters.code.bundle import Bundle, relative
from housecarlo.experiments.adapters.code.fingerprint import fingerprint
from housecarlo.experiments.adapters.code.imports import local_files


class Source(Protocol):
    """Where a model's code is, and how to identify and load it."""

    @property
    def reference(self) -> str:
        """The study's `model`, with paths relative to its folder."""

    @property
    def digest(self) -> str:
        """A hash of the code that is not among the bundle's files."""

    @property
    def equivalent_digests(self) -> tuple[str, ...]:
        """The hashes that other releases gave to code with the same results."""

    def load(self, bundle: Bundle) -> Model:
        """Load the model on this node, given the files that go with it."""


@dataclass(frozen=True)
class InMemory:
    """A function from a notebook or a script, which Ray sends by value."""

    function: Callable[..., Any]
    reference: str
    digest: str
    equivalent_digests: tuple[str, ...] = ()

    def load(self, bundle: Bundle) -> Model:
        return Model(self.reference, _checked(self.function, self.reference))


@dataclass(frozen=True)
class InFile:
    """A function in a Python file, or in an importable module."""

    reference: str
    digest: str  # a hash of the code that is not in the bundle
    root: str  # the folder that imports start from: relative to the study's, or absolute for an installed package
    module: str
    function: str
    equivalent_digests: tuple[str, ...] = ()

    def load(self, bundle: Bundle) -> Model:
        """Import the function, and wrap it so that it runs in the study's folder, or in this node's copy of that."""
        folder = bundle.local_folder()
        with chdir(folder), redirect_stdout(sys.stderr):
            module = self._import((folder / self.root).resolve(), bundle, folder)
        function = getattr(module, self.function, None)
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value) and not name.startswith("_")]
            raise unknown_name_error("function", self.function, names, f"in {self.reference.rpartition(':')[0]}")
        _checked(function, self.reference)

        def simulate(params: Any, seed: int) -> Any:
            before = os.getcwd()  # noqa: PTH109 (a Path costs more than a trivial run)
            os.chdir(folder)
            try:
                return function(params, seed)
            finally:
                os.chdir(before)

        return Model(self.reference, simulate)

    def _import(self, root: Path, bundle: Bundle, folder: Path) -> ModuleType:
        _make_importable(root, [(folder / name).resolve() for name in bundle.files if name.endswith(".py")])
        try:
            if not self.reference.rpartition(":")[0].endswith(".py"):
                return importlib.import_module(self.module)
            name = f"_housecarlo_model_{self.module}"  # so that a file named like a library hides nothing
            module = sys.modules[name] = ModuleType(name)
            file = root / f"{self.module}.py"
            module.__file__ = str(file)
            exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
            return module
        except (Exception, SystemExit) as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.startswith(str(root))]
            where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else self.reference
            raise InputError(f"the model could not be imported ({where}): {type(error).__name__}: {error}") from error


_last_root: list[str] = []
_last_modules: list[str] = []


def _make_importable(root: Path, files: list[Path]) -> None:
    """Put `root` first on the path, and forget the modules of this model and of the one loaded before it."""
    names = {file.relative_to(root).parts[0].removesuffix(".py") for file in files if file.is_relative_to(root)}
    for name in [name for name in sys.modules if name.partition(".")[0] in {*names, *_last_modules}]:
        module = sys.modules[name]
        origin = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), "")
        if origin.startswith((str(root), *_last_root)) and name != "__main__":
            del sys.modules[name]
    for file in files:  # Python would trust old bytecode whose source has the same size and second
        with suppress(OSError):
            Path(importlib.util.cache_from_source(str(file))).unlink()
    for old in _last_root:
        if old in sys.path:
            sys.path.remove(old)
    sys.path.insert(0, str(root))
    _last_root[:], _last_modules[:] = [str(root)], names
    importlib.invalidate_caches()


def _checked(function: Callable[..., Any], reference: str) -> Callable[..., Any]:
    """Return the function, or raise an InputError if it cannot take `params` and `seed`."""
    try:
        inspect.signature(function).bind("params", "seed")
    except TypeError:
        raise InputError(f"{reference} must take two arguments, as in simulate(params, seed).") from None
    except ValueError:
        pass  # compiled functions may have no signature
    return function


def find_source(model: str | Callable[..., Any], folder: Path) -> tuple[Source, list[Path]]:
    """Return the source that a study's `model` names, and the files of code that go with it."""
    if callable(model):
        return _from_function(model, folder)
    if model in MODELS:
        return BuiltIn(model, core_digest(model)), []
    where, colon, function = model.replace("\\", "/").rpartition(":")
    if not colon or not function.isidentifier():
        if model.endswith(".py"):
            raise InputError(f"name the function too, as in {model + ':simulate'!r}.")
        raise InputError(
            f"{unknown_name_error('model', model, MODELS)} A model of your own is named like 'file.py:simulate'."
        )
    if where.endswith(".py"):
        file = Path(os.path.normpath(folder / where))
        source = InFile(
            f"{relative(file, folder)}:{function}",
            function,
            relative(file.parent, folder),
            file.stem,
            function,
        )
        return source, local_files(file, file.parent)
    return _from_module(where, function, folder)


def _from_module(module: str, function: str, folder: Path) -> tuple[Source, list[Path]]:
    """Return the source for "module:function".

    A module beside the study travels with it. An installed one is only hashed, and must be installed on every node.
    """
    top = module.partition(".")[0]
    spec = top.isidentifier() and (PathFinder.find_spec(top, [str(folder)]) or importlib.util.find_spec(top))
    if not spec:
        raise InputError(f"there is no module {top!r}, beside the study or installed. A file's name ends in .py.")
    root = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or "")).parent
    path = root.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if root == folder:
        return InFile(f"{module}:{function}", function, ".", module, function), local_files(file, root)
    files = local_files(file, root, top) if file.is_file() else []
    code = Bundle.of(root, files, modules=files)
    reference = f"{module}:{function}"
    return InFile(reference, function + code.code_digest, str(root), module, function, (function + code.digest,)), []


def _from_function(function: Callable[..., Any], folder: Path) -> tuple[Source, list[Path]]:
    """Return the source for a function object: its file if it can be imported from one, and otherwise itself."""
    name = getattr(function, "__name__", type(function).__name__)
    module = sys.modules.get(getattr(function, "__module__", ""))
    file = Path(getattr(module, "__file__", None) or "")
    if module and module.__name__ != "__main__" and file.suffix == ".py" and getattr(module, name, None) is function:
        in_package = (file.parent / "__init__.py").exists()
        return find_source(f"{module.__name__ if in_package else file}:{name}", folder)
    return InMemory(function, f"<function {name}>", digest({"function": fingerprint(function)})), []
