"""Turning the rows of a tidy table into the lines of a chart."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.figures import Band, Bar
from housecarlo.analysis.reporting.report import Report, pluralise
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.study_data import StudyData

MOST_PANELS = 24
MOST_SERIES = 12
MOST_CURVES = 9  # of one series with more than one dimension


def floats(column: "pd.Series") -> Floats:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def charted(names: list[str], most: int, found: Report) -> list[str]:
    """The first few of `names`, with a word about the rest."""
    if len(names) > most:
        found.warnings.append(f"Figures cover the first {most} of {pluralise(len(names), 'output')} of their kind.")
    return names[:most]


def axis_of(data: StudyData, name: str) -> str:
    """The column for the dimension that a series is drawn along: time if it has one."""
    return data.column_for(data.time_dim(name) or data.reader.dims(name)[0])


def curves(data: StudyData, table: pd.DataFrame, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of one series, split by its other dimensions, each part with a title."""
    rows = table[table["output"] == name]
    others = [column for column in map(data.column_for, data.reader.dims(name)) if column != axis_of(data, name)]
    if others:
        for index, (labels, part) in enumerate(rows.groupby(others, sort=False)):
            if index < MOST_CURVES:
                yield f"{name}: {', '.join(map(str, labels))}", part
    elif len(rows):
        yield name, rows


def band(rows: pd.DataFrame, x: str, line: str, ranges: Sequence[tuple[str, str]] = ()) -> Band:
    return Band(rows[x].to_numpy(object), floats(rows[line]), [(floats(rows[a]), floats(rows[b])) for a, b in ranges])


def fan(rows: pd.DataFrame, x: str) -> Band:
    return band(rows, x, "median", [("q05", "q95"), ("q25", "q75")])


def bar(rows: pd.DataFrame, name: str) -> Bar:
    return Bar(*(floats(rows[f"{name}{end}"]) for end in ("", "_low", "_high")))
