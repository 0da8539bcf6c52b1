"""The scalars that a report covers when a store has nothing but series."""

import math
from collections.abc import Iterator
from itertools import islice, product

from housecarlo.analysis.reporting.report import join_names
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.derived import Derived

MOST_LABELS = 12  # of one series
MOST_SCALARS = 48


def with_automatic_scalars(data: StudyData) -> tuple[StudyData, str]:
    """Return a view of the store that has scalars made from its series, and a note that tells the reader so."""
    definitions, cut = dict[str, Derived](), []
    for series in data.series:
        found = list(islice(_scalars_of(data, series), 2 * MOST_LABELS + 1))
        kept = found[: min(2 * MOST_LABELS, MOST_SCALARS - len(definitions))]
        definitions |= dict(kept)
        if len(kept) < len(found):
            cut.append(series)
    note = "The model returns only series, so these findings cover scalars made from them"
    note += f", though not for all of {join_names(cut)}." if cut else "."
    return data.with_automatic(definitions), f"{note} To choose your own, and to export them, add [derived]."


def _scalars_of(data: StudyData, series: str) -> Iterator[tuple[str, Derived]]:
    """Yield the last value and the mean of each path of a time series, or else each value of a short series.

    A long series that is not over time has its mean.
    """
    axes, along = data.axes(series), data.time_axis(series)
    size = math.prod(axis.labels.size for axis in axes)
    if not size:
        return
    if along is not None:
        statistics: tuple[str | None, ...] = ("last", "mean")
    elif size > MOST_LABELS:
        along, statistics = 0, ("mean",)
    else:
        statistics = (None,)
    others = [axis for position, axis in enumerate(axes) if position != along]
    for indices in product(*(range(axis.labels.size) for axis in others)):
        picks = list(zip(others, indices, strict=True))
        title = f"{series}: {', '.join(axis.text(index) for axis, index in picks)}" if picks else series
        where = {axis.name: axis.label(index) if axis.has_numbers else axis.text(index) for axis, index in picks}
        for statistic in statistics:
            name = f"{title} ({statistic})" if statistic else title
            yield name, Derived.model_construct(series=series, statistic=statistic, where=where)
