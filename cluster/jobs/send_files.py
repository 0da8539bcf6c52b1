"""A script that prints part of a store. It runs on the head, and needs only the standard library.

A job's log is the only way back through the Jobs API, which is often all that a user can reach.
"""

import base64
import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

FILE, STORE, MORE, END = "file ", "store ", "more", "end"
PREFIX = "housecarlo-fetch-"  # of the names of the jobs that run this


def is_content(key: str) -> bool:
    """Return whether a file belongs in a copy of the store. Unfinished writes and the lock do not."""
    return not key.endswith(".partial") and key.partition(".")[0] != "_housecarlo/lock"


def copying_order(key: str) -> "tuple[int, str]":
    """Return a file's sort key for copying: the status first, then the root's metadata, then the data.

    This reverses the order of writing, so that a copy of a store that is filling never claims more than it has.
    """
    return (0 if key.startswith("status/") else 1 if key == "zarr.json" else 2), key


def tidy(earlier_jobs: "list[str]") -> None:
    """Empty the logs that have been read, and those that fetches left an hour ago. Ray keeps a deleted job's log."""
    for log in Path("/proc/self/fd/1").resolve().parent.glob(f"job-driver-{PREFIX}*.log"):
        with suppress(OSError):
            status = log.stat()
            is_done_with = log.stem[len("job-driver-") :] in earlier_jobs or time.time() - status.st_mtime > 3600
            if is_done_with and status.st_size:
                log.write_text("")


def folder_of(store: str) -> Path:
    return Path.home() / "housecarlo" / Path(store).expanduser()


def identity_of(store: str) -> "str | None":
    with suppress(OSError, ValueError, KeyError, TypeError):
        return str(json.loads((folder_of(store) / "zarr.json").read_text())["attributes"]["store_id"])
    return None


def identify(name: str) -> None:
    """Print the store of the job `name`, as `launch` recorded it, or else that name, and the store's identity."""
    record = folder_of(".jobs") / name
    store = record.read_text() if "/" not in name and record.is_file() else name
    print(STORE + json.dumps([store, identity_of(store)]))


def send(name: str, after: str, most_bytes: float) -> bool:
    """Print the files that follow `after` in base64, until the part is full. Return whether there are more."""
    store, sent = folder_of(name), 0
    if identity_of(name) is None:
        print(f"Error: there is no store at {store} on the cluster's head.")
        sys.exit(2)
    for stage in range(3):
        keys = [(Path(top) / file).relative_to(store).as_posix() for top, _, files in os.walk(store) for file in files]
        for key_stage, key in sorted(map(copying_order, filter(is_content, keys))):
            if key_stage == stage and (not after or (stage, key) > copying_order(after)):
                if sent > most_bytes:
                    return True
                content = (store / key).read_bytes()
                print(FILE + json.dumps([key, base64.b64encode(content).decode()]))
                sent += len(content)
    return False


def main() -> None:
    request = json.loads(Path("request.json").read_text())
    tidy(request["earlier_jobs"])
    if request["task"] == "identify":
        identify(request["store"])
    has_more = request["task"] == "send" and send(request["store"], request["after"], request["most_bytes"])
    print(MORE if has_more else END)


if __name__ == "__main__":
    main()
