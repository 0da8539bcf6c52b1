"""The labels of a store's dimensions, and where each value of a run goes along them.

A new label is only added at the end, so nothing that is stored has to move. Readers put numbers and dates in order.
The labels that runs have brought are kept in the root's attributes, from which a coordinate can always be rebuilt.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from housecarlo.cluster.labels import Axis, Labels, first_month, kind_of, positions_in, united
from housecarlo.core.contract import Ints, Label
from housecarlo.core.errors import InputError

LABELS, ORDERS, BY_POSITION = "labels", "orders", "by_position"  # attributes of the root
# Runs that hardly share a label would fill the store with NaN, so a dimension may have only so many.
MOST_LABELS, MOST_LABELS_PER_VALUE = 10_000, 50


def encoded(labels: Labels) -> dict[str, list[Any]]:
    """Write labels in the types of JSON."""
    return {kind_of(labels): (labels.astype(str) if labels.dtype.kind == "M" else labels).tolist()}


def decoded(written: Mapping[str, list[Any]]) -> Labels:
    ((kind, labels),) = written.items()
    return np.array(labels, {"text": "O", "dates": "M8[s]"}.get(kind))


def declared_positions(declared: Labels, labels: Labels) -> Ints:
    """Return the position of each label among declared ones, or -1.

    A study file can only declare text and numbers, so dates are matched with text like "2025Q1". Integers that are not
    declared are codes for the declared labels, counted from 0.
    """
    if kind_of(labels) == "dates":
        import pandas as pd

        months = [first_month(label) or label for label in map(str, declared)]
        dates = pd.to_datetime(months, errors="coerce", format="mixed")
        return positions_in(dates.to_numpy("M8[s]"), labels)
    same_kind = kind_of(labels) == kind_of(declared)
    found = positions_in(declared, labels) if same_kind else positions_in(declared.astype(str), labels.astype(str))
    is_code = labels.dtype.kind == "i" and ((labels >= 0) & (labels < declared.size)).all()
    return labels if is_code and (found < 0).any() and 0 not in declared.tolist() else found


class Dimensions:
    """The labels of each dimension: declared by the study, brought by the runs, or else counted from 0."""

    def __init__(self, attributes: dict[str, Any], declared: Mapping[str, Sequence[Label]]) -> None:
        self._brought: dict[str, Any] = attributes.setdefault(LABELS, {})
        self._orders: dict[str, list[int] | None] = attributes.setdefault(ORDERS, {})
        self._by_position: dict[str, Any] = attributes.get(BY_POSITION, {})
        self._declared = declared

    def labels(self, dim: str, size: int) -> Labels:
        """Return a dimension's labels in stored order. `size` is its length if it is only counted."""
        if dim in self._brought:
            return decoded(self._brought[dim])
        return np.asarray(self._declared.get(dim, np.arange(size)))

    def positions(self, output: str, dim: str, axis: Axis, size: int, stored_size: int) -> Ints:
        """Return where the `size` values along an axis go in the store, and record any labels that are new."""
        if not size or (axis.labels is None and dim not in self._brought):
            return np.arange(size)
        labels = np.arange(size) if axis.labels is None else axis.labels
        if dim in self._by_position:
            self._check_same_order(output, dim, labels, axis.is_regular)
            return np.arange(size)
        if dim in self._declared:
            found = declared_positions(np.asarray(self._declared[dim]), labels)
            if (found < 0).any():
                raise InputError(
                    f"output {output!r} has a value for {labels[found < 0][0]!s}, which is not among "
                    f"declare.coordinates.{dim}. Add it there, or leave the labels undeclared."
                )
            return found
        known = self.labels(dim, stored_size)
        every = united(output, [known, labels if kind_of(labels) == "text" else np.sort(labels)])
        self._brought[dim] = encoded(every)
        found = positions_in(every, labels)
        self._note_order(dim, found.tolist(), known.size, axis.is_regular)
        return found

    def _note_order(self, dim: str, found: list[int], known: int, is_regular: bool) -> None:
        """Record the order in which runs give a dimension's labels, unless it is the stored one. None if it varies."""
        if (before := self._orders.get(dim, list(range(known)))) is None:
            return
        if not is_regular or before[: len(found)] != found[: len(before)]:
            self._orders[dim] = None
        elif len(found) > len(before) and found != list(range(len(found))):
            self._orders[dim] = found

    def _check_same_order(self, output: str, dim: str, labels: Labels, is_regular: bool) -> None:
        """Let runs go on along a dimension that release 0.1.0 filled by position, while position and label agree."""
        first = decoded(self._by_position[dim]) if self._by_position[dim] else labels
        every = united(output, [first, labels])
        found = [positions_in(every, labels)]
        if dim in self._declared:
            found.append(declared_positions(np.asarray(self._declared[dim]), labels))
        if not is_regular or any(((own >= 0) & (own != np.arange(own.size))).any() for own in found):
            raise InputError(
                f"the labels of {output!r} are not in one order, and housecarlo 0.1.0 stored its earlier runs by "
                "position, so their values may stand under the wrong labels. Run the study into another --out."
            )
        self._by_position[dim] = encoded(every)


def check_labels_are_shared(output: str, labels: int, most_in_a_run: int) -> None:
    """Refuse an output whose runs have hardly a label in common."""
    if labels > max(MOST_LABELS, MOST_LABELS_PER_VALUE * most_in_a_run):
        raise InputError(
            f"the runs have given {output!r} {labels:,} different labels, and share hardly any. Put its values on a "
            "common grid, or return them with .to_numpy() if it is their order that counts."
        )
