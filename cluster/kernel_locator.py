"""Where Numba keeps a compiled kernel. Numba imports this by name, and only when a model has kernels."""

from collections.abc import Callable
from typing import Any, Self

from numba import config
from numba.core.caching import _CacheLocator


class SourceHashLocator(_CacheLocator):  # type: ignore[misc]
    """Trusts a cache folder that is named after the sources, so that every copy of the same code shares it.

    Numba's own locators also go by the path and the time of the source file, which differ from copy to copy.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._folder, self._line = f"{config.CACHE_DIR}/{function.__module__}", function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self._line)
