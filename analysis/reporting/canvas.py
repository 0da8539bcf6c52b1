"""What all figures share: their style and size, their panels, axes and legends, and the looks that tell lines apart."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from datetime import date
from functools import wraps
from typing import Any, NamedTuple, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter
from numpy.typing import NDArray

from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import Chart, label_text
from housecarlo.analysis.reporting.units import PLAIN, Unit
from housecarlo.core.contract import Floats

Arguments = ParamSpec("Arguments")
WIDTH = 9.0  # inches, at which text is still legible when the figure is shrunk to fit A4
NARROW, _NARROW_HEIGHT = 4.8, 4.3  # the main figure fits a phone, or half of the first screen
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255", "#999933")
GREY = "#777777"
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's $ is a dollar sign
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-8, 12),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
}
_DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 2)))
_MARKERS = "os^DvPX<>*"
_HATCHES = ("", "////", "....", "xxxx")
_is_narrow = ContextVar("is_narrow", default=False)


class Look(NamedTuple):
    """How one line or group is drawn. It differs from the others in more than its colour."""

    colour: str
    dashes: Any
    marker: str
    hatch: str

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dashes, "linewidth": 1.4}

    @property
    def fill(self) -> dict[str, Any]:
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": "white"}


def looks(names: Iterable[str]) -> dict[str, Look]:
    """Give each name a look of its own. Seed noise is grey, and so is a baseline that has others beside it.

    A scenario then looks the same in a figure of levels and in one of changes.
    """
    given = list(dict.fromkeys(names))
    neutral = [name for name in given if name in ("noise", "seed noise", "baseline") and len(given) > 1]
    found = {
        name: Look._make(own[index % len(own)] for own in (COLOURS, _DASHES, _MARKERS, _HATCHES))
        for index, name in enumerate(name for name in given if name not in neutral)
    }
    return {name: found.get(name, Look("#555555", (0, (7, 1.5)), "x", "----")) for name in given}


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


def as_main(chart: Chart) -> Chart:
    """Return a chart as the one that stands beside the main findings, whose panels are stacked to make it narrow."""

    def draw() -> Figure:
        token = _is_narrow.set(True)
        try:
            return chart.draw()
        finally:
            _is_narrow.reset(token)

    return replace(chart, draw=draw, is_main=True)


def short(text: object, width: int = 48) -> str:
    """Cut text to at most `width` characters, ending it with an ellipsis if it was longer."""
    whole = label_text(text)
    return whole if len(whole) <= width else f"{whole[: width - 1]}…"


def wrapped(text: object, width: int, lines: int = 2) -> str:
    """Break text over a few lines of `width` characters."""
    found = textwrap.wrap(label_text(text), width)
    return "\n".join(
        found if len(found) <= lines else [*found[: lines - 1], short(" ".join(found[lines - 1 :]), width)]
    )


def grid_of(titles: Sequence[str], most_columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """Create a figure with a titled panel for each title, in rows that are `height` inches high."""
    if _is_narrow.get():
        most_columns = min(most_columns, 1 if len(titles) <= 3 else 2)
    rows = math.ceil(len(titles) / most_columns)
    columns = math.ceil(len(titles) / rows)
    width = min(WIDTH, 1.7 * WIDTH * columns / most_columns)
    if _is_narrow.get():
        width, height = NARROW, min(height * (1.25 if rows == 1 else 1), _NARROW_HEIGHT / rows)
    figure = Figure(figsize=(width, height * rows + 0.4), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(wrapped(title, int(10.5 * width / columns) - 3, 3))
    return figure, panels


def share(grid: Sequence[Axes], which: str) -> None:
    """Put some panels, once they are drawn, on one scale along "x" or "y"."""
    for axes in grid[1:]:
        getattr(axes, f"share{which}")(grid[0])
    grid[0].autoscale(axis="x" if which == "x" else "y")


def legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Add a legend above the figure, unless it would have only one entry."""
    if len(handles) > 1:
        labels = [f" {short(name, 56)}" for name in handles]  # Matplotlib hides a label that starts with "_"
        fitting = max(1, int(14.5 * figure.get_figwidth() / (max(map(len, labels)) + 8)))
        columns = math.ceil(len(labels) / math.ceil(len(labels) / fitting))
        figure.legend(list(handles.values()), labels, loc="outside upper center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(labels) / columns))


def line_legend(figure: Figure, drawn: Mapping[str, Look], has_markers: bool = False) -> None:
    legend(figure, {n: Line2D([], [], marker=own.marker * has_markers, **own.line) for n, own in drawn.items()})


def unit_of(title: str) -> Unit:
    """Return the unit of a title, which plain text does not have."""
    return title.unit if isinstance(title, Title) else PLAIN


def tick_in(axis: Axis, unit: Unit) -> None:
    """Write the ticks of a numeric axis in a unit, and keep them few enough not to touch."""
    if unit.prefix or unit.suffix or unit.is_signed:
        axis.set_major_formatter(lambda value, _: unit.value(round(value, 14), 8).replace(" points", " pts"))
    if axis.get_scale() == "linear" and type(axis.get_major_locator()).__name__ == "AutoLocator":
        axis.set_major_locator(MaxNLocator(4 if axis.axis_name == "x" else 5, steps=[1, 2, 2.5, 5, 10]))  # type: ignore[attr-defined]


def label_axis(axis: Axis, title: str, width: int = 34) -> None:
    axis.set_label_text(wrapped(title, width))
    if isinstance(title, Title) and "Fixed" not in type(axis.get_major_locator()).__name__:
        tick_in(axis, title.unit)


def log_scale(axes: Axes, which: str, unit: Unit = PLAIN) -> None:
    """Give the "x" or "y" axis a log scale. Its labels are plain, since mathematical text is switched off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    axis.set_major_formatter(lambda value, _: unit.value(value))
    axis.set_minor_formatter(axis.get_major_formatter() if high < 5 * low else NullFormatter())


def positions(axes: Axes, x: NDArray[Any], title: str = "") -> Floats:
    """Return the positions of `x` on the horizontal axis, and set its ticks, in the unit of `title` if that has one.

    Numbers and dates stand for themselves, and other labels are spaced evenly.
    """
    if isinstance(x[0], date | np.datetime64):
        locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return np.asarray(date2num(x.astype("M8[s]")), np.float64)  # type: ignore[no-untyped-call]
    if not isinstance(x[0], str | bool | np.bool_):
        if all(float(value).is_integer() for value in x[:50]):
            axes.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True, steps=[1, 2, 5, 10]))
        tick_in(axes.xaxis, unit_of(title))
        return np.asarray(x, float)
    labels, indices = np.array(list(dict.fromkeys(x))), {label: i for i, label in enumerate(dict.fromkeys(x))}
    room = 7 * axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi  # in characters
    fitting = max(2, min(8, int(room / (2 + len(short(labels[-1], 18))))))
    shown = np.arange(0, labels.size, 1 if labels.size <= 12 else math.ceil(labels.size / fitting))
    texts = [short(label, 18) for label in labels[shown]]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(shown, texts, **(slant if sum(map(len, texts)) > 1.2 * room else {}))
    return np.array([indices[label] for label in x], float)
