"""Waiting for a server that has stopped answering.

Only the thread that wants the result waits, so that Ctrl-C never has helper threads to wait for.
"""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from housecarlo.cluster.interrupts import is_interruption_held
from housecarlo.cluster.store.errors import OutageError, StoreError

PATIENCE_SECONDS = 900.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_THREADS = 8  # files handled at once, to overlap the waits for a disk or a server

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Result = TypeVar("Result")


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def patiently(action: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
    """Call `action`, which must be safe to repeat, again and again while there is an outage."""
    deadline, pause = None, _FIRST_PAUSE
    while True:
        try:
            return action(*args, **kwargs)
        except OutageError as error:
            if deadline is None:
                deadline = time.monotonic() + PATIENCE_SECONDS
                tell(f"Waiting for up to {PATIENCE_SECONDS / 60:g} minutes, since the server does not answer.")
            if time.monotonic() > deadline or is_interruption_held():
                raise StoreError(str(error)) from None
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


def in_parallel(action: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Apply `action` to each item, patiently. No call is still under way when this returns or raises."""
    results: dict[int, Result] = {}

    def one(index: int) -> None:
        results[index] = action(items[index])

    def the_rest() -> None:
        with ThreadPoolExecutor(_THREADS) as threads:
            list(threads.map(one, [index for index in range(len(items)) if index not in results]))

    patiently(the_rest)
    return [results[index] for index in range(len(items))]
