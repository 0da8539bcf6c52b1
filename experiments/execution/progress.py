"""Showing progress on standard error: a bar in a terminal or a notebook with widgets, and otherwise some lines."""

import sys
import time
from datetime import timedelta
from importlib.util import find_spec

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

LOG_SECONDS = 10.0  # between lines; less at the start


class Observer:
    """Receives the messages and the progress of a running study. This base class ignores them."""

    def say(self, message: str) -> None:
        pass

    def begin(self, done: int, total: int) -> None:
        pass

    def advance(self, done: int, failed: int) -> None:
        """Receive the numbers of runs that have ended, and that have failed, since `begin`."""

    def end(self) -> None:
        pass


class StreamObserver(Observer):
    """An observer that prints to standard error. With `bar=False` it prints messages but no progress."""

    def __init__(self, bar: bool = True) -> None:
        self._wanted = bar
        self._bar: Progress | None = None

    def say(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def begin(self, done: int, total: int) -> None:
        self._before, self._total = done, total
        self._started = self._logged = time.monotonic()
        self._line, self._said = "", -1
        if self._wanted and done:
            self.say(f"Continuing: {done:,} of {total:,} runs are done.")
        console = Console(stderr=True)
        if self._wanted and (find_spec("ipywidgets") if console.is_jupyter else console.is_terminal):
            self._bar = Progress(BarColumn(), TextColumn("{task.description}"), console=console, refresh_per_second=4)
            self._task = self._bar.add_task("starting", total=total, completed=done)
            self._bar.start()

    def advance(self, done: int, failed: int) -> None:
        now, finished = time.monotonic(), self._before + done
        self._line = f"{finished:,}/{self._total:,} runs" + (f", {failed:,} failed" if failed else "")
        if done:
            rate = done / max(now - self._started, 1e-9)
            speed = (
                f"{rate:,.0f} runs/s"
                if rate >= 100
                else f"{rate:.2f} runs/s"
                if rate >= 0.1
                else f"{1 / rate:,.0f} s a run"
            )
            self._line += f", {speed}, {timedelta(seconds=round((self._total - finished) / rate))} left"
        if self._bar:
            self._bar.update(self._task, completed=finished, description=self._line)
        elif (
            self._wanted
            and done != self._said
            and now - self._logged > min(LOG_SECONDS, 2 + self._logged - self._started)
        ):
            self._logged, self._said = now, done
            self.say(self._line)

    def end(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
        elif self._wanted and self._line:
            self.say(self._line)
