"""A store as analyses see it: its study, and its outputs in blocks that fit in memory."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housecarlo.analysis.reporting.report import label_text, pluralise
from housecarlo.analysis.summary import QUANTILES, extremes
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.labels import SeriesAxis, is_time_name
from housecarlo.experiments.results.derived_reader import DerivedReader, axes_of
from housecarlo.experiments.results.run_lengths import run_lengths
from housecarlo.experiments.results.vocabulary import Vocabulary
from housecarlo.experiments.results.vocabulary import effect_name as effect_name
from housecarlo.experiments.study.derived import Definitions
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study_file import BASELINE

BLOCK_VALUES = 2**22
MOST_COLUMNS = 2048
_TABLE_WORDS = ("output", "factor", "other", "level", "parameter", "runs", "rows", "mean", "p", "lag", "low", "high")
_ESTIMATES = (
    *("difference", "effect_size", "median_shift", "mu_star"),
    *("first_order", "second_order", "total_order", "mean_total_order", "shapley"),
)
_STATISTIC_COLUMNS = {  # the further columns of the tables that also have one for each dimension
    *QUANTILES,
    *("run", "scenario", "standard_error", "sd", "sd_ratio", "pairs", "baseline", "relative", "dropped"),
    *("pawn", "delta", "floor", "mu", "sigma", "trajectories", "coefficient"),
    *(f"{estimate}{end}" for estimate in _ESTIMATES for end in ("", "_low", "_high")),
    *(f"{test}_p{correction}" for test in ("welch", "median") for correction in ("", "_holm", "_fdr")),
}


@dataclass(frozen=True)
class OutputBlock:
    """Some outputs, or some points of one series, as columns."""

    labels: pd.DataFrame  # a row for each column: `output`, and its label on each dimension
    values: Mapping[str, Floats]  # by scenario: (points of the design, columns)

    @cached_property
    def magnitude(self) -> Floats:
        """The size of each column's values, which sets how much of a difference rounding explains."""
        return np.asarray(np.fmax.reduce([extremes(np.abs(values))[1] for values in self.values.values()]))

    def with_effects(self) -> dict[str, Floats]:
        """Return each scenario's values, and then each one's paired difference from the baseline."""
        with np.errstate(invalid="ignore"):
            effects = {effect_name(s): v - self.values[BASELINE] for s, v in self.values.items() if s != BASELINE}
        return {**self.values, **effects}


class StudyData:
    """A store's runs, with what the store records about their study."""

    def __init__(self, reader: Reader, metadata: StoreMetadata | None = None) -> None:
        self.metadata = metadata or StoreMetadata.from_attributes(reader.attributes)
        self.study = self.metadata.study
        self.stored = reader  # without the derived outputs
        self.reader = DerivedReader(reader, self.study.derived) if self.study.derived else reader
        self.automatic: list[str] = []  # the scalars that only the report has
        self.scenarios = list(dict.fromkeys([BASELINE, *self.study.scenarios]))
        self.deterministic = self.metadata.deterministic
        self._axes: dict[str, list[SeriesAxis]] = {}
        self._run_lengths: dict[str, Ints | None] = {}

    def with_automatic(self, definitions: Definitions) -> "StudyData":
        """Return a view of the same runs in which these are the derived outputs."""
        view = StudyData(self.stored, self.metadata)
        view.reader = DerivedReader(self.stored, definitions)
        view.automatic = [name for name in definitions if name not in self.stored.outputs]
        return view

    @property
    def derived_faults(self) -> dict[str, InputError]:
        """Why each derived output that does not fit the store does not."""
        return self.reader.faults if isinstance(self.reader, DerivedReader) else {}

    @cached_property
    def words(self) -> Vocabulary:
        """The label and the unit of each name, as in `words["hpi_sd"].label`."""
        return Vocabulary(self.reader, self.metadata, self.automatic)

    @cached_property
    def scalars(self) -> list[str]:
        return [name for name in self.reader.outputs if not self.reader.dims(name)]

    def is_singled_out(self, name: str) -> bool:
        """Return whether an output is an event or is derived, and so is likely to be what the study asks about."""
        return name in (self.study.derived or {}) or self.words[name].is_event

    @cached_property
    def leading_scalars(self) -> list[str]:
        """The scalars in the order in which a report takes them up: events, derived outputs, and then the rest."""
        return sorted(self.scalars, key=lambda name: (not self.words[name].is_event, not self.is_singled_out(name)))

    @cached_property
    def series(self) -> list[str]:
        return [name for name in self.reader.outputs if self.reader.dims(name) and all(self.reader.shape(name))]

    @property
    def headline(self) -> str:
        """One line that gives the design, the model, and the number of runs with each status."""
        counts = [
            f"{self.count(s):,} {s.name.lower()}" for s in (Status.OK, Status.FAILED, Status.PENDING) if self.count(s)
        ]
        title = f"{self.study.design.name.capitalize()} study of {self.study.model}"
        return f"{title}: {pluralise(len(self.reader), 'run')} ({', '.join(counts)})"

    @property
    def targets(self) -> list[str]:
        """The subjects of a sensitivity analysis: the baseline, and each other scenario's effect."""
        return [BASELINE, *map(effect_name, self.scenarios[1:])]

    @property
    def main_target(self) -> str:
        """The subject to report first: the effect of a study's only scenario, and otherwise the baseline."""
        return self.targets[-1] if len(self.targets) == 2 else BASELINE

    def qualifier(self, scenario: str) -> str:
        """Return a scenario's label in brackets to add to a title, unless the study has only one."""
        return f" ({self.words.scenario(scenario).label})" if len(self.scenarios) > 1 else ""

    def suffix(self, scenario: str) -> str:
        """Return a scenario's suffix for the name of a figure. The baseline has none."""
        return "" if scenario == BASELINE else f"-{scenario}"

    def title(self, name: str) -> str:
        return self.words[name].opening

    def axes(self, name: str) -> list[SeriesAxis]:
        """Return each dimension of a series, with its labels."""
        if name not in self._axes:
            self._axes[name] = axes_of(self.reader, name)
        return self._axes[name]

    def time_dim(self, name: str) -> str | None:
        """Return a series' first dimension if that is time, and otherwise None.

        It is time if its name or its dates say so, or if the user gave it no name and its labels are not text.
        """
        axis = self.axes(name)[0]
        return axis.name if axis.is_plainly_time or (axis.is_unnamed and axis.has_numbers) else None

    def time_axis(self, name: str) -> int | None:
        """Return the position of time among a series' dimensions, even if it is not the first, or else None."""
        plain = [position for position, axis in enumerate(self.axes(name)) if axis.is_plainly_time]
        return plain[0] if plain else 0 if self.time_dim(name) else None

    def run_lengths(self, name: str) -> Ints | None:
        """Return how many periods of a series each run reaches, or None if no run ends early."""
        if name not in self._run_lengths:
            along = self.time_axis(name) if self._can_end_early else None
            self._run_lengths[name] = None if along is None else run_lengths(self.reader, name, along)
        return self._run_lengths[name]

    @cached_property
    def _can_end_early(self) -> bool:
        """A built-in model runs for as long as a parameter such as `months` says, so its gaps are not endings."""
        varied = [*self.reader.inputs, *(name for own in self.study.scenarios.values() for name in own)]
        has_fixed_length = bool(self.metadata.model_source) and not any(map(is_time_name, varied))
        return not (has_fixed_length or self.study.design.varies_length)

    def dates(self, name: str) -> NDArray[np.datetime64] | None:
        """Return the labels of a series' first dimension if they are dates, and otherwise None."""
        axis = self.axes(name)[0]
        return axis.labels if axis.has_dates else None

    def with_dates(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table of `output` and `period`, counted from 0, with the period's `date` if any series has dates."""
        found = np.full(len(table), np.datetime64("NaT", "s"))
        for name, rows in table.groupby("output").indices.items():
            if (dates := self.dates(name)) is not None:
                found[rows] = dates[table["period"].to_numpy()[rows]]
        return table if np.isnat(found).all() else table.assign(date=found)

    def count(self, status: Status) -> int:
        return int(np.count_nonzero(self.reader.status == status))

    def by_point(self, per_run: NDArray[Any]) -> NDArray[Any]:
        """Reshape an array with one value for each run to (points, scenarios)."""
        return per_run.reshape(-1, len(self.scenarios))

    def design_column(self, name: str) -> NDArray[Any]:
        """Read a column of the design, with one value for each point."""
        return self.by_point(self.reader.logged(name))[:, 0]

    def input(self, name: str) -> NDArray[Any]:
        """Read a varied parameter, with one value for each point."""
        return self.by_point(self.reader.read(name))[:, 0]

    def blocks(self, outputs: Iterable[str] | None = None) -> Iterator[OutputBlock]:
        """Yield the outputs in blocks that fit in memory: first the scalars, and then each series."""
        names = self.reader.outputs if outputs is None else list(outputs)
        width = max(1, min(MOST_COLUMNS, BLOCK_VALUES // len(self.reader)))
        scalars = [name for name in names if not self.reader.dims(name)]
        for start in range(0, len(scalars), width):
            group = scalars[start : start + width]
            yield self._block(pd.DataFrame({"output": group}), np.column_stack([self.reader.output(n) for n in group]))
        for name in names:
            if self.reader.dims(name):
                yield from self._series_blocks(name, width)

    def _series_blocks(self, name: str, width: int) -> Iterator[OutputBlock]:
        length, *rest = self.reader.shape(name)
        step = max(1, min(self.reader.chunks(name)[1], width // max(1, math.prod(rest))))
        for start in range(0, length, step):
            along = slice(start, start + step)
            values = self.reader.output(name, along=along).reshape(len(self.reader), -1)
            yield self._block(self.labels(name, along), values)

    def paths(self, name: str, runs: slice = slice(None), along: slice | None = None) -> Iterator[tuple[str, Floats]]:
        """Yield a series as titled arrays of (runs, periods): one for each position along its further dimensions."""
        values, titles = self.reader.output(name, runs, along), self.path_titles(name)
        for column, title in enumerate(titles):
            yield title, values.reshape(*values.shape[:2], len(titles))[:, :, column]

    def path_titles(self, name: str) -> list[str]:
        """Return the titles of the arrays that `paths` yields."""
        rows = self.labels(name, slice(0, 1)).iloc[:, 2:].to_numpy(object)
        return [f"{name}: {', '.join(map(label_text, labels))}" if len(labels) else name for labels in rows]

    def by_scenario(self, per_run: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """Split an array with one row for each run into an array for each scenario."""
        return {name: per_run[i :: len(self.scenarios)] for i, name in enumerate(self.scenarios)}

    def labels(self, name: str, along: slice = slice(None)) -> pd.DataFrame:
        """Return a row for each value of a series, with `output` and the value's label on each dimension."""
        dims = self.reader.dims(name)
        axes = [self.reader.read(dim)[along if axis == 0 else slice(None)] for axis, dim in enumerate(dims)]
        grid = pd.MultiIndex.from_product(axes, names=[self.dim_column(dim) for dim in dims]).to_frame(index=False)
        grid.insert(0, "output", name)
        return grid.astype(dict.fromkeys(grid.select_dtypes("integer"), "Int64"))  # stays integer beside empty cells

    @staticmethod
    def column_for(name: str) -> str:
        """Return the name of a factor's column: its own, with an underscore added if the tables use that name."""
        return f"{name}_" if name in _TABLE_WORDS else name

    def dim_column(self, dim: str) -> str:
        """Return the name of a dimension's column: its own, with underscores added if the tables use that name."""
        column = dim
        if dim in _TABLE_WORDS or dim in _STATISTIC_COLUMNS:
            taken = {dim, *self.series, *(other for name in self.series for other in self.reader.dims(name))}
            while column in taken:
                column += "_"
        return column

    def _block(self, labels: pd.DataFrame, values: Floats) -> OutputBlock:
        return OutputBlock(labels, self.by_scenario(values))

    def tabulate(
        self,
        rows_of: Callable[[OutputBlock], Iterable[tuple[Mapping[str, Any], Mapping[str, Any]]]],
        outputs: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Build a tidy table over the outputs, a block at a time.

        For a block, `rows_of` gives (keys, figures) pairs, in which each figure has a value for each of its columns.
        """
        frames, dims = [], dict[str, None]()
        for block in self.blocks(outputs):
            dims |= dict.fromkeys(block.labels.columns[1:])
            parts = [(keys, pd.DataFrame({**block.labels, **keys, **figures})) for keys, figures in rows_of(block)]
            if parts:
                frames.append(pd.concat([part for _, part in parts]).sort_index(kind="stable"))
                first = ["output", *parts[0][0]]
        if not frames:
            return pd.DataFrame({"output": []})
        table = pd.concat(frames, ignore_index=True)
        return table[list(dict.fromkeys([*first, *dims, *table.columns]))]
