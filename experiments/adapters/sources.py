"""Where a model comes from: the registry, a file, a module, or a function that was passed."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, Protocol, cast

from housecarlo.cluster.node_files import core_digest, digest
from housecarlo.core.contract import Model
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.core.registry import MODELS
from housecarlo.experiments.adapters.built_in import BuiltIn
from housecarlo.experiments.adapters.code.bundle import Bundle, relative
from housecarlo.experiments.adapters.code.first_fingerprint import first_digest
from housecarlo.experiments.adapters.code.importing import forget_edited, import_file, importing
from housecarlo.experiments.adapters.code.imports import (
    has_computed_import,
    imports_elsewhere,
    local_files,
    package_root,
)
from housecarlo.experiments.adapters.code.libraries import is_users_module
from housecarlo.experiments.adapters.code.reach import Reach
from housecarlo.experiments.adapters.facts import CodeFacts, facts_of_files
from housecarlo.experiments.adapters.passed import Passed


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
        """The hashes that other releases gave to the same code, or to code with the same results."""

    def load(self, bundle: Bundle) -> Model:
        """Load the model on this node, given the files that go with it."""

    def facts(self, bundle: Bundle) -> CodeFacts:
        """Return what else is known of the code, once it is loaded."""


@dataclass(frozen=True)
class InFile:
    """A function in a Python file, or in an importable module."""

    reference: str
    digest: str  # a hash of the code that is not in the bundle
    root: str  # the folder that imports start from: relative to the study's, or absolute for an installed package
    module: str
    function: str
    equivalent_digests: tuple[str, ...] = ()
    is_script: bool = False  # a file that is in no package, and need not have a module's name
    installed_files: tuple[str, ...] = ()

    def load(self, bundle: Bundle) -> Model:
        with importing(bundle, [self.root], self.reference) as folder:
            modules = [(folder / name).resolve() for name in bundle.modules]
            beside = [other for file in modules if has_computed_import(file) for other in file.parent.glob("*.py")]
            forget_edited([*imports_elsewhere(modules)[0], *beside])
            if self.is_script:
                module = import_file((folder / self.root).resolve() / f"{self.module}.py")
            else:
                module = importlib.import_module(self.module)
        function = reduce(lambda owner, name: getattr(owner, name, None), self.function.split("."), cast(Any, module))
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value) and not name.startswith("_")]
            raise unknown_name_error("function", self.function, names, f"in {self.reference.rpartition(':')[0]}")
        return Model(self.reference, function)

    def facts(self, bundle: Bundle) -> CodeFacts:
        modules = [Path(bundle.folder, name).resolve() for name in (*sorted(bundle.modules), *self.installed_files)]
        listed = {name: content for name, content in bundle.files.items() if name not in bundle.modules}
        return facts_of_files(modules, {Path(bundle.folder, name).resolve(): text for name, text in listed.items()})


def find_source(model: str | Callable[..., Any], folder: Path) -> tuple[Source, list[Path]]:
    """Return the source that a study's `model` names, and the files of code that go with it."""
    if callable(model):
        return _from_function(model, folder)
    if model in MODELS:
        return BuiltIn(model, core_digest(model)), []
    where, colon, function = model.replace("\\", "/").rpartition(":")
    if not colon or not all(map(str.isidentifier, function.split("."))):
        if model.endswith(".py"):
            raise InputError(f"name the function too, as in {model + ':simulate'!r}.")
        raise InputError(
            f"{unknown_name_error('model', model, MODELS)} A model of your own is named like 'file.py:simulate'."
        )
    if where.endswith(".py"):
        return _from_file(Path(os.path.normpath(folder / where)), function, folder)
    return _from_module(where, function, folder)


def _from_file(file: Path, function: str, folder: Path) -> tuple[Source, list[Path]]:
    """Return the source for "file.py:function". A file that imports from its own package is imported as part of it."""
    reference, root = f"{relative(file, folder)}:{function}", package_root(file)
    if root is None:
        source = InFile(reference, function, relative(file.parent, folder), file.stem, function, is_script=True)
        return source, local_files(file, file.parent)
    module = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    return InFile(reference, function, relative(root, folder), module, function), local_files(file, root)


def _from_module(module: str, function: str, folder: Path) -> tuple[Source, list[Path]]:
    """Return the source for "module:function".

    A module beside the study travels with it. An installed one is only hashed, and must be installed on every node.
    """
    top, reference = module.partition(".")[0], f"{module}:{function}"
    spec = top.isidentifier() and (PathFinder.find_spec(top, [str(folder)]) or importlib.util.find_spec(top))
    if not spec:
        raise InputError(f"there is no module {top!r}, beside the study or installed. A file's name ends in .py.")
    root = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or "")).parent
    path = root.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if root == folder:
        return InFile(reference, function, ".", module, function), local_files(file, root)
    files = local_files(file, root, top) if file.is_file() else []
    code = Bundle.of(root, files, modules=files)
    present, earlier = function + code.code_digest, (function + code.digest,)
    return InFile(reference, present, str(root), module, function, earlier, installed_files=tuple(map(str, files))), []


def _from_function(function: Callable[..., Any], folder: Path) -> tuple[Source, list[Path]]:
    """Return the source for a function object, which the store knows by its file if it can be imported from one."""
    name = getattr(function, "__name__", type(function).__name__)
    module = sys.modules.get(getattr(function, "__module__", ""))
    file = Path(getattr(module, "__file__", None) or "")
    if module and module.__name__ != "__main__" and file.suffix == ".py" and getattr(module, name, None) is function:
        in_package = (file.parent / "__init__.py").exists()
        on_disk, files = find_source(f"{module.__name__ if in_package else file}:{name}", folder)
        reach = Reach(function, "" if is_users_module(module.__name__) else module.__name__.partition(".")[0])
        return Passed(function, on_disk.reference, on_disk.digest, on_disk.equivalent_digests, reach, True), files
    reach = Reach(function)
    code = digest({"function": reach.total.code.encode()})
    return Passed(function, f"<function {name}>", code, first_digest(function), reach, has_file=False), []
