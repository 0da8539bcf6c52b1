"""What a Ray worker is asked to do.

Runs and results travel as bytes, which Ray passes on as they are. Its own encoding would cost the driver far more.
"""

import os
import pickle
from collections.abc import Callable, Iterator
from typing import TypeVar

import ray

from housecarlo.cluster.loopback import restore_home
from housecarlo.cluster.work import BatchResult, Runs, RunSpec
from housecarlo.cluster.worker import ready_model, run_batch
from housecarlo.core.errors import InputError

Result = TypeVar("Result")


def _on_worker(spec: RunSpec, work: Callable[[], Result]) -> Result | InputError:
    """An InputError is returned, not raised, so that it reaches the driver unwrapped."""
    restore_home()
    os.environ.setdefault("NUMBA_NUM_THREADS", str(spec.resources.cpus))
    try:
        return work()
    except InputError as error:
        return InputError(str(error))


def encoded(message: Runs | BatchResult) -> bytes:
    return pickle.dumps(message, pickle.HIGHEST_PROTOCOL)


def plain_task(spec: RunSpec, runs: bytes) -> bytes | InputError:
    return _on_worker(spec, lambda: encoded(run_batch(spec, pickle.loads(runs))))


def announced_task(spec: RunSpec, runs: bytes) -> Iterator[bytes | InputError | str]:
    """Yield the node's name when the model is loaded and the runs begin, and then their result."""
    loaded = _on_worker(spec, lambda: ready_model(spec))
    if isinstance(loaded, InputError):
        yield loaded
    else:
        yield ray.get_runtime_context().get_node_id()
        yield plain_task(spec, runs)
