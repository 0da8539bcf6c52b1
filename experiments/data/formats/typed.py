"""Writing the values of a workbook or a frame as text that reads back as the same value."""

from datetime import datetime, time
from typing import Any

from housecarlo.experiments.data.cells import EITHER_WAY


def text_of(value: Any) -> str:
    """Return a value as a cell. A number keeps every digit, and its point cannot be taken for a mark of thousands."""
    if isinstance(value, float):
        text = repr(float(value))
        return text + "0" if len(text) < 9 and EITHER_WAY.fullmatch(text) else text
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.replace(tzinfo=None).isoformat(" ")
    return "" if value is None else str(value).encode(errors="replace").decode()
