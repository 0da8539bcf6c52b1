"""Whether a model's series have one statistical equilibrium."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.equilibrium import combined, ergodicity, stationarity, window_moments
from housecarlo.analysis.findings import Chart, Findings, Listing, counted, listed, number, p_value
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.equilibrium import Equilibrium
from housecarlo.experiments.readings.base import Outputs, Reading, Tables, chosen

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


class EquilibriumReading(Reading):
    design_columns = ("replication", "repeat")

    @property
    def design(self) -> Equilibrium:
        return cast(Equilibrium, self.stored.study.design)

    def tables(self) -> Tables:
        return {"runs": self.runs, "errors": self.errors, "equilibrium": self.tests}

    @cached_property
    def _series(self) -> list[str]:
        return chosen(self.stored.series, self.design.series)

    @cached_property
    def _too_short(self) -> list[str]:
        needed = self.design.burn_in + self.design.windows * self.design.window
        return [name for name in self._series if self.stored.reader.shape(name)[0] < needed]

    def _samples_of(self, name: str, repeat: int) -> Iterator[_Sample]:
        stored, design, width = self.stored, self.design, len(self.stored.scenarios)
        first, start = repeat * (design.windows + 1) * width, design.burn_in
        long = stored.paths(name, slice(first, first + width), slice(start, start + design.windows * design.window))
        short = stored.paths(
            name, slice(first + width, first + width * (design.windows + 1)), slice(start, start + design.window)
        )
        for (title, whole), (_, starts) in zip(long, short, strict=True):
            for path, (scenario, seeds) in zip(whole, stored.by_scenario(starts).items(), strict=True):
                for order in dict.fromkeys(design.moments):
                    of_windows = window_moments(path.reshape(design.windows, -1), order)
                    yield _Sample(name, title, scenario, repeat, order, of_windows, window_moments(seeds, order))

    @cached_property
    def samples(self) -> list[_Sample]:
        names = [name for name in self._series if name not in self._too_short]
        return [
            one for name in names for repeat in range(self.design.repeats) for one in self._samples_of(name, repeat)
        ]

    def tests(self, outputs: Outputs = None) -> pd.DataFrame:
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

    def findings(self, in_full: bool) -> Findings:
        found, design = Findings(), self.design
        if self._too_short or not self._series:
            found.cautions.append(
                f"No long run has given {listed(self._too_short) or 'a series'} with a value for each of its periods, "
                f"so there is nothing to test. A series must have one value for each of `{design.length}`."
            )
        if self.samples:
            found.extend(self._verdicts(self.tests()))
        for sample in [one for one in self.samples if one.repeat == 0][: _MOST_CHARTS * in_full]:
            title = f"{sample.series}{self.stored.qualifier(sample.scenario)}, moment {sample.moment}"
            caption = "In equilibrium the windows wander no more than independent draws, and both lines look alike."
            found.charts.append(Chart(f"equilibrium-{len(found.charts) + 1}", title, caption, partial(_lines, sample)))
        return found

    def _verdicts(self, tests: pd.DataFrame) -> Findings:
        found, design, cells = Findings(), self.design, []
        for (series, scenario, moment, test), rows in tests.groupby(
            ["series", "scenario", "moment", "test"], sort=False
        ):
            name, p = f"{series}{self.stored.qualifier(scenario)}", rows["p"].dropna()
            overall = combined(rows["z"].to_numpy(float), two_sided=test == "stationarity")[1]
            rejected, means = int((p < LEVEL).sum()), rows[["long_run_mean", "short_runs_mean"]].mean()
            cells.append([name, str(moment), test, p_value(overall), f"{rejected} of {p.size}", *map(number, means)])
            if p.empty:
                found.cautions.append(f"{name} could not be tested for {test}: it does not vary, or runs are missing.")
            elif overall < LEVEL:
                found.sentences.append(
                    f"{test.capitalize()} of {name}, moment {moment}, is rejected: {_MEANING[test]}."
                )
        if tests["p"].notna().any() and not found.sentences:
            found.sentences.append("Neither stationarity nor ergodicity is rejected. That does not prove either.")
        header = ["series", "moment", "test", "combined p" if design.repeats > 1 else "p", "rejected at 5%"]
        note = (
            f"{counted(design.windows, 'window')} of {counted(design.window, 'period')}, against as many short runs, "
            f"after a burn-in of {design.burn_in:,}. In equilibrium, one test in twenty rejects by chance."
        ) + " Repeats are combined by Stouffer's method." * (design.repeats > 1)
        found.listings.append(Listing("Runs tests", [*header, "long run", "short runs"], cells, note, labels=3))
        return found


def _lines(sample: _Sample) -> "Figure":
    from housecarlo.analysis import figures

    x = np.arange(sample.of_windows.size)
    lines = {"windows of the long run": sample.of_windows, "short runs": sample.of_seeds}
    return figures.bands({"": {name: figures.Band(x, y) for name, y in lines.items()}}, "window, or seed")
