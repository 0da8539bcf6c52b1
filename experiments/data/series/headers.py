"""Naming the columns of a published table, which may have several rows of titles, codes and units above its numbers."""

import re
from collections import Counter
from dataclasses import dataclass

from housecarlo.experiments.data.cells import is_figure
from housecarlo.experiments.data.series.dates import readings
from housecarlo.experiments.data.time_words import names_only_time, plain

_TITLE_ROW = re.compile(r"(series |variable )?(title|name|description|series|label)s?:?|geo.*")
_METADATA_ROW = re.compile(
    r"\b(units?|preunit|source|updated?|release|notes?|frequency|decimals|collection|multiplier|scale|currency|"
    r"transform|factors|exported|einheit|dimension|stand)\b"
)


@dataclass(frozen=True)
class Heading:
    """What stands above one column."""

    name: str  # empty if nothing does
    titles: tuple[str, ...] = ()  # every cell above it, any of which names it too


def is_name(cell: str) -> bool:
    """Return whether a cell of a header says anything. pandas fills an empty one with "Unnamed: 3"."""
    return bool(cell) and not re.match(r"Unnamed: \d", cell)


def spread(cells: list[str]) -> list[str]:
    """Repeat each cell in the empty ones after it, as a merged cell covers them."""
    latest = ""
    return [(latest := cell or latest) for cell in cells]


def headings_of(rows: list[list[str]], time: tuple[int, ...], numeric: list[int], width: int) -> list[Heading]:
    """Name each column from the `rows` above the body, given the columns that hold the time and the numbers.

    The names come from one row. Those that it leaves blank or repeats are completed from the others, nearest first.
    """
    rows = [[cell if is_name(cell) else "" for cell in row] for row in rows]
    rows = [row for row in rows if any(row[index] for index in numeric) or sum(map(bool, row)) > 1]
    if not rows:
        return [Heading("")] * width
    main = max(reversed(range(len(rows))), key=lambda at: _merit(rows[at], time, numeric))
    names = list(rows[main])
    in_other_rows = Counter(row[index] for row in rows if row is not rows[main] for index in numeric)
    for index in numeric:  # a word of a name that runs over several rows may be in another column's name too
        words = [row[index] for row in rows if row[index]]
        if len(rows) > 2 and names[index] and in_other_rows[names[index]] >= words.count(names[index]):
            names[index] = " ".join(words)
    for at in (*reversed(range(main)), *range(main + 1, len(rows))):
        counts = Counter(names[index] for index in numeric)
        unclear = [index for index in numeric if not names[index] or counts[names[index]] > 1]
        if at < main and numeric:  # a row of groups, each of which covers the columns after it
            groups = spread([cell if index >= numeric[0] else "" for index, cell in enumerate(rows[at])])
            rows[at] = [groups[index] if index in numeric else cell for index, cell in enumerate(rows[at])]
        if len({rows[at][index] for index in unclear}) > 1 or not all(names[index] for index in unclear):
            for index in unclear:
                parts = (rows[at][index], names[index]) if at < main else (names[index], rows[at][index])
                names[index] = " ".join(parts).strip()
    return [
        Heading(names[index], tuple(dict.fromkeys(row[index] for row in rows if row[index]))) for index in range(width)
    ]


def _merit(row: list[str], time: tuple[int, ...], numeric: list[int]) -> tuple[bool, int, int, int, int]:
    """Rank a row as the one with the names: by the columns that it names, and then by what it calls itself."""
    names = [row[index] for index in numeric if row[index] and not is_figure(row[index]) and not readings(row[index])]
    labels = [row[index] for index in time] or row[:1]
    is_metadata = any(_METADATA_ROW.search(plain(label)) for label in labels)
    rank = 2 if any(map(names_only_time, labels)) else any(_TITLE_ROW.fullmatch(plain(label)) for label in labels)
    return not is_metadata, len(names), rank, len(set(names)), sum(map(bool, row))
