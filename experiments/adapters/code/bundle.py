"""The files of a user's model, as they travel to the nodes."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from housecarlo.cluster.node_files import cache_folder, digest
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.syntax import canonical_source
from housecarlo.experiments.data.text import read_bytes

MOST_BYTES = 500e6


def path_from(folder: Path, name: str) -> Path:
    """Resolve a path in a study against the study's folder, accepting backslashes and `~`."""
    return Path(os.path.normpath(folder / Path(name.replace("\\", "/")).expanduser()))


def relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


@dataclass(frozen=True)
class Bundle:
    """The contents of the files that a user's model needs, so that any node can recreate them."""

    folder: str  # the study's folder, on the driver
    files: Mapping[str, bytes]  # by path from that folder; may start with ".."
    executable: frozenset[str] = frozenset()
    modules: frozenset[str] = frozenset()  # the files that a Python model imports
    travels: bool = False  # whether nodes must use their own copy

    @classmethod
    def of(cls, folder: Path, paths: Iterable[Path], modules: Iterable[Path] = ()) -> "Bundle":
        """Read some files into a bundle. `modules` says which of them the model imports."""
        by_name = {relative(path, folder): path for path in paths}
        size = sum(path.stat().st_size for path in by_name.values() if path.is_file())
        if size > MOST_BYTES:
            raise InputError(
                f"the model's files take {size / 1e6:,.0f} MB, and at most {MOST_BYTES / 1e6:g} MB are sent to nodes. "
                "Put large data where every node can read it."
            )
        files = {name: read_bytes(path) for name, path in by_name.items()}
        executable = frozenset(name for name, path in by_name.items() if os.access(path, os.X_OK))
        return cls(str(folder), files, executable, frozenset(relative(path, folder) for path in modules))

    @property
    def digest(self) -> str:
        """A hash of every byte of the files."""
        return digest(self.files)

    @property
    def code_digest(self) -> str:
        """A hash of the files that ignores the modules' comments and layout. A model may read its docstrings."""
        code = {name: canonical_source(self.files[name], keep_docstrings=True) for name in self.modules}
        return digest({**self.files, **code})

    @property
    def inner_folder(self) -> Path:
        """The relative path of the study's folder in a copy, which is deep enough for the files above it to fit."""
        depth = max((Path(name).parts.count("..") for name in self.files), default=0)
        if "/".join([*[".."] * depth, "__init__.py"]) in self.modules:  # a package is imported by its folder's name
            depth += 1
        return Path(*Path(self.folder).parts[-depth:]) if depth else Path()

    def write(self, top: Path) -> Path:
        """Copy the files under `top`, and return the copy of the study's folder."""
        inner = top / self.inner_folder
        inner.mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            path = (inner / name).resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(0o755 if name in self.executable else 0o644)
        return inner

    def local_folder(self) -> Path:
        """Return a folder on this node that holds exactly these files: the study's own if possible, else a copy."""
        if not self.travels and self._is_in(Path(self.folder)):
            return Path(self.folder)
        copy = cache_folder("models") / digest({str(self.inner_folder): self.digest.encode()})[:24]
        if copy.exists() and not self._is_in(copy / self.inner_folder):
            shutil.rmtree(copy, ignore_errors=True)
        if not copy.exists():
            draft = Path(tempfile.mkdtemp(dir=copy.parent))
            self.write(draft)
            try:
                draft.rename(copy)
            except OSError:  # another worker was quicker
                shutil.rmtree(draft)
        return copy / self.inner_folder

    def missing_file_error(self, error: BaseException, copy: Path) -> InputError | None:
        """Explain a file that is missing from a node's `copy` of the folder, or return None for another error."""
        if not isinstance(error, FileNotFoundError) or error.filename is None or copy == Path(self.folder):
            return None
        path = Path(os.path.normpath(copy / os.fsdecode(error.filename)))
        if not path.is_relative_to(cache_folder("models")):
            return None
        name = relative(path, copy)
        return InputError(f'the model reads {name}, which this node lacks. List it in the study: files = ["{name}"].')

    def _is_in(self, folder: Path) -> bool:
        try:
            return all((folder / name).read_bytes() == content for name, content in self.files.items())
        except OSError:
            return False
