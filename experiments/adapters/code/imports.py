"""Finding the files that a user's Python model consists of."""

import ast
from collections.abc import Iterator
from pathlib import Path

from housecarlo.core.errors import InputError
from housecarlo.experiments.data.text import read_bytes


def local_files(entry: Path, root: Path, package: str | None = None) -> list[Path]:
    """Return `entry`, and every file under `root` that it imports, directly or not.

    `package` limits the search to one package. Imports are read from the source, so a module whose name is computed
    must be listed in the study's `files`.
    """
    found = {entry: None, **dict.fromkeys(_module_files(root, entry.relative_to(root).parent.parts))}
    waiting = list(found)
    while waiting:
        for parts in _imported(waiting.pop(), root):
            if parts and parts[0] == (package or parts[0]) and parts[0] != "housecarlo":
                new = [file for file in _module_files(root, parts) if file not in found]
                found |= dict.fromkeys(new)
                waiting += new
    return list(found)


def _imported(file: Path, root: Path) -> Iterator[tuple[str, ...]]:
    """Yield the parts of each dotted name that a file imports."""
    try:
        tree = ast.parse(read_bytes(file), file.name)
    except (SyntaxError, ValueError) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{file.name}, line {line}: {cause}.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = file.relative_to(root).parts[: -node.level] if node.level else ()
            module = (*base, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)


def _module_files(root: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    """Yield the files under `root` that importing a dotted name would run."""
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth])
        for file in (path / "__init__.py", path.with_name(f"{path.name}.py")):
            if file.is_file():
                yield file
                break
