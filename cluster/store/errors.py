"""The errors for a store that cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager

from housecarlo.core.errors import InputError


class StoreError(InputError):
    """A store could not be read or written."""


class OutageError(StoreError):
    """A server that has answered before does not answer now, so the request is worth making again."""


class DamagedError(StoreError):
    """A chunk of a variable is missing, or fails its checksum."""

    def __init__(self, location: object, name: str) -> None:
        super().__init__(f"part of {name!r} in {location} is damaged. Run the study again to recompute it.")


def failure(location: object, is_writing: bool, cause: str) -> str:
    """Say why an operation on a store failed, and what to do."""
    if is_writing:
        return f"cannot write to {location}: {cause}. What was saved is safe: run again to resume."
    return f"cannot read {location}: {cause}."


@contextmanager
def explained(location: object, is_writing: bool) -> Iterator[None]:
    """Turn a failure of the file system into a StoreError."""
    try:
        yield
    except OSError as error:
        raise StoreError(failure(location, is_writing, error.strerror or str(error))) from None
