"""Reading a table's cells as numbers: their decimal marks, their missing values and their flags."""

import math
import re
from collections.abc import Iterable
from string import ascii_lowercase

_MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "nan", "-nan", "null", "none", "<na>", "nd", "n.d.", "missing"}
    | {"nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind", *(f".{letter}" for letter in ascii_lowercase)}  # C's and Stata's
    | {".", "..", "...", "\u2026", ":", "_", "-", "--", "\u2013", "\u2014"}
)
_LOGICAL = {"true": 1.0, "false": 0.0}
_ERROR = re.compile(r"#[A-Z/0]+[!?]|\*{2,}|-?1\.#[A-Z]+\d*")  # a spreadsheet's #DIV/0!, and Fortran's and C's overflows
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
# Fortran writes D for a double's exponent, and drops the letter if the exponent has three digits.
_FORTRAN = re.compile(r"([+-]?\d*\.\d+)(?:[dD]([+-]?\d+)|([+-]\d{3}))", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\u00a0\u202f]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\u00a0\u202f]\d{3})+(,\d*)?"),
}
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit
# The letters are Eurostat's flags. They leave out k, m and n, which may stand for thousands, millions or billions.
_FLAGGED = re.compile(
    r"(.*?[\d:])(\s*(\*+|\([a-z*]{1,3}\)|\(\d\)|\[[^\]]*\])|\s+([bcdefiprsuvz]{1,3}|\d\))|[efpr])+", re.IGNORECASE
)
_CURRENCY = re.compile(r"^[$\u20ac\u00a3]\s*(?=\d)|(?<=\d)\s*[$\u20ac\u00a3]$")
_WITH_UNIT = re.compile(r"[$\u20ac\u00a3+-]?\d[\d.,]*\s*(%|k|m|mn|bn|eur|usd|gbp)", re.IGNORECASE)


def parse_number(cell: str, mark: str) -> float | None:
    """Parse a cell with the given decimal mark. Return NaN for a missing value, and None if it is no number."""
    cell = cell.replace("\u2212", "-")
    if is_missing(cell):
        return math.nan
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^\d+\-{mark}]", "", cell)
    if ("," if mark == "." else ".") in cell:
        return None
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    found = _FORTRAN.fullmatch(cell)
    return float(f"{found[1]}e{found[2] or found[3]}") if found else None


def parse_value(cell: str, mark: str) -> float | None:
    """Parse a cell as `parse_number` does, or as 1 for true and 0 for false."""
    number = parse_number(cell, mark)
    return _LOGICAL.get(cell.casefold()) if number is None else number


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_logical(cell: str) -> bool:
    return cell.casefold() in _LOGICAL


def is_number(cell: str) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return not is_missing(cell) and any(parse_number(cell, mark) is not None for mark in ".,")


def is_figure(cell: str) -> bool:
    """Return whether a cell is a number in digits. Unlike `inf`, that is seldom the name of a column."""
    return not cell[-1:].isalpha() and is_number(cell)


def is_gap(cell: str) -> bool:
    """Return whether a cell stands where a figure could not be given."""
    return is_missing(cell) or bool(_ERROR.fullmatch(cell)) or (is_number(cell) and not is_figure(cell))


def without_flags(cell: str) -> str:
    """Strip a published number of its currency sign, and of flags such as the p in "101.5 p" for provisional."""
    if cell[:1].isdigit() and cell[-1:].isdigit():
        return cell
    found = _FLAGGED.fullmatch(cell) if len(cell) < 60 else None
    return _CURRENCY.sub("", found[1] if found else cell)


def has_unit(cell: str) -> bool:
    """Return whether a cell is a number beside a unit or a currency sign."""
    return bool(_WITH_UNIT.fullmatch(cell)) or (bool(_CURRENCY.search(cell)) and is_figure(_CURRENCY.sub("", cell)))


def is_observation(cell: str) -> bool:
    """Return whether a cell of a published table is meant as a number, though it may have a flag or a unit."""
    return is_figure(without_flags(cell)) or bool(_WITH_UNIT.fullmatch(cell))


def is_written(cell: str) -> bool:
    """Return whether a cell is a number or an attempt at one, rather than a gap or a word like "discontinued"."""
    bare = without_flags(cell)
    return is_number(bare) or (any(map(str.isdigit, bare)) and not is_gap(bare))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Infer the decimal mark from the first number that can be read only one way, which 1,234 cannot."""
    for cell in cells:
        if ("," in cell or "." in cell) and not is_missing(cell):
            marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def is_ambiguous(cell: str, separator: str) -> bool:
    """Return whether a number's mark could be for decimals or for thousands, if no other number settles it."""
    return bool(EITHER_WAY.fullmatch(cell)) and ("," in cell or separator == ";")


def ambiguity(cell: str) -> str:
    return (
        f"{cell!r} could have a decimal mark or a thousands separator. "
        "Save the file with decimal points, commas between columns and no thousands separators."
    )


def counts_up(cells: list[str], first: int) -> bool:
    """Return whether the cells are the whole numbers from `first`, in order."""
    return all(cell == str(number) for number, cell in enumerate(cells, first))
