"""The figure of a frontier, with the baseline and each instrument alone."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from housecarlo.analysis.reporting.canvas import COLOURS, grid_of, label_axis, legend, positions, styled
from housecarlo.core.contract import Floats

_MARKERS = "s^Dv<"
_MOST_NUMBERED = 16


class Track(NamedTuple):
    """Some settings on two axes. Limits have the shape (2, settings)."""

    x: NDArray[Any]
    y: Floats
    x_limits: Floats | None
    y_limits: Floats | None


class FrontierPanel(NamedTuple):
    x_label: str
    y_label: str
    efficient: Track
    baseline: Track | None
    alone: Mapping[str, Track]


def _draw_efficient(axes: Axes, x: Floats, track: Track, is_curve: bool) -> Any:
    if track.x_limits is not None:
        axes.hlines(track.y, track.x_limits[0], track.x_limits[1], color=COLOURS[0], alpha=0.35, linewidth=1)
    if track.y_limits is not None:
        axes.vlines(x, track.y_limits[0], track.y_limits[1], color=COLOURS[0], alpha=0.35, linewidth=1)
    for index, place in enumerate(zip(x, track.y, strict=True) if x.size <= _MOST_NUMBERED else (), 1):
        axes.annotate(str(index), place, (4, 4), textcoords="offset points", color=COLOURS[0])
    return axes.plot(x, track.y, "o-" if is_curve else "o", color=COLOURS[0], markersize=5, zorder=3)[0]


@styled
def frontier(panels: Sequence[FrontierPanel], is_curve: bool) -> Figure:
    """Draw the efficient settings in each panel, joined by a line if they make a curve."""
    figure, grid = grid_of([""] * len(panels), 2 if len(panels) == 1 else 3, 2.9 if len(panels) == 1 else 3)
    names = list(dict.fromkeys(name for panel in panels for name in panel.alone))
    styles, handles = dict(zip(names, zip(COLOURS[1:], cycle(_MARKERS)), strict=False)), {}
    for axes, panel in zip(grid, panels, strict=True):
        tracks = [panel.efficient, *panel.alone.values(), *filter(None, [panel.baseline])]
        every = np.concatenate([track.x for track in tracks])
        x = np.split(positions(axes, every) if every.size else np.empty(0), np.cumsum([t.x.size for t in tracks]))
        handles["efficient"] = _draw_efficient(axes, x[0], panel.efficient, is_curve)
        for own, (name, track) in zip(x[1:], panel.alone.items(), strict=False):
            colour, marker = styles[name]
            handles[f"{name} alone"] = axes.plot(
                own, track.y, "--", color=colour, marker=marker, markersize=4, linewidth=1
            )[0]
        if panel.baseline:
            handles["baseline"] = axes.plot(x[-2], panel.baseline.y, "*", color="black", markersize=11, zorder=4)[0]
        label_axis(axes.xaxis, panel.x_label, 50 if len(panels) == 1 else 30)
        label_axis(axes.yaxis, panel.y_label, 40 if len(panels) == 1 else 30)
    legend(figure, handles)
    return figure
