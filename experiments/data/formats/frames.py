"""Reading pandas' frames and series, and the Stata and Parquet files that pandas reads."""

import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from housecarlo.core.errors import InputError
from housecarlo.experiments.data import limits
from housecarlo.experiments.data.formats.typed import text_of
from housecarlo.experiments.data.grid import Grid, Origin, Row

_CELLS_AT_ONCE = 1 << 20
_YEARS = (1500, 2200)


def read_stata(file: IO[bytes], name: str) -> pd.DataFrame:
    """Read a Stata file, with its dates as dates. Labelled values become their labels, unless two share one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                return pd.read_stata(file)
            except ValueError:
                file.seek(0)
                return pd.read_stata(file, convert_categoricals=False)
    except MemoryError:
        raise
    except Exception as error:  # the reader raises whatever a damaged file happens to cause
        raise InputError(f"{name} cannot be read as a Stata file, and may be damaged: {error}") from None


def read_parquet(file: IO[bytes], name: str) -> pd.DataFrame:
    """Read a Parquet file, if its own record of its size is within the limits."""
    import pyarrow
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(file)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_bytes(name, unpacked, is_unpacked=True)
        limits.check_cells(name, about.num_rows * about.num_columns)
        return pyarrow.parquet.read_table(file, use_threads=False, pre_buffer=False).to_pandas(use_threads=False)
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} cannot be read as a Parquet file, and may be damaged: {error}") from None


def has_labels(index: pd.Index) -> bool:
    """Return whether an index says more than where each row once stood. Unnamed integers do only if they are years."""
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        return True
    return len(index) > 1 and _YEARS[0] <= index.min() and index.max() <= _YEARS[1]


def frame_grid(data: Any, name: str) -> Grid:
    """Return the cells of a DataFrame or a Series, under a row of names for each level of its columns."""
    frame = data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    limits.check_cells(name, frame.size)
    return Grid.of(Origin(name, is_frame=True), _rows(frame))


def _rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Yield the header as row 0, and then the rows counted from 1."""
    levels = range(frame.index.nlevels) if has_labels(frame.index) else range(0)
    for level in range(frame.columns.nlevels):
        is_last = level == frame.columns.nlevels - 1
        corner = [text_of(frame.index.names[own]) if is_last else "" for own in levels]
        yield 0, corner + _texts(frame.columns.get_level_values(level))
    step = 1 + _CELLS_AT_ONCE // max(1, frame.shape[1])
    for start in range(0, len(frame), step):
        part = frame.iloc[start : start + step]
        columns = [*(part.index.get_level_values(level) for level in levels), *(own for _, own in part.items())]
        for number, cells in enumerate(zip(*map(_texts, columns), strict=True), start + 1):
            yield number, list(cells) if any(cells) else [*cells[1:], "NaN"]  # a row of gaps is still a row


def _texts(values: Any) -> list[str]:
    is_missing = np.asarray(pd.isna(values)).tolist()
    return ["" if gap else text_of(_plain(value)) for value, gap in zip(values.tolist(), is_missing, strict=True)]


def _plain(value: Any) -> Any:
    """Give a fiscal quarter as its first day, since its own text would be read as a quarter of the calendar."""
    is_fiscal = isinstance(value, pd.Period) and value.freqstr[0] == "Q" and not value.freqstr.endswith("DEC")
    return value.start_time if is_fiscal else value
