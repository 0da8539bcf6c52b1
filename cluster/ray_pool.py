"""Running batches as Ray tasks. Ray must be running already: see `ray_session`."""

import os
import time
from contextlib import suppress
from typing import Any

import ray
from ray import exceptions

from housecarlo.cluster.loopback import restore_home
from housecarlo.cluster.pools import Lost
from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import run_batch, timeout_message
from housecarlo.core.errors import InputError

_RECOUNT_SECONDS = 2.0  # nodes come and go
_CANCEL_GRACE_SECONDS = 1.0
_PATIENCE_SECONDS = 600.0  # how long to wait when no node is left that can take a run


def _task(spec: RunSpec, runs: Runs) -> BatchResult | InputError:
    """Run a batch on a worker. An InputError is returned, not raised, so that it reaches the driver unwrapped."""
    restore_home()
    os.environ.setdefault("NUMBA_NUM_THREADS", str(spec.resources.cpus))
    try:
        return run_batch(spec, runs)
    except InputError as error:
        return InputError(str(error))


class RayPool:
    """A pool that runs each batch as a Ray task, on at most `most_workers` workers at once."""

    def __init__(self, spec: RunSpec, most_workers: int | None) -> None:
        self._spec, self._most_workers = spec, most_workers
        self._shared = ray.put(spec)
        # Ray would retry a task that ran out of memory for ever, so the executor does the retrying.
        options: dict[str, Any] = {
            "num_cpus": spec.resources.cpus,
            "memory": int(spec.resources.memory or 0) or None,
            "max_retries": 0,
        }
        self._task = ray.remote(**options)(_task)
        self._submitted: dict[Any, tuple[Runs, float]] = {}
        self._slots, self._counted = self._spec.resources.slots(self._nodes()), time.monotonic()
        self._last_had_slots = self._counted
        spec.resources.check(self._nodes())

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
        self._submitted[self._task.remote(self._shared, runs)] = (runs, time.monotonic())

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        ray.wait(list(self._submitted), timeout=seconds)
        ended = [(task, self._outcome(task)) for task in self._ready()]
        return [(self._submitted.pop(task)[0], outcome) for task, outcome in ended]

    def _ready(self) -> list[Any]:
        return (
            list(ray.wait(list(self._submitted), num_returns=len(self._submitted), timeout=0)[0])
            if self._submitted
            else []
        )

    def _outcome(self, task: Any) -> BatchResult | Lost:
        """Return a finished task's result, or why it was lost. A fault that no retry can fix raises an InputError."""
        try:
            result: BatchResult | InputError = ray.get(task)
        except exceptions.OutOfMemoryError:
            return Lost("its node ran out of memory; declare memory_gb so that fewer runs share a node")
        except exceptions.WorkerCrashedError:
            timeout = self._spec.timeout
            if timeout and time.monotonic() - self._submitted[task][1] > timeout:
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
        for task in self._ready():
            with suppress(InputError):
                saved.append(self._outcome(task))
        return [outcome for outcome in saved if isinstance(outcome, BatchResult)]

    def close(self) -> None:
        """End the batches that are still out, after a moment in which the short ones end by themselves.

        Ray can abort the driver if a task is cancelled just as it is handed to a worker.
        """
        if not (tasks := list(self._submitted)):
            return
        for task in ray.wait(tasks, num_returns=len(tasks), timeout=_CANCEL_GRACE_SECONDS)[1]:
            ray.cancel(task, force=True)  # without force, a compiled loop runs on
