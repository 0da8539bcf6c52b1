"""Feeding a pool with batches and saving what comes back."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from housecarlo.cluster.interrupts import uninterrupted
from housecarlo.cluster.pools import Lost, WorkerPool
from housecarlo.cluster.work import BatchResult, Observations, Runs
from housecarlo.cluster.worker import BATCH_BYTES, BATCH_SECONDS

ATTEMPTS = 3  # for a run whose worker dies
HOPELESS_FAILURES = 20
SAVE_SECONDS = 2.0
SAVE_BYTES, SAVE_BYTES_A_SLOT, MOST_SAVE_BYTES = 64e6, 0.25e6, 512e6  # more workers leave more chunks partly filled
BATCHES_A_SECOND = 100  # beyond which batches are made as long as they may be
LARGEST_BATCH = 20_000
_SMALLEST_SHARE = 0.1  # of a full batch: less is not worth a task of its own
_RETRY_PARTS = 8  # a lost batch is split into this many, to find the run that killed it


@dataclass
class Tally:
    """The running totals of an execution."""

    done: int = 0
    failed: int = 0
    seconds: float = 0.0  # in the model, over all workers
    bytes: int = 0
    gave_up: bool = False
    seen: Observations = field(default_factory=Observations)


class SideRuns(Protocol):
    """A few runs that go beside a study's own, and are not stored. Their numbers are negative."""

    def wanted(self, runs: Runs, result: BatchResult, is_due: bool) -> list[Runs]:
        """Return any to make now that a batch has ended. `is_due` says that every worker should have made a run."""

    def receive(self, result: BatchResult) -> None: ...


class Execution:
    """One pass over some runs, which sends them to a pool in batches and saves the results.

    With `give_up_early`, it stops if the first twenty runs all fail. `together` is that of the `RunSpec`.
    """

    def __init__(
        self,
        pool: WorkerPool,
        runs: Runs,
        save: Callable[[list[BatchResult]], None],
        give_up_early: bool,
        side_runs: SideRuns | None = None,
        together: int = 1,
    ) -> None:
        self.tally = Tally()
        self._pool, self._save, self._side_runs, self._together = pool, save, side_runs, together
        self._waiting = deque([runs] if len(runs) else [])
        self._total = len(runs)
        self._first_runs = set(runs.run[:HOPELESS_FAILURES].tolist()) if give_up_early else None
        self._attempts: Counter[int] = Counter()
        self._unsaved: list[BatchResult] = []
        self._saved_at, self._saved_bytes = time.monotonic(), 0

    def run(self, on_progress: Callable[[Tally], None]) -> Tally:
        """Execute the runs and return the totals. However it ends, the runs that have finished are saved first."""
        pool, is_interrupted = self._pool, False
        pool.expect(self._total)
        try:
            while (self._waiting or pool.in_flight) and not self.tally.gave_up:
                self._fill_pool()
                ended = pool.collect(0.25)
                with uninterrupted():
                    for runs, outcome in ended:
                        self._receive(runs, outcome)
                    if pool.works_meanwhile:
                        self._fill_pool()  # so that no worker waits for the disk
                    if self._is_save_due:
                        self._flush()
                on_progress(self.tally)
        except KeyboardInterrupt:
            is_interrupted = True
            self._unsaved += [batch for batch in pool.salvage() if (batch.run >= 0).all()]
            raise
        finally:
            with uninterrupted(is_interrupted):
                self._flush()
        return self.tally

    @property
    def _is_save_due(self) -> bool:
        most_bytes = min(max(SAVE_BYTES, SAVE_BYTES_A_SLOT * self._pool.slots), MOST_SAVE_BYTES)
        return time.monotonic() - self._saved_at > SAVE_SECONDS or self.tally.bytes - self._saved_bytes > most_bytes

    def _flush(self) -> None:
        unsaved, self._unsaved = [batch for batch in self._unsaved if batch.run.size], []
        if unsaved:
            self._save(unsaved)
            self._saved_at, self._saved_bytes = time.monotonic(), self.tally.bytes

    def _fill_pool(self) -> None:
        while self._waiting and not self.tally.gave_up and self._pool.has_room:
            runs = self._waiting.popleft()
            size = self._group_size(runs) if self._together > 1 else self._batch_size()
            if len(runs) > size:
                self._waiting.appendleft(runs.take(slice(size, None)))
            self._pool.submit(runs.take(slice(size)))

    def _group_size(self, runs: Runs) -> int:
        """Count the first runs that share work. They go one by one if, together, they would leave workers idle."""
        if self._total < self._together * self._pool.slots:
            return 1
        groups = runs.run[: self._together] // self._together
        return int(np.count_nonzero(groups == groups[0]))

    def _batch_size(self) -> int:
        """Choose the number of runs for the next batch.

        It is half of what should fit in a batch's time and memory, judging by the runs so far. On a large cluster it is
        up to all that fits in the time. Near the end it is less, so that the workers share what is left.
        """
        tally = self.tally
        if tally.done == tally.failed:
            return 1
        a_second = tally.done / max(tally.seconds, 1e-9)  # of one worker
        full = BATCH_SECONDS * a_second
        in_time = max(full / 2, min(self._pool.slots * a_second / BATCHES_A_SECOND, math.ceil(full)))
        fits = min(in_time, tally.done * BATCH_BYTES / tally.bytes / 2)
        fair_share = (self._total - tally.done) / (4 * self._pool.slots)
        return max(1, int(min(fits, max(fair_share, fits * _SMALLEST_SHARE), LARGEST_BATCH)))

    def _receive(self, runs: Runs, outcome: BatchResult | Lost) -> None:
        if isinstance(outcome, Lost):
            self._retry(runs, outcome)
            return
        if self._side_runs and runs.run[0] < 0:
            self._side_runs.receive(outcome)
            return
        if outcome.run.size < len(runs):
            self._waiting.appendleft(runs.take(slice(outcome.run.size, None)))
        self._unsaved.append(outcome)
        tally = self.tally
        tally.done += outcome.run.size
        tally.failed += len(outcome.errors)
        tally.seconds += np.nansum(outcome.seconds)
        tally.bytes += outcome.bytes
        tally.seen.add(outcome.seen)
        if self._side_runs:
            is_due = tally.done >= min(self._total, 2 * self._pool.slots + 1)
            self._waiting.extendleft(self._side_runs.wanted(runs, outcome, is_due))
        if self._first_runs is not None and tally.done == tally.failed:
            self._first_runs -= outcome.errors.keys()
            tally.gave_up = not self._first_runs and tally.done < self._total

    def _retry(self, runs: Runs, lost: Lost) -> None:
        """Queue a lost batch again in smaller parts, or mark its run as failed.

        Only a run that was alone in its batch is blamed for the loss.
        """
        if lost.is_blameless:
            self._waiting.appendleft(runs)
            return
        if len(runs) > 1:
            parts = np.array_split(np.arange(len(runs)), min(_RETRY_PARTS, len(runs)))
            self._waiting.extendleft(runs.take(part) for part in reversed(parts))
            return
        run = int(runs.run[0])
        self._attempts[run] += 1
        if lost.timed_out or self._attempts[run] == ATTEMPTS:
            error = lost.reason if lost.timed_out else f"{lost.reason} ({ATTEMPTS} attempts)"
            self._receive(runs, BatchResult(runs.run, np.full(1, np.nan), errors={run: error}))
        else:
            self._waiting.appendleft(runs)
