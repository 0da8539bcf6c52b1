"""Runs that end early: how many remain in each period, and the warning that says so."""

import numpy as np

from housecarlo.analysis.reporting.report import join_names, pluralise
from housecarlo.core.contract import Ints
from housecarlo.experiments.data.labels import SeriesAxis
from housecarlo.experiments.results.study_data import StudyData


def remaining(lengths: Ints, periods: int) -> Ints:
    """Return how many runs of these lengths have not yet ended, in each of so many periods."""
    return np.asarray(lengths.size - np.searchsorted(np.sort(lengths), np.arange(periods), side="right"))


def early_end_warnings(data: StudyData) -> list[str]:
    """Say how many runs remain in each series and scenario in which some end early. Series that end alike share one."""
    alike: dict[tuple[str, str], list[str]] = {}
    for name in data.series:
        if (lengths := data.run_lengths(name)) is not None:
            axis, longest = data.axes(name)[data.time_axis(name) or 0], int(lengths.max())
            for scenario, own in data.by_scenario(lengths).items():
                if ((own > 0) & (own < longest)).any():
                    alike.setdefault((scenario, _in_words(np.sort(own[own > 0]), longest, axis)), []).append(name)
    return [
        f"Runs end early in {join_names(data.words.labels(names), 12)}{data.qualifier(scenario)}: {words}"
        for (scenario, words), names in alike.items()
    ]


def _in_words(lengths: Ints, longest: int, axis: SeriesAxis) -> str:
    """Describe the sorted lengths of some runs, of which at least one is shorter than the `longest` in the study."""

    def period(length: int) -> str:
        label = axis.text(length - 1)
        return label if not axis.has_numbers else f"{'period' if axis.is_unnamed else axis.title} {label}"

    full, half = int((lengths == longest).sum()), int(lengths[(lengths.size - 1) // 2])
    reach = f"{full:,} of {pluralise(lengths.size, 'run')} {'reaches' if full == 1 else 'reach'} the end"
    halved = f"half have ended by {period(half)}" if half < longest else "fewer than half end sooner"
    return (
        f"{reach}, at {period(longest)}, and {halved}. Statistics after {period(lengths[0])} are over the survivors, "
        "which may not be typical."
    )
