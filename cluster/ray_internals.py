"""Every use of Ray's private names, and the releases for which they and Ray's network defaults have been read.

docs/developing/development.md says what to check before adding a release. Ray reads some environment variables when it
is first imported, so each function imports it only when called.

The two scripts that run on a cluster's head cannot import this module, and each relies on one more detail of Ray:
`jobs/launch.py` on the raylet's command line, and `jobs/send_files.py` on the name of a job's log file.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from importlib.metadata import version
from operator import attrgetter
from typing import Any

from housecarlo.core.errors import InputError

SUPPORTED = ("2.59", "2.60", "2.61")
SUPPORTED_WORDS = f"Ray {SUPPORTED[0]} to {SUPPORTED[-1]}"


def is_supported(release: str) -> bool:
    return ".".join(release.split(".")[:2]) in SUPPORTED


def _cannot_confine(why: str) -> InputError:
    return InputError(
        f"housecarlo cannot keep Ray {version('ray')} off the network, since {why}, so it starts none. "
        f"Install one of {SUPPORTED_WORDS}, or use --serial."
    )


def check_can_confine() -> None:
    if not is_supported(version("ray")):
        raise _cannot_confine("its network defaults have not been checked")


def _private(module: str, name: str) -> Any:
    try:
        return attrgetter(name)(import_module(f"ray.{module}"))
    except (ImportError, AttributeError):
        raise _cannot_confine(f"it has no {module}.{name}") from None


def _replace(module: str, name: str, value: Any) -> Any:
    """Set a name that Ray must have already, and return what it was."""
    before, (owner, _, last) = _private(module, name), name.rpartition(".")
    setattr(_private(module, owner) if owner else import_module(f"ray.{module}"), last, value)
    return before


def set_multi_host(enabled: bool) -> None:
    """Tell Ray whether a cluster may span hosts. If not, it takes loopback as this node's address.

    Ray reads RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER only on import, so afterwards its constant has to be set as well.
    """
    _replace("_private.ray_constants", "ENABLE_RAY_CLUSTER", enabled)


def reload_token() -> None:
    """Make Ray read its settings and then its token from the environment again. It does so once per process."""
    _private("_raylet", "Config.initialize")("")
    _private("_raylet", "AuthenticationTokenLoader.instance")().reset_cache()


@contextmanager
def without_dashboard() -> Iterator[None]:
    """Keep a Ray started in this block from launching the dashboard's server, its agent's modules and an autoscaler.

    Ray starts all three even with `include_dashboard=False`, and runs need none of them.
    """
    replacements = (
        ("_private.node", "Node.start_api_server", lambda *_, **__: None),
        ("_private.node", "Node.start_monitor", lambda *_, **__: None),
        ("_private.utils", "get_dashboard_dependency_error", lambda: ImportError("not wanted")),
    )
    with ExitStack() as stack:
        for module, name, value in replacements:
            stack.callback(_replace, module, name, _replace(module, name, value))
        yield


def temp_dir_option(folder: str) -> dict[str, str]:
    """Return the argument of `ray.init` that puts Ray's sockets and logs in `folder`."""
    return {"_temp_dir": folder}


def recorded_address() -> str | None:
    """Return the cluster address that `ray start` last recorded on this machine, if there is one."""
    address: str | None = _private("_private.utils", "read_ray_address")()
    return address
