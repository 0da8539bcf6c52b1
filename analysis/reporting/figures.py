"""Figures from arrays. Each takes its panels by title, and returns a Matplotlib figure that needs no display."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import wraps
from typing import Any, NamedTuple, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from housecarlo.analysis.reporting.report import label_text
from housecarlo.core.contract import Floats, Ints

Arguments = ParamSpec("Arguments")
WIDTH = 10.0
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255", "#999933")
LONG = 500  # a series with more points than this counts as long
GREY = "#777777"
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's $ is a dollar sign
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


class Band(NamedTuple):
    """A line, inside any number of (low, high) ranges."""

    x: NDArray[Any]
    line: Floats
    ranges: Sequence[tuple[Floats, Floats]] = ()


class Bar(NamedTuple):
    """The values of some bars, with the limits of their intervals."""

    value: Floats
    low: Floats
    high: Floats


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Decorate a function that draws a figure, so that it uses STYLE without changing the user's own settings."""

    @wraps(draw)
    def in_style(*positional: Arguments.args, **named: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(STYLE):
            figure = draw(*positional, **named)
            for axes in figure.axes:  # tick labels are otherwise made, without the style, when the figure is saved
                axes.get_xticklabels()
                axes.get_yticklabels()
            return figure

    return in_style


def short(text: object, width: int = 32) -> str:
    """Cut text to at most `width` characters, ending it with an ellipsis if it was longer."""
    whole = label_text(text)
    return whole if len(whole) <= width else f"{whole[: width - 1]}…"


def grid_of(titles: Sequence[str], most_columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """Create a figure with a titled panel for each title, in rows that are `height` inches high."""
    rows = math.ceil(len(titles) / most_columns)
    columns = math.ceil(len(titles) / rows)
    width = min(WIDTH, 1.6 * WIDTH * columns / most_columns)
    figure = Figure(figsize=(width, height * rows + 0.4), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(textwrap.fill(short(title, 90), int(10 * width / columns)))
    return figure, panels


def _colours(names: Sequence[str]) -> dict[str, str]:
    return {name: GREY if name == "noise" else COLOURS[i % len(COLOURS)] for i, name in enumerate(names)}


def legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Add a legend above the figure, unless it would have only one entry."""
    if len(handles) > 1:
        labels = [f" {short(name)}" for name in handles]  # Matplotlib hides a label that starts with "_"
        figure.legend(list(handles.values()), labels, loc="outside upper center", ncols=min(len(handles), 5))


def positions(axes: Axes, x: NDArray[Any]) -> Floats:
    """Return the positions of `x` on the horizontal axis, and set its ticks.

    Numbers and dates stand for themselves, and other labels are spaced evenly.
    """
    if isinstance(x[0], date | np.datetime64):
        locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return np.asarray(date2num(x.astype("M8[s]")), np.float64)  # type: ignore[no-untyped-call]
    if not isinstance(x[0], str | bool | np.bool_):
        if all(float(value).is_integer() for value in x[:50]):
            axes.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True))
        return np.asarray(x, float)
    labels, indices = np.array(list(dict.fromkeys(x))), {label: i for i, label in enumerate(dict.fromkeys(x))}
    shown = np.arange(0, labels.size, math.ceil(labels.size / 12))
    axes.set_xticks(shown, [short(label, 14) for label in labels[shown]], rotation=30 if labels.size > 4 else 0)
    return np.array([indices[label] for label in x], float)


@styled
def box_plots(panels: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """Draw a box plot of each group's finite values in each panel."""
    figure, grid = grid_of(list(panels), 4, 2.1)
    for axes, groups in zip(grid, panels.values(), strict=True):
        samples = [values[np.isfinite(values)] for values in groups.values()]
        drawn = axes.boxplot(
            samples,
            patch_artist=True,
            widths=0.6,
            flierprops={"markersize": 3, "rasterized": True},
            medianprops={"color": "black"},
        )
        for box, colour in zip(drawn["boxes"], _colours(list(groups)).values(), strict=True):
            box.set(facecolor=colour, alpha=0.55)
        crowded = sum(map(len, groups)) > 26
        axes.set_xticks(range(1, len(groups) + 1), [short(name, 18) for name in groups], rotation=30 if crowded else 0)
    return figure


@styled
def bands(
    panels: Mapping[str, Mapping[str, Band]],
    x_label: str,
    y_label: str = "",
    log_x: bool = False,
    remaining: Mapping[str, Band] | None = None,
) -> Figure:
    """Draw lines with shaded intervals, such as fan charts. A last panel counts the runs `remaining` in each line."""
    counts = ["Runs remaining"] if remaining else []
    title, lines = next(iter(panels.items()))
    if len(panels) == 1 and 1 < len(lines) <= 4 and all(len(b.ranges) > 1 and b.x.size > LONG for b in lines.values()):
        panels = {f"{title}, {name}": {name: band} for name, band in lines.items()}  # overlaid, they are illegible
        figure, grid = grid_of([*panels, *counts], 1, 1.9)
        for axes in grid[1 : len(panels)]:
            axes.sharey(grid[0])
    else:
        titles = [*panels, *counts]
        figure, grid = grid_of(titles, 1 if len(panels) == 1 else 2 if len(titles) in (2, 4) else 3, 2.6)
    colours = _colours(list(dict.fromkeys(name for lines in panels.values() for name in lines)))
    if remaining:
        axes = grid.pop()
        for name, band in remaining.items():
            axes.step(positions(axes, band.x), band.line, where="post", color=colours[name], linewidth=1.2)
        axes.set(xlabel=short(x_label), ylabel="runs", ylim=(0, None))
        axes.yaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True))
        if len(panels) == 1:
            axes.sharex(grid[0])
    for axes, lines in zip(grid, panels.values(), strict=True):
        for name, band in lines.items():
            x = positions(axes, band.x)
            for low, high in band.ranges:
                axes.fill_between(x, low, high, color=colours[name], alpha=0.16, linewidth=0)
            axes.plot(
                x, band.line, color=colours[name], linewidth=1.2, marker="o" if x.size <= 12 else "", markersize=3
            )
            if log_x:
                axes.set_xscale("log", base=2)
                axes.set_xticks(x, [f"{value:,.0f}" for value in x])
        axes.set(xlabel=short(x_label), ylabel=short(y_label))
    legend(figure, {name: Line2D([], [], color=colour) for name, colour in colours.items()})
    return figure


@styled
def distribution_functions(panels: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """Draw each sample's empirical distribution function: the share of it at or below each value."""
    figure, grid = grid_of(list(panels), 2 if len(panels) in (2, 4) else 3, 2.6)
    colours = _colours(list(dict.fromkeys(name for samples in panels.values() for name in samples)))
    for axes, samples in zip(grid, panels.values(), strict=True):
        for name, values in samples.items():
            ordered = np.sort(values[np.isfinite(values)])
            shown = np.unique(np.linspace(0, ordered.size - 1, min(ordered.size, LONG)).astype(int))
            shares = np.append(0, (shown + 1) / ordered.size) if ordered.size else np.zeros(0)
            axes.step(np.append(ordered[:1], ordered[shown]), shares, where="post", color=colours[name], linewidth=1.2)
        axes.set(ylabel="share at or below", ylim=(-0.02, 1.02))
    legend(figure, {name: Line2D([], [], color=colour) for name, colour in colours.items()})
    return figure


@styled
def marked_paths(
    panels: Mapping[str, tuple[Floats, Mapping[str, Ints]]],
    x_label: str,
    start: int = 0,
    dates: NDArray[np.datetime64] | None = None,
) -> Figure:
    """Draw a path in each panel, with marks at named kinds of time, such as its peaks and troughs.

    The paths begin at the period `start`. Periods are counted from 0, unless each has one of `dates`.
    """
    figure, grid = grid_of(list(panels), 1, 1.9)
    colours = _colours(["", *dict.fromkeys(kind for _, marks in panels.values() for kind in marks)])
    for axes, (path, marks) in zip(grid, panels.values(), strict=True):
        periods = start + np.arange(path.size)
        x = periods if dates is None else positions(axes, dates)[periods]
        axes.plot(x, path, color=colours[""], linewidth=1)
        for kind, times in marks.items():
            axes.plot(x[times], path[times], "o", color=colours[kind], markersize=4)
    grid[-1].set_xlabel(short(x_label))
    legend(figure, {kind: Line2D([], [], color=c, marker="o", linewidth=0) for kind, c in colours.items() if kind})
    return figure


@styled
def bars(panels: Mapping[str, Mapping[str, Bar]], names: Sequence[str], x_label: str) -> Figure:
    """Draw horizontal bars with intervals: in each panel, one for every name and kind."""
    kinds = list(next(iter(panels.values())))
    figure, grid = grid_of(list(panels), 3, 0.9 + 0.14 * len(names) * max(len(kinds), 1.5))
    colours, height = _colours(kinds), 0.8 / len(kinds)
    for axes, measures in zip(grid, panels.values(), strict=True):
        for index, (kind, bar) in enumerate(measures.items()):
            y = np.arange(len(names)) - 0.4 + height * (index + 0.5)
            axes.barh(y, bar.value, height, color=colours[kind], alpha=0.8)
            axes.hlines(y, bar.low, bar.high, color="black", linewidth=0.9)
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.set_yticks(range(len(names)), [short(name, 24) for name in names])
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=x_label)
    legend(figure, {kind: Patch(color=colour, alpha=0.8) for kind, colour in colours.items()})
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
    shown = np.arange(len(columns)) if few else np.unique(np.linspace(0, len(columns) - 1, 11).round().astype(int))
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
    figure, grid = grid_of(list(factors), 4, 2.2)
    kept = np.isfinite(output)
    for axes, values in zip(grid, factors.values(), strict=True):
        x, y = positions(axes, values)[kept], output[kept]
        axes.scatter(x, y, s=5, color=COLOURS[0], alpha=0.35, linewidths=0, rasterized=True)
        slices = x if np.unique(x).size <= 12 else np.argsort(np.argsort(x)) * 10 // x.size
        means = np.array([(x[slices == s].mean(), y[slices == s].mean()) for s in np.unique(slices)]).reshape(-1, 2)
        axes.plot(*means.T, color=COLOURS[1], marker="o", markersize=3, linewidth=1.2)
    grid[0].set_ylabel(short(y_label))
    return figure
