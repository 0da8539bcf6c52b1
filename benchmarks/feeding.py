"""How many cores of Spain one driver keeps busy. This is a simulation: the driver and store are real, the pool is not.

The stand-in pool hands back the outputs of real Spanish runs when each would have ended, and holds up the driver
for as long as a task on a real Ray does. It leaves out the network, and the work of Ray's other threads and processes.
"""

import heapq
import math
import pickle
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from measure import Figure

from housecarlo.cluster.backend import Backend
from housecarlo.cluster.pools import Lost, WorkerPool
from housecarlo.cluster.ray_tasks import encoded
from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import BATCH_SECONDS
from housecarlo.experiments.execution.dry_run import run_here
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.study.loading import load_study

STUDY_SECONDS = 25
SPREAD = 0.15  # of a run's time, in logs, so that batches end out of order
BUSY = 0.95  # the share of their time that cores must work for the driver to have kept up


def numbered(count: int) -> Runs:
    return Runs(np.arange(count), np.arange(count), np.zeros(count, int), {})


@cache
def spanish_runs() -> list[BatchResult]:
    study = load_study({"model": "spain", "ensemble": {"runs": 1}})
    return [run_here(study, numbered(9).take(slice(run, run + 1)), Observer()) for run in range(9)][1:]


def run_seconds() -> float:
    return float(np.median([result.seconds[0] for result in spanish_runs()]))


@cache
def reply(count: int) -> bytes:
    """What a worker sends for so many runs."""
    runs = [spanish_runs()[index % len(spanish_runs())] for index in range(count)]
    outputs = {name: np.concatenate([run.outputs[name] for run in runs]) for name in runs[0].outputs}
    return encoded(replace(runs[0], outputs=outputs))


def task_seconds(tasks: int = 300) -> tuple[float, float]:
    """The processor time of a task of three Spanish runs on a real Ray: in the driver's main thread, and in all.

    The tasks go out and come back in bulk, as they do when a driver is busy.
    """
    model = f"{Path(__file__).with_name('trivial.py')}:spanish_shapes"
    study = load_study({"model": model, "parameters": {"series": "default"}, "ensemble": {"runs": 1}})
    costs = []
    with Backend(workers=2).pool(study.run_spec(), tasks, print) as pool:
        for _ in range(6):
            before = np.array([time.thread_time(), time.process_time()])
            for _ in range(tasks):
                pool.submit(numbered(3))
            while pool.in_flight:
                time.sleep(1)
                pool.collect(0)
            costs.append(([time.thread_time(), time.process_time()] - before) / tasks)
    main, every = np.median(costs[1:], axis=0)
    return main, every


class StandInPool:
    """Cores that take batches from one queue, with as many waiting as on Ray."""

    works_meanwhile = True

    def __init__(self, slots: int, cost: float) -> None:
        self.slots, self._cost, self._each = slots, cost, run_seconds()
        self._free_at = [0.0] * slots
        self._out: list[tuple[float, int, Runs, np.ndarray]] = []
        self._random = np.random.default_rng(0)
        self.spans: list[tuple[float, float]] = []  # when each batch began and ended

    def expect(self, runs: int) -> None:
        pass

    @property
    def in_flight(self) -> int:
        return len(self._out)

    @property
    def has_room(self) -> bool:
        return self.in_flight < 2 * self.slots

    def submit(self, runs: Runs) -> None:
        until = time.thread_time() + self._cost
        seconds = self._each * self._random.lognormal(-(SPREAD**2) / 2, SPREAD, len(runs))
        seconds = seconds[: np.searchsorted(seconds.cumsum(), BATCH_SECONDS) + 1]
        while time.thread_time() < until:
            pass
        began = max(time.monotonic(), heapq.heappop(self._free_at))
        self.spans.append((began, ended := began + seconds.sum()))
        heapq.heappush(self._free_at, ended)
        heapq.heappush(self._out, (ended, len(self.spans), runs, seconds))

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        time.sleep(max(0.0, min(seconds, self._out[0][0] - time.monotonic())))
        ended: list[tuple[Runs, BatchResult | Lost]] = []
        now = time.monotonic()
        while self._out and self._out[0][0] <= now:
            *_, runs, spent = heapq.heappop(self._out)
            ended.append((runs, replace(pickle.loads(reply(spent.size)), run=runs.run[: spent.size], seconds=spent)))
        return ended

    def salvage(self) -> list[BatchResult]:
        return []

    def busy_share(self) -> float:
        """Of the cores' time, over the middle three fifths of the study."""
        began, ended = np.transpose(self.spans)
        first, last = np.interp((0.2, 0.8), (0, 1), (began.min(), ended.max()))
        return float((ended.clip(first, last) - began.clip(first, last)).sum() / (self.slots * (last - first)))


@dataclass(frozen=True)
class StandIn(Backend):
    given: StandInPool | None = None

    @contextmanager
    def pool(self, spec: RunSpec, runs: int, say: Callable[[str], None]) -> Iterator[WorkerPool]:
        assert self.given
        yield self.given


def cores_fed(options: Namespace) -> Iterator[Figure]:
    main, every = task_seconds()
    yield Figure("A Spanish run", run_seconds(), "s")
    yield Figure("A task on Ray: the driver's main thread", 1000 * main, "ms")
    yield Figure("A task on Ray: all the driver's threads", 1000 * every, "ms")
    for cores in (500, 1000, 1500):
        pool = StandInPool(cores, main)
        study = load_study({"model": "spain", "ensemble": {"runs": math.ceil(STUDY_SECONDS * cores / run_seconds())}})
        with tempfile.TemporaryDirectory() as folder:
            run_study(study, folder, Options(StandIn(given=pool), Observer()))
        name = f"Simulated: the share of their time that {cores:,} cores work"
        yield Figure(name, 100 * pool.busy_share(), "%", at_least=100 * BUSY if cores == 500 else None)
