"""Handling Ctrl-C and SIGTERM, so that both stop a study, but neither in the middle of a write."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_held = threading.Event()


@contextmanager
def _handled_by(handler: Callable[..., Any], *numbers: signal.Signals) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous or signal.SIG_DFL)


@contextmanager
def interruptible() -> Iterator[None]:
    """Make SIGTERM, like Ctrl-C, raise KeyboardInterrupt."""
    with _handled_by(signal.default_int_handler, signal.SIGINT, signal.SIGTERM):
        yield


@contextmanager
def uninterrupted(after_one: bool = False) -> Iterator[None]:
    """Hold an interruption back until the end of the block. `after_one` says that one has come already."""
    received = []
    if after_one:
        _held.set()

    def hold(*_: object) -> None:
        received.append(True)
        _held.set()

    try:
        with _handled_by(hold, signal.SIGINT, signal.SIGTERM):
            yield
    finally:
        if received or after_one:
            _held.clear()
    if received:
        raise KeyboardInterrupt


def is_interruption_held() -> bool:
    """Return whether an interruption is being held back, in which case nothing should wait for long."""
    return _held.is_set()
