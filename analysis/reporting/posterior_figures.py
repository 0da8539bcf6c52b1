"""Figures of a posterior: against its prior, in pairs, and checked against the targets."""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from housecarlo.analysis.reporting.canvas import (
    COLOURS,
    GREY,
    WIDTH,
    grid_of,
    label_axis,
    log_scale,
    positions,
    styled,
    tick_in,
    unit_of,
)

_BINS = 40


@styled
def marginals(panels: Mapping[str, tuple[NDArray[Any], NDArray[Any]]], logged: Collection[str]) -> Figure:
    """Draw a histogram of each posterior inside the outline of its prior. Those `logged` are on a log scale."""
    figure, grid = grid_of(list(panels), 3, 2.2)
    for axes, (name, (prior, posterior)) in zip(grid, panels.items(), strict=True):
        if prior.dtype.kind != "f" or np.unique(prior).size <= _BINS:
            levels = np.array(list(dict.fromkeys([*prior.tolist(), *posterior.tolist()])), object)
            x = positions(axes, levels, name)
            shares = [[np.mean(own == level) for level in levels] for own in (prior, posterior)]
            width = 0.8 * np.diff(np.sort(x)).min()
            axes.bar(x, shares[1], width, color=COLOURS[0], alpha=0.7)
            axes.bar(x, shares[0], width, fill=False, edgecolor=GREY)
        else:
            low, high = min(prior.min(), posterior.min()), max(prior.max(), posterior.max())
            edges = (np.geomspace if name in logged and low > 0 else np.linspace)(low, high, _BINS + 1)
            axes.stairs(
                np.histogram(posterior, edges)[0] / posterior.size, edges, fill=True, color=COLOURS[0], alpha=0.7
            )
            axes.stairs(np.histogram(prior, edges)[0] / prior.size, edges, color=GREY, linewidth=1.2)
            tick_in(axes.xaxis, unit_of(name))
            if name in logged and low > 0:
                log_scale(axes, "x", unit_of(name))
        axes.set_yticks([])
    return figure


@styled
def pairs(values: Mapping[str, NDArray[Any]], logged: Collection[str]) -> Figure:
    """Scatter the draws of every pair of parameters, in a triangle of panels."""
    names, size = list(values), len(values) - 1
    figure = Figure(figsize=(min(WIDTH, 1 + 2.2 * size), min(WIDTH, 0.6 + 2 * size)), layout="constrained")
    for (column, x), (row, y) in combinations(enumerate(names), 2):
        axes = figure.add_subplot(size, size, (row - 1) * size + column + 1)
        axes.scatter(values[x], values[y], s=3, color=COLOURS[0], alpha=0.25, linewidths=0, rasterized=True)
        for which, axis, name, is_outer in (("x", axes.xaxis, x, row == size), ("y", axes.yaxis, y, not column)):
            label_axis(axis, name, 20)
            axis.label.set_visible(is_outer)
            if name in logged and values[name].max() > 10 * values[name].min() > 0:
                log_scale(axes, which, unit_of(name))
        axes.tick_params(labelbottom=row == size, labelleft=not column)
    return figure


@styled
def predictive_checks(panels: Mapping[str, tuple[Any, ...]]) -> Figure:
    """Draw a histogram of some runs in each panel, given with their target and its error."""
    figure, grid = grid_of(list(panels), 3, 2.0)
    for axes, (title, (runs, target, error)) in zip(grid, panels.items(), strict=True):
        known = runs[np.isfinite(runs)]
        low, high = np.min(known, initial=target - 2 * error), np.max(known, initial=target + 2 * error)
        pad = max(0.02 * (high - low), 1e-6 * abs(target)) or 1.0
        axes.hist(known, np.linspace(low - pad, high + pad, 25).tolist(), color=COLOURS[0], alpha=0.7)
        axes.axvspan(target - 2 * error, target + 2 * error, color=COLOURS[1], alpha=0.15, linewidth=0)
        axes.axvline(target, color=COLOURS[1], linewidth=1.5)
        tick_in(axes.xaxis, unit_of(title))
        axes.set_yticks([])
    return figure
