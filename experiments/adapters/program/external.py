"""Running an external program as a model. Each run has its own folder and filled templates, and uses no shell."""

import ctypes
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from housecarlo.cluster.node_files import digest
from housecarlo.cluster.worker import ContractError
from housecarlo.core.contract import Model, Params
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import Bundle, path_from
from housecarlo.experiments.adapters.facts import CodeFacts, words_in
from housecarlo.experiments.adapters.program.keys import Program
from housecarlo.experiments.adapters.program.outputs import read_outputs
from housecarlo.experiments.adapters.program.result_files import STDERR, STDOUT, ResultFiles, clear_results
from housecarlo.experiments.data.text import read_text

TAIL_BYTES = 1500
_PLACEHOLDER = re.compile(r"\{\{\s*([^\W\d][^{}\s,]*)\s*\}\}")
_PR_SET_PDEATHSIG = 1


def filled(text: str, params: Params, seed: int) -> str:
    """Replace each {{placeholder}} with its value, in one pass, so that a value is never taken for a placeholder."""

    def value(match: re.Match[str]) -> str:
        found = seed if match[1] == "seed" else params[match[1]]
        return found if isinstance(found, str) else json.dumps(found)

    return _PLACEHOLDER.sub(value, text)


@dataclass(frozen=True)
class External:
    """The `Source` of a model that is an external program."""

    program: Program
    templates: Mapping[str, str]  # their text, by the name to write
    equivalent_digests: tuple[str, ...] = ()

    @classmethod
    def find(cls, program: Program, folder: Path) -> tuple["External", list[Path]]:
        """Return the source for `[program]`, and its files: the templates, and those that the command names."""
        templates = {name: path_from(folder, file) for name, file in program.templates.items()}
        written = {*program.templates, *program.result_files}
        named = [
            argument for argument in program.command if argument not in written and not Path(argument).is_absolute()
        ]
        files = [path_from(folder, argument) for argument in named if os.path.isfile(folder / argument)]  # noqa: PTH113
        texts = {name: read_text(path) for name, path in templates.items()}
        return cls(program, texts), [*templates.values(), *files]

    @property
    def reference(self) -> str:
        return f"program {Path(self.program.command[0]).name}"

    @property
    def digest(self) -> str:
        return digest({"program": self.program.identity().encode()})

    @property
    def placeholders(self) -> list[str]:
        return [
            name for text in (*self.program.command, *self.templates.values()) for name in _PLACEHOLDER.findall(text)
        ]

    def check_placeholders(self, parameters: Iterable[str]) -> None:
        """Raise an InputError if the command or a template has a placeholder that is no parameter, nor the seed."""
        known = ["seed", *parameters]
        texts = {"the command": " ".join(self.program.command)}
        texts |= {self.program.templates[name]: text for name, text in self.templates.items()}
        for where, text in texts.items():
            for name in _PLACEHOLDER.findall(text):
                if name not in known:
                    raise unknown_name_error("placeholder", name, known, f"in {where}")

    def load(self, bundle: Bundle) -> Model:
        return Model(self.reference, partial(self._simulate, bundle))

    def facts(self, bundle: Bundle) -> CodeFacts:
        return CodeFacts(words=words_in(text.encode() for text in (*self.program.command, *self.templates.values())))

    def _simulate(self, bundle: Bundle, params: Params, seed: int) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(prefix="housecarlo-run-", ignore_cleanup_errors=True) as scratch:
            folder = bundle.write(Path(scratch))
            clear_results(folder, self.program.result_files)
            for name, text in self.templates.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(filled(text, params, seed), encoding="utf-8")
            files = ResultFiles(folder, self.program.result_files)
            try:
                _run([filled(argument, params, seed) for argument in self.program.command], folder)
                return read_outputs(self.program, files)
            except BaseException as error:  # a timeout too
                error.add_note(_tails(folder))
                raise


def _die_with_parent() -> None:
    """Ask Linux to kill this process when its parent dies."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _run(command: list[str], folder: Path) -> None:
    """Run a command in `folder`. However this ends, the program and whatever it started are killed."""
    with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as err:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env={name: value for name, value in os.environ.items() if name != "RAY_AUTH_TOKEN"},
                start_new_session=True,
                preexec_fn=_die_with_parent if sys.platform == "linux" else None,
            )
        except OSError as error:
            hint = (
                f" For the file beside the study, write ./{command[0]}."
                if (folder / command[0]).is_file() and "/" not in command[0]
                else ""
            )
            raise ContractError(f"cannot start {command[0]!r}: {error.strerror}.{hint}") from None
    try:
        status = process.wait()
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if status:
        raise InputError(
            f"the program exited with status {status}" if status > 0 else f"the program was killed by signal {-status}"
        )


def _tails(folder: Path) -> str:
    """Return the end of the program's standard output and standard error, to add to an error."""
    parts = []
    for name in (STDOUT, STDERR):
        with suppress(OSError), (folder / name).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
            if tail := file.read().decode(errors="replace").strip():
                parts.append(f"The end of {name}:\n{tail}")
    return "\n".join(parts)
