"""The turning points of an ensemble's series, and its cycles by scenario."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.findings import Chart, Findings, Listing, counted, number
from housecarlo.analysis.summary import describe, pooled_mean_error
from housecarlo.analysis.turning_points import STATISTICS, Dating, Rule, date_cycles
from housecarlo.experiments.analyses import CycleDating
from housecarlo.experiments.readings.base import Outputs, Reading, Tables, chosen
from housecarlo.experiments.readings.distributions import ByScenario, compared, comparison_findings, distribution_chart
from housecarlo.experiments.stored import PIECE_VALUES, Stored

_MOST_CHARTED = 4


class _Dated(NamedTuple):
    output: str
    runs: list[Dating]  # only the first seed's keep their smoothed path


class CycleAnalyst:
    def __init__(self, stored: Stored, asked: CycleDating) -> None:
        self.stored, self.asked = stored, asked

    def tables(self) -> Tables:
        return {"cycles": self.summary, "turning_points": self.turning_points} | (
            {"cycle_comparison": self.comparison} if len(self.stored.scenarios) > 1 else {}
        )

    @cached_property
    def dated(self) -> dict[str, _Dated]:
        stored, asked, found = self.stored, self.asked, dict[str, _Dated]()
        rule = Rule(asked.window, asked.smoothing, asked.year)
        for name in chosen(stored.series, asked.series):
            step = max(1, PIECE_VALUES // int(np.prod(stored.reader.shape(name))))
            for start in range(0, len(stored.reader), step):
                for title, paths in stored.paths(name, slice(start, start + step)):
                    runs = found.setdefault(title, _Dated(name, [])).runs
                    for dating in (date_cycles(path[asked.burn_in :], rule) for path in paths):
                        runs.append(
                            dating if len(runs) < len(stored.scenarios) else dating._replace(smoothed=np.zeros(0))
                        )
        return found

    def samples(self, series: str, statistic: str) -> ByScenario:
        values, scenarios = [run.statistics[statistic] for run in self.dated[series].runs], self.stored.scenarios
        return {scenario: values[place :: len(scenarios)] for place, scenario in enumerate(scenarios)}

    def summary(self, outputs: Outputs = None) -> pd.DataFrame:
        rows = []
        for series, dated in self.dated.items():
            for statistic in STATISTICS:
                for scenario, runs in self.samples(series, statistic).items():
                    figures = {key: value[0] for key, value in describe(np.concatenate(runs)[:, None]).items()}
                    figures |= {"standard_error": pooled_mean_error(runs)}
                    keys = {"output": dated.output, "series": series, "statistic": statistic, "scenario": scenario}
                    rows.append(keys | {"cycles": figures.pop("runs")} | figures)
        return Reading.only(pd.DataFrame(rows or {"output": []}), outputs)

    def turning_points(self, outputs: Outputs = None) -> pd.DataFrame:
        scenarios = self.stored.scenarios
        rows = [
            (dated.output, series, run, scenarios[run % len(scenarios)], self.asked.burn_in + time, kind)
            for series, dated in self.dated.items()
            for run, dating in enumerate(dated.runs)
            for time, kind in zip(dating.times, np.where(dating.is_peak, "peak", "trough"), strict=True)
        ]
        return Reading.only(
            pd.DataFrame(rows, columns=["output", "series", "run", "scenario", "period", "kind"]), outputs
        )

    def comparison(self, outputs: Outputs = None) -> pd.DataFrame:
        rows = [
            {"output": dated.output, "series": series, "statistic": statistic, **row}
            for series, dated in self.dated.items()
            if outputs is None or dated.output in outputs
            for statistic in STATISTICS
            for row in compared(self.stored, self.samples(series, statistic))
        ]
        return pd.DataFrame(rows or {"output": []})

    def findings(self, in_full: bool) -> Findings:
        found, asked = Findings(), self.asked
        cells = [
            [
                *(row.series, row.statistic + self.stored.qualifier(row.scenario), f"{row.cycles:,}"),
                *(
                    number(row.mean, 3),
                    number(row.standard_error, 2),
                    *(number(q, 3) for q in (row.q05, row.median, row.q95)),
                ),
            ]
            for row in self.summary().itertuples()
        ]
        note = (
            f"From period {asked.burn_in:,}, smoothed over {counted(asked.smoothing, 'period')}. A turning point is "
            f"the extreme of {asked.window:,} on each side, and a year has {asked.year:,}. "
        ) + " ".join(f"{name.capitalize()}: {meaning}." for name, meaning in STATISTICS.items())
        header = ["series", "statistic", "count", "mean", "s.e.", "5%", "median", "95%"]
        found.listings.append(Listing("Cycles", header, cells, note, labels=2))
        for series, dated in self.dated.items():
            if not any(run.times.size for run in dated.runs):
                found.cautions.append(
                    f"{series} has no turning point: it is flat, or has fewer than the "
                    f"{2 * asked.window + asked.smoothing:,} periods in a row, after the burn-in, that one needs."
                )
            elif any((run.smoothed <= 0).any() for run in dated.runs):
                found.cautions.append(f"{series} is not always above 0, so only its turning points and durations hold.")
        if len(table := self.comparison()):
            names = [f"{row.series} {row.statistic}s".replace("crashs", "crashes") for row in table.itertuples()]
            found.extend(comparison_findings("Cycles, scenario against scenario", names, table))
        cycling = [series for series, dated in self.dated.items() if any(run.times.size for run in dated.runs)]
        for series in cycling[: _MOST_CHARTED * in_full]:
            samples = {statistic: self.samples(series, statistic) for statistic in STATISTICS}
            found.charts += [
                self._marked(series),
                distribution_chart(f"cycles-{series}", f"Cycles of {series}", samples),
            ]
        return found

    def _marked(self, series: str) -> Chart:
        from housecarlo.analysis.figures import marked_paths

        panels = {
            series + self.stored.qualifier(scenario): (
                run.smoothed,
                {"peak": run.times[run.is_peak], "trough": run.times[~run.is_peak]},
            )
            for scenario, run in zip(self.stored.scenarios[:_MOST_CHARTED], self.dated[series].runs, strict=False)
        }
        draw = partial(marked_paths, panels, "period", self.asked.burn_in)
        return Chart(f"turning-points-{series}", f"Turning points of {series}", "The first seed, smoothed.", draw)
