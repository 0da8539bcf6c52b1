"""Limits on reading, so that a damaged or runaway file cannot use up the memory. docs/guides/data.md lists them."""

from collections.abc import Mapping
from typing import Any

from housecarlo.core.errors import InputError

MOST_TABLE_BYTES = 2_000_000_000  # of a file, and of what it unpacks to
MOST_CELLS = 250_000_000
MOST_SHEET_CELLS = 50_000_000  # from a sheet's first cell to its last, which the workbook reader holds at once
MOST_LINE_LENGTH = 20_000_000
MOST_TEXT_BYTES = 250_000_000  # of a study file, a template or JSON, which are read whole
MOST_DEPTH = 100


def check_bytes(name: str, size: int, most: int = MOST_TABLE_BYTES, is_unpacked: bool = False) -> None:
    """Refuse a file of more than `most` bytes."""
    if size > most:
        limit = f"{most / 1e9:g} GB" if most >= 1e9 else f"{most / 1e6:g} MB"
        verb = "unpacks to more" if is_unpacked else "is larger"
        raise InputError(f"{name} {verb} than the limit of {limit}. Save the part that you need as a file of its own.")


def check_cells(name: str, cells: int, most: int = MOST_CELLS) -> None:
    """Refuse a table that spans more than `most` cells, counting the empty ones."""
    if cells > most:
        raise InputError(
            f"{name} spans more than the limit of {most:,} cells. Delete any stray cells far from the table, or save "
            "the part that you need as a file of its own."
        )


def too_deep_error(name: str) -> InputError:
    return InputError(f"{name} has lists or tables nested deeper than the limit of {MOST_DEPTH} levels.")


def check_depth(name: str, value: Any) -> None:
    """Refuse lists and tables that are nested too deeply, or that contain themselves."""
    pending = [(value, 0)]
    while pending:
        item, depth = pending.pop()
        if depth > MOST_DEPTH:
            raise too_deep_error(name)
        if isinstance(item, Mapping | list | tuple):
            inner = item.values() if isinstance(item, Mapping) else item
            pending += [(part, depth + 1) for part in inner if isinstance(part, Mapping | list | tuple)]
