"""The interface of a pool that runs batches, and the pool that runs them in this process."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Protocol

from threadpoolctl import threadpool_limits

from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import Batch, forget_models, new_batch, ready_model


@dataclass(frozen=True)
class Lost:
    """The outcome of a batch whose worker died before it could report."""

    reason: str
    timed_out: bool = False
    is_blameless: bool = False  # if its runs may never have started


class WorkerPool(Protocol):
    """Something that runs batches: `SerialPool` in this process, `RayPool` on Ray, or `GrowingPool` on each in turn."""

    def expect(self, runs: int) -> None:
        """Take note that so many runs are about to be submitted."""

    @property
    def works_meanwhile(self) -> bool:
        """Whether a submitted batch runs while the driver does something else."""

    @property
    def slots(self) -> int:
        """The number of batches that can run at once."""

    @property
    def in_flight(self) -> int:
        """The number of batches that have been submitted and not yet collected."""

    @property
    def has_room(self) -> bool:
        """Whether another batch may be submitted now."""

    def submit(self, runs: Runs) -> None:
        """Queue some runs as one batch, without waiting for them."""

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        """Return the batches that have ended, waiting about `seconds` for the first."""

    def salvage(self) -> list[BatchResult]:
        """Return the results that have finished but not been collected, so that an interruption does not lose them."""


class SerialPool:
    """A pool that runs one batch at a time in this process, when it is collected."""

    slots = 1
    works_meanwhile = False

    def __init__(self, spec: RunSpec) -> None:
        self._spec = spec
        self._waiting: list[tuple[Runs, Batch]] = []
        forget_models()
        ready_model(spec)
        # Limit threads as on a worker, since their number changes the last bits of a BLAS's results.
        self._threads = threadpool_limits(spec.resources.cpus)

    def close(self) -> None:
        self._threads.restore_original_limits()

    def expect(self, runs: int) -> None:
        pass

    @property
    def in_flight(self) -> int:
        return len(self._waiting)

    @property
    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, runs: Runs) -> None:
        self._waiting.append((runs, new_batch(self._spec, runs)))

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        runs, batch = self._waiting[0]
        with redirect_stdout(sys.stderr):  # standard output is for results
            result = batch.work().finished()
        self._waiting.clear()
        return [(runs, result)]

    def salvage(self) -> list[BatchResult]:
        return [batch.finished() for _, batch in self._waiting]
