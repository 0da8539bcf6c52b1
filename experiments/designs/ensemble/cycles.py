"""The turning points of an ensemble's series, and the statistics of its cycles in each scenario."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.summary import describe, pooled_mean_error
from housecarlo.analysis.timeseries.turning_points import STATISTICS, Dating, DatingRule, date_cycles
from housecarlo.experiments.designs.ensemble.distributions import ScenarioSamples, compare_scenarios
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import BLOCK_VALUES, StudyData
from housecarlo.experiments.study.analyses import CycleDating


class DatedSeries(NamedTuple):
    """The turning points of one series in every run."""

    output: str
    runs: list[Dating]  # to save memory, only the runs of the first seed keep their smoothed path

    @property
    def has_turning_points(self) -> bool:
        return any(run.times.size for run in self.runs)


class CycleAnalysis:
    """The analysis that `[cycles]` asks for."""

    def __init__(self, data: StudyData, settings: CycleDating) -> None:
        self.data, self.settings = data, settings

    def tables(self) -> TableMakers:
        tables: TableMakers = {"cycles": self.summary, "turning_points": self.turning_points}
        if len(self.data.scenarios) > 1:
            tables["cycle_comparison"] = self.comparison
        return tables

    @cached_property
    def dated(self) -> dict[str, DatedSeries]:
        """The peaks and troughs of every run after the burn-in, by the title of the series."""
        data, settings, dated = self.data, self.settings, dict[str, DatedSeries]()
        rule = DatingRule(settings.window, settings.smoothing, settings.year)
        for name in chosen(data.series, settings.series):
            step = max(1, BLOCK_VALUES // int(np.prod(data.reader.shape(name))))
            for start in range(0, len(data.reader), step):
                for title, paths in data.paths(name, slice(start, start + step)):
                    runs = dated.setdefault(title, DatedSeries(name, [])).runs
                    for path in paths:
                        dating = date_cycles(path[settings.burn_in :], rule)
                        is_first_seed = len(runs) < len(data.scenarios)
                        runs.append(dating if is_first_seed else dating._replace(smoothed=np.zeros(0)))
        return dated

    def samples(self, series: str, statistic: str) -> ScenarioSamples:
        """Return one statistic of every cycle of a series, by scenario and run."""
        values, scenarios = [run.statistics[statistic] for run in self.dated[series].runs], self.data.scenarios
        return {scenario: values[index :: len(scenarios)] for index, scenario in enumerate(scenarios)}

    def summary(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return the distribution of each statistic in each scenario, pooling the cycles of all its runs."""
        rows = []
        for series, dated in self.dated.items():
            for statistic in STATISTICS:
                for scenario, runs in self.samples(series, statistic).items():
                    columns = {key: value[0] for key, value in describe(np.concatenate(runs)[:, None]).items()}
                    columns |= {"standard_error": pooled_mean_error(runs)}
                    keys = {"output": dated.output, "series": series, "statistic": statistic, "scenario": scenario}
                    rows.append(keys | {"cycles": columns.pop("runs")} | columns)
        return DesignResults.only(pd.DataFrame(rows or {"output": []}), outputs)

    def turning_points(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return a row for each peak and trough of each run."""
        scenarios = self.data.scenarios
        rows = [
            (dated.output, series, run, scenarios[run % len(scenarios)], self.settings.burn_in + time, kind)
            for series, dated in self.dated.items()
            for run, dating in enumerate(dated.runs)
            for time, kind in zip(dating.times, np.where(dating.is_peak, "peak", "trough"), strict=True)
        ]
        table = pd.DataFrame(rows, columns=["output", "series", "run", "scenario", "period", "kind"])
        table = self.data.with_dates(table)
        return DesignResults.only(table, outputs)

    def comparison(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return one-sided Kolmogorov-Smirnov tests of each statistic, for each pair of scenarios."""
        rows = [
            {"output": dated.output, "series": series, "statistic": statistic, **row}
            for series, dated in self.dated.items()
            if outputs is None or dated.output in outputs
            for statistic in STATISTICS
            for row in compare_scenarios(self.data, self.samples(series, statistic))
        ]
        return pd.DataFrame(rows or {"output": []})
