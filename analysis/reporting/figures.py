"""Figures of lines and points. Each takes its panels by title, and returns a figure that needs no display."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from housecarlo.analysis.reporting.canvas import (
    COLOURS,
    WIDTH,
    Look,
    grid_of,
    label_axis,
    legend,
    line_legend,
    looks,
    positions,
    share,
    short,
    styled,
    tick_in,
    unit_of,
)
from housecarlo.core.contract import Floats, Ints

LONG = 500  # a series with more points than this counts as long
_FEW = 12  # a line with no more points than this marks each


class Band(NamedTuple):
    """A line, inside any number of (low, high) ranges."""

    x: NDArray[Any]
    line: Floats
    ranges: Sequence[tuple[Floats, Floats]] = ()


Panels = Mapping[str, Mapping[str, Band]]


@styled
def bands(
    panels: Panels,
    x_label: str,
    y_label: str = "",
    *,
    alike: bool = False,
    log_x: bool = False,
    singles: Sequence[Band] = (),
    remaining: Mapping[str, Band] | None = None,
) -> Figure:
    """Draw lines with shaded intervals, such as fan charts. Panels that are `alike` share a vertical scale.

    One further panel has the paths of some `singles`, on that scale, and another counts the runs `remaining`.
    """
    title, lines = next(iter(panels.items()))
    is_stacked, are_fans = len(panels) == 1, all(len(band.ranges) > 1 for band in lines.values())
    if is_stacked and are_fans and 1 < len(lines) <= 4:  # overlaid, they are illegible
        panels, alike = {f"{title}, {name}": {name: band} for name, band in lines.items()}, True
        is_stacked = all(band.x.size > LONG for band in lines.values())
    titles = [*panels, *["Single runs"] * bool(singles), *["Runs remaining"] * bool(remaining)]
    columns = 1 if is_stacked else 2 if len(titles) in (2, 4) else 3
    figure, grid = grid_of(titles, columns, 2.0 if is_stacked and len(titles) > 1 else 2.6)
    drawn = looks(name for lines in panels.values() for name in lines)
    if remaining:
        _count_runs(grid.pop(), remaining, drawn, x_label)
    for axes, (title, lines) in zip(grid, panels.items(), strict=False):
        for name, band in lines.items():
            _draw_band(axes, band, drawn[name], x_label, log_x)
        tick_in(axes.yaxis, unit_of(title))
    for band, shade in zip(singles, ("black", "#8a8a8a", "#bdbdbd"), strict=False):
        grid[-1].plot(positions(grid[-1], band.x, x_label), band.line, color=shade, linewidth=0.9)
    for axes in grid:
        axes.set_xlabel(short(x_label) if columns > 1 or axes is grid[-1] else "")
        label_axis(axes.yaxis, y_label, 26)
    if alike or singles:
        share(grid, "y")
    if any(len(lines) > 1 for lines in panels.values()):
        line_legend(figure, drawn, all(band.x.size <= _FEW for band in lines.values()))
    return figure


def _draw_band(axes: Axes, band: Band, look: Look, x_label: str, log_x: bool) -> None:
    x = positions(axes, band.x, x_label)
    for low, high in band.ranges:
        axes.fill_between(x, low, high, color=look.colour, alpha=0.16, linewidth=0)
    axes.plot(x, band.line, marker=look.marker if x.size <= _FEW else "", markersize=3.5, **look.line)
    if log_x:
        axes.set_xscale("log", base=2)
        axes.set_xticks(x, [f"{value:,.0f}" for value in x])


def _count_runs(axes: Axes, remaining: Mapping[str, Band], drawn: Mapping[str, Look], x_label: str) -> None:
    for name, band in remaining.items():
        axes.step(positions(axes, band.x), band.line, where="post", **drawn[name].line)
    axes.set(xlabel=short(x_label), ylabel="runs", ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True))


@styled
def marked_paths(
    panels: Mapping[str, tuple[Floats, Mapping[str, Ints]]],
    x_label: str,
    start: int = 0,
    dates: NDArray[np.datetime64] | None = None,
) -> Figure:
    """Draw a path in each panel, on one scale, with marks at two named kinds of time: its peaks and its troughs.

    The paths begin at the period `start`. Periods are counted from 0, unless each has one of `dates`.
    """
    figure, grid = grid_of(list(panels), 1, 1.9)
    marks: dict[str, dict[str, Any]] = {
        kind: {"color": colour, "marker": marker, "markersize": 5, "linewidth": 0}
        for kind, colour, marker in zip(next(iter(panels.values()))[1], COLOURS[1:], "^v", strict=False)
    }
    for axes, (title, (path, times)) in zip(grid, panels.items(), strict=True):
        periods = start + np.arange(path.size)
        x = periods if dates is None else positions(axes, dates)[periods]
        axes.plot(x, path, color=COLOURS[0], linewidth=1)
        for kind, own in times.items():
            axes.plot(x[own], path[own], **marks[kind])
        tick_in(axes.yaxis, unit_of(title))
    share(grid, "y")
    grid[-1].set_xlabel(short(x_label))
    legend(figure, {kind: Line2D([], [], **mark) for kind, mark in marks.items()})
    return figure


@styled
def p_value_map(rows: Sequence[str], columns: NDArray[Any], p: Floats, x_label: str = "") -> Figure:
    """Draw a heat map of p-values, shaded by their level of significance. `p` has shape (rows, columns)."""
    shades = {"p < 0.001": "#7f2704", "p < 0.01": "#d94801", "p < 0.05": "#fdae6b", "p ≥ 0.05": "#deebf7"}
    few, is_dated = len(columns) <= 12, isinstance(columns[0], date | np.datetime64)
    figure = Figure(figsize=(min(WIDTH, 4 + 1.1 * len(columns)), 1.3 + 0.24 * len(rows)), layout="constrained")
    axes = figure.add_subplot()
    colour_map = ListedColormap(list(shades.values())).with_extremes(bad="white")
    norm = BoundaryNorm([0, 0.001, 0.01, 0.05, 1.01], len(shades))
    axes.imshow(p, cmap=colour_map, norm=norm, aspect="auto", interpolation="nearest")
    shown = np.arange(len(columns)) if few else np.unique(np.linspace(0, len(columns) - 1, 9).round().astype(int))
    axes.set_xticks(
        shown, [short(label, 19 if is_dated else 18) for label in columns[shown]], rotation=30 if is_dated else 0
    )
    axes.set_yticks(range(len(rows)), [short(row, 44) for row in rows])
    axes.set_xlabel(short(x_label))
    if few:
        for (row, column), value in np.ndenumerate(p):
            text = "n/a" if np.isnan(value) else "<0.001" if value < 0.001 else f"{value:.3f}"
            colour = "white" if value < 0.01 else "black"
            axes.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)
    legend(figure, {name: Patch(color=colour) for name, colour in shades.items()})
    return figure


@styled
def scatters(factors: Mapping[str, NDArray[Any]], output: Floats, y_label: str) -> Figure:
    """Plot an output against each factor, with a line through its means.

    The means are taken at each value of a factor that has few, and otherwise in ten slices of equally many points.
    """
    figure, grid = grid_of(list(factors), 3, 2.2)
    kept = np.isfinite(output)
    for axes, (title, values) in zip(grid, factors.items(), strict=True):
        x, y = positions(axes, values, title)[kept], output[kept]
        axes.scatter(x, y, s=5, color=COLOURS[0], alpha=0.35, linewidths=0, rasterized=True)
        slices = x if np.unique(x).size <= _FEW else np.argsort(np.argsort(x)) * 10 // x.size
        means = np.array([(x[slices == s].mean(), y[slices == s].mean()) for s in np.unique(slices)]).reshape(-1, 2)
        axes.plot(*means.T, color=COLOURS[1], marker="o", markersize=3, linewidth=1.2)
        tick_in(axes.yaxis, unit_of(y_label))
    figure.supylabel(short(y_label), fontsize=9.5)
    return figure
