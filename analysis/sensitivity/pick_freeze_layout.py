"""Recognising Saltelli's design in rows that were sampled elsewhere.

SALib writes one base row after another. Each is a row of A, then A with one factor at a time taken from B, then, for
second-order indices, B with one factor at a time taken from A, and last the row of B.
"""

from dataclasses import dataclass

import numpy as np

from housecarlo.core.contract import Flags, Ints


@dataclass(frozen=True)
class PickFreezeLayout:
    """How some rows follow the design."""

    groups: list[list[int]]  # the columns that make each factor, in the order of the design
    second_order: bool
    samples: int

    @property
    def size(self) -> int:
        """The number of runs in a base row."""
        return 2 + len(self.groups) * (1 + self.second_order)


def _from_b(blocks: Ints) -> tuple[Flags, Flags]:
    """Return which values of a base row most often come from B, and which base rows keep to that throughout."""
    is_a, is_b = blocks == blocks[:, :1], blocks == blocks[:, -1:]
    from_b = is_b.sum(axis=0) > is_a.sum(axis=0)
    return from_b, np.where(from_b, is_b, is_a).all(axis=(1, 2))


def _layout(from_b: Flags, samples: int) -> PickFreezeLayout | None:
    """Return the layout in which each column is taken from B in exactly one of the first crossed matrices."""
    crossed = from_b[1:-1]
    for second_order in (False, True):
        first, second = np.split(crossed, [len(crossed) // (1 + second_order)])
        is_partition = (first.sum(axis=0) == 1).all() and first.any(axis=1).all()
        if is_partition and (not second_order or np.array_equal(second, ~first)):
            return PickFreezeLayout([np.flatnonzero(row).tolist() for row in first], second_order, samples)
    return None


def nearest_layout(ranks: Ints) -> tuple[PickFreezeLayout, Flags] | None:
    """Find the layout that most base rows follow, whatever the order of the columns.

    Parameters
    ----------
    ranks : ndarray of int, shape (runs, columns)
        Each value's rank among the distinct values of its column.

    Returns
    -------
    layout : PickFreezeLayout
        Its `samples` counts the whole base rows. Any runs beyond those are not looked at.
    follows : ndarray of bool, shape (samples,)
        Which base rows follow it. The result is None instead if there is no layout that at least half follow.
    """
    found = []
    for size in range(3, min(2 * ranks.shape[1] + 2, len(ranks) // 2) + 1):
        samples = len(ranks) // size
        from_b, follows = _from_b(ranks[: samples * size].reshape(samples, size, -1))
        if (layout := _layout(from_b, samples)) and follows.mean() >= 0.5:
            found.append((layout, follows))
    return max(found, key=lambda own: own[1].mean(), default=None)


def dependent_column(ranks: Ints, layout: PickFreezeLayout) -> int | None:
    """Return a column in which A and B are not independent samples, as in a design of small steps, or else None.

    That is one whose A or B is constant, or in which their ranks' correlation is beyond 0.5 and five standard errors.
    Fewer than 32 base rows are held to 0.95, and fewer than 8 pass.
    """
    if layout.samples < 8:
        return None
    blocks = ranks.reshape(layout.samples, layout.size, -1)
    limit = np.clip(5 / np.sqrt(layout.samples), 0.5, 0.95)
    for column, (a, b) in enumerate(zip(blocks[:, 0].T, blocks[:, -1].T, strict=True)):
        if not (np.ptp(a) and np.ptp(b)) or abs(np.corrcoef(a, b)[0, 1]) > limit:
            return column
    return None


def repeated_block(ranks: Ints, layout: PickFreezeLayout) -> int | None:
    """Return the first base row that repeats an earlier one, or None. Inputs with few values may do so by chance."""
    _, first = np.unique(ranks.reshape(layout.samples, -1), axis=0, return_index=True)
    is_continuous = ranks.max() + 1 > first.size  # some input has nearly a new value in each row of A and of B
    repeats = np.setdiff1d(np.arange(layout.samples), first)
    return int(repeats[0]) if repeats.size and is_continuous else None
