"""Figures of a posterior: against its prior, in pairs, and checked against the targets."""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from numpy.typing import NDArray

from housecarlo.analysis.reporting.figures import COLOURS, GREY, WIDTH, grid_of, positions, short, styled

_BINS = 40


@styled
def marginals(panels: Mapping[str, tuple[NDArray[Any], NDArray[Any]]], logged: Collection[str]) -> Figure:
    """Draw a histogram of each posterior inside the outline of its prior. Those `logged` are on a log scale."""
    figure, grid = grid_of(list(panels), 3, 2.2)
    for axes, (name, (prior, posterior)) in zip(grid, panels.items(), strict=True):
        if prior.dtype.kind != "f" or np.unique(prior).size <= _BINS:
            levels = np.array(list(dict.fromkeys([*prior.tolist(), *posterior.tolist()])), object)
            x = positions(axes, levels)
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
            if name in logged and low > 0:
                _log_scale(axes.xaxis)
        axes.set_yticks([])
    return figure


def _log_scale(axis: Any) -> None:
    """Use a log scale with plain numbers, since the style does not parse mathematics."""
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


@styled
def pairs(values: Mapping[str, NDArray[Any]], logged: Collection[str]) -> Figure:
    """Scatter the draws of every pair of parameters, in a triangle of panels."""
    names, size = list(values), len(values) - 1
    figure = Figure(figsize=(min(WIDTH, 1 + 2.2 * size), min(WIDTH, 0.6 + 2 * size)), layout="constrained")
    for (column, x), (row, y) in combinations(enumerate(names), 2):
        axes = figure.add_subplot(size, size, (row - 1) * size + column + 1)
        axes.scatter(values[x], values[y], s=3, color=COLOURS[0], alpha=0.25, linewidths=0, rasterized=True)
        for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
            if name in logged and values[name].max() > 10 * values[name].min() > 0:
                _log_scale(axis)
        axes.set(xlabel=short(x, 24) if row == size else "", ylabel="" if column else short(y, 24))
        axes.tick_params(labelbottom=row == size, labelleft=not column)
    return figure


@styled
def predictive_checks(panels: Mapping[str, tuple[Any, ...]]) -> Figure:
    """Draw a histogram of some runs in each panel, given with their target and its error."""
    figure, grid = grid_of(list(panels), 3, 2.0)
    for axes, (runs, target, error) in zip(grid, panels.values(), strict=True):
        known = runs[np.isfinite(runs)]
        low, high = np.min(known, initial=target - 2 * error), np.max(known, initial=target + 2 * error)
        pad = max(0.02 * (high - low), 1e-6 * abs(target)) or 1.0
        axes.hist(known, np.linspace(low - pad, high + pad, 25).tolist(), color=COLOURS[0], alpha=0.7)
        axes.axvspan(target - 2 * error, target + 2 * error, color=COLOURS[1], alpha=0.15, linewidth=0)
        axes.axvline(target, color=COLOURS[1], linewidth=1.5)
        axes.locator_params(axis="x", nbins=4)
        axes.set_yticks([])
    return figure
