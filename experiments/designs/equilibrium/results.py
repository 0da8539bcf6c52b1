"""Whether a model's series have one statistical equilibrium."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, p_value, pluralise
from housecarlo.analysis.summary import moments
from housecarlo.analysis.timeseries.equilibrium import combined, ergodicity, stationarity, window_moments
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.equilibrium.design import Equilibrium
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = 0.05
_MOST_CHARTS = 6
_MEANING = {
    "stationarity": "its windows stay on one side of their mean for too long, or not long enough",
    "ergodicity": "the long run differs from the short ones, as it does if the burn-in is too short",
}


class _Sample(NamedTuple):
    output: str
    series: str
    scenario: str
    repeat: int
    moment: int
    of_windows: Floats
    of_seeds: Floats


class EquilibriumResults(DesignResults):
    design_columns = ("replication", "repeat")

    @property
    def design(self) -> Equilibrium:
        return cast(Equilibrium, self.data.study.design)

    def tables(self) -> TableMakers:
        return {"runs": self.runs, "errors": self.errors, "equilibrium": self.tests}

    @cached_property
    def _series(self) -> list[str]:
        return chosen(self.data.series, self.design.series)

    @cached_property
    def _too_short(self) -> list[str]:
        needed = self.design.burn_in + self.design.windows * self.design.window
        return [name for name in self._series if self.data.reader.shape(name)[0] < needed]

    def _samples_of(self, name: str, repeat: int) -> Iterator[_Sample]:
        data, design, width = self.data, self.design, len(self.data.scenarios)
        first, start = repeat * (design.windows + 1) * width, design.burn_in
        long = data.paths(name, slice(first, first + width), slice(start, start + design.windows * design.window))
        short = data.paths(
            name, slice(first + width, first + width * (design.windows + 1)), slice(start, start + design.window)
        )
        for (title, whole), (_, starts) in zip(long, short, strict=True):
            for path, (scenario, seeds) in zip(whole, data.by_scenario(starts).items(), strict=True):
                for order in dict.fromkeys(design.moments):
                    of_windows = window_moments(path.reshape(design.windows, -1), order)
                    yield _Sample(name, title, scenario, repeat, order, of_windows, window_moments(seeds, order))

    @cached_property
    def samples(self) -> list[_Sample]:
        names = [name for name in self._series if name not in self._too_short]
        return [
            one for name in names for repeat in range(self.design.repeats) for one in self._samples_of(name, repeat)
        ]

    def tests(self, outputs: OutputNames = None) -> pd.DataFrame:
        rows = [
            {
                **dict(zip(_Sample._fields[:5], sample, strict=False)),
                "test": test,
                **result._asdict(),
                "long_run_mean": moments(sample.of_windows[:, None]).mean[0],
                "short_runs_mean": moments(sample.of_seeds[:, None]).mean[0],
            }
            for sample in self.samples
            for test, result in (
                ("stationarity", stationarity(sample.of_windows)),
                ("ergodicity", ergodicity(sample.of_windows, sample.of_seeds)),
            )
        ]
        table = pd.DataFrame(rows) if rows else pd.DataFrame({"output": [], "runs": [], "p": []})
        return self.only(table.assign(runs=table["runs"].astype("Int64").where(table["p"].notna())), outputs)

    def report(self, in_full: bool) -> Report:
        found, design = Report(), self.design
        if self._too_short or not self._series:
            found.warnings.append(
                f"No long run has given {join_names(self._too_short) or 'a series'} with a value for each of its periods, "
                f"so there is nothing to test. A series must have one value for each of `{design.length}`."
            )
        if self.samples:
            found.extend(self._verdicts(self.tests()))
        for sample in [one for one in self.samples if one.repeat == 0][: _MOST_CHARTS * in_full]:
            title = f"{sample.series}{self.data.qualifier(sample.scenario)}, moment {sample.moment}"
            caption = "In equilibrium the windows wander no more than independent draws, and both lines look alike."
            found.charts.append(Chart(f"equilibrium-{len(found.charts) + 1}", title, caption, partial(_lines, sample)))
        return found

    def _verdicts(self, tests: pd.DataFrame) -> Report:
        found, design, cells = Report(), self.design, []
        for (series, scenario, moment, test), rows in tests.groupby(
            ["series", "scenario", "moment", "test"], sort=False
        ):
            name, p = f"{series}{self.data.qualifier(scenario)}", rows["p"].dropna()
            overall = combined(rows["z"].to_numpy(float), two_sided=test == "stationarity")[1]
            rejected, means = int((p < LEVEL).sum()), rows[["long_run_mean", "short_runs_mean"]].mean()
            cells.append([name, str(moment), test, p_value(overall), f"{rejected} of {p.size}", *map(number, means)])
            if p.empty:
                found.warnings.append(f"{name} could not be tested for {test}: it does not vary, or runs are missing.")
            elif overall < LEVEL:
                found.sentences.append(
                    f"{test.capitalize()} of {name}, moment {moment}, is rejected: {_MEANING[test]}."
                )
        if tests["p"].notna().any() and not found.sentences:
            found.sentences.append("Neither stationarity nor ergodicity is rejected. That does not prove either.")
        header = ["series", "moment", "test", "combined p" if design.repeats > 1 else "p", "rejected at 5%"]
        note = (
            f"{pluralise(design.windows, 'window')} of {pluralise(design.window, 'period')}, against as many short runs, "
            f"after a burn-in of {design.burn_in:,}. In equilibrium, one test in twenty rejects by chance."
        ) + " Repeats are combined by Stouffer's method." * (design.repeats > 1)
        found.tables.append(ReportTable("Runs tests", [*header, "long run", "short runs"], cells, note, labels=3))
        return found


def _lines(sample: _Sample) -> "Figure":
    from housecarlo.analysis.reporting import figures

    x = np.arange(sample.of_windows.size)
    lines = {"windows of the long run": sample.of_windows, "short runs": sample.of_seeds}
    return figures.bands({"": {name: figures.Band(x, y) for name, y in lines.items()}}, "window, or seed")


RESULTS = EquilibriumResults
