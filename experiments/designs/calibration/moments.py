"""A calibration's simulated moments, lined up with its targets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from housecarlo.analysis.summary import finite_or_nan
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.calibration.targets import Target
from housecarlo.experiments.results.study_data import StudyData


@dataclass(frozen=True)
class SimulatedMoments:
    """The moments that a calibration targets, and their values in every run."""

    table: pd.DataFrame  # a row for each moment: `output`, `at`, `target`, `weight`, and the `scale` of its target
    runs: Floats  # (runs, moments); NaN where a run gave none

    @classmethod
    def read(cls, data: StudyData, targets: Mapping[str, Target]) -> Self:
        """Read the targeted outputs from a store, matching the values of a series by their labels."""
        data.study.design.check_outputs(data.reader.outputs)
        frames, columns = [], []
        for name, target in targets.items():
            labels, indices = _locate(data, name, target)
            numbers = {"target": target.values, "weight": target.weights, "scale": target.scale}
            frames.append(pd.DataFrame({"output": name, "at": pd.Series(labels, dtype=object), **numbers}))
            columns.append(data.reader.output(name).reshape(len(data.reader), -1)[:, indices])
        return cls(pd.concat(frames, ignore_index=True), finite_or_nan(np.hstack(columns)))

    def column(self, name: str) -> Floats:
        """Return a numeric column of `table`."""
        return np.asarray(self.table[name].to_numpy(float))

    @property
    def names(self) -> list[str]:
        """Each moment is named after its output and, in a series, its label."""
        return [row.output if row.at is None else f"{row.output} at {row.at}" for row in self.table.itertuples()]


def _locate(data: StudyData, name: str, target: Target) -> tuple[list[Any], list[int]]:
    """Return the label of each of a target's values, and its index in the flattened output."""
    if not data.reader.dims(name):
        if target.values.size > 1:
            raise InputError(f"{name} is a scalar, but its target has {target.values.size} values.")
        return [None], [0]
    grid = data.labels(name).drop(columns="output")
    labels = [tuple(row) for row in grid.to_numpy(object).tolist()]
    if target.at is None and target.values.size != len(labels):
        raise InputError(
            f"{name} has {len(labels):,} values and its target has {target.values.size:,}. "
            "Say which are meant, with `at`."
        )
    wanted = labels if target.at is None else [tuple(at) if isinstance(at, list) else (at,) for at in target.at]
    shown = [label[0] if len(label) == 1 else ", ".join(map(str, label)) for label in wanted]
    known = {label: index for index, label in enumerate(labels)}
    for label, text in zip(wanted, shown, strict=True):
        if label not in known:
            first, last = (", ".join(map(str, labels[end])) for end in (0, -1))
            raise InputError(f"{name} has no value at {text!r}: its labels run from {first} to {last}.")
    return shown, [known[label] for label in wanted]
