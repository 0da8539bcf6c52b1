"""Figures of the points that a calibration tried."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from housecarlo.analysis.reporting.canvas import (
    COLOURS,
    GREY,
    grid_of,
    label_axis,
    legend,
    log_scale,
    positions,
    short,
    styled,
    unit_of,
)
from housecarlo.core.contract import Flags, Floats


class TriedPoints(NamedTuple):
    """The points that a calibration tried, as the figures need them."""

    values: Mapping[str, NDArray[Any]]  # of each parameter at each point
    losses: Floats
    equally_good: Flags
    best: int  # the index of the estimate
    logarithmic: Collection[str]  # the parameters to draw on a log scale


def _scatter(axes: Axes, x: Floats, y: Floats, tried: TriedPoints) -> dict[str, Any]:
    """Draw the points, marking the estimate and those that fit as well. Return the handles for a legend."""
    good, best = tried.equally_good, tried.best
    return {
        "tried": axes.scatter(x[~good], y[~good], s=8, color=GREY, alpha=0.45, linewidths=0, rasterized=True),
        "fits as well": axes.scatter(
            x[good], y[good], s=16, marker="s", color=COLOURS[0], linewidths=0, rasterized=True
        ),
        "estimate": axes.scatter(x[best], y[best], s=110, marker="*", color=COLOURS[1], linewidths=0),
    }


def _drawable(losses: Floats) -> Floats:
    """Raise any loss of 0, which a log scale cannot show, to the least positive one."""
    positive = losses[losses > 0]
    return np.maximum(losses, positive.min() if positive.size else 1.0)


@styled
def loss_profiles(tried: TriedPoints) -> Figure:
    """Plot the loss against each parameter."""
    figure, grid = grid_of(list(tried.values), 3, 2.5)
    for axes, (name, values) in zip(grid, tried.values.items(), strict=True):
        handles = _scatter(axes, positions(axes, values, name), _drawable(tried.losses), tried)
        log_scale(axes, "y")
        if name in tried.logarithmic:
            log_scale(axes, "x", unit_of(name))
    grid[0].set_ylabel("loss")
    legend(figure, handles)
    return figure


@styled
def pairs(tried: TriedPoints, names: Sequence[str]) -> Figure:
    """Plot the points against each pair of the parameters in `names`."""
    name_pairs = list(combinations(names, 2))
    figure, grid = grid_of([""] * len(name_pairs), 3, 2.3)
    for axes, (across, up) in zip(grid, name_pairs, strict=True):
        y = tried.values[up]
        if y.dtype.kind not in "if":
            labels, y = np.unique(y, return_inverse=True)
            axes.set_yticks(range(labels.size), [short(label, 14) for label in labels])
        handles = _scatter(axes, positions(axes, tried.values[across]), y, tried)
        label_axis(axes.xaxis, across, 26)
        label_axis(axes.yaxis, up, 26)
        for name, axis in ((across, "x"), (up, "y")):
            if name in tried.logarithmic:
                log_scale(axes, axis, unit_of(name))
    legend(figure, handles)
    return figure


@styled
def progress(losses: Floats) -> Figure:
    """Plot the loss of each point in the order of the search, with a line for the least so far."""
    figure, (axes,) = grid_of([""], 2, 2.6)
    count, losses = np.arange(1, losses.size + 1), _drawable(losses)
    axes.scatter(count, losses, s=8, color=GREY, alpha=0.6, linewidths=0)
    axes.step(count, np.fmin.accumulate(losses), where="post", color=COLOURS[0])
    axes.set(xlabel="points tried", ylabel="loss")
    log_scale(axes, "y")
    return figure
