"""Reading text files in the encodings that editors and spreadsheets save them in."""

import codecs
import re
from pathlib import Path

from housecarlo.core.errors import InputError, unknown_name_error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path) -> bytes:
    """Read a file, or raise an InputError that says why not and suggests a similar name."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob(f"*{path.suffix}") if file.is_file()]
        hint = str(unknown_name_error("file", path.name, beside)).partition(f"{path.name!r}.")[2] if beside else ""
        raise InputError(f"there is no file {path}.{hint}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None


def read_text(path: Path, any_code_page: bool = False) -> str:
    """Read a text file in UTF-8, UTF-16 or UTF-32, converting its line endings to plain newlines.

    `any_code_page` accepts a legacy encoding as Windows-1252, for files where only the numbers matter.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path.name} is a workbook or an archive, not text. Save it as CSV.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not any_code_page or encoding != "utf-8":
            line = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path.name}, line {line}: the text is not {encoding.upper()}. Save it as UTF-8."
            ) from None
        text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 without its mark
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
