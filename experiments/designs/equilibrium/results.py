"""An equilibrium study's results, which test whether a model's series have one statistical equilibrium."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, cast

import pandas as pd

from housecarlo.analysis.summary import moments
from housecarlo.analysis.timeseries.equilibrium import ergodicity, stationarity, window_moments
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.equilibrium.design import Equilibrium
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen


class MomentSample(NamedTuple):
    """One moment of one series, measured in each window of a long run and in each of as many short runs."""

    output: str
    series: str
    scenario: str
    repeat: int
    moment: int
    long_run: Floats
    short_runs: Floats


class EquilibriumResults(DesignResults):
    """An equilibrium study has a table of tests. Its runs differ in length, so it offers no summary over them."""

    design_columns = ("replication", "repeat")
    own_tables = ("equilibrium",)
    reports_scalars = False

    @property
    def design(self) -> Equilibrium:
        return cast(Equilibrium, self.data.study.design)

    def tables(self) -> TableMakers:
        return {"runs": self.runs, "errors": self.errors, "equilibrium": self.tests}

    @cached_property
    def series(self) -> list[str]:
        """The stored series that the study asks to test."""
        return chosen(self.data.series, self.design.series)

    @cached_property
    def short_series(self) -> list[str]:
        """The series that cannot be tested, because they have fewer values than the long run has periods."""
        needed = self.design.burn_in + self.design.windows * self.design.window
        return [name for name in self.series if self.data.reader.shape(name)[0] < needed]

    @cached_property
    def samples(self) -> list[MomentSample]:
        """The samples to test, with one for each series, repeat, scenario and moment."""
        names = [name for name in self.series if name not in self.short_series]
        repeats = range(self.design.repeats)
        return [sample for name in names for repeat in repeats for sample in self._read_samples(name, repeat)]

    def _read_samples(self, name: str, repeat: int) -> Iterator[MomentSample]:
        data, design, scenarios = self.data, self.design, len(self.data.scenarios)
        first_long = repeat * (design.windows + 1) * scenarios
        first_short, start = first_long + scenarios, design.burn_in
        long = data.paths(name, slice(first_long, first_short), slice(start, start + design.windows * design.window))
        short = data.paths(
            name, slice(first_short, first_short + scenarios * design.windows), slice(start, start + design.window)
        )
        for (title, long_paths), (_, short_paths) in zip(long, short, strict=True):
            for path, (scenario, by_seed) in zip(long_paths, data.by_scenario(short_paths).items(), strict=True):
                for order in dict.fromkeys(design.moments):
                    long_run = window_moments(path.reshape(design.windows, -1), order)
                    yield MomentSample(name, title, scenario, repeat, order, long_run, window_moments(by_seed, order))

    def tests(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return the Wald-Wolfowitz runs tests of stationarity and of ergodicity for each sample."""
        rows = [
            {
                "output": sample.output,
                "series": sample.series,
                "scenario": sample.scenario,
                "repeat": sample.repeat,
                "moment": sample.moment,
                "test": test,
                **result._asdict(),
                "long_run_mean": moments(sample.long_run[:, None]).mean[0],
                "short_runs_mean": moments(sample.short_runs[:, None]).mean[0],
            }
            for sample in self.samples
            for test, result in (
                ("stationarity", stationarity(sample.long_run)),
                ("ergodicity", ergodicity(sample.long_run, sample.short_runs)),
            )
        ]
        table = pd.DataFrame(rows) if rows else pd.DataFrame({"output": [], "runs": [], "p": []})
        return self.only(table.assign(runs=table["runs"].astype("Int64").where(table["p"].notna())), outputs)


RESULTS = EquilibriumResults
