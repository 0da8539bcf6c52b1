"""Telling the user's own modules from installed libraries, and finding the versions of those."""

import site
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, packages_distributions, version
from pathlib import Path


@cache
def _library_folders() -> tuple[Path, ...]:
    paths = sysconfig.get_paths()
    folders = [paths[key] for key in ("stdlib", "platstdlib", "purelib", "platlib")]
    return tuple(Path(folder) for folder in (*folders, *site.getsitepackages(), site.getusersitepackages()))


def is_users_file(file: str | None) -> bool:
    """Return whether a module's file is Python source outside the folders where libraries are installed."""
    if not file or not file.endswith(".py"):
        return False
    path = Path(file)
    return {"site-packages", "dist-packages"}.isdisjoint(path.parts) and not any(
        map(path.is_relative_to, _library_folders())
    )


def is_users_module(name: str) -> bool:
    """Return whether a loaded module is the user's: a script, a notebook, or a file that is not installed."""
    top, module = name.partition(".")[0], sys.modules.get(name)
    if top == "housecarlo":
        return False
    if name == "__main__" or (module is None and top not in sys.modules):
        return top not in sys.stdlib_module_names or name == "__main__"
    module = module or sys.modules[top]
    if file := getattr(module, "__file__", None):
        return is_users_file(file)
    folders = list(getattr(module, "__path__", ()))
    if folders:
        return is_users_file(f"{folders[0]}/__init__.py")
    return top not in sys.stdlib_module_names and top == name


def versions_of(modules: Iterable[str]) -> dict[str, str]:
    """Return the installed version of the library behind each top-level module, by the name that pip knows it by."""
    found = {}
    for module in sorted(set(modules) - sys.stdlib_module_names - {"housecarlo"}):
        try:
            found[module] = version(module)
        except (PackageNotFoundError, ValueError):
            for library in _distributions().get(module, ()):
                with suppress(PackageNotFoundError):
                    found[library] = version(library)
    return found


_distributions = cache(packages_distributions)  # slow, so only for a module that is not named like its library
