"""Starting an embedded Ray, or connecting to a cluster."""

import logging
import os
import signal
import socket
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from housecarlo.cluster import loopback, ray_internals
from housecarlo.cluster.addresses import check_speaks_grpc, reach
from housecarlo.cluster.installation import copy_package
from housecarlo.cluster.tokens import TOKEN_HINT, find_token
from housecarlo.core.errors import InputError

_OBJECT_STORE_BYTES = 100e6  # for each worker: a few batches
_LONGEST_TEMP_PATH = 24  # Ray's socket paths add some 80 characters, and a socket's path is limited to 107


def already_running() -> bool:
    """Return whether Ray is running in this program. A Ray that the caller started is used as it is."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


@contextmanager
def _initialised(**options: Any) -> Iterator[None]:
    """Start or connect to Ray for the length of the block, keeping this process's SIGTERM handler and home."""
    import ray

    handler = signal.getsignal(signal.SIGTERM)
    try:
        with warnings.catch_warnings(action="ignore"):
            ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)  # Ray installs its own, which would exit without saving
        loopback.restore_home()
        yield
    finally:
        ray.shutdown()


@contextmanager
def embedded(cpus: int, extra_bytes: float = 0) -> Iterator[None]:
    """Run a private Ray on loopback for the length of the block. It leaves no process or file behind.

    `extra_bytes` enlarges its object store, to hold the model's input tables.
    """
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP_PATH else "/tmp"
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="hc", dir=parent, ignore_cleanup_errors=True))
        unanswered = stack.enter_context(socket.socket())
        unanswered.bind(("127.0.0.1", 0))
        stack.enter_context(loopback.confined(loopback.head_environment(Path(folder), unanswered.getsockname()[1])))
        memory = int(cpus * _OBJECT_STORE_BYTES + extra_bytes)
        options = {"include_dashboard": False, "object_store_memory": memory, **ray_internals.temp_dir_option(folder)}
        with ray_internals.without_dashboard():
            stack.enter_context(_initialised(address="local", num_cpus=cpus, num_gpus=0, **options))
        yield


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Connect to a running cluster for the length of the block, given its head's GCS address.

    The address "auto" means the cluster that this machine is a node of.
    """
    if "://" in address:
        raise InputError(
            f"run --address takes the head's own address, like head.example.org:6379, not {address!r}. "
            "For a dashboard's http:// address, use submit."
        )
    if address == "auto":
        address = _this_nodes_cluster()
    with ExitStack() as stack:
        host, port = reach(address, 6379)
        check_speaks_grpc(host, port)
        if "RAY_AUTH_MODE" not in os.environ and find_token():  # before 2.61, Ray would not send it
            stack.enter_context(loopback.environment({"RAY_AUTH_MODE": "token"}))
        if loopback.is_loopback(host):
            stack.enter_context(loopback.confined())
        ray_internals.reload_token()
        from ray.exceptions import AuthenticationError

        package = copy_package(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        try:
            stack.enter_context(_initialised(address=address, runtime_env={"py_modules": [str(package)]}))
        except AuthenticationError:
            raise InputError(f"the cluster at {address} refused the token, or there is none. {TOKEN_HINT}") from None
        except (ConnectionError, RuntimeError, ValueError) as error:
            # Before 2.61, Ray reports a wrong token as a failure to connect.
            hint = f" It may have refused the token. {TOKEN_HINT}" if isinstance(error, ConnectionError) else ""
            cause = " ".join(str(error).split()).rstrip(".")
            raise InputError(f"cannot use the cluster at {address}: {cause}.{hint}") from None
        yield


@contextmanager
def inside_job() -> Iterator[None]:
    """Connect to the cluster that started this process as a job, for the length of the block."""
    with _initialised(address=os.environ["RAY_ADDRESS"]):
        yield


def _this_nodes_cluster() -> str:
    address = os.environ.get("RAY_ADDRESS") or ray_internals.recorded_address()
    if not address or address == "auto":
        raise InputError("--address auto found no Ray cluster on this machine. Give the head's host and port.")
    return address
