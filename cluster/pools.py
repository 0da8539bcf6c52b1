"""Where batches run: the interface, and the pool that is this process."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Protocol

from threadpoolctl import threadpool_limits

from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import Batch, forget_models, ready_model


@dataclass(frozen=True)
class Lost:
    """A batch whose worker did not live to report."""

    reason: str
    timed_out: bool = False


class WorkerPool(Protocol):
    @property
    def slots(self) -> int:
        """How many batches can run at once."""

    @property
    def in_flight(self) -> int: ...

    @property
    def has_room(self) -> bool: ...

    def submit(self, runs: Runs) -> None: ...

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        """The batches that have ended, waiting about `seconds` for the first."""

    def salvage(self) -> list[BatchResult]:
        """After an interruption: whatever has finished but not been collected."""


class SerialPool:
    slots = 1

    def __init__(self, spec: RunSpec) -> None:
        self._spec = spec
        self._waiting: list[tuple[Runs, Batch]] = []
        forget_models()
        ready_model(spec)
        self._threads = threadpool_limits(
            spec.resources.cpus
        )  # as on a worker, since thread counts change a BLAS's bits

    def close(self) -> None:
        self._threads.restore_original_limits()

    @property
    def in_flight(self) -> int:
        return len(self._waiting)

    @property
    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, runs: Runs) -> None:
        self._waiting.append((runs, Batch(self._spec, runs)))

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        runs, batch = self._waiting[0]
        with redirect_stdout(sys.stderr):  # standard output is for results
            finished = batch.work().finished()
        self._waiting.clear()
        return [(runs, finished)]

    def salvage(self) -> list[BatchResult]:
        return [batch.finished() for _, batch in self._waiting]
