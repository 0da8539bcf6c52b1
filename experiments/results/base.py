"""The contract for a design's results, and the tables that can be read from any store."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from housecarlo.analysis.summary import describe, paired
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError
from housecarlo.experiments.results.study_data import BLOCK_VALUES, StudyData
from housecarlo.experiments.study.study_file import BASELINE

OutputNames = Iterable[str] | None
TableMakers = dict[str, Callable[[OutputNames], pd.DataFrame]]


def chosen(names: Iterable[str], outputs: OutputNames) -> list[str]:
    """Return the names that are among `outputs`, or all of them if that is None."""
    return [name for name in names if outputs is None or name in outputs]


class DesignResults:
    """A design's estimates and tables, computed from its store. It neither simulates nor presents anything.

    This class has the tables that every study offers. A design's subclass adds its own.
    """

    design_columns: ClassVar[tuple[str, ...]] = ("replication",)  # shown in the table of runs
    own_tables: ClassVar[tuple[str, ...]] = ()  # so that a request for one of them from another design is explained
    optional_tables: ClassVar[Mapping[str, str]] = {}  # those that only some of its studies have, with what they need
    reports_scalars: ClassVar[bool] = True  # whether its report covers every scalar, and so needs some to have findings

    def __init__(self, data: StudyData) -> None:
        self.data = data

    @classmethod
    def from_reader(cls, reader: Reader) -> Self:
        return cls(StudyData(reader))

    def tables(self) -> TableMakers:
        """Return a function for each table, which takes the outputs to cover, or None for all."""
        tables = {"runs": self.runs, "errors": self.errors, "summary": self.summary}
        return tables | ({"comparison": self.comparison} if len(self.data.scenarios) > 1 else {})

    def why_missing(self, table: str) -> str:
        """Return why this study lacks a table that others of its design have, or nothing."""
        return ""

    def predict(self, points: Any, outputs: OutputNames = None) -> pd.DataFrame:
        """Return an emulator's mean and error at some points. Designs that have no emulator raise."""
        raise InputError(
            f"{self.data.reader.location} has no emulator. Predictions need a sweep, imported runs, a frontier, or "
            '[sobol] with method = "emulator".'
        )

    def draws(self) -> dict[str, list[Any]]:
        """Return a posterior's draws of each parameter, for another study to use. Other designs raise."""
        raise InputError(
            f'{self.data.reader.location} holds no posterior. That needs [calibration] method = "posterior".'
        )

    def estimates(self) -> dict[str, Any]:
        """Return the parameter values that a calibration found, for another study to use. Other designs raise."""
        design = self.data.study.design.name
        raise InputError(f"{self.data.reader.location} holds no calibration, but a study with the design [{design}].")

    @staticmethod
    def only(table: pd.DataFrame, outputs: OutputNames) -> pd.DataFrame:
        """Return the rows of a table that concern `outputs`, or all of them if that is None."""
        return table if outputs is None else table[table["output"].isin(list(outputs))].reset_index(drop=True)

    def runs(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return a row for each run, with its inputs, its scalar outputs and its position in the design."""
        reader = self.data.reader
        columns = {
            "run": np.arange(len(reader)),
            "seed": reader.read("seed"),
            "scenario": reader.read("scenario"),
            "status": np.array([status.name.lower() for status in Status], object)[reader.status],
            **{name: reader.read(name) for name in reader.inputs},
            **{name: reader.output(name) for name in self.data.scalars if outputs is None or name in outputs},
        }
        design_columns = {name: reader.logged(name) for name in self.design_columns}
        return pd.DataFrame(
            columns | {f"design_{n}" if n in columns else n: values for n, values in design_columns.items()}
        )

    def errors(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return a row for each failed run, with its error."""
        reader = self.data.reader
        failed = np.flatnonzero(reader.status == Status.FAILED)
        columns = {name: reader.read(name)[failed] for name in ("seed", "scenario")}
        return pd.DataFrame({"run": failed, **columns, "error": reader.logged("error")[failed]})

    def first_failure(self) -> str | None:
        """Return a sentence on the failed runs, or None if there are none."""
        if not (failed := self.data.count(Status.FAILED)):
            return None
        first = self.errors().iloc[0]
        cause = first["error"].partition("\n")[0]
        return f"{failed:,} failed, the first being run {first['run']}: {cause}"

    def summary(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return the mean, spread and quantiles of each output in each scenario."""
        return self.data.tabulate(
            lambda block: [({"scenario": name}, describe(values)) for name, values in block.values.items()],
            outputs,
        )

    def comparison(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return each scenario's paired difference from the baseline, with its t interval and test."""
        return self.data.tabulate(
            lambda block: [
                ({"scenario": name}, paired(values, block.values[BASELINE]))
                for name, values in block.values.items()
                if name != BASELINE
            ],
            outputs,
        )

    def long_form(self, name: str) -> Iterator[pd.DataFrame]:
        """Yield one output as tables with a row for each run and point, a few runs at a time."""
        reader = self.data.reader
        labels = self.data.labels(name).drop(columns="output") if reader.dims(name) else pd.DataFrame(index=[0])
        step, scenario = max(1, BLOCK_VALUES // 16 // max(1, len(labels))), reader.read("scenario")
        for start in range(0, len(reader), step):
            runs = np.arange(start, min(start + step, len(reader)))
            rows = pd.DataFrame({"run": runs, "scenario": scenario[runs]}).merge(labels, how="cross")
            rows[name] = reader.output(name, slice(start, start + step)).ravel()
            yield rows
