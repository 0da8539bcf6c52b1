"""Compiling a built-in model once per node.

Numba's own cache notices edits only to the file that holds the cached function, and so goes stale
when a rule in another file changes. Here the cache folder is named after all the sources instead.
"""

import platform
import sys
from pathlib import Path
from typing import Any

from filelock import FileLock

from housecarlo.cluster.node_files import cache_folder, core_digest, digest
from housecarlo.core.contract import Model
from housecarlo.core.registry import built_in


def _folder(model: Model) -> Path:
    """Return the model's cache folder, which is named after a hash of its sources and of the compiler."""
    import numba
    from numba.core.registry import cpu_target

    compiler = (
        numba.__version__,
        numba.config.BOUNDSCHECK,
        numba.config.OPT,
        cpu_target.target_context.codegen().magic_tuple(),
        sys.version,
        platform.machine(),
    )
    key = digest({"sources": core_digest(model.name).encode(), "compiler": repr(compiler).encode()})
    return cache_folder("kernels", f"{model.name}-{key[:20]}")


def _uncompiled(model: Model) -> list[Any]:
    return [kernel for kernel in model.kernels if not getattr(kernel, "signatures", True)]


def needs_compiling(model: Model) -> bool:
    """Return whether the model has yet to be compiled on this node, so that `compile_once` will be slow."""
    return bool(_uncompiled(model)) and not (_folder(model) / "ready").exists()


def compile_once(model: Model) -> None:
    """Load the model's kernels from this node's cache. One process compiles them if need be; the others wait."""
    if not _uncompiled(model):
        return
    import numba

    from housecarlo.cluster.kernel_locator import SourceHashLocator

    folder, usual = _folder(model), (numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES)
    numba.config.CACHE_DIR = str(folder)
    numba.config.CACHE_LOCATOR_CLASSES = f"{SourceHashLocator.__module__}.{SourceHashLocator.__name__}"
    try:
        for kernel in _uncompiled(model):
            kernel.enable_caching()
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = usual
    params = model.defaults | dict(model.small)
    if (folder / "ready").exists():
        try:
            model.simulate(params, 0)
            return
        except Exception:  # a damaged cache; any other fault comes back below
            for file in (folder / "ready", *folder.rglob("*.nb[ic]")):
                file.unlink(missing_ok=True)
    with FileLock(folder / "lock"):
        model.simulate(params, 0)
        (folder / "ready").touch()


if __name__ == "__main__":  # as `make install` runs it, for the models that are named
    for name in sys.argv[1:]:
        compile_once(built_in(name))
