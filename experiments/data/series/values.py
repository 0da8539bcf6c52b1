"""Reading one published series' cells as numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.data import cells as cell


@dataclass(frozen=True)
class Values:
    """One series, oldest first, with NaN where a value is missing."""

    name: str
    numbers: Floats
    place: Callable[[int], str]  # names where a value stands, for a message
    flagged: int = 0  # how many values had a flag
    doubt: str | None = None  # why all the values could be a thousand times larger or smaller


def read_values(
    name: str, texts: list[str], place: Callable[[int], str], separator: str, elsewhere: Callable[[], Iterable[str]]
) -> Values:
    """Parse a series. Its decimal mark comes from its own cells or, failing that, from the numbers `elsewhere`.

    Words before its first number or after its last, such as "discontinued", are missing values.
    """
    bare = [cell.without_flags(text) for text in texts]
    written = [row for row, text in enumerate(bare) if cell.is_written(text)]
    inside = range(written[0], written[-1] + 1) if written else range(0)
    mark, doubt = cell.decimal_mark(bare), None
    if mark is None and (unsure := [row for row in inside if cell.EITHER_WAY.fullmatch(bare[row])]):
        mark = cell.decimal_mark(map(cell.without_flags, elsewhere()))
        is_uniform = len(unsure) == len(written) and len({bare[row][-4] for row in unsure}) == 1
        has_hundreds = any(re.fullmatch(r"\d{3}", bare[row]) for row in written)  # as in 987 and 1.012
        if mark is None and (cell.is_ambiguous(bare[unsure[0]], separator) or has_hundreds):
            doubt = f"{place(unsure[0])}: {cell.ambiguity(bare[unsure[0]])}"
            if not is_uniform:
                raise InputError(doubt)
            mark = "," if separator == ";" else "."
    numbers = np.full(len(texts), np.nan)
    for row in inside:
        if (number := cell.parse_number(bare[row], mark or ".")) is None:
            hint = (
                " Save it without its unit." if cell.is_observation(bare[row]) and not cell.is_number(bare[row]) else ""
            )
            raise InputError(f"{place(row)}: {texts[row]!r:.60} is not a number.{hint}")
        numbers[row] = number
    flagged = sum(bool(re.search(r"[^\W\d]|[*)\]]", texts[row].replace(bare[row], ""))) for row in written)
    return Values(name, numbers, place, flagged, doubt)
