"""Distributed Monte Carlo and sensitivity analysis for housing-market and macroprudential models.

The names in `__all__` are the public interface. The sub-packages are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from housecarlo.core import VERSION as __version__

if TYPE_CHECKING:
    from housecarlo._data import cycles, import_runs, var
    from housecarlo._functions import (
        compare,
        estimate,
        fetch,
        jobs,
        logs,
        open,
        reproduce,
        run,
        simulate,
        stop,
        submit,
    )
    from housecarlo._results import Results
    from housecarlo.core.errors import InputError

__all__ = [
    "InputError",
    "Results",
    "__version__",
    "compare",
    "cycles",
    "estimate",
    "fetch",
    "import_runs",
    "jobs",
    "logs",
    "open",
    "reproduce",
    "run",
    "simulate",
    "stop",
    "submit",
    "var",
]

_HOMES = {"InputError": "housecarlo.core.errors", "Results": "housecarlo._results"}
_HOMES |= dict.fromkeys(("cycles", "import_runs", "var"), "housecarlo._data")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'housecarlo' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "housecarlo._functions")), name)


def __dir__() -> list[str]:
    return __all__
