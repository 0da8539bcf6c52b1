"""The turning points of an ensemble's series, and its cycles by scenario."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, number, pluralise
from housecarlo.analysis.summary import describe, pooled_mean_error
from housecarlo.analysis.timeseries.turning_points import STATISTICS, Dating, DatingRule, date_cycles
from housecarlo.experiments.designs.ensemble.distributions import (
    ByScenario,
    compared,
    comparison_report,
    distribution_chart,
)
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import BLOCK_VALUES, StudyData
from housecarlo.experiments.study.analyses import CycleDating

_MOST_CHARTED = 4


class _Dated(NamedTuple):
    output: str
    runs: list[Dating]  # only the first seed's keep their smoothed path


class CycleAnalyst:
    def __init__(self, data: StudyData, asked: CycleDating) -> None:
        self.data, self.asked = data, asked

    def tables(self) -> TableMakers:
        return {"cycles": self.summary, "turning_points": self.turning_points} | (
            {"cycle_comparison": self.comparison} if len(self.data.scenarios) > 1 else {}
        )

    @cached_property
    def dated(self) -> dict[str, _Dated]:
        data, asked, found = self.data, self.asked, dict[str, _Dated]()
        rule = DatingRule(asked.window, asked.smoothing, asked.year)
        for name in chosen(data.series, asked.series):
            step = max(1, BLOCK_VALUES // int(np.prod(data.reader.shape(name))))
            for start in range(0, len(data.reader), step):
                for title, paths in data.paths(name, slice(start, start + step)):
                    runs = found.setdefault(title, _Dated(name, [])).runs
                    for dating in (date_cycles(path[asked.burn_in :], rule) for path in paths):
                        runs.append(
                            dating if len(runs) < len(data.scenarios) else dating._replace(smoothed=np.zeros(0))
                        )
        return found

    def samples(self, series: str, statistic: str) -> ByScenario:
        values, scenarios = [run.statistics[statistic] for run in self.dated[series].runs], self.data.scenarios
        return {scenario: values[index :: len(scenarios)] for index, scenario in enumerate(scenarios)}

    def summary(self, outputs: OutputNames = None) -> pd.DataFrame:
        rows = []
        for series, dated in self.dated.items():
            for statistic in STATISTICS:
                for scenario, runs in self.samples(series, statistic).items():
                    figures = {key: value[0] for key, value in describe(np.concatenate(runs)[:, None]).items()}
                    figures |= {"standard_error": pooled_mean_error(runs)}
                    keys = {"output": dated.output, "series": series, "statistic": statistic, "scenario": scenario}
                    rows.append(keys | {"cycles": figures.pop("runs")} | figures)
        return DesignResults.only(pd.DataFrame(rows or {"output": []}), outputs)

    def turning_points(self, outputs: OutputNames = None) -> pd.DataFrame:
        scenarios = self.data.scenarios
        rows = [
            (dated.output, series, run, scenarios[run % len(scenarios)], self.asked.burn_in + time, kind)
            for series, dated in self.dated.items()
            for run, dating in enumerate(dated.runs)
            for time, kind in zip(dating.times, np.where(dating.is_peak, "peak", "trough"), strict=True)
        ]
        return DesignResults.only(
            pd.DataFrame(rows, columns=["output", "series", "run", "scenario", "period", "kind"]), outputs
        )

    def comparison(self, outputs: OutputNames = None) -> pd.DataFrame:
        rows = [
            {"output": dated.output, "series": series, "statistic": statistic, **row}
            for series, dated in self.dated.items()
            if outputs is None or dated.output in outputs
            for statistic in STATISTICS
            for row in compared(self.data, self.samples(series, statistic))
        ]
        return pd.DataFrame(rows or {"output": []})

    def report(self, in_full: bool) -> Report:
        found, asked = Report(), self.asked
        cells = [
            [
                *(row.series, row.statistic + self.data.qualifier(row.scenario), f"{row.cycles:,}"),
                *(
                    number(row.mean, 3),
                    number(row.standard_error, 2),
                    *(number(q, 3) for q in (row.q05, row.median, row.q95)),
                ),
            ]
            for row in self.summary().itertuples()
        ]
        note = (
            f"From period {asked.burn_in:,}, smoothed over {pluralise(asked.smoothing, 'period')}. A turning point is "
            f"the extreme of {asked.window:,} on each side, and a year has {asked.year:,}. "
        ) + " ".join(f"{name.capitalize()}: {meaning}." for name, meaning in STATISTICS.items())
        header = ["series", "statistic", "count", "mean", "s.e.", "5%", "median", "95%"]
        found.tables.append(ReportTable("Cycles", header, cells, note, labels=2))
        for series, dated in self.dated.items():
            if not any(run.times.size for run in dated.runs):
                found.warnings.append(
                    f"{series} has no turning point: it is flat, or has fewer than the "
                    f"{2 * asked.window + asked.smoothing:,} periods in a row, after the burn-in, that one needs."
                )
            elif any((run.smoothed <= 0).any() for run in dated.runs):
                found.warnings.append(f"{series} is not always above 0, so only its turning points and durations hold.")
        if len(table := self.comparison()):
            names = [f"{row.series} {row.statistic}s".replace("crashs", "crashes") for row in table.itertuples()]
            found.extend(comparison_report("Cycles, scenario against scenario", names, table))
        cycling = [series for series, dated in self.dated.items() if any(run.times.size for run in dated.runs)]
        for series in cycling[: _MOST_CHARTED * in_full]:
            samples = {statistic: self.samples(series, statistic) for statistic in STATISTICS}
            found.charts += [
                self._marked(series),
                distribution_chart(f"cycles-{series}", f"Cycles of {series}", samples),
            ]
        return found

    def _marked(self, series: str) -> Chart:
        from housecarlo.analysis.reporting.figures import marked_paths

        panels = {
            series + self.data.qualifier(scenario): (
                run.smoothed,
                {"peak": run.times[run.is_peak], "trough": run.times[~run.is_peak]},
            )
            for scenario, run in zip(self.data.scenarios[:_MOST_CHARTED], self.dated[series].runs, strict=False)
        }
        draw = partial(marked_paths, panels, "period", self.asked.burn_in)
        return Chart(f"turning-points-{series}", f"Turning points of {series}", "The first seed, smoothed.", draw)
