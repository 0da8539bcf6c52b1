"""A built-in model as a source, and which versions of its code give the same results."""

import ast
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import housecarlo.core
from housecarlo.cluster.node_files import cache_folder, core_digest, digest
from housecarlo.core.contract import Model
from housecarlo.core.errors import InputError
from housecarlo.core.registry import built_in
from housecarlo.experiments.adapters.code import syntax
from housecarlo.experiments.adapters.code.bundle import Bundle
from housecarlo.experiments.adapters.facts import CodeFacts

# Release 0.1.0 knew a model by a hash of the bytes of its files.
FIRST_RELEASE = {
    "spain": "b4be79a8e7ef45b0197ec1b527816526c4ff86d87dd7e86b472dfbbb4bbbdd97",
    "hungary": "82c21f64f73183180b7e0ff8ec36f772862f32e92ee30c172857a529d61a9f0e",
    "denmark": "6e265cb3580ec4b65a7f7bc93fb2e294f850183a2ddd738051cb80ec01792e53",
    "dsge": "16cacef3643cc84a35ba6c95235013f78e45cccf62be90f0afe903bbe9a62532",
    "us_beliefs": "c2a0febe6ddc168871d75f7153a58806d2a6c6ac19768ef7763800f66c219d58",
}
# For each model, its `code_digest` in this release and in the earlier ones whose results are the same, bit for bit.
# docs/developing/development.md says how to keep it.
SAME_RESULTS = {
    "spain": {
        "0.2.0": "32efca9162d12fdbf1bb4306fa09d8160bd63b26b240466053c556c774aae4b8",
    },
    "hungary": {
        "0.2.0": "11bf002fd15eaf2cf06711a8432c1c7708d5fc616bb9f903a8f27e9a0632b92c",
    },
    "denmark": {
        "0.2.0": "998e343273e6abb6821f63a5fa838fa7695bb3da19c04376c1105225bd0d7f9e",
    },
    "dsge": {
        "0.1.0": FIRST_RELEASE["dsge"],
        "0.2.0": "36328ccaaa8d00e21107dfe8d962c2362999323751371808523e97ae495b0032",
    },
    "us_beliefs": {
        "0.1.0": FIRST_RELEASE["us_beliefs"],
        "0.2.0": "bf21a4a894cf009bba7d23f999e14b7fb14e77ba6e3bf4464e54abf9bdf2c79d",
    },
}
# The series that a model has gained since a release. Its stores with `series = "all"` go on without them.
LATER_SERIES = {("hungary", "0.1.0"): {"loans_by_ltv", "regional_price_index"}}
_CORE = housecarlo.core.__name__


@dataclass(frozen=True)
class BuiltIn:
    """One of the models in `core`."""

    reference: str
    files_digest: str  # of the driver's files, which every worker must have too

    @property
    def digest(self) -> str:
        return _remembered_digest(self.reference)

    @property
    def equivalent_digests(self) -> tuple[str, ...]:
        released = tuple(SAME_RESULTS.get(self.reference, {}).values())
        return released if self.digest in released else ()

    def load(self, bundle: Bundle) -> Model:
        if core_digest(self.reference) != self.files_digest:
            raise InputError(f"a worker has other code for the {self.reference} model than the driver has.")
        return built_in(self.reference)

    def facts(self, bundle: Bundle) -> CodeFacts:
        return CodeFacts()


@cache
def _remembered_digest(model: str) -> str:
    """Return `code_digest`, from this node's cache if it has met the same files, since parsing them takes a while."""
    hashers = {module: Path(str(sys.modules[module].__file__)).read_bytes() for module in (__name__, syntax.__name__)}
    key = digest(hashers | {"files": core_digest(model).encode(), "python": sys.version.encode()})
    file = cache_folder("digests") / key[:32]
    with suppress(OSError, ValueError):
        if re.fullmatch("[0-9a-f]{64}", remembered := file.read_text()):
            return remembered
    with suppress(OSError):
        file.write_text(code_digest(model))
    return code_digest(model)


@cache
def code_digest(model: str) -> str:
    """Hash the syntax trees of a model's own modules, and of those in `core` that they import, directly or not.

    Comments, docstrings, layout, the version number and the code of other models therefore make no difference.
    """
    core = Path(housecarlo.core.__file__).parent
    waiting, trees = list((core / model).rglob("*.py")), dict[str, bytes]()
    while waiting:
        file = waiting.pop()
        if (name := file.relative_to(core).as_posix()) not in trees:
            tree = ast.parse(file.read_bytes())
            trees[name] = syntax.canonical_tree(tree, keep_docstrings=False).encode()
            waiting += _imported_files(tree, file, core)
    return digest(trees)


def _imported_files(tree: ast.Module, file: Path, core: Path) -> list[Path]:
    """Return the modules of `core` that a module imports, without `core/__init__.py`, which holds only the version."""
    paths = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            paths += [_path_in_core(alias.name, core) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            base = (
                file.parents[node.level - 1].joinpath(*module.split(".")) if node.level else _path_in_core(module, core)
            )
            paths += [base, *(base / alias.name for alias in node.names)] if base else []
    files = [f for path in paths if path and path != core for f in (path.with_suffix(".py"), path / "__init__.py")]
    return [file for file in files if file.is_file()]


def _path_in_core(module: str, core: Path) -> Path | None:
    return core.joinpath(*module.split(".")[2:]) if f"{module}.".startswith(f"{_CORE}.") else None
