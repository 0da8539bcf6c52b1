"""What this machine has to offer a process."""

import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path

from threadpoolctl import threadpool_info


def usable_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def processor_kind() -> str:
    """Name what decides how this process rounds: the processor, and the kernels that its BLAS has chosen for it."""
    facts: dict[str, str] = {}
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        first = (line.partition(":") for line in takewhile(str.strip, lines))
        facts = {key.strip(): " ".join(value.split()) for key, _, value in first}
    number = " ".join(f"{key} {facts[key]}" for key in ("cpu family", "model", "CPU part") if key in facts)
    kernels = sorted({f"{found['architecture']} BLAS" for found in threadpool_info() if found.get("architecture")})
    return ", ".join(filter(None, [facts.get("model name") or platform.machine(), number, *kernels]))


def spare_bytes(root: Path = Path("/")) -> int:
    """Return the memory that is still to be had, within the limits of a container or a batch job; 0 if unknown."""
    try:
        figures = dict(line.split(":") for line in (root / "proc/meminfo").read_text().splitlines())
        return min([1024 * int(figures["MemAvailable"].split()[0]), *_left_by_control_groups(root)])
    except (OSError, KeyError, ValueError):
        return 0


def fits(needed: float) -> bool:
    """Return whether this process can take so many more bytes. One gigabyte is always granted."""
    return needed <= 1e9 or needed <= spare_bytes()


def _left_by_control_groups(root: Path) -> Iterator[int]:
    """For each group around this process that has a limit, under either version of Linux's control groups."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        names = ("memory.limit_in_bytes", "memory.usage_in_bytes") if controllers else ("memory.max", "memory.current")
        for group in (Path(path), *Path(path).parents):
            folder = root / "sys/fs/cgroup" / controllers / str(group).lstrip("/")
            with suppress(OSError, ValueError):  # no such file, or "max"
                limit, used = (int((folder / name).read_text()) for name in names)
                yield limit - used + _idle_file_bytes(folder)


def _idle_file_bytes(folder: Path) -> int:
    """A group is charged for the files that it has read, but gives them up when it needs the room."""
    with suppress(OSError):
        figures = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        return int(figures.get("total_inactive_file") or figures.get("inactive_file", "0"))
    return 0
