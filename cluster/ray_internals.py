"""Every use of Ray's private names, in one place to check when Ray's version changes.

Ray reads some environment variables when it is first imported, so each function imports it only when called.

The two scripts that run on a cluster's head cannot import this module, and each relies on one more detail of Ray:
`jobs/launch.py` on the raylet's command line, and `jobs/send_files.py` on the name of a job's log file.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch


def set_multi_host(enabled: bool) -> None:
    """Tell Ray whether a cluster may span hosts. If not, it takes loopback as this node's address.

    Ray reads RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER only on import, so afterwards its constant has to be set as well.
    """
    from ray._private import ray_constants

    ray_constants.ENABLE_RAY_CLUSTER = enabled


def reload_token() -> None:
    """Make Ray read its token from the environment again, which it otherwise does once per process."""
    from ray._private.authentication_test_utils import reset_auth_token_state

    reset_auth_token_state()


def auth_headers() -> dict[str, str]:
    """Return the HTTP headers that carry the token to a dashboard. There are none if authentication is off."""
    from ray._private.authentication.http_token_authentication import get_auth_headers_if_auth_enabled

    return get_auth_headers_if_auth_enabled({})


def quieten_job_client() -> None:
    """Limit the two loggers that report on each upload of a job's files to errors."""
    for name in ("ray.dashboard.modules.dashboard_sdk", "ray._private.runtime_env.packaging"):
        logging.getLogger(name).setLevel(logging.ERROR)


@contextmanager
def without_dashboard() -> Iterator[None]:
    """Keep a Ray started in this block from launching the dashboard's server, its agent's modules and an autoscaler.

    Ray starts all three even with `include_dashboard=False`, and runs need none of them.
    """
    from ray._private import node, utils

    with (
        patch.object(node.Node, "start_api_server"),
        patch.object(node.Node, "start_monitor"),
        patch.object(utils, "get_dashboard_dependency_error", return_value=ImportError("not wanted")),
    ):
        yield


def temp_dir_option(folder: str) -> dict[str, str]:
    """Return the argument of `ray.init` that puts Ray's sockets and logs in `folder`."""
    return {"_temp_dir": folder}


def recorded_address() -> str | None:
    """Return the cluster address that `ray start` last recorded on this machine, if there is one."""
    from ray._private.utils import read_ray_address

    return read_ray_address()
