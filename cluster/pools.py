"""Where batches run: the interface, and the pool that is this process."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Protocol

from threadpoolctl import threadpool_limits

from housecarlo.cluster.work import Finished, Job, Runs
from housecarlo.cluster.worker import Batch, forget_models, ready_model


@dataclass(frozen=True)
class Lost:
    """A batch whose worker did not live to report."""

    reason: str
    timed_out: bool = False


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many batches can run at once."""

    @property
    def in_flight(self) -> int: ...

    @property
    def has_room(self) -> bool: ...

    def submit(self, runs: Runs) -> None: ...

    def collect(self, seconds: float) -> list[tuple[Runs, Finished | Lost]]:
        """The batches that have ended, waiting about `seconds` for the first."""

    def salvage(self) -> list[Finished]:
        """After an interruption: whatever has finished but not been collected."""


class SerialPool:
    slots = 1

    def __init__(self, job: Job) -> None:
        self._job = job
        self._waiting: list[tuple[Runs, Batch]] = []
        forget_models()
        ready_model(job)
        self._threads = threadpool_limits(job.needs.cpus)  # as on a worker, since thread counts change a BLAS's bits

    def close(self) -> None:
        self._threads.restore_original_limits()

    @property
    def in_flight(self) -> int:
        return len(self._waiting)

    @property
    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, runs: Runs) -> None:
        self._waiting.append((runs, Batch(self._job, runs)))

    def collect(self, seconds: float) -> list[tuple[Runs, Finished | Lost]]:
        runs, batch = self._waiting[0]
        with redirect_stdout(sys.stderr):  # standard output is for results
            finished = batch.work().finished()
        self._waiting.clear()
        return [(runs, finished)]

    def salvage(self) -> list[Finished]:
        return [batch.finished() for _, batch in self._waiting]
