"""Helpers that turn the rows of a tidy table into the lines and bars of a chart. They import matplotlib."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.estimate_figures import Bar
from housecarlo.analysis.reporting.figures import Band
from housecarlo.analysis.reporting.report import Report, label_text, pluralise
from housecarlo.core.contract import Floats, Ints
from housecarlo.experiments.results.study_data import StudyData, effect_name
from housecarlo.experiments.results.survivors import remaining
from housecarlo.experiments.study.study_file import BASELINE

MOST_PANELS = 24
MOST_SERIES = 12
MOST_CURVES = 9  # drawn for one series that has more than one dimension
_MOST_COLUMNS, _MOST_CATEGORIES = 200, 12
_HISTOGRAM = re.compile(r"\b(hist|histogram|bins?|bands?|buckets?|deciles?|quintiles?)\b", re.IGNORECASE)


def floats(column: "pd.Series") -> Floats:
    """Return a column as an array of floats, with NaN for its missing values."""
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def limit_for_charts(names: list[str], most: int, report: Report) -> list[str]:
    """Return at most `most` of the outputs' names, and add a warning to `report` if any are left out."""
    if len(names) > most:
        report.warnings.append(f"Figures cover the first {most} of {pluralise(len(names), 'output')} of their kind.")
    return names[:most]


def x_column(data: StudyData, name: str) -> str:
    """Return the column that a series is drawn along: its time dimension if it has one, or else its first."""
    return data.dim_column(data.time_dim(name) or data.reader.dims(name)[0])


def x_title(data: StudyData, name: str) -> str:
    """Return the title of the axis that a series is drawn along: the user's own name for that dimension."""
    return data.axes(name)[0].long_name or data.words.dimension(x_column(data, name))


def has_columns(data: StudyData, name: str) -> bool:
    """Return whether a series is drawn as columns: it is a histogram, or is over a few categories."""
    axis = data.axes(name)[0]
    if axis.is_plainly_time or axis.labels.size > _MOST_COLUMNS:
        return False
    is_histogram = _HISTOGRAM.search(f"{name} {axis.title}".replace("_", " ")) is not None
    return is_histogram or not (axis.has_numbers or axis.labels.size > _MOST_CATEGORIES)


def drawn_lengths(data: StudyData, name: str) -> dict[str, Ints]:
    """Return the lengths of the runs in each scenario, and of the pairs behind each effect, for a series' charts.

    There are none unless some runs end early, and the series is drawn along time.
    """
    lengths = data.run_lengths(name) if data.time_axis(name) == 0 else None
    if lengths is None:
        return {}
    runs = data.by_scenario(lengths)
    return runs | {effect_name(scenario): np.minimum(runs[scenario], runs[BASELINE]) for scenario in data.scenarios[1:]}


def remaining_lines(data: StudyData, name: str, lengths: Mapping[str, Ints]) -> dict[str, Band]:
    """Return a line for each group of runs with these lengths, which counts those that remain in each period."""
    x = data.axes(name)[0].labels
    return {group: Band(x, remaining(own, x.size).astype(float)) for group, own in lengths.items()}


def split_curves(data: StudyData, table: pd.DataFrame, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield a title and the rows for each curve of a series, splitting it by the dimensions not on the x axis."""
    rows = table[table["output"] == name]
    others = [column for column in map(data.dim_column, data.reader.dims(name)) if column != x_column(data, name)]
    if others:
        for index, (labels, part) in enumerate(rows.groupby(others, sort=False)):
            if index < MOST_CURVES:
                yield f"{data.title(name)}: {', '.join(map(label_text, labels))}", part
    elif len(rows):
        yield data.title(name), rows


def band(rows: pd.DataFrame, x: str, line: str, ranges: Sequence[tuple[str, str]] = ()) -> Band:
    """Return the column `line` against the column `x`, shaded between each pair of columns in `ranges`."""
    limits = [(floats(rows[low]), floats(rows[high])) for low, high in ranges]
    return Band(rows[x].to_numpy(object), floats(rows[line]), limits)


def fan(rows: pd.DataFrame, x: str) -> Band:
    """Return the median against the column `x`, shaded over the middle 90% and 50% of the runs."""
    return band(rows, x, "median", [("q05", "q95"), ("q25", "q75")])


def bar(rows: pd.DataFrame, name: str) -> Bar:
    """Return bars for the column `name`, with the interval that its `_low` and `_high` columns give."""
    return Bar(*(floats(rows[f"{name}{end}"]) for end in ("", "_low", "_high")))
