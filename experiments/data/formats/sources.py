"""Telling the kind of a table from its first bytes, whatever its name says, and reading it."""

import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, cast

from housecarlo.core.errors import InputError
from housecarlo.experiments.data import limits
from housecarlo.experiments.data.formats.delimited import read_delimited
from housecarlo.experiments.data.grid import Grid
from housecarlo.experiments.data.text import BLOCK, XLS_MARK, ZIP_MARK, lines_of, opened

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series"
SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".dta", ".parquet")
_GZIP_MARK, _PARQUET_MARK = b"\x1f\x8b", b"PAR1"
_STATA_MARK = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")  # before release 13: its number, and a byte order
_AFTER_THE_NAME = "by adding #SHEET to the file's name"


def is_frame(value: Any) -> bool:
    """Return whether a value is a DataFrame or a Series of pandas, without importing it."""
    return any(
        kind.__module__.partition(".")[0] == "pandas" and kind.__name__ in ("DataFrame", "Series")
        for kind in type(value).__mro__
    )


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """Split a name like "book.xlsx#Prices" into the file and its sheet."""
    found = re.fullmatch(r"(.*\.xls[xm]?)#(.+)", path.name, re.IGNORECASE)
    return (path.with_name(found[1]), found[2]) if found and not path.exists() else (path, None)


@contextmanager
def within_memory(name: object) -> Iterator[None]:
    """Explain a table that is within the limits, but too large for this machine."""
    try:
        yield
    except MemoryError:
        raise InputError(f"there is not enough memory to read {name}. Save a part of it as a file.") from None


def read_grid(
    source: TableSource, sheet: str | None = None, how_to_choose: str = _AFTER_THE_NAME, fewest: int = 1
) -> Grid:
    """Read the cells of a file, a DataFrame or a Series.

    In a workbook with no `sheet` named, one with under `fewest` numbers gives way to one with more. If that leaves
    several, the error says `how_to_choose`.
    """
    if is_frame(source):
        from housecarlo.experiments.data.formats.frames import frame_grid

        name = "the DataFrame" if hasattr(source, "columns") else "the Series"
        with within_memory(name):
            grid = frame_grid(source, name)
    elif isinstance(source, str | os.PathLike):
        path, in_name = file_and_sheet(Path(source).expanduser())
        sheet = in_name if sheet is None else sheet
        with within_memory(path.name), opened(path, limits.MOST_TABLE_BYTES) as file:
            grid = _read_file(file, path.name, sheet, how_to_choose, fewest)
    else:
        raise InputError(f"a table must be the name of a file, a DataFrame or a Series, not {source!r:.60}.")
    if sheet is not None and grid.origin.sheet is None:
        raise InputError(f"{grid.origin} is not a workbook, so it has no sheet {sheet!r}.")
    return grid


def _read_file(file: IO[bytes], name: str, sheet: str | None, how_to_choose: str, fewest: int) -> Grid:
    start = file.read(16)
    file.seek(0)
    if start.startswith(_PARQUET_MARK) or _STATA_MARK.match(start):
        from housecarlo.experiments.data.formats import frames

        read = frames.read_parquet if start.startswith(_PARQUET_MARK) else frames.read_stata
        return frames.frame_grid(read(file, name), name)
    try:
        if start.startswith(_GZIP_MARK):
            return read_delimited(lines_of(_gunzipped(file, name), name), name)
        if start.startswith(ZIP_MARK) and (grid := _read_unless_workbook(zipfile.ZipFile(file), name)) is not None:
            return grid
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{name} cannot be unpacked. It may be damaged, cut short or locked: {error}.") from None
    if start.startswith((ZIP_MARK, XLS_MARK)):
        from housecarlo.experiments.data.formats.workbooks import read_workbook

        file.seek(0)
        return read_workbook(file, name, sheet, how_to_choose, fewest)
    return read_delimited(lines_of(file, name), name)


def _gunzipped(file: IO[bytes], name: str) -> IO[bytes]:
    """Open a gzipped file, after a quick pass to find its size, which it does not record."""
    unpacked = gzip.GzipFile(fileobj=file)
    while unpacked.read(BLOCK):
        limits.check_bytes(name, unpacked.tell(), is_unpacked=True)
    unpacked.seek(0)
    return cast(IO[bytes], unpacked)


def _read_unless_workbook(archive: zipfile.ZipFile, name: str) -> Grid | None:
    """Read the one text file in a zip archive. If it is a workbook, only check its size, and return None."""
    limits.check_bytes(name, sum(member.file_size for member in archive.infolist()), is_unpacked=True)
    members = [own for own in archive.namelist() if not own.endswith("/") and not own.startswith("__MACOSX/")]
    if "xl/workbook.xml" in members:
        from housecarlo.experiments.data.formats.workbooks import check_extent

        check_extent(archive, name)
        return None
    if {"mimetype", "[Content_Types].xml"} & set(members):
        raise InputError(f"{name} is a kind of document that cannot be read. Save it as xlsx or CSV.")
    if len(members) != 1 or not members[0].lower().endswith((".csv", ".tsv", ".txt")):
        raise InputError(f"{name} holds {', '.join(members[:8]) or 'nothing'}. Unpack it, and name the table.")
    return read_delimited(lines_of(archive.open(members[0]), name), name)
