"""Figures of how values are distributed: over runs, or over the bins and categories of a series."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from housecarlo.analysis.reporting.canvas import (
    COLOURS,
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
from housecarlo.analysis.reporting.figures import LONG, Band
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.analysis.summary import chance, varies
from housecarlo.core.contract import Floats

Samples = Mapping[str, Mapping[str, Floats]]  # by panel, and then by group


def _finite(groups: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: values[np.isfinite(values)] for name, values in groups.items()}


@styled
def box_plots(panels: Samples) -> Figure:
    """Draw a box plot of each group's finite values in each panel. An event has its chance instead."""
    figure, grid = grid_of(list(panels), 3, 2.1)
    for axes, (title, groups) in zip(grid, panels.items(), strict=True):
        if isinstance(title, Title) and title.is_event:
            _chances(axes, groups)
        else:
            fliers, boxes = {"markersize": 3, "rasterized": True}, {"facecolor": COLOURS[0], "alpha": 0.45}
            samples, medians = list(_finite(groups).values()), {"color": "black"}
            axes.boxplot(samples, patch_artist=True, widths=0.6, boxprops=boxes, flierprops=fliers, medianprops=medians)
            tick_in(axes.yaxis, unit_of(title))
        crowded = sum(map(len, groups)) > 26
        axes.set_xticks(range(1, len(groups) + 1), [short(name, 18) for name in groups], rotation=30 if crowded else 0)
    return figure


def _chances(axes: Axes, groups: Mapping[str, Floats]) -> None:
    x, (value, low, high) = np.arange(1, len(groups) + 1), np.array(list(map(chance, groups.values()))).T
    axes.vlines(x, low, high, color=COLOURS[0])
    axes.plot(x, value, "o", color=COLOURS[0], clip_on=False)
    axes.set(xlim=(0.5, x.size + 0.5), ylim=(0, None))
    tick_in(axes.yaxis, PER_CENT)


def _edges(values: Floats) -> Floats:
    """Return the edges of about as many bins as the root of the runs. Small counts get a bin each."""
    low, high = values.min(), values.max()
    if not varies(low, high):
        return np.asarray(low + np.array([-0.01, 0.01]) * (abs(low) or 50))
    if high - low <= 30 and abs(high) < 1e9 and (values % 1 == 0).all():
        return np.arange(low - 0.5, high + 1)
    return np.linspace(low, high, 1 + min(40, max(8, round(math.sqrt(values.size)))))


def _outline(axes: Axes, heights: Floats, edges: Floats, look: Look, is_first: bool) -> None:
    """Draw a histogram's outline. The first of those in a panel is also shaded."""
    axes.stairs(heights, edges, **look.line)
    if is_first:
        axes.stairs(heights, edges, fill=True, color=look.colour, alpha=0.25, linewidth=0)


@styled
def histograms(panels: Samples) -> Figure:
    """Draw a histogram of each group's finite values in each panel, on bins that the groups share."""
    figure, grid = grid_of(list(panels), 3, 1.8)
    drawn = looks(name for groups in panels.values() for name in groups)
    for axes, (title, given) in zip(grid, panels.items(), strict=True):
        if groups := {name: values for name, values in _finite(given).items() if values.size}:
            edges = _edges(np.concatenate(list(groups.values())))
            for index, (name, values) in enumerate(groups.items()):
                _outline(axes, np.histogram(values, edges)[0] / values.size, edges, drawn[name], not index)
        tick_in(axes.xaxis, unit_of(title))
        tick_in(axes.yaxis, PER_CENT)
        axes.locator_params(nbins=3)
    figure.supylabel("share of the runs", fontsize=9.5)
    line_legend(figure, drawn)
    return figure


@styled
def columns(panels: Mapping[str, Mapping[str, Band]], x_label: str, y_label: str) -> Figure:
    """Draw a column for each group at each bin or category, with a line over its range. Bins' columns touch."""
    figure, grid = grid_of(list(panels), 1 if len(panels) == 1 else 2, 2.6)
    drawn = looks(name for groups in panels.values() for name in groups)
    for axes, groups in zip(grid, panels.values(), strict=True):
        for index, (name, band) in enumerate(groups.items()):
            x = positions(axes, band.x, x_label)
            room = np.diff(np.sort(x)).min(initial=np.ptp(x) or 1) * (0.8 if isinstance(band.x[0], str) else 1)
            width = room / len(groups)
            x = x - room / 2 + width * (index + 0.5)
            axes.bar(x, band.line, width, linewidth=0.4, **drawn[name].fill)
            for low, high in band.ranges:
                axes.vlines(x, low, high, color="black", linewidth=0.8)
        axes.set_xlabel(short(x_label))
        label_axis(axes.yaxis, y_label)
    share(grid, "y")
    legend(figure, {name: Patch(**look.fill) for name, look in drawn.items()})
    return figure


@styled
def distribution_functions(panels: Samples) -> Figure:
    """Draw each sample's empirical distribution function: the share of it at or below each value."""
    figure, grid = grid_of(list(panels), 2 if len(panels) in (2, 4) else 3, 2.6)
    drawn = looks(name for samples in panels.values() for name in samples)
    for axes, (title, samples) in zip(grid, panels.items(), strict=True):
        for name, values in _finite(samples).items():
            ordered = np.sort(values)
            shown = np.unique(np.linspace(0, ordered.size - 1, min(ordered.size, LONG)).astype(int))
            shares = np.append(0, (shown + 1) / ordered.size) if ordered.size else np.zeros(0)
            axes.step(np.append(ordered[:1], ordered[shown]), shares, where="post", **drawn[name].line)
        axes.set(ylabel="share at or below", ylim=(-0.02, 1.02))
        tick_in(axes.xaxis, unit_of(title))
        tick_in(axes.yaxis, PER_CENT)
    line_legend(figure, drawn)
    return figure
