"""A calibration's simulated moments, lined up with its targets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import join_names, label_text
from housecarlo.analysis.summary import finite_or_nan
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.labels import SeriesAxis
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.targets import Target


@dataclass(frozen=True)
class SimulatedMoments:
    """The moments that a calibration targets, and their values in every run."""

    table: pd.DataFrame  # a row for each moment: `output`, `at`, `target`, `weight`, `error`, and its target's `scale`
    runs: Floats  # (runs, moments); NaN where a run gave none

    @classmethod
    def read(cls, data: StudyData, targets: Mapping[str, Target]) -> Self:
        """Read the targeted outputs from a store, matching the values of a series by their labels."""
        data.study.design.check_outputs(data.reader.outputs)
        frames, columns = [], []
        for name, target in targets.items():
            labels, indices = _locate(data, name, target)
            numbers = {"target": target.values, "weight": target.weights, "scale": target.scale, "error": target.errors}
            frames.append(pd.DataFrame({"output": name, "at": pd.Series(labels, dtype=object), **numbers}))
            columns.append(data.reader.output(name).reshape(len(data.reader), -1)[:, indices])
        return cls(pd.concat(frames, ignore_index=True), finite_or_nan(np.hstack(columns)))

    def column(self, name: str) -> Floats:
        """Return a numeric column of `table`."""
        return np.asarray(self.table[name].to_numpy(float))

    @property
    def names(self) -> list[str]:
        """Each moment is named after its output and, in a series, its label."""
        return [
            row.output if row.at is None else f"{row.output} at {label_text(row.at)}" for row in self.table.itertuples()
        ]


def _locate(data: StudyData, name: str, target: Target) -> tuple[list[Any], list[int]]:
    """Return the label of each of a target's values, and its index in the flattened output."""
    if not data.reader.dims(name):
        if target.values.size > 1:
            raise InputError(f"{name} is a scalar, but its target has {target.values.size} values.")
        return [None], [0]
    axes, shape = data.axes(name), data.reader.shape(name)
    if target.at is not None:
        places = [_place(axes, at if isinstance(at, list) else [at]) for at in target.at]
    elif target.values.size == math.prod(shape):
        places = list(product(*map(_order_of_values, axes)))
    else:
        raise InputError(
            f"{name} has {math.prod(shape):,} values and its target has {target.values.size:,}. "
            "Say which are meant, with `at`."
        )
    labels = [[axis.label(index) for axis, index in zip(axes, place, strict=True)] for place in places]
    shown = [label[0] if len(label) == 1 else ", ".join(map(label_text, label)) for label in labels]
    return shown, [int(np.ravel_multi_index(place, shape)) for place in places]


def _order_of_values(axis: SeriesAxis) -> list[int]:
    """Return the positions that a bare list of values stands for: in the model's own order, or else rising."""
    axis.check_has_order("Give each value of its target a label, with `at`.")
    return list(range(axis.labels.size) if axis.given_order is None else axis.given_order.tolist())


def _place(axes: list[SeriesAxis], labels: list[Any]) -> tuple[int, ...]:
    """Return the position on each dimension of the value with these labels."""
    if len(labels) != len(axes):
        raise InputError(
            f"{axes[0].series} has no value at {', '.join(map(str, labels))!r}: each entry of `at` needs one label for "
            f"{join_names(axis.title for axis in axes)}."
        )
    return tuple(axis.index_of(label, or_position=True) for axis, label in zip(axes, labels, strict=True))
