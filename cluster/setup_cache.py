"""Building a large set-up once per node. Its processes map the same files, and so share the memory too."""

import json
import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from housecarlo.cluster.node_files import cache_folder, core_digest, digest
from housecarlo.core.contract import Params, Tables

Arrays = Mapping[str, NDArray[Any]]
KEPT = 4  # how many of one model's set-ups are kept: the most recently used
_LIST = "arrays.json"  # written last, so that half a set-up is never read


def setup_key(model: str, params: Params, tables: Tables) -> str:
    """Return a name for what this model's code makes of these inputs."""
    parts = {f"table {name}": digest({"": table.tobytes()}).encode() for name, table in tables.items()}
    return digest(parts | {"inputs": repr((core_digest(model), params, np.__version__)).encode()})[:20]


def shared_arrays(model: str, params: Params, tables: Tables, prepare: Callable[[Params, Tables], Arrays]) -> Arrays:
    """Return `prepare(params, tables)` as memory-mapped arrays from this node's cache, building them if need be.

    If the disk is full, the arrays are returned without being shared.
    """
    key = setup_key(model, params, tables)
    home = cache_folder("setups", model)
    folder = home / key
    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context(FileLock(home / f"{key[:2]}.lock"))  # so that different set-ups are built side by side
        with suppress(OSError, ValueError, EOFError):  # not built yet, or damaged
            return _load(folder)
        arrays = prepare(params, tables)
        with suppress(OSError):
            _make_room(home)
            _save(folder, arrays)
            return _load(folder)
        shutil.rmtree(folder, ignore_errors=True)
        return arrays


def _load(folder: Path) -> Arrays:
    names = json.loads((folder / _LIST).read_text())
    arrays = {name: np.load(folder / f"{name}.npy", mmap_mode="r") for name in names}
    folder.touch()
    return arrays


def _save(folder: Path, arrays: Arrays) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, array in arrays.items():
        with (folder / f"{name}.npy").open("wb") as file:
            np.save(file, array, allow_pickle=False)
            file.flush()
            os.fsync(file.fileno())
    (folder / _LIST).write_text(json.dumps(list(arrays)))


def _make_room(home: Path) -> None:
    """Delete the least recently used set-ups, to leave room for one more."""
    folders = sorted((path for path in home.iterdir() if path.is_dir()), key=lambda path: -path.stat().st_mtime)
    for folder in folders[KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)
