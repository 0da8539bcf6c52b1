"""Reading a table's columns as the values of parameters, one run to a row."""

import math
import re
from typing import Any

from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import is_logical
from housecarlo.experiments.data.raw_table import RawTable

_WHOLE = re.compile(r"[+-]?\d{1,18}", re.ASCII)


def named_columns(table: RawTable) -> dict[str, int]:
    """Return each column's index by its name, leaving out empty ones and the row numbers of pandas and R."""
    if not table.header:
        raise InputError(f"{table.name} needs a header that names each column.")
    columns = {}
    for index, name in enumerate(table.header):
        if not table.is_row_count(index) and (name or any(table.column(index))):
            if not name and not table.is_text(index):
                raise InputError(f"column {index + 1} of {table.name} has no name.")
            if name in columns:
                raise InputError(f"{table.name} has more than one column named {name!r}.")
            columns[name] = index
    return {name: index for name, index in columns.items() if name}


def parameter_values(table: RawTable, index: int) -> list[Any]:
    """Return a column as whole numbers, numbers, true and false, or text, whichever all its cells are."""
    cells = table.column(index)
    if all(map(is_logical, cells)):
        return [cell.casefold() == "true" for cell in cells]
    if all(map(_WHOLE.fullmatch, cells)):
        return list(map(int, cells))
    is_text = table.is_text(index)
    values = cells if is_text else table.numbers([index + 1])[:, 0].tolist()
    for row, value in enumerate(values):
        if value == "" or not (is_text or math.isfinite(float(value))):
            written = f" It is {cells[row]!r}, among numbers." if cells[row] else ""
            raise InputError(f"{table.at(row)}: {table.header[index]} has no value, or none that is finite.{written}")
    return values
