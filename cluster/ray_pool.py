"""Running batches as Ray tasks. Ray must be running already: see `ray_session`.

When a node falls silent, Ray takes a minute to declare it dead, and up to five more to fail its tasks. During that
minute its scheduler may jam, and the pool then names a node for each task. After it, the pool gives the node's tasks
up. To that end a long batch announces where it runs. Short ones are spared that cost, and any that is out when a node
dies is given up unless it ends soon.
"""

import pickle
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from housecarlo.cluster.nodes import Capacity, ClusterNode, JamWatch
from housecarlo.cluster.pools import Lost
from housecarlo.cluster.ray_tasks import announced_task, encoded, plain_task
from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import longest_batch_seconds, timeout_message
from housecarlo.core.errors import InputError

_CANCEL_GRACE_SECONDS = 1.0
_SHORT_SECONDS = 2.0  # a batch that takes less is cheaper to repeat than to follow
_DOUBT_SECONDS = 4.0  # for a task of unknown whereabouts to show itself, while a worker is free for it
_REPLY_SECONDS = 10.0  # allowed beyond the timeout, for a result to reach the driver
_FETCH_SECONDS = 60.0
_ENDED_AS_IDLE = 4  # Ray's code for a node that an autoscaler removed when it had no task


@dataclass
class _Submitted:
    """A batch that is out. The times are those at which the driver first and last saw its runs under way."""

    runs: Runs
    node: str | None = None  # that it was sent to, or has announced
    outcome: BatchResult | Lost | InputError | None = None
    began: float | None = None
    last_seen: float = 0.0
    overdue: float = 0.0  # for how long the driver has been listening for it since it should have ended

    def outlived(self, seconds: float) -> bool:
        """Whether its runs are known to have gone on for so long. Starting a worker and loading do not count."""
        return self.began is not None and self.last_seen - self.began > seconds


def _nodes() -> list[ClusterNode]:
    nodes = [node for node in ray.nodes() if node.get("DeathReason") != _ENDED_AS_IDLE]
    return [ClusterNode(n["NodeID"], n["NodeManagerAddress"], n["Alive"], n["Resources"]) for n in nodes]


class RayPool:
    """A pool that runs each batch as a Ray task, on at most `most_workers` workers at once."""

    works_meanwhile = True

    def __init__(self, spec: RunSpec, most_workers: int | None, say: Callable[[str], None]) -> None:
        self._spec, self._most_workers, self._say = spec, most_workers, say
        self._capacity = Capacity(spec.resources, _nodes, say)
        self._shared = ray.put(spec)
        self._define_tasks()
        self._usual_seconds: float | None = None  # of recent batches
        self._submitted: dict[Any, _Submitted] = {}
        self._doubtful: set[Any] = set()  # tasks that may have been on a node when it died
        self._given_up: list[Any] = []
        self._repeated: set[int] = set()  # their runs, which are then followed, in case one is what ends nodes
        self._last_busy = 0.0
        self._jam = JamWatch(self._count_idle)
        self._openings: list[str] | None = None  # during a jam, a node's name for each batch that it has room for

    def _define_tasks(self) -> None:
        """Ray queues tasks by the resources that they ask for, and a queue can stay stuck behind a dead node.

        So each death changes the memory by one byte, which starts a new queue.
        """
        declared, deaths = int(self._spec.resources.memory or 0), len(self._capacity.dead)
        options: dict[str, Any] = {
            "num_cpus": self._spec.resources.cpus,
            "memory": abs(declared - deaths) or None,
            "max_retries": 0,  # Ray would retry a task that ran out of memory for ever, so the executor does it
            "enable_task_events": False,
        }
        self._plain, self._announced = ray.remote(**options)(plain_task), ray.remote(**options)(announced_task)

    def _count_idle(self) -> int:
        """Count the runs that could start now. What is left over on each node, too little for a run, does not count."""
        fit = self._spec.resources.slots
        return fit([ray.available_resources()]) - (fit([ray.cluster_resources()]) - self._capacity.slots)

    def expect(self, runs: int) -> None:
        pass

    @property
    def slots(self) -> int:
        return max(1, min(self._capacity.slots, self._most_workers or self._capacity.slots))

    @property
    def in_flight(self) -> int:
        return len(self._submitted)

    @property
    def has_room(self) -> bool:
        """Whether another batch may be submitted now.

        A second batch waits behind each running one, unless a limit on workers forbids it. That keeps workers busy
        while the driver saves, and it is the demand that an autoscaler sees.
        """
        if self._openings is not None:
            return bool(self._openings)
        return self.in_flight - len(self._doubtful) < self.slots * (1 if self._is_limited else 2)

    @property
    def _is_limited(self) -> bool:
        return self.slots < self._capacity.slots

    @property
    def _are_batches_short(self) -> bool:
        return self._usual_seconds is not None and self._usual_seconds < _SHORT_SECONDS

    def submit(self, runs: Runs) -> None:
        is_repeated = bool(self._repeated) and not self._repeated.isdisjoint(runs.run.tolist())
        task: Any = self._announced if self._spec.timeout or is_repeated or not self._are_batches_short else self._plain
        if node := self._openings.pop() if self._openings else None:
            task = task.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=True))
        self._submitted[task.remote(self._shared, encoded(runs))] = _Submitted(runs, node)

    def _find_openings(self) -> list[str]:
        """List the places that are free on each node, with those where a batch would start at once last."""
        taken, depth = Counter(batch.node for batch in self._submitted.values()), 2 if self._are_batches_short else 1
        places = [
            (place / slots, node)
            for node, slots in self._capacity.slots_by_node.items()
            for place in range(taken[node], depth * slots)
        ]
        return [node for _, node in sorted(places, reverse=True)]

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        self._jam.look(self._capacity, are_tasks_waiting=not (self.has_room or self._is_limited))
        ray.wait(list(self._submitted), timeout=seconds)
        self._hear()
        self._give_up_the_silent()
        ended: dict[Any, tuple[Runs, BatchResult | Lost]] = {}
        for task, batch in self._submitted.items():
            if isinstance(batch.outcome, InputError):
                raise batch.outcome
            if batch.outcome:
                ended[task] = batch.runs, batch.outcome
        for task in ended:
            del self._submitted[task]
        self._openings = self._find_openings() if self._jam.is_jammed and self._capacity.slots else None
        return list(ended.values())

    def _hear(self) -> None:
        """Take in what the tasks have sent, and note which others are still under way."""
        tasks, now = [task for task, batch in self._submitted.items() if batch.outcome is None], time.monotonic()
        ready: list[Any]
        ready, silent = ray.wait(tasks, num_returns=len(tasks), timeout=0) if tasks else ([], [])
        for batch in map(self._submitted.__getitem__, silent if self._spec.timeout else ()):
            if batch.outlived(longest_batch_seconds(self._spec, batch.runs)):
                batch.overdue += min(now - batch.last_seen, 1.0)  # a large result is fetched only while we listen
            batch.last_seen = now
        for task in ready:
            self._doubtful.discard(task)
            batch = self._submitted[task]
            message = self._message(batch, task)
            if isinstance(message, str):
                batch.node, batch.began = message, time.monotonic()
            else:
                batch.outcome = message
            if isinstance(message, BatchResult):
                spent = float(message.seconds.sum())
                self._usual_seconds = 0.75 * (self._usual_seconds or spent) + 0.25 * spent

    def _message(self, batch: _Submitted, task: Any) -> BatchResult | Lost | InputError | str:
        """Return what a task has sent, or why it was lost. A fault that no retry can fix is an InputError."""
        try:
            # A task that has ended has nothing more to give if an interruption came as its result was being read.
            reference = task if isinstance(task, ray.ObjectRef) else next(task, None)
            if reference is None:
                return Lost("its result was lost")
            message: bytes | InputError | str = ray.get(reference, timeout=_FETCH_SECONDS)
        except exceptions.OutOfMemoryError:
            return Lost("its node ran out of memory; declare memory_gb so that fewer runs share a node")
        except exceptions.WorkerCrashedError:
            timeout = self._spec.timeout
            if timeout and batch.outlived(timeout):  # so it was the watchdog that ended it
                return Lost(timeout_message(timeout), timed_out=True)
            return Lost("its worker process died: a crash in compiled code, an exit, or a kill for memory")
        except exceptions.RayTaskError as error:
            return InputError(f"a worker could not run the model: {error.cause!r}")
        except (exceptions.RuntimeEnvSetupError, exceptions.TaskUnschedulableError) as error:
            return InputError(f"no node could be set up for a run: {str(error).strip().splitlines()[-1]}")
        except exceptions.RayError as error:
            return Lost(f"its node was lost ({type(error).__name__})")
        return pickle.loads(message) if isinstance(message, bytes) else message

    def _give_up_the_silent(self) -> None:
        """Declare lost the batches of dead nodes, and those whose own watchdog should long have ended them."""
        out, now = {task: batch for task, batch in self._submitted.items() if batch.outcome is None}, time.monotonic()
        if self._capacity.recount():
            self._say("A node has died. Its runs go to the others.")
            self._define_tasks()
            self._doubtful, self._last_busy = {task for task, batch in out.items() if batch.node is None}, now
        for task, batch in out.items():
            if batch.node in self._capacity.dead:
                batch.outcome = Lost("its node died", is_blameless=batch.began is None)
                self._given_up.append(task)
            elif self._spec.timeout and batch.overdue > _REPLY_SECONDS:
                batch.outcome = Lost(f"its worker had not answered well after the timeout of {self._spec.timeout:g} s")
                ray.cancel(task, force=True)
        if self._doubtful and sum(batch.began is not None for batch in out.values()) >= self.slots:
            self._last_busy = now
        if self._doubtful and now - self._last_busy > _DOUBT_SECONDS:
            for task in self._doubtful:
                out[task].outcome = Lost("a node died while it was out", is_blameless=True)
                self._repeated.update(out[task].runs.run.tolist())
            self._given_up += self._doubtful
            self._doubtful = set()

    def salvage(self) -> list[BatchResult]:
        with suppress(exceptions.RayError):
            self._hear()
        return [batch.outcome for batch in self._submitted.values() if isinstance(batch.outcome, BatchResult)]

    def close(self) -> None:
        """End the batches that are still out, after a moment in which the short ones end by themselves.

        Ray can abort the driver if a task is cancelled just as it is handed to a worker.
        """
        out = [*self._submitted, *self._given_up]
        tasks = {task if isinstance(task, ray.ObjectRef) else task.completed(): task for task in out}
        if tasks:
            for ending in ray.wait(list(tasks), num_returns=len(tasks), timeout=_CANCEL_GRACE_SECONDS)[1]:
                ray.cancel(tasks[ending], force=True)  # without force, a compiled loop runs on
