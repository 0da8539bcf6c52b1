"""Timing processes, and reporting a figure against its target."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

HOUSECARLO = [sys.executable, "-m", "housecarlo.cli"]


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        return self.value < (self.at_least or self.value) or self.value > (self.at_most or self.value)

    def __str__(self) -> str:
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}" if self.at_most else ""
        verdict = f"{target}: {'MISSED' if self.missed else 'met'}" if target else ""
        return f"{self.name:<62}{self.value:>10.4g} {self.unit:<7}{verdict}"


@dataclass(frozen=True)
class Timed:
    seconds: float
    megabytes: float  # the peak resident memory of its largest process
    output: str


def timed(
    command: Sequence[str], folder: str | None = None, one_core: bool = False, env: Mapping[str, str] | None = None
) -> Timed:
    pin = (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})) if one_core else None
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env={**os.environ, **(env or {})}, stdout=out, stderr=err, preexec_fn=pin
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(command)[:200]} failed:\n{err.read()[-2000:]}")
        return Timed(seconds, usage.ru_maxrss / 1024, out.read())
