"""Running batches as Ray tasks. Ray must be running already: see `ray_session`."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import ray
from ray import exceptions

from housecarlo.cluster.loopback import restore_home
from housecarlo.cluster.pools import Lost
from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import ready_model, run_batch, timeout_message
from housecarlo.core.errors import InputError

_RECOUNT_SECONDS = 2.0  # nodes come and go
_CANCEL_GRACE_SECONDS = 1.0
_PATIENCE_SECONDS = 600.0  # how long to wait when no node is left that can take a run

Result = TypeVar("Result")


def _on_worker(spec: RunSpec, work: Callable[[], Result]) -> Result | InputError:
    """An InputError is returned, not raised, so that it reaches the driver unwrapped."""
    restore_home()
    os.environ.setdefault("NUMBA_NUM_THREADS", str(spec.resources.cpus))
    try:
        return work()
    except InputError as error:
        return InputError(str(error))


def _task(spec: RunSpec, runs: Runs) -> BatchResult | InputError:
    return _on_worker(spec, lambda: run_batch(spec, runs))


def _announced_task(spec: RunSpec, runs: Runs) -> Iterator[BatchResult | InputError | None]:
    """Yield None when the model is loaded and the runs begin, and then their result."""
    loaded = _on_worker(spec, lambda: ready_model(spec))
    if isinstance(loaded, InputError):
        yield loaded
    else:
        yield None
        yield _task(spec, runs)


@dataclass
class _Submitted:
    """A batch that is out. The times are those at which the driver first and last saw its runs under way."""

    runs: Runs
    result: Any = None  # Ray's reference to it, once the task has ended
    began: float | None = None
    last_seen: float = 0.0

    def outlived(self, seconds: float) -> bool:
        """Whether its runs are known to have gone on for so long. Starting a worker and loading do not count."""
        return self.began is not None and self.last_seen - self.began > seconds


def _is_announcement(message: Any) -> bool:
    try:
        return ray.get(message) is None
    except exceptions.RayError:
        return False


class RayPool:
    """A pool that runs each batch as a Ray task, on at most `most_workers` workers at once."""

    works_meanwhile = True

    def __init__(self, spec: RunSpec, most_workers: int | None) -> None:
        self._spec, self._most_workers = spec, most_workers
        self._shared = ray.put(spec)
        # Ray would retry a task that ran out of memory for ever, so the executor does the retrying.
        options: dict[str, Any] = {
            "num_cpus": spec.resources.cpus,
            "memory": int(spec.resources.memory or 0) or None,
            "max_retries": 0,
        }
        self._task = ray.remote(**options)(_announced_task if spec.timeout else _task)
        self._submitted: dict[Any, _Submitted] = {}
        self._slots, self._counted = self._spec.resources.slots(self._nodes()), time.monotonic()
        self._last_had_slots = self._counted
        spec.resources.check(self._nodes())

    def expect(self, runs: int) -> None:
        pass

    def _nodes(self) -> list[dict[str, float]]:
        return [node["Resources"] for node in ray.nodes() if node["Alive"]]

    @property
    def slots(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._slots, self._counted = self._spec.resources.slots(self._nodes()), time.monotonic()
            if self._slots:
                self._last_had_slots = self._counted
            elif self._counted - self._last_had_slots > _PATIENCE_SECONDS:
                self._spec.resources.check(self._nodes())
        return max(1, min(self._slots, self._most_workers or self._slots))

    @property
    def in_flight(self) -> int:
        return len(self._submitted)

    @property
    def has_room(self) -> bool:
        """Whether another batch may be submitted now.

        A second batch waits behind each running one, unless a limit on workers or a timeout forbids it.
        """
        slots = self.slots
        return self.in_flight < (slots if self._spec.timeout or slots < self._slots else 2 * slots)

    def submit(self, runs: Runs) -> None:
        self._submitted[self._task.remote(self._shared, runs)] = _Submitted(runs)

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        ray.wait(list(self._submitted), timeout=seconds)
        ended = [(task, self._outcome(self._submitted[task])) for task in self._ended()]
        return [(self._submitted.pop(task).runs, outcome) for task, outcome in ended]

    def _ended(self) -> list[Any]:
        """Return the tasks that have ended, and note which others are under way."""
        tasks, now = [task for task, batch in self._submitted.items() if batch.result is None], time.monotonic()
        ready: list[Any]
        ready, silent = ray.wait(tasks, num_returns=len(tasks), timeout=0) if tasks else ([], [])
        for task in silent:
            self._submitted[task].last_seen = now
        for task in ready:
            message = next(task) if self._spec.timeout else task
            if self._spec.timeout and self._submitted[task].began is None and _is_announcement(message):
                self._submitted[task].began = time.monotonic()
            else:
                self._submitted[task].result = message
        return [task for task, batch in self._submitted.items() if batch.result is not None]

    def _outcome(self, batch: _Submitted) -> BatchResult | Lost:
        """Return a finished task's result, or why it was lost. A fault that no retry can fix raises an InputError."""
        try:
            result: BatchResult | InputError = ray.get(batch.result)
        except exceptions.OutOfMemoryError:
            return Lost("its node ran out of memory; declare memory_gb so that fewer runs share a node")
        except exceptions.WorkerCrashedError:
            timeout = self._spec.timeout
            if timeout and batch.outlived(timeout):  # so it was the watchdog that ended it
                return Lost(timeout_message(timeout), timed_out=True)
            return Lost("its worker process died: a crash in compiled code, an exit, or a kill for memory")
        except exceptions.RayTaskError as error:
            raise InputError(f"a worker could not run the model: {error.cause!r}") from error
        except exceptions.RuntimeEnvSetupError as error:
            raise InputError(f"a node could not be set up: {str(error).strip().splitlines()[-1]}") from error
        except exceptions.RayError as error:
            return Lost(f"its node was lost ({type(error).__name__})")
        if isinstance(result, InputError):
            raise result
        return result

    def salvage(self) -> list[BatchResult]:
        saved = []
        for task in self._ended():
            with suppress(InputError):
                saved.append(self._outcome(self._submitted[task]))
        return [outcome for outcome in saved if isinstance(outcome, BatchResult)]

    def close(self) -> None:
        """End the batches that are still out, after a moment in which the short ones end by themselves.

        Ray can abort the driver if a task is cancelled just as it is handed to a worker.
        """
        if not (tasks := list(self._submitted)):
            return
        for task in ray.wait(tasks, num_returns=len(tasks), timeout=_CANCEL_GRACE_SECONDS)[1]:
            ray.cancel(task, force=True)  # without force, a compiled loop runs on
