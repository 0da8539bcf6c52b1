"""A script that prints part of a store. It runs on the head, and needs only the standard library.

A job's log is the only way back through the Jobs API, which is often all that a user can reach.
"""

import base64
import json
import os
import sys
from pathlib import Path

FILE, MORE, END = "file ", "more", "end"


def is_content(key: str) -> bool:
    """Return whether a file belongs in a copy of the store. Unfinished writes and the lock do not."""
    return not key.endswith(".partial") and key != "_housecarlo/lock"


def copying_order(key: str) -> "tuple[int, str]":
    """Return a file's sort key for copying: the status first, then the root's metadata, then the data.

    This reverses the order of writing, so that a copy of a store that is filling never claims more than it has.
    """
    return (0 if key.startswith("status/") else 1 if key == "zarr.json" else 2), key


def main() -> None:
    """Print the files that follow `request["after"]` in base64, until there are no more or the part is full."""
    request = json.loads(Path("request.json").read_text())
    store, sent = Path.home() / "housecarlo" / Path(request["store"]).expanduser(), 0
    if request["earlier_job"] and Path("/proc/self/fd/1").exists():  # its log has been read, and is large
        Path("/proc/self/fd/1").resolve().with_name(f"job-driver-{request['earlier_job']}.log").write_text("")
    if not (store / "zarr.json").is_file() or "housecarlo_format" not in (store / "zarr.json").read_text():
        print(f"Error: there is no store at {store} on the cluster's head.")
        sys.exit(2)
    for stage in range(3):
        keys = [(Path(top) / name).relative_to(store).as_posix() for top, _, names in os.walk(store) for name in names]
        for key_stage, key in sorted(map(copying_order, filter(is_content, keys))):
            if key_stage == stage and (not request["after"] or (stage, key) > copying_order(request["after"])):
                if sent > request["most_bytes"]:
                    print(MORE)
                    return
                content = (store / key).read_bytes()
                print(FILE + json.dumps([key, base64.b64encode(content).decode()]))
                sent += len(content)
    print(END)


if __name__ == "__main__":
    main()
