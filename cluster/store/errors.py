"""The error for a store that cannot be used."""

from housecarlo.core.errors import InputError


class StoreError(InputError):
    """A store could not be read or written."""


def cause(error: Exception) -> str:
    """Return one line that says why a storage operation failed."""
    return str(getattr(error, "strerror", None) or str(error).partition("\n")[0][:300])
