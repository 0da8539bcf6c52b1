"""Figures of how an output responds to factors: curves, surfaces, and the runs that have some outcome."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from housecarlo.analysis.reporting.canvas import (
    COLOURS,
    GREY,
    grid_of,
    label_axis,
    positions,
    share,
    short,
    styled,
    tick_in,
    unit_of,
)
from housecarlo.analysis.reporting.figures import Band
from housecarlo.core.contract import Floats

_FEW_VALUES = 8  # a factor with no more than this is drawn level by level


class Surface(NamedTuple):
    """Heights at every pair of two factors' values."""

    factor: str
    other: str
    x: NDArray[Any]
    y: NDArray[Any]
    height: Floats


@styled
def curves(panels: Mapping[str, Band], y_label: str) -> Figure:
    """Draw a curve with its band in each panel, all on one vertical scale."""
    figure, grid = grid_of(list(panels), 3, 2.0)
    for axes, (title, band) in zip(grid, panels.items(), strict=True):
        x, ((low, high),) = positions(axes, band.x, title), band.ranges
        if x.size <= _FEW_VALUES or isinstance(band.x[0], str):
            axes.vlines(x, low, high, color=COLOURS[0], alpha=0.5, linewidth=2)
            axes.plot(x, band.line, "o", color=COLOURS[0], markersize=4)
            axes.margins(x=0.2)
        else:
            axes.fill_between(x, low, high, color=COLOURS[0], alpha=0.18, linewidth=0)
            axes.plot(x, band.line, color=COLOURS[0], linewidth=1.4)
    tick_in(grid[0].yaxis, unit_of(y_label))
    share(grid, "y")
    figure.supylabel(short(y_label), fontsize=9.5)
    return figure


def _heights(axes: Axes, values: NDArray[Any]) -> Floats:
    """Return the positions of some values on the vertical axis. Text is spaced evenly, and gets its ticks."""
    if not isinstance(values[0], str | bool | np.bool_):
        return np.asarray(values, float)
    index = {label: position for position, label in enumerate(dict.fromkeys(values))}
    axes.set_yticks(list(index.values()), [short(label, 14) for label in index])
    return np.array([index[label] for label in values], float)


@styled
def surfaces(panels: Mapping[str, Surface]) -> Figure:
    """Draw a shaded map in each panel, with a colour bar of its own."""
    figure, grid = grid_of(list(panels), 2, 2.7)
    for axes, (title, surface) in zip(grid, panels.items(), strict=True):
        x, column = np.unique(positions(axes, surface.x), return_inverse=True)
        y, row = np.unique(_heights(axes, surface.y), return_inverse=True)
        height = np.full((y.size, x.size), np.nan)
        height[row, column] = surface.height
        if min(x.size, y.size) > _FEW_VALUES and np.ptp(height) > 0:
            shading = axes.contourf(x, y, height, 12, cmap="cividis")
        else:
            shading = axes.pcolormesh(x, y, height, cmap="cividis", shading="nearest")  # type: ignore[assignment]
        tick_in(figure.colorbar(shading, ax=axes).ax.yaxis, unit_of(title))
        label_axis(axes.xaxis, surface.factor)
        label_axis(axes.yaxis, surface.other, 26)
    return figure


@styled
def marked_runs(values: Mapping[str, NDArray[Any]], cases: Floats, box: Sequence[tuple[float, float]]) -> Figure:
    """Scatter runs over two quantities, with crosses for the cases, and shade a box. A limit of NaN is no limit."""
    (figure, (axes,)), ((x_label, x), (y_label, y)) = grid_of([""], 3, 3.4), values.items()
    x, y = positions(axes, x), _heights(axes, y)
    axes.scatter(x[cases == 0], y[cases == 0], s=7, color=GREY, alpha=0.5, linewidths=0, rasterized=True)
    axes.scatter(x[cases == 1], y[cases == 1], s=22, color=COLOURS[1], marker="x", linewidths=1, rasterized=True)
    (left, right), (bottom, top) = np.where(np.isnan(box), [axes.get_xlim(), axes.get_ylim()], box)
    shade = Rectangle((left, bottom), right - left, top - bottom, facecolor=COLOURS[0], edgecolor="black", alpha=0.15)
    axes.add_artist(shade)
    label_axis(axes.xaxis, x_label, 50)
    label_axis(axes.yaxis, y_label, 44)
    return figure
