"""A pool that starts in the driver, and brings Ray up once the work that is left is worth the wait."""

from collections.abc import Callable

import numpy as np

from housecarlo.cluster.machine import fits
from housecarlo.cluster.pools import Lost, SerialPool, WorkerPool
from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import forget_models
from housecarlo.core.errors import InputError

RAY_SECONDS = 5.0  # about what it takes to start Ray, to load a model on its workers, and to end it


class GrowingPool:
    """Runs batches in this process until `workers` of Ray's would save more time than they take to start.

    Until a run has ended, it goes by the model's own estimate of the time that one takes.
    """

    def __init__(self, spec: RunSpec, workers: int, start_ray: Callable[[], WorkerPool]) -> None:
        self._spec, self._workers, self._start_ray = spec, workers, start_ray
        self._here: SerialPool | None = None
        self._ray: WorkerPool | None = None
        self._left, self._timed, self._seconds = 0, 0, 0.0
        self._forgone = self._forgone_earlier = 0.0

    def close(self) -> None:
        if self._here:
            self._here.close()
            self._here = None

    def expect(self, runs: int) -> None:
        self._left, self._forgone_earlier = runs, self._forgone

    @property
    def _pool(self) -> WorkerPool:
        """The pool in use. It can change only between two batches."""
        if not (self._ray or (self._here and self._here.in_flight)) and self._is_ray_worth_starting:
            self._move_to_ray()
        if self._ray:
            return self._ray
        self._here = self._here or SerialPool(self._spec)
        return self._here

    @property
    def works_meanwhile(self) -> bool:
        return self._ray is not None

    @property
    def slots(self) -> int:
        return self._ray.slots if self._ray else 1

    @property
    def in_flight(self) -> int:
        pool = self._ray or self._here
        return pool.in_flight if pool else 0

    @property
    def has_room(self) -> bool:
        return self._pool.has_room

    @property
    def _share_saved(self) -> float:
        """Of the time that the runs which are left would take here."""
        return 1 - 1 / max(min(self._workers, self._left), 1)

    @property
    def _is_ray_worth_starting(self) -> bool:
        """What Ray would have saved in a search's earlier steps counts too, since many more like them may follow."""
        each = self._seconds / self._timed if self._timed else self._spec.usual_seconds or 0.0
        saved = self._left * each * self._share_saved
        return saved > 0 and saved + self._forgone_earlier > RAY_SECONDS

    def _move_to_ray(self) -> None:
        self.close()
        forget_models()
        self._ray = self._start_ray()

    def _may_not_fit(self, runs: Runs) -> bool:
        """Whether the values that the design gives these runs could take more memory than there is."""
        largest = {name: column.max().item() for name, column in runs.inputs.items() if column.dtype.kind in "if"}
        spec, memory_at = self._spec, self._spec.memory_at
        if not (largest and memory_at):
            return False
        try:
            return not all(fits(memory_at({**spec.parameters, **own, **largest})) for own in spec.scenarios.values())
        except InputError:  # the run will fail, and say why
            return False

    def submit(self, runs: Runs) -> None:
        if not self._ray and self._may_not_fit(runs):
            self._move_to_ray()
        self._pool.submit(runs)

    def collect(self, seconds: float) -> list[tuple[Runs, BatchResult | Lost]]:
        ended = self._pool.collect(seconds)
        for _, result in ended:
            if isinstance(result, BatchResult) and not self._ray:
                spent = float(np.sum(result.seconds))
                self._forgone += spent * self._share_saved
                self._left, self._timed = self._left - result.run.size, self._timed + result.run.size
                self._seconds += spent
        return ended

    def salvage(self) -> list[BatchResult]:
        pool = self._ray or self._here
        return pool.salvage() if pool else []
