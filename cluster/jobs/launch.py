"""The first thing that a job runs on the head. It needs only the standard library.

The `python3` on the head's path need not be the one that Ray runs in, so this finds that one.
"""

import importlib.metadata
import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path


def rays_python() -> str:
    """Return the Python that Ray starts workers with, from the command line of the raylet above this process."""
    pid = os.getppid()
    try:
        while pid > 1:
            found = re.search(r"--python_worker_command=(\S+)", Path(f"/proc/{pid}/cmdline").read_text())
            if found:
                return found.group(1)
            pid = int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1])
    except OSError:
        pass
    return sys.executable


def is_installed(library: str) -> bool:
    """Return whether a library is installed, given its name for pip, which need not be the name that is imported."""
    return any(importlib.metadata.distributions(name=library))


def record(job: str, store: str) -> None:
    """Note the job's store on the disk, since Ray forgets its jobs when the head restarts."""
    with suppress(OSError):
        folder = Path.home() / "housecarlo" / ".jobs"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / job).write_text(store)


def main() -> None:
    """Restart under Ray's Python, check its version and libraries, and then run the requested module."""
    request = json.loads(Path("request.json").read_text())
    if "--checked" not in sys.argv:
        python = sys.executable if request["install"] else rays_python()
        os.execv(python, [python, __file__, "--checked"])
    missing = [name for name in request["libraries"] if not is_installed(name)]
    if tuple(sys.version_info) < (3, 11):
        print(f"Error: housecarlo needs Python 3.11 or later, and the cluster has {sys.version.split()[0]}.")
    elif missing:
        print(f"Error: the cluster's Python lacks {', '.join(missing)}. Install them, or submit with --install.")
    else:
        record(request["job"], request["store"])
        os.execv(sys.executable, [sys.executable, "-u", "-m", request["module"]])
    sys.exit(2)


if __name__ == "__main__":
    main()
