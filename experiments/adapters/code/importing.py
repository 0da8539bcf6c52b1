"""Importing a user's model afresh from its files, whatever this process has imported before."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout, suppress
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

import psutil

from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.bundle import Bundle
from housecarlo.experiments.adapters.randomness import global_generators_kept, seed_global_generators

_last_roots: list[str] = []
_last_modules: list[str] = []
_last_saved: dict[Path, int] = {}


@contextmanager
def importing(bundle: Bundle, roots: list[str], reference: str) -> Iterator[Path]:
    """Make the bundle's modules importable from `roots`, and yield the folder that those are relative to.

    The global generators are seeded, so that what a module draws at import is the same on every worker.
    """
    folder = bundle.local_folder()
    paths = [(folder / root).resolve() for root in roots]
    _make_importable(paths, [(folder / name).resolve() for name in bundle.files if name.endswith(".py")])
    try:
        with chdir(folder), redirect_stdout(sys.stderr), global_generators_kept():
            seed_global_generators(0)
            yield folder
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        own = tuple(map(str, paths))
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.startswith(own)]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else reference
        cause = bundle.missing_file_error(error, folder) or f"{type(error).__name__}: {error}"
        raise InputError(f"the model could not be imported ({where}): {cause}") from error


def forget_edited(files: list[Path]) -> None:
    """Forget some modules if any has been saved while this process ran, since it may have been imported before that."""
    started = psutil.Process().create_time() - 1
    saved = {file: file.stat().st_mtime_ns for file in files}
    if any(time > 1e9 * started and _last_saved.get(file) != time for file, time in saved.items()):
        for name, module in list(sys.modules.items()):
            if (
                (file := getattr(module, "__dict__", {}).get("__file__"))
                and name != "__main__"
                and Path(file).resolve() in saved
            ):
                del sys.modules[name]
        _remove_bytecode(files)
    _last_saved.update(saved)


def _remove_bytecode(files: list[Path]) -> None:
    """Make Python read the files again. It would trust old bytecode whose source has the same size and second."""
    for file in files:
        with suppress(OSError):
            Path(importlib.util.cache_from_source(str(file))).unlink()


def import_file(file: Path) -> ModuleType:
    """Run a file as a module. It gets its own name, by which child processes find it, unless that hides a library."""
    name = f"_housecarlo_model_{file.stem}" if _is_taken(file) else file.stem
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    try:
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _is_taken(file: Path) -> bool:
    name = file.stem
    if "." in name or name == "__main__" or name in sys.stdlib_module_names or name in sys.modules:
        return True
    other = PathFinder.find_spec(name, [path for path in sys.path if Path(path).resolve() != file.parent])
    return other is not None and other.origin is not None


def _make_importable(roots: list[Path], files: list[Path]) -> None:
    """Put `roots` first on the path, and forget the modules of this model and of the one loaded before it."""
    names = {
        f.relative_to(root).parts[0].removesuffix(".py") for root in roots for f in files if f.is_relative_to(root)
    }
    folders = (*map(str, roots), *_last_roots)
    for name in [name for name in sys.modules if name.partition(".")[0] in {*names, *_last_modules}]:
        module = sys.modules[name]
        origin = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), "")
        if origin.startswith(folders) and name != "__main__":
            del sys.modules[name]
    _remove_bytecode(files)
    for old in _last_roots:
        if old in sys.path:
            sys.path.remove(old)
    sys.path[:0] = map(str, roots)
    _last_roots[:], _last_modules[:] = map(str, roots), names
    importlib.invalidate_caches()
    end_joblib_workers()


def end_joblib_workers() -> None:
    """End the processes that joblib keeps between calls, which would go on with the modules that they imported then."""
    executor = getattr(sys.modules.get("joblib.externals.loky.reusable_executor"), "_executor", None)
    if executor is not None:
        executor.shutdown(wait=True)
