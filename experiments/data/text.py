"""Opening files, and reading text in the encodings that editors and spreadsheets save it in."""

import codecs
import io
import re
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
BLOCK = 1 << 20


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn a failure to read a file into an InputError that says why, and suggests a similar name."""
    try:
        yield
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob(f"*{path.suffix}") if file.is_file()]
        hint = str(unknown_name_error("file", path.name, beside)).partition(f"{path.name!r}.")[2] if beside else ""
        raise InputError(f"there is no file {path}.{hint}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}.") from None


def read_bytes(path: Path) -> bytes:
    """Read a whole file, of any size."""
    with _explained(path):
        return path.read_bytes()


@contextmanager
def opened(path: Path, most: int) -> Iterator[IO[bytes]]:
    """Open a file of at most `most` bytes. A pipe is copied first, so that it can be read more than once."""
    with _explained(path), path.open("rb") as file:
        about = path.stat()
        if stat.S_ISREG(about.st_mode):
            limits.check_bytes(path.name, about.st_size, most)
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            while block := file.read(BLOCK):
                copy.write(block)
                limits.check_bytes(path.name, copy.tell(), most)
            copy.seek(0)
            yield copy


def read_text(path: Path, any_code_page: bool = False) -> str:
    """Read a text file in UTF-8, UTF-16 or UTF-32, converting its line endings to plain newlines.

    `any_code_page` accepts a legacy encoding as Windows-1252, for files where only the numbers matter.
    """
    with opened(path, limits.MOST_TEXT_BYTES) as file:
        data = file.read()
    if data.startswith((ZIP_MARK, XLS_MARK)):
        raise InputError(f"{path.name} is a workbook or an archive, not text.")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not any_code_page or encoding != "utf-8":
            line = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path.name}, line {line}: the text is not {encoding.upper()}. Save it as UTF-8."
            ) from None
        text = data.decode("cp1252", errors="replace")
    return _with_newlines(text).lstrip("\ufeff").rstrip("\x1a")


def _with_newlines(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _marked_encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start[:2]:  # UTF-16 without its mark
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


def _encoding_of(file: IO[bytes], name: str) -> str:
    """Find a table's encoding in one pass that holds none of it, and refuse it if it is too large."""
    encoding = _marked_encoding(file.read(4))
    file.seek(0)
    decoder, size, cells = codecs.getincrementaldecoder(encoding)(), 0, 0
    while block := file.read(BLOCK):
        size += len(block)
        cells += max(block.count(separator) for separator in (b",", b";", b"\t", b"|"))
        limits.check_bytes(name, size, is_unpacked=True)
        limits.check_cells(name, cells)
        try:
            is_text = "\0" not in decoder.decode(block)
        except UnicodeDecodeError:
            is_text = encoding == "utf-8" and b"\0" not in block
            encoding, decoder = "cp1252", codecs.getincrementaldecoder("latin-1")()
        if not is_text:
            raise InputError(f"{name} is not text, nor a workbook, a Stata file or a Parquet file. Save it as CSV.")
    file.seek(0)
    return encoding


def lines_of(file: IO[bytes], name: str) -> Iterator[str]:
    """Yield the lines of a table's text, without their endings. What is not Unicode is taken for Windows-1252."""
    text = io.TextIOWrapper(file, _encoding_of(file, name), errors="replace", newline="")
    try:
        rest = text.read(1).lstrip("\ufeff")
        while block := text.read(BLOCK):
            whole = (rest + block).rstrip("\r")  # the next block may bring the newline that goes with these
            *lines, last = _with_newlines(whole).split("\n")
            rest = last + (rest + block)[len(whole) :]
            if len(rest) > limits.MOST_LINE_LENGTH:
                raise InputError(f"{name} has a line longer than the limit of {limits.MOST_LINE_LENGTH:,} characters.")
            yield from lines
        yield rest.rstrip("\r\x1a")
    finally:
        if not file.closed:
            text.detach()
