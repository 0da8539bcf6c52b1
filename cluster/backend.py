"""Choosing where a study's runs go, and opening the pool for it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from housecarlo.cluster import ray_session
from housecarlo.cluster.growing_pool import GrowingPool
from housecarlo.cluster.machine import fits, usable_cpus
from housecarlo.cluster.pools import SerialPool, WorkerPool
from housecarlo.cluster.work import RunSpec
from housecarlo.core.errors import InputError


class _KeptRay(ExitStack):
    """An embedded Ray that is reused from study to study, as long as they need the same CPUs and memory."""

    size: tuple[int, float] | None = None

    def provide(self, cpus: int, extra_bytes: float) -> None:
        """Make sure that a Ray of this size is running, restarting it if its size differs."""
        if self.size != (cpus, extra_bytes):
            self.close()
            self.enter_context(ray_session.embedded(cpus, extra_bytes))
            self.callback(setattr, self, "size", None)
            self.size = cpus, extra_bytes


@dataclass(frozen=True)
class Backend:
    """Where runs are executed: in this process, on an embedded Ray, or on the cluster at `address`."""

    workers: int | None = None  # None is every core, once there is enough work for them
    serial: bool = False
    address: str | None = None
    _kept: _KeptRay | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise InputError(f"workers must be a whole number of at least 1, not {self.workers!r}.")
        if self.serial and (self.address or (self.workers or 1) > 1):
            raise InputError("a serial study runs in this process, so it takes neither workers nor an address.")

    @property
    def is_local(self) -> bool:
        """Whether every run will see this machine's files."""
        return self.serial or not (self.address or self._has_callers_ray)

    def is_in_process(self, timeout: float | None) -> bool:
        """Return whether runs are made in this process. A timeout needs one that can be ended."""
        return self.serial and timeout is None

    @property
    def _has_callers_ray(self) -> bool:
        return ray_session.already_running() and not (self._kept and self._kept.size)

    @contextmanager
    def for_several_studies(self) -> Iterator["Backend"]:
        """Yield a copy of this backend whose studies share one embedded Ray, so that it starts only once."""
        with _KeptRay() as kept:
            yield replace(self, _kept=kept)

    @contextmanager
    def pool(self, spec: RunSpec, runs: int, say: Callable[[str], None]) -> Iterator[WorkerPool]:
        """Open a pool for `runs` runs, starting or connecting to Ray if need be. `say` shows the user a message."""
        with ExitStack() as stack:
            if self.is_in_process(spec.timeout):
                yield stack.enter_context(closing(SerialPool(spec)))
            elif self._may_start_in_process(spec):
                start_ray = partial(self._ray, spec, runs, stack, say)
                yield stack.enter_context(closing(GrowingPool(spec, usable_cpus(), start_ray)))
            else:
                if self.serial:
                    say("A timeout needs a process that can be ended, so the runs go to one Ray worker.")
                yield self._ray(spec, runs, stack, say)

    def _may_start_in_process(self, spec: RunSpec) -> bool:
        """Only if nobody has said where runs go, and they are of a built-in model and cannot bring the driver down."""
        is_free = not (self.workers or self.address or spec.timeout or ray_session.already_running())
        is_small = spec.resources.cpus == 1 and fits(spec.resources.memory or 0)
        return is_free and is_small and spec.usual_seconds is not None

    def _ray(self, spec: RunSpec, runs: int, stack: ExitStack, say: Callable[[str], None]) -> WorkerPool:
        """Return a pool on Ray, which lasts as long as `stack`."""
        workers = 1 if self.serial else self.workers
        if self._has_callers_ray:
            if self.address:
                raise InputError("this program is connected to a Ray already: give no address, or shut it down.")
        elif self.address:
            stack.enter_context(ray_session.connected(self.address))
        else:
            cpus = workers * spec.resources.cpus if workers else usable_cpus()
            if not (workers or self._kept):
                cpus = min(cpus, runs * spec.resources.cpus)
            embedded = self._kept or stack.enter_context(_KeptRay())
            embedded.provide(cpus, spec.data_bytes)
        from housecarlo.cluster.ray_pool import RayPool

        return stack.enter_context(closing(RayPool(spec, workers, say)))
