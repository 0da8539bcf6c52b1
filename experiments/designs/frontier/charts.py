"""The figure of a frontier."""

from functools import partial
from itertools import combinations

import pandas as pd

from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.frontier_figure import FrontierPanel, Track, frontier
from housecarlo.analysis.reporting.report import Chart
from housecarlo.experiments.designs.frontier.results import FrontierResults

_CAPTION = (
    "Numbered dots are the efficient settings, with 95% intervals. The star is the baseline, and each dashed line "
    "moves one instrument alone over its range."
)


def _track(rows: pd.DataFrame, x: str, y: str) -> Track:
    limits = [
        rows[[f"{name}_low", f"{name}_high"]].to_numpy(float).T if f"{name}_low" in rows else None for name in (x, y)
    ]
    return Track(rows[x].to_numpy(object), rows[y].to_numpy(float), *limits)


def frontier_charts(results: FrontierResults) -> list[Chart]:
    """Chart each pair of objectives or, if there is only one, that objective along each instrument."""
    history, efficient = results.history, results.frontier()
    names = [measure.name for _, measure in history.design.objectives]
    words = results.data.words
    titles = {name: words[name].title for name in history.space.factors}
    titles |= {measure.name: results.quantity(measure).title for _, measure in history.design.objectives}
    axes = list(combinations(names, 2)) or [(instrument, names[0]) for instrument in history.space.factors]
    alone = (
        {} if results.baseline is None else dict(list(results.alone().groupby(results.alone().columns[0], sort=False)))
    )
    baseline, panels = alone.pop("baseline", None), []
    for x, y in axes:
        shown = {
            ", ".join(words.labels(name.split(", "))): _track(rows, x, y)
            for name, rows in alone.items()
            if len(names) > 1 or x in name.split(", ")
        }
        panels.append(
            FrontierPanel(
                titles[x],
                titles[y],
                _track(efficient, x, y),
                None if baseline is None else _track(baseline, x, y),
                shown,
            )
        )
    title = "The frontier" if len(names) > 1 else "The best setting"
    return [as_main(Chart("frontier", title, _CAPTION, partial(frontier, panels, is_curve=len(names) == 2)))]
