"""Turning the rows of a tidy table into the lines of a chart."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from housecarlo.analysis.figures import Band, Bar
from housecarlo.analysis.findings import Findings, counted
from housecarlo.core.contract import Floats
from housecarlo.experiments.stored import Stored

MOST_PANELS = 24
MOST_SERIES = 12
MOST_CURVES = 9  # of one series with more than one dimension


def floats(column: "pd.Series") -> Floats:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def charted(names: list[str], most: int, found: Findings) -> list[str]:
    """The first few of `names`, with a word about the rest."""
    if len(names) > most:
        found.cautions.append(f"Figures cover the first {most} of {counted(len(names), 'output')} of their kind.")
    return names[:most]


def axis_of(stored: Stored, name: str) -> str:
    """The column for the dimension that a series is drawn along: time if it has one."""
    return stored.column_for(stored.time_dim(name) or stored.reader.dims(name)[0])


def curves(stored: Stored, table: pd.DataFrame, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of one series, split by its other dimensions, each part with a title."""
    rows = table[table["output"] == name]
    others = [column for column in map(stored.column_for, stored.reader.dims(name)) if column != axis_of(stored, name)]
    if others:
        for place, (labels, part) in enumerate(rows.groupby(others, sort=False)):
            if place < MOST_CURVES:
                yield f"{name}: {', '.join(map(str, labels))}", part
    elif len(rows):
        yield name, rows


def band(rows: pd.DataFrame, x: str, line: str, ranges: Sequence[tuple[str, str]] = ()) -> Band:
    return Band(rows[x].to_numpy(object), floats(rows[line]), [(floats(rows[a]), floats(rows[b])) for a, b in ranges])


def fan(rows: pd.DataFrame, x: str) -> Band:
    return band(rows, x, "median", [("q05", "q95"), ("q25", "q75")])


def bar(rows: pd.DataFrame, name: str) -> Bar:
    return Bar(*(floats(rows[f"{name}{end}"]) for end in ("", "_low", "_high")))
