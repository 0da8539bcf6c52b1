"""Finding the files that a user's Python model consists of."""

import ast
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.libraries import is_users_file
from housecarlo.experiments.data.text import read_bytes


def local_files(entry: Path, root: Path, package: str | None = None) -> list[Path]:
    """Return `entry`, and every file under `root` that it imports, directly or not.

    `package` limits the search to one package. Imports are read from the source, so a module whose name is computed
    must be listed in the study's `files`.
    """
    found = {entry: None, **dict.fromkeys(module_files(root, entry.relative_to(root).parent.parts))}
    waiting = list(found)
    while waiting:
        for parts in _imported(waiting.pop(), root):
            if parts and parts[0] == (package or parts[0]) and parts[0] != "housecarlo":
                new = [file for file in module_files(root, parts) if file not in found]
                found |= dict.fromkeys(new)
                waiting += new
    return list(found)


def imports_elsewhere(modules: list[Path]) -> tuple[list[Path], frozenset[str]]:
    """Return the user's files outside `modules` that those import, directly or not, and the libraries of all."""
    files, libraries = list(modules), set[str]()
    for file in files:  # which grows
        for name in imported_names(file):
            if found := _users_files(name):
                files += [other for other in dict.fromkeys(found) if other not in files]
            else:
                libraries.add(name.partition(".")[0])
    return files[len(modules) :], frozenset(libraries)


def _users_files(name: str) -> list[Path]:
    """Return the files of the user's own that importing `name` would run."""
    top = name.partition(".")[0]
    with suppress(ImportError, ValueError, InputError):
        module = sys.modules.get(top)
        origin = getattr(module, "__file__", None) if module else getattr(importlib.util.find_spec(top), "origin", None)
        if top != "housecarlo" and origin and is_users_file(origin):
            path = Path(origin).resolve()
            root = path.parents[1] if path.name == "__init__.py" else path.parent
            return [file for entry in module_files(root, tuple(name.split("."))) for file in local_files(entry, root)]
    return []


def package_root(file: Path) -> Path | None:
    """Return the folder above a file's package, if the file imports from that package, and otherwise None."""
    levels = [node.level for node in ast.walk(_parsed(file)) if isinstance(node, ast.ImportFrom)]
    depth = max(levels, default=0)
    while (file.parents[min(depth, len(file.parents) - 1)] / "__init__.py").is_file() and depth < len(file.parents) - 1:
        depth += 1
    if not 0 < depth < len(file.parents):
        return None
    top = file.parents[depth - 1].name
    by_name = any(name.partition(".")[0] == top for name in imported_names(file))
    return file.parents[depth] if any(levels) or (by_name and not (file.parent / f"{top}.py").exists()) else None


def imported_names(file: Path) -> Iterator[str]:
    """Yield each absolute dotted name that a file may import, also through `import_module("name")`."""
    for node in ast.walk(_parsed(file)):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(str(module), names, 0):
                yield from (f"{module}.{alias.name}" for alias in names)
            case ast.Call(ast.Attribute(attr="import_module") | ast.Name("import_module"), [ast.Constant(str(name))]):
                yield name


def has_computed_import(file: Path) -> bool:
    """Return whether a file imports a module whose name shows only when it runs."""
    for node in ast.walk(_parsed(file)):
        match node:
            case ast.Call(ast.Attribute(attr="import_module") | ast.Name("import_module" | "__import__"), [name, *_]):
                if not isinstance(name, ast.Constant):
                    return True
    return False


def _parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(read_bytes(file), file.name)
    except InputError:
        raise
    except (SyntaxError, ValueError) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{file.name}, line {line}: {cause}.") from None


def _imported(file: Path, root: Path) -> Iterator[tuple[str, ...]]:
    """Yield the parts of each dotted name that a file's statements import."""
    for node in ast.walk(_parsed(file)):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = file.relative_to(root).parts[: -node.level] if node.level else ()
            module = (*base, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)


def module_files(root: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    """Yield the files under `root` that importing a dotted name would run."""
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth])
        for file in (path / "__init__.py", path.with_name(f"{path.name}.py")):
            if file.is_file():
                yield file
                break
