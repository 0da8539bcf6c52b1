"""Timing processes, and reporting a figure against its target."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

HOUSECARLO = [sys.executable, "-m", "housecarlo.cli"]

# A process's peak memory starts at its parent's, so commands are started from a small one.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as record:
    print(time.perf_counter() - start, usage.ru_maxrss, file=record)
sys.exit(os.waitstatus_to_exitcode(status))
"""
_RUNS = """
import ast, statistics, sys, time
from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.core.registry import built_in
model, times = built_in(sys.argv[1]), []
compile_once(model)
for seed in range(int(sys.argv[3])):
    start = time.perf_counter()
    model.simulate(ast.literal_eval(sys.argv[2]), seed)
    times.append(time.perf_counter() - start)
print(statistics.median(times))
"""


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
    with tempfile.NamedTemporaryFile("r") as record:
        launched = [sys.executable, "-S", "-c", _LAUNCHER, record.name, *command]
        environment = {**os.environ, **(env or {})}
        result = subprocess.run(launched, cwd=folder, env=environment, capture_output=True, text=True, preexec_fn=pin)
        if result.returncode:
            raise RuntimeError(f"{' '.join(command)[:200]} failed:\n{result.stderr[-2000:]}")
        seconds, kilobytes = map(float, record.read().split())
        return Timed(seconds, kilobytes * 1024 / 1e6, result.stdout)


def run_seconds(model: str, params: Mapping[str, object], runs: int, env: Mapping[str, str]) -> float:
    """The median time of a built-in model's runs on one core, once it is compiled."""
    return float(timed([sys.executable, "-c", _RUNS, model, repr(params), str(runs)], None, True, env).output)
