"""A model that was passed as a function. It is that very function which runs, with its modules as they are now."""

import importlib
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from housecarlo.cluster.node_files import digest
from housecarlo.core.contract import Model
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.bundle import Bundle, relative
from housecarlo.experiments.adapters.code.importing import importing
from housecarlo.experiments.adapters.code.imports import local_files
from housecarlo.experiments.adapters.code.libraries import is_users_module
from housecarlo.experiments.adapters.code.reach import Global, Hashes, Reach
from housecarlo.experiments.adapters.facts import CodeFacts


@dataclass(frozen=True)
class Passed:
    """A function, method or callable object. If a file defines it under its own name, the store refers to that."""

    function: Callable[..., Any]
    reference: str
    digest: str
    equivalent_digests: tuple[str, ...]
    reach: Reach
    has_file: bool

    def load(self, bundle: Bundle) -> Model:
        return Model(self.reference, self.function)

    def facts(self, bundle: Bundle) -> CodeFacts:
        return _facts(self.reach)

    def refreshed(self) -> "Passed":
        """Look at the function again, since running it in this process may have filled its caches."""
        return replace(self, reach=Reach(self.function, self.reach.package))

    def packed(self, folder: Path) -> "Packed":
        """Prepare the function for other processes."""
        return _pack(self, folder)


def _facts(reach: Reach) -> CodeFacts:
    warnings = []
    if reach.unhashable:
        warnings.append(
            f"these cannot be hashed, so a change to them would go unnoticed when the study is resumed: "
            f"{', '.join(reach.unhashable[:6])}."
        )
    state = digest({"code": reach.total.code.encode(), "data": reach.total.data.encode()})
    return CodeFacts(state, frozenset(reach.libraries), frozenset(reach.words), tuple(warnings))


class _Value(NamedTuple):
    hashes: Hashes
    pickled: bytes | None  # None if it cannot be


@dataclass(frozen=True)
class Packed:
    """A passed function on its way to a worker.

    The worker imports the user's modules from their files. It then sets each global that the function can reach, and
    that differs from the driver's, to the driver's value.
    """

    reference: str
    function: bytes
    package: str
    files: Mapping[str, bytes]  # of the modules within the study's folder
    roots: list[str]  # that those are imported from
    other_roots: list[str]  # of modules elsewhere, which every node must have
    modules: list[str]
    values: Mapping[Global, _Value]

    @property
    def size(self) -> int:
        return len(self.function) + sum(len(value.pickled or b"") for value in self.values.values())

    def load(self, bundle: Bundle) -> Model:
        with self._imported(bundle) as different:
            for key in different:
                self._restore(key)
            return Model(self.reference, pickle.loads(self.function))

    def differences(self, bundle: Bundle) -> list[str]:
        """Return the globals that an import of the files would not give as they are now."""
        modules, path = dict(sys.modules), list(sys.path)
        try:
            with self._imported(self.with_files(bundle)) as different:
                return [f"{key.module}.{key.name}" for key in different]
        finally:
            sys.modules.update(modules)
            sys.path[:] = path

    @contextmanager
    def _imported(self, bundle: Bundle) -> Iterator[list[Global]]:
        """Import what the function needs, and yield the globals that are not as on the driver."""
        sys.path += [root for root in self.other_roots if root not in sys.path]
        with importing(bundle, self.roots, self.reference):
            pickle.loads(self.function)
            for name in self.modules:
                importlib.import_module(name)
            loaded = [key for key in self.values if key.module in sys.modules]
            yield [key for key in loaded if self._hashes(key) != self.values[key].hashes]

    def with_files(self, bundle: Bundle) -> Bundle:
        return replace(bundle, files={**self.files, **bundle.files})

    def _hashes(self, key: Global) -> Hashes | None:
        namespace = vars(sys.modules[key.module])
        return Reach(None, self.package).hashes_of(namespace[key.name], key.name) if key.name in namespace else None

    def _restore(self, key: Global) -> None:
        hashes, pickled = self.values[key]
        if pickled is not None:
            setattr(sys.modules[key.module], key.name, pickle.loads(pickled))
        restored = self._hashes(key)
        if pickled is None or restored is None or restored.code != hashes.code:
            raise InputError(
                f"{key.module}.{key.name} is not what importing {key.module} gives, and cannot be sent to the workers "
                f"as it is. If the file was edited, reload it; otherwise run with serial=True."
            )


def _pack(passed: Passed, folder: Path) -> Packed:
    reach = passed.reach
    names = {*reach.modules, *(key.module for key in reach.values), *reach.homes}
    modules = {name: sys.modules[name] for name in names - {"__main__"} if name in sys.modules}
    roots = {name: _root_of(name, module) for name, module in modules.items()}
    unimportable = [modules[name] for name, root in roots.items() if root is None and is_users_module(name)]
    near = {
        name: root for name, root in roots.items() if root and root.is_relative_to(folder) and is_users_module(name)
    }
    entries = {Path(file).resolve(): root for name, root in near.items() if (file := modules[name].__file__)}
    files = [file for entry, root in entries.items() for file in local_files(entry, root)]
    try:
        function = _pickled(passed.function, unimportable)
    except Exception as error:
        raise InputError(
            f"the model cannot be sent to the workers ({error}). Make that inside the function or at the top of a "
            "file of its own, or run with serial=True."
        ) from None
    values = {}
    for key, value in reach.values.items():
        if roots.get(key.module):
            is_code, pickled = isinstance(value, FunctionType | type), None
            with suppress(Exception):  # it matters only if the worker's own is different
                pickled = _pickled(value, list(modules.values()) if is_code else unimportable)
            values[key] = _Value(reach.hashes[key], pickled)
    return Packed(
        passed.reference,
        function,
        reach.package,
        Bundle.of(folder, files).files,
        sorted({relative(root, folder) for root in near.values()}),
        sorted({str(root) for name, root in roots.items() if root and name not in near and is_users_module(name)}),
        sorted(name for name in reach.modules if roots.get(name)),
        values,
    )


def _root_of(name: str, module: ModuleType) -> Path | None:
    """Return the folder from which a module can be imported under its name, or None if there is none."""
    file = getattr(module, "__file__", None)
    path = Path(file or next(iter(getattr(module, "__path__", ())), "")).resolve()
    path = path.parent if path.name == "__init__.py" else path.with_suffix("") if file else path
    parts = tuple(name.split("."))
    return path.parents[len(parts) - 1] if path.parts[-len(parts) :] == parts else None


def _pickled(value: Any, by_value: list[ModuleType]) -> bytes:
    """Pickle a value. The functions and classes of the modules `by_value` go with their code, and not by name."""
    added = [module for module in by_value if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
