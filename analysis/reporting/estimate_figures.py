"""Figures of estimates with their intervals: probabilities, effects and shares of variance."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from housecarlo.analysis.reporting.canvas import (
    COLOURS,
    GREY,
    grid_of,
    legend,
    looks,
    share,
    styled,
    tick_in,
    unit_of,
    wrapped,
)
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.core.contract import Floats


class Bar(NamedTuple):
    """The values of some bars, with the limits of their intervals."""

    value: Floats
    low: Floats
    high: Floats


class Estimate(NamedTuple):
    """One value with its interval, and the text to print beside it."""

    value: float
    low: float
    high: float
    text: str
    is_clear: bool = True  # or else it is drawn hollow


def _rows(axes: Axes, names: Sequence[str], width: int) -> None:
    axes.set_yticks(range(len(names)), [wrapped(name, width) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _dot(axes: Axes, y: float, estimate: Estimate, colour: str, marker: str) -> None:
    """Draw an estimate, with its text to the right of the panel."""
    axes.plot([estimate.low, estimate.high], [y, y], color=colour, linewidth=1.6)
    face = colour if estimate.is_clear else "white"
    axes.plot(estimate.value, y, marker, color=colour, markerfacecolor=face, markersize=6, clip_on=False)
    axes.annotate(estimate.text, (1, y), (8, 0), axes.get_yaxis_transform(), "offset points", va="center")


def _title_at_left_edge(axes: Axes) -> None:
    """Move a title over the names of the rows, so that it has the width of the whole panel."""
    title = axes.get_title("left")
    axes.set_title("", loc="left")
    across: Any = (lambda renderer: axes.yaxis.get_tightbbox(renderer) or axes.bbox, "axes fraction")
    axes.annotate(title, (0, 1), (0, 5), across, "offset points", weight="bold", va="bottom")


@styled
def estimates(panels: Mapping[str, Mapping[str, Estimate]]) -> Figure:
    """Draw named estimates in each panel, in the unit of its title. Changes get a line at 0. Chances start there."""
    rows = max(map(len, panels.values()))
    figure, grid = grid_of(list(panels), 2, 0.7 + 0.3 * rows)
    for axes, (title, own) in zip(grid, panels.items(), strict=True):
        unit = unit_of(title)
        for y, estimate in enumerate(own.values()):
            _dot(axes, y, estimate, COLOURS[0], "o")
        if unit.is_signed:
            axes.axvline(0, color=GREY, linewidth=0.8)
        elif unit == PER_CENT:
            axes.set_xlim(0, min(1, 1.1 * axes.get_xlim()[1]))
        _rows(axes, list(own), 30)
        tick_in(axes.xaxis, unit)
        axes.locator_params(axis="x", nbins=3)
        _title_at_left_edge(axes)
    return figure


@styled
def forest(rows: Mapping[str, Mapping[str, Estimate]], x_label: str) -> Figure:
    """Draw a forest plot of relative changes, with an estimate for each group in each row, all on one axis."""
    drawn = looks(group for own in rows.values() for group in own)
    figure, (axes,) = grid_of([""], 1, 0.5 + len(rows) * (0.1 + 0.19 * len(drawn)))
    for y, own in enumerate(rows.values()):
        axes.axhspan(y - 0.5, y + 0.5, color="#f1f3f5", linewidth=0, visible=bool(y % 2))
        for index, (group, look) in enumerate(drawn.items()):
            if group in own:
                _dot(axes, y - 0.45 + 0.9 * (index + 0.5) / len(drawn), own[group], look.colour, look.marker)
    axes.axvline(0, color=GREY, linewidth=0.8)
    _rows(axes, list(rows), 44)
    axes.set_xlabel(x_label)
    axes.xaxis.set_major_formatter(lambda change, _: f"{round(100 * change, 9):+zg}%" if change else "0")
    legend(figure, {name: Line2D([], [], color=look.colour, marker=look.marker) for name, look in drawn.items()})
    return figure


@styled
def bars(panels: Mapping[str, Mapping[str, Bar]], names: Sequence[str], x_label: str, alike: bool = False) -> Figure:
    """Draw horizontal bars with intervals: in each panel, one for every name and kind. Panels `alike` share a scale."""
    drawn, longest = looks(next(iter(panels.values()))), max(map(len, names))
    figure, grid = grid_of(list(panels), 3 if longest < 16 else 2, 0.9 + 0.14 * len(names) * max(len(drawn), 1.5))
    height = 0.8 / len(drawn)
    for axes, (title, measures) in zip(grid, panels.items(), strict=True):
        for index, (kind, bar) in enumerate(measures.items()):
            y = np.arange(len(names)) - 0.4 + height * (index + 0.5)
            axes.barh(y, bar.value, height, linewidth=0, **drawn[kind].fill)
            axes.hlines(y, bar.low, bar.high, color="black", linewidth=0.9)
        axes.axvline(0, color=GREY, linewidth=0.6)
        _rows(axes, names, 32)
        axes.set_xlabel(x_label)
        tick_in(axes.xaxis, unit_of(x_label if alike else title))
        _title_at_left_edge(axes)
    if alike:
        share(grid, "x")
    legend(figure, {kind: Patch(**look.fill) for kind, look in drawn.items()})
    return figure
