"""CSV that a spreadsheet opens safely."""

from collections.abc import Iterable
from typing import Any, TextIO

import pandas as pd


def _as_text(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    is_formula = isinstance(cell, str) and (
        cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if is_formula else cell


def write_csv(pieces: Iterable[pd.DataFrame], stream: TextIO) -> None:
    """Numbers keep full precision, and an undefined value is an empty cell."""
    for place, piece in enumerate(pieces):
        safe = piece.copy(deep=False)
        for name in piece.columns:
            if not pd.api.types.is_numeric_dtype(piece[name]):
                safe[name] = piece[name].map(_as_text)
        header = [_as_text(name) for name in piece.columns] if place == 0 else False
        safe.to_csv(stream, header=header, index=False, lineterminator="\n")
