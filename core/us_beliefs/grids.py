"""Uneven grids that a kernel can search in one step."""

import numpy as np

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.jit import rule
from housecarlo.core.state import Constants, Forward

_BINS = 2048
MOST_DEBT, MOST_SAVINGS, MOST_CASH = 0.9, 15.0, 28.0
LOWEST_PRICE, HIGHEST_PRICE = 0.3, 0.9
HELOC_NODES = 6


class Grid(Forward, Constants):
    nodes: Floats
    first_in_bin: Ints  # the interval in which each of many even bins starts
    per_width: Floats  # one over the width of each interval
    bins_per_unit: float


def new_grid(nodes: Floats) -> Grid:
    starts = np.searchsorted(nodes, np.linspace(nodes[0], nodes[-1], _BINS + 1), side="right") - 1
    first_in_bin = np.minimum(starts, nodes.size - 2).astype(np.uint16)
    return Grid(
        nodes=nodes,
        first_in_bin=first_in_bin,
        per_width=1 / np.diff(nodes),
        bins_per_unit=_BINS / (nodes[-1] - nodes[0]),
    )


@rule
def locate(grid: Grid, x: float) -> tuple[int, float]:
    """The interval that holds x, and how far along it x lies. Beyond the grid, x is taken to be at its end."""
    nodes = grid.nodes
    x = min(max(x, nodes[0]), nodes[nodes.size - 1])
    i = np.int64(grid.first_in_bin[np.uint64((x - nodes[0]) * grid.bins_per_unit)])
    while nodes[np.uint64(i + 1)] < x:
        i += 1
    return i, min(1.0, (x - nodes[np.uint64(i)]) * grid.per_width[np.uint64(i)])  # type: ignore[return-value]


@rule
def between(low: float, high: float, share: float) -> float:
    return low + share * (high - low)


def asset_nodes(count: int) -> Floats:
    helocs = -1 + (np.arange(HELOC_NODES) / HELOC_NODES) ** (1 / 0.7)
    return np.append(helocs, MOST_SAVINGS * np.linspace(0, 1, count) ** 2.5)


def loan_nodes(count: int) -> Floats:
    """Debt per unit of house. With 22, there are four steps up to 0.15 and seventeen beyond."""
    small = max(1, round((count - 1) * 4 / 21))
    return np.append(np.linspace(0, 0.15, small, endpoint=False), np.linspace(0.15, MOST_DEBT, count - small))


def cash_nodes(count: int, largest_house: float) -> Floats:
    """Cash is negative for those who must borrow to get by, or to buy."""
    step = 5.0 / count
    debts = np.arange(1, 2 + (MOST_DEBT * largest_house + 1) / step) * -step
    return np.append(debts[::-1], MOST_CASH * np.linspace(0, 1, count) ** 2.7)
