"""Writing CSV that a spreadsheet opens safely."""

from collections.abc import Iterable
from datetime import date
from typing import Any, TextIO

import pandas as pd

from housecarlo.analysis.reporting.report import label_text


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula, and write dates as ISO."""
    if isinstance(cell, date):
        return None if pd.isna(cell) else label_text(cell)
    is_formula = isinstance(cell, str) and (
        cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if is_formula else cell


def write_csv(blocks: Iterable[pd.DataFrame], stream: TextIO) -> None:
    """Write the blocks as one CSV table. Numbers keep full precision, and an undefined value is an empty cell."""
    for index, block in enumerate(blocks):
        safe = block.copy(deep=False)
        for name in block.columns:
            if pd.api.types.is_datetime64_dtype(block[name]):
                has_times = (block[name] > block[name].dt.normalize()).any()  # readers expect one form in a column
                safe[name] = block[name].dt.strftime("%Y-%m-%dT%H:%M:%S" if has_times else "%Y-%m-%d")
            elif not pd.api.types.is_numeric_dtype(block[name]):
                safe[name] = block[name].map(_as_text)
        header = [_as_text(name) for name in block.columns] if index == 0 else False
        safe.to_csv(stream, header=header, index=False, lineterminator="\n")
