"""Outputs whose values have labels, and putting those of several runs side by side, label by label."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError

Labels = NDArray[Any]  # distinct, and all text (as objects), all numbers or all dates (as datetime64[s])
_PERIOD = re.compile(r"(\d{4})(?:[-/:. ]?[QMHSWTqmhswt]|[-/.])(\d\d?)(?:[-/.](\d\d?))?")  # 2020Q1, 2020-01-31
_QUARTER = re.compile(r"(\d{4})[-: ]?[Qq]([1-4])")
_BIN = re.compile(r"[(\[](-?inf|-?\d+\.?\d*(?:e[-+]?\d+)?), (inf|-?\d+\.?\d*(?:e[-+]?\d+)?)[)\]]")  # (0.8, 0.9]


@dataclass(frozen=True, eq=False)
class Axis:
    """One dimension of an output, as the model gave it."""

    dim: str | None = None  # its name in the store; None names it after the output
    title: str = ""  # the model's own name for it
    labels: Labels | None = None  # None counts from 0
    is_regular: bool = True  # whether every run had its labels in this order, and from the first

    @property
    def key(self) -> tuple[Any, ...]:
        """A value that is equal for equal axes."""
        return self.dim, self.title, None if self.labels is None else tuple(self.labels.tolist())


Axes = tuple[Axis, ...]


@dataclass(frozen=True, eq=False)
class Labelled:
    """An output of one run that has more to it than numbers."""

    values: Floats
    axes: Axes
    about: Mapping[str, str] = field(default_factory=dict)  # "units" and "long_name"

    @property
    def nbytes(self) -> int:
        return self.values.nbytes


class Block(NamedTuple):
    """One output of some runs that all have the same shape and labels."""

    rows: Any  # where those runs go: a slice, or their indices
    values: Floats  # (runs, ...)
    axes: Axes = ()  # empty if no dimension has a name or labels


def kind_of(labels: Labels) -> str:
    return {"O": "text", "U": "text", "T": "text", "M": "dates"}.get(labels.dtype.kind, "numbers")


def are_periods(labels: Labels) -> bool:
    """Return whether some labels are all text that names a period, year first."""
    return kind_of(labels) == "text" and labels.size > 0 and all(map(_PERIOD.fullmatch, labels.tolist()))


def first_month(text: str) -> str | None:
    """Return the month in which a quarter starts, like "2025-04" for "2025Q2", or None if `text` is no quarter."""
    found = _QUARTER.fullmatch(text)
    return f"{found[1]}-{3 * int(found[2]) - 2:02}" if found else None


def rising_order(labels: Labels) -> Ints | None:
    """Return the order that sorts numbers, dates, or text that spells periods or bins. Other text has none."""
    if kind_of(labels) != "text":
        return np.argsort(labels)
    for pattern in (_PERIOD, _BIN):
        found = [match for label in labels.tolist() if (match := pattern.fullmatch(label))]
        if len(found) == labels.size:
            keys = [tuple(map(float, match.groups("0"))) for match in found]
            return np.array(sorted(range(labels.size), key=keys.__getitem__), np.int64)
    return None


def positions_in(known: Labels, labels: Labels) -> Ints:
    """Return the position of each of `labels` among the `known` ones, or -1."""
    position = {label: index for index, label in enumerate(known.tolist())}
    return np.array([position.get(label, -1) for label in labels.tolist()], np.int64)


def united(output: str, groups: Sequence[Labels]) -> Labels:
    """Return every label of the groups once, in the order of first appearance."""
    filled = [labels for labels in groups if labels.size] or list(groups)
    if len(kinds := sorted({kind_of(labels) for labels in filled})) > 1:
        raise InputError(
            f"the values of {output!r} are labelled by {kinds[0]} in one run and by {kinds[1]} in another, so they "
            "cannot be matched. An array with no labels counts as labelled 0, 1, 2 and so on."
        )
    joined = np.concatenate(filled)
    return np.array(list(dict.fromkeys(joined.tolist())), joined.dtype)


def merged(output: str, blocks: Sequence[Block], count: int) -> Block:
    """Assemble blocks into one array of `count` runs. Labels are matched, and what a run did not give is NaN."""
    if _are_plain_and_complete(blocks, count):
        return Block(slice(count), np.concatenate([block.values for block in blocks], dtype=float))
    if len(ranks := {block.values.ndim - 1 for block in blocks}) > 1:
        raise InputError(f"output {output!r} has a different number of dimensions from run to run.")
    axes = tuple(_merged_axis(output, blocks, axis) for axis in range(ranks.pop()))
    longest = np.max([block.values.shape[1:] for block in blocks], axis=0).astype(int)
    shape = [size if axis.labels is None else axis.labels.size for axis, size in zip(axes, longest, strict=True)]
    whole, regular = np.full((count, *shape), np.nan), [axis.is_regular for axis in axes]
    for block in blocks:
        positions = [_positions(axis, block, index) for index, axis in enumerate(axes)]
        regular = [
            was and np.array_equal(own, np.arange(own.size)) for was, own in zip(regular, positions, strict=True)
        ]
        put(whole, block.rows, positions, block.values)
    axes = tuple(replace(axis, is_regular=is_regular) for axis, is_regular in zip(axes, regular, strict=True))
    return Block(slice(count), whole, axes if any(block.axes for block in blocks) else ())


def _are_plain_and_complete(blocks: Sequence[Block], count: int) -> bool:
    """Return whether the blocks have one shape and no labels, and follow one another with no run left out."""
    shape, reached = blocks[0].values.shape[1:], 0
    for rows, values, axes in blocks:
        if axes or values.shape[1:] != shape or not isinstance(rows, slice) or rows.start != reached:
            return False
        reached = rows.stop
    return reached == count


def put(whole: Floats, rows: Any, positions: Sequence[Ints], values: Floats) -> None:
    """Write `values` into some rows of `whole`, at the given positions on each further dimension."""
    if _are_in_order(positions):
        whole[(rows, *(slice(own.size) for own in positions))] = values
    else:
        whole[np.ix_(np.arange(len(whole))[rows], *positions)] = values


def placed(values: Floats, positions: Sequence[Ints], shape: tuple[int, ...]) -> Floats:
    """Return `values` at the given positions in an array of `shape`, with NaN elsewhere. It may not be a copy."""
    if values.shape == shape and _are_in_order(positions):
        return values
    whole = np.full(shape, np.nan)
    put(whole, slice(None), positions, values)
    return whole


def _are_in_order(positions: Sequence[Ints]) -> bool:
    return all(np.array_equal(own, np.arange(own.size)) for own in positions)


def _labels_of(block: Block, axis: int) -> Labels:
    labels = block.axes[axis].labels if block.axes else None
    return np.arange(block.values.shape[1 + axis]) if labels is None else labels


def _positions(axis: Axis, block: Block, index: int) -> Ints:
    if axis.labels is None:
        return np.arange(block.values.shape[1 + index])
    return positions_in(axis.labels, _labels_of(block, index))


def other_dimension_error(output: str, one: str, other: str) -> InputError:
    return InputError(
        f"output {output!r} runs over {one} in one run, where it has {other} in another. Label it in the same way in "
        "every run. For a table, set its index."
    )


def _merged_axis(output: str, blocks: Sequence[Block], index: int) -> Axis:
    given = [block.axes[index] for block in blocks if block.axes and block.values.shape[1 + index]]
    if len(titles := sorted({axis.title for axis in given if axis.title})) > 1:
        raise other_dimension_error(output, *titles[:2])
    if len(dims := sorted({axis.dim for axis in given if axis.dim})) > 1:
        raise other_dimension_error(output, *dims[:2])
    named = next((axis for axis in given if axis.title or axis.dim), Axis())
    if all(axis.labels is None for axis in given):
        return named
    labels = united(output, [_labels_of(block, index) for block in blocks])
    return replace(named, labels=labels, is_regular=all(axis.is_regular for axis in given))
