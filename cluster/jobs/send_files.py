"""Runs on the head, with only the standard library, and prints a part of a store.

A job's log is the only way back through the Jobs API, which is often all that a user can reach.
"""

import base64
import json
import os
import sys
from pathlib import Path

FILE, MORE, END = "file ", "more", "end"


def is_content(key: str) -> bool:
    return not key.endswith(".partial") and key != "_housecarlo/lock"


def copying_order(key: str) -> "tuple[int, str]":
    """The reverse of the order of writing, so that a copy of a store that is filling never claims more than it has."""
    return (0 if key.startswith("status/") else 1 if key == "zarr.json" else 2), key


def main() -> None:
    request = json.loads(Path("request.json").read_text())
    store, sent = Path.home() / "housecarlo" / Path(request["store"]).expanduser(), 0
    if request["earlier_job"] and Path("/proc/self/fd/1").exists():  # its log has been read, and is large
        Path("/proc/self/fd/1").resolve().with_name(f"job-driver-{request['earlier_job']}.log").write_text("")
    if not (store / "zarr.json").is_file() or "housecarlo_format" not in (store / "zarr.json").read_text():
        print(f"Error: there is no store at {store} on the cluster's head.")
        sys.exit(2)
    for stage in range(3):
        keys = [(Path(top) / name).relative_to(store).as_posix() for top, _, names in os.walk(store) for name in names]
        for index in sorted(map(copying_order, filter(is_content, keys))):
            if index[0] == stage and (not request["after"] or index > copying_order(request["after"])):
                if sent > request["most_bytes"]:
                    print(MORE)
                    return
                content = (store / index[1]).read_bytes()
                print(FILE + json.dumps([index[1], base64.b64encode(content).decode()]))
                sent += len(content)
    print(END)


if __name__ == "__main__":
    main()
