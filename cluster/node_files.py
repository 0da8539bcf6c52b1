"""Each node's cache folder, and the hashes that name what is kept in it."""

import hashlib
import os
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

import housecarlo.core


def cache_folder(*parts: str) -> Path:
    """Create and return a folder in this node's cache.

    The cache is HOUSECARLO_CACHE, or else the user's cache folder. If that cannot be written, it is a temporary folder.
    """
    folder = Path(os.environ.get("HOUSECARLO_CACHE") or user_cache_path("housecarlo")).joinpath(*parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    folder = Path(_scratch().name).joinpath(*parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="housecarlo-")


def digest(parts: Mapping[str, bytes]) -> str:
    """Return the SHA-256 hash of some named byte strings, whatever their order."""
    whole = hashlib.sha256()
    for name, content in sorted(parts.items()):
        whole.update(f"{name}\0{len(content)}\0".encode())
        whole.update(content)
    return whole.hexdigest()


@cache
def core_digest(model: str) -> str:
    """Hash the bytes of the files that a built-in model can depend on: its own and the shared ones."""
    core = Path(housecarlo.core.__file__).parent
    shared = [file for file in core.glob("*.py") if file.name not in ("__init__.py", "registry.py")]
    files = [*shared, *(core / model).rglob("*.py")]
    return digest({file.relative_to(core).as_posix(): file.read_bytes() for file in files})
