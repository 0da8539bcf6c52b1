"""Drawing several models' answers to one question, side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from housecarlo.analysis.inference.agreement import Change
from housecarlo.analysis.reporting.canvas import COLOURS, GREY, WIDTH, legend, short, styled

_SEEDS: dict[str, Any] = {"color": COLOURS[0], "linewidth": 1.6}
_PARAMETERS: dict[str, Any] = {"color": COLOURS[4], "linewidth": 7, "alpha": 0.45, "solid_capstyle": "butt"}


@styled
def answers(
    title: str, rows: Sequence[tuple[str, str]], panels: Mapping[str, Sequence[tuple[Change, Change] | str]]
) -> Figure:
    """Draw a forest plot, with a panel for each outcome and a row for each (model, horizon).

    Each cell has a change over seeds and one over parameters, or else some words to show instead.
    """
    figure = Figure(figsize=(WIDTH, 1.5 + 0.42 * len(rows)), layout="constrained")
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (outcome, cells) in zip(grid, panels.items(), strict=True):
        axes.set_title(outcome)
        axes.axvline(0, color=GREY, linewidth=0.7)
        for row, cell in enumerate(cells):
            if isinstance(cell, str):
                style = {"color": GREY, "style": "italic", "fontsize": 8, "bbox": {"color": "white", "pad": 1}}
                axes.text(0.5, row, cell, ha="center", va="center", transform=axes.get_yaxis_transform(), **style)
                continue
            seeds, parameters = cell
            axes.plot([parameters.low, parameters.high], [row, row], **_PARAMETERS)
            axes.plot([seeds.low, seeds.high], [row, row], **_SEEDS)
            axes.plot(seeds.change, row, "o", color=COLOURS[0], markersize=4.5)
        axes.margins(x=0.12)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(lambda change, _: f"{round(100 * change, 9):zg}%")
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    grid[0].set_yticks(range(len(rows)), [f"{short(name)}\n{short(horizon, 36)}".strip() for name, horizon in rows])
    grid[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.supxlabel(title, fontsize=9.5)
    if any(not isinstance(cell, str) and cell[1].is_known for cells in panels.values() for cell in cells):
        kinds = {"seed noise": _SEEDS | {"marker": "o", "markersize": 4.5}, "parameter uncertainty": _PARAMETERS}
        legend(figure, {name: Line2D([], [], **style) for name, style in kinds.items()})
    return figure
