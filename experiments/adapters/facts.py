"""What is known of a user's code, beside the hash that identifies it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from housecarlo.cluster.node_files import digest
from housecarlo.experiments.adapters.code.imports import has_computed_import, imports_elsewhere
from housecarlo.experiments.adapters.code.syntax import canonical_source

_LONGEST_TEXT = 5_000_000  # bytes


@dataclass(frozen=True)
class CodeFacts:
    state: str = ""  # a hash of what the model depends on beyond its files, such as its globals; empty if nothing
    libraries: frozenset[str] = frozenset()  # the top-level modules that it imports
    words: frozenset[str] = frozenset()  # every name that its code mentions
    warnings: tuple[str, ...] = ()


def facts_of_files(modules: list[Path], listed: Mapping[Path, bytes]) -> CodeFacts:
    """Read a model's modules, and any others of the user's that they import from elsewhere, once all are imported.

    `listed` are the study's `files`, which are hashed already.
    """
    files, libraries = imports_elsewhere(modules)
    code = {file: canonical_source(file.read_bytes(), keep_docstrings=True) for file in (*modules, *files)}
    elsewhere = sorted(code[file] for file in files if file not in listed)
    state = digest({"modules": b"\0".join(elsewhere)}) if elsewhere else ""
    warnings = [
        f"{file.name} imports a module by a computed name. If that is your own, list it under files, or an edit to it "
        "may go unnoticed."
        for file in modules
        if has_computed_import(file) and not any(other.suffix == ".py" for other in listed)
    ]
    return CodeFacts(state, libraries, words_in([*code.values(), *listed.values()]), tuple(warnings))


def words_in(texts: Iterable[bytes]) -> frozenset[str]:
    """Return the words of some files, reading no further into each than a file of settings would reach."""
    return frozenset(
        word for text in texts for word in re.findall(r"\w+", text[:_LONGEST_TEXT].decode(errors="ignore"))
    )
