"""Figures of the points that a calibration tried."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from housecarlo.analysis.reporting.figures import COLOURS, GREY, grid_of, legend, positions, short, styled
from housecarlo.core.contract import Flags, Floats


class Cloud(NamedTuple):
    values: Mapping[str, NDArray[Any]]  # of each parameter at each point
    losses: Floats
    equally_good: Flags
    best: int
    logarithmic: Collection[str]


def _dots(axes: Axes, x: Floats, y: Floats, cloud: Cloud) -> dict[str, Any]:
    good, best = cloud.equally_good, cloud.best
    return {
        "tried": axes.scatter(x[~good], y[~good], s=8, color=GREY, alpha=0.45, linewidths=0, rasterized=True),
        "fits as well": axes.scatter(x[good], y[good], s=14, color=COLOURS[0], linewidths=0, rasterized=True),
        "estimate": axes.scatter(x[best], y[best], s=70, marker="*", color=COLOURS[1], linewidths=0),
    }


def _drawable(losses: Floats) -> Floats:
    """A loss of 0 has no place on a log scale, so it stands at the least one above."""
    positive = losses[losses > 0]
    return np.maximum(losses, positive.min() if positive.size else 1.0)


@styled
def loss_profiles(cloud: Cloud) -> Figure:
    figure, grid = grid_of(list(cloud.values), 3, 2.5)
    for axes, (name, values) in zip(grid, cloud.values.items(), strict=True):
        handles = _dots(axes, positions(axes, values), _drawable(cloud.losses), cloud)
        _log_scale(axes, "y")
        if name in cloud.logarithmic:
            _log_scale(axes, "x")
    grid[0].set_ylabel("loss")
    legend(figure, handles)
    return figure


@styled
def pairs(cloud: Cloud, names: Sequence[str]) -> Figure:
    couples = list(combinations(names, 2))
    figure, grid = grid_of([""] * len(couples), 4, 2.3)
    for axes, (across, up) in zip(grid, couples, strict=True):
        y = cloud.values[up]
        if y.dtype.kind not in "if":
            labels, y = np.unique(y, return_inverse=True)
            axes.set_yticks(range(labels.size), [short(label, 14) for label in labels])
        handles = _dots(axes, positions(axes, cloud.values[across]), y, cloud)
        axes.set(xlabel=short(across, 28), ylabel=short(up, 28))
        for name, axis in ((across, "x"), (up, "y")):
            if name in cloud.logarithmic:
                _log_scale(axes, axis)
    legend(figure, handles)
    return figure


@styled
def progress(losses: Floats) -> Figure:
    figure, (axes,) = grid_of([""], 2, 2.6)
    count, losses = np.arange(1, losses.size + 1), _drawable(losses)
    axes.scatter(count, losses, s=8, color=GREY, alpha=0.6, linewidths=0)
    axes.step(count, np.fmin.accumulate(losses), where="post", color=COLOURS[0])
    axes.set(xlabel="points tried", ylabel="loss")
    _log_scale(axes, "y")
    return figure


def _log_scale(axes: Axes, which: str) -> None:
    """With plain labels, since mathematical text is switched off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("{x:g}" if high < 5 * low else "")
