"""The settings that keep a Ray on this machine off the network.

By default Ray looks up a route to a public address, listens on every interface, asks cloud
metadata services who it is and posts a usage report. Token authentication is left on.
"""

import ipaddress
import os
import secrets
import site
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from housecarlo.cluster import ray_internals

_REAL_HOME = "HOUSECARLO_REAL_HOME"

NO_NETWORK = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name, this makes loopback the node's address anywhere
    "RAY_USAGE_STATS_ENABLED": "0",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def head_environment(folder: Path, report_port: int) -> dict[str, str]:
    """Return the environment variables for starting a head in `folder`, with a new token.

    `report_port` is a loopback port that the caller holds, so that a usage report can go nowhere else.
    """
    ray_internals.check_can_confine()
    (folder / "ray_bootstrap_config.yaml").write_text("{}")  # with this in its home, Ray asks no cloud
    return NO_NETWORK | {
        "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{report_port}/",
        "HOME": str(folder),
        _REAL_HOME: os.environ.get(_REAL_HOME) or str(Path.home()),
        "PYTHONUSERBASE": site.getuserbase(),  # which would otherwise move with HOME
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }


def restore_home() -> None:
    """Give this process back the home that `head_environment` replaced."""
    if _REAL_HOME in os.environ:
        os.environ["HOME"] = os.environ[_REAL_HOME]


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for the length of the block, and then restore them."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def confined(variables: Mapping[str, str] = NO_NETWORK) -> Iterator[None]:
    """Keep Ray on loopback for the length of the block, even if the calling program imported it first."""
    ray_internals.check_can_confine()
    usual = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", str(sys.platform == "linux"))
    with environment(variables):
        ray_internals.set_multi_host(False)
        ray_internals.reload_token()
        try:
            yield
        finally:
            ray_internals.set_multi_host(usual.lower() in ("1", "true"))
