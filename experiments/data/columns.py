"""Finding the column, and the rows, that a user names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from housecarlo.core.contract import Flags
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.cells import parse_number
from housecarlo.experiments.data.time_words import plain

Where = Mapping[str, list[str]]  # for each column, the values of the rows to keep
_LISTED_CHARACTERS = 600


def _spellings(text: str) -> set[str]:
    """Return the ways to name a label: in any case and spacing, and by either half of a code with its meaning."""
    whole = " ".join(text.casefold().split())
    halves = re.fullmatch(r"(\w+): ?([^:]+)", whole)  # as in "AT:Austria"
    return {whole, whole.lstrip("%"), *(halves.groups() if halves else ())}  # Dakota starts its header with a %


def _folded(label: str) -> str:
    return "".join(plain(label).split()).removesuffix(".")


def matching(wanted: str, labels: Sequence[str]) -> list[int]:
    """Return the positions of the labels that `wanted` names: exactly, or else loosely, or else as the same number."""
    if exact := [index for index, label in enumerate(labels) if label == wanted]:
        return exact
    loose, number = " ".join(wanted.casefold().split()), parse_number(wanted, ".")
    return (
        [index for index, label in enumerate(labels) if label.casefold() == loose]
        or [index for index, label in enumerate(labels) if loose in _spellings(label)]
        or [index for index, label in enumerate(labels) if plain(label) == plain(loose)]
        or [index for index, label in enumerate(labels) if number is not None and parse_number(label, ".") == number]
    )


def listed(values: Iterable[str]) -> str:
    """List values to choose from, as far as a few lines go. Those that would run together get quotes."""
    shown = [value if re.fullmatch(r"[^,;\n]+", value) else repr(value) for value in values]
    ends = np.cumsum([0, *(len(value) + 2 for value in shown)])
    count = len(shown) if ends[-1] < 2 * _LISTED_CHARACTERS else int(np.searchsorted(ends, _LISTED_CHARACTERS))
    return ", ".join(shown[:count]) + (f" and {len(shown) - count:,} more" if len(shown) > count else "")


def as_where(given: Any) -> dict[str, list[str]]:
    """Check a filter from Python, in which each column has a value or a list of them."""
    if not isinstance(given, Mapping | None):
        raise InputError(f'where must be a dict like {{"geo": "AT"}}, not {given!r:.60}.')
    lists = {name: own if isinstance(own, list | tuple) else [own] for name, own in (given or {}).items()}
    for name, values in lists.items():
        if not values:
            raise InputError(f"where gives no value for {name}.")
    return {str(name): [str(value).strip() for value in values] for name, values in lists.items()}


def rows_where(cells: list[str], column: str, values: list[str], table: str, any_spelling: bool = False) -> Flags:
    """Mark the cells that have one of the values. A value that none has is refused.

    `any_spelling` adds the cells that differ from those only in case, accents, spaces or a final full stop.
    """
    labels, chosen = list(dict.fromkeys(cells)), set()
    for value in values:
        if not (found := matching(value, labels)):
            hint = str(unknown_name_error("", value, labels[:5000])).rpartition(f"{value!r}. ")[2]
            alike = [label for label in labels if value.casefold() in label.casefold()]
            choices = hint if hint.startswith("Did") and not alike else f"Choose from: {listed(alike or labels)}."
            raise InputError(f"{table} has no row with {column}={value}. {choices}")
        chosen |= {labels[index] for index in found}
    if any_spelling:
        folded = set(map(_folded, chosen))
        chosen = {label for label in labels if _folded(label) in folded}
    return np.fromiter(map(chosen.__contains__, cells), bool, len(cells))
