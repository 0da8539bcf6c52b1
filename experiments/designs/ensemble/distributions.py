"""Whole distributions, scenario against scenario."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, p_value
from housecarlo.analysis.summary import quantiles
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Distributions

ByScenario = Mapping[str, Sequence[Floats]]  # the values of each run
LEVEL = 0.05
_MOST_PANELS = 12
CAPTION = "A curve further to the right has the larger values. Where curves cross, neither scenario dominates."


def compared(data: StudyData, samples: ByScenario) -> Iterator[dict[str, Any]]:
    """Each scenario against each earlier one, on the seeds at which both succeeded."""
    from housecarlo.analysis.inference.dominance import compare_distributions

    ok = data.by_scenario(data.reader.ok)
    for other, scenario in combinations(samples, 2):
        seeds = np.flatnonzero(ok[other] & ok[scenario])
        first, second = ([samples[name][seed] for seed in seeds.tolist()] for name in (scenario, other))
        medians = [quantiles(np.concatenate([[], *runs])[:, None], [0.5])[0, 0] for runs in (first, second)]
        row = {
            "scenario": scenario,
            "other": other,
            "pairs": seeds.size,
            "median": medians[0],
            "other_median": medians[1],
        }
        for side, test in compare_distributions(first, second)._asdict().items():
            row |= {f"{side}_{key}": value for key, value in test._asdict().items()}
        yield row


def comparison_report(title: str, names: Sequence[str], table: pd.DataFrame) -> Report:
    found, cells, verdicts = Report(), [], dict[tuple[str, str, str], list[str]]()
    for name, row in zip(names, table.itertuples(), strict=True):
        sides = [(row.larger_p, row.larger_p_by_seed), (row.smaller_p, row.smaller_p_by_seed)]
        tests = [f"{p_value(by_seed)} ({p_value(pooled)})" for pooled, by_seed in sides]
        cells.append([name, f"{row.scenario} v {row.other}", number(row.median), number(row.other_median), *tests])
        larger, smaller = (by_seed < LEVEL for _, by_seed in sides)
        if larger or smaller:
            verdict = "crossing distributions of" if larger and smaller else "larger" if larger else "smaller"
            verdicts.setdefault((row.scenario, row.other, verdict), []).append(name)
    found.sentences += [
        f"Against {other}, {one} has {how} {join_names(what)}." for (one, other, how), what in verdicts.items()
    ]
    note = (
        "One-sided Kolmogorov-Smirnov tests, not corrected for their number. The first p-value swaps whole runs within "
        "a seed. The one in brackets is the textbook's, which takes all values to be independent."
    )
    header = ["what", "scenarios", "median", "the other's", "p, larger", "p, smaller"]
    found.tables += [ReportTable(title, header, cells, note, labels=2)] * bool(cells)
    return found


def distribution_chart(name: str, title: str, samples: Mapping[str, ByScenario]) -> Chart:
    from housecarlo.analysis.reporting.figures import distribution_functions

    panels = {what: {s: np.concatenate(runs) for s, runs in sample.items()} for what, sample in samples.items()}
    return Chart(name, title, CAPTION, partial(distribution_functions, panels))


class DistributionAnalyst:
    def __init__(self, data: StudyData, asked: Distributions) -> None:
        self.data, self.names = data, chosen(data.scalars, asked.outputs)

    def tables(self) -> TableMakers:
        return {"distributions": self.comparison}

    def _samples(self, name: str) -> ByScenario:
        return {s: list(values) for s, values in self.data.by_scenario(self.data.reader.output(name)[:, None]).items()}

    def comparison(self, outputs: OutputNames = None) -> pd.DataFrame:
        names = chosen(self.names, outputs)
        rows = [{"output": name, **row} for name in names for row in compared(self.data, self._samples(name))]
        return pd.DataFrame(rows or {"output": []})

    def report(self, in_full: bool) -> Report:
        table = self.comparison()
        found = comparison_report("Distributions over seeds", list(table["output"]), table)
        if in_full and self.names:
            samples = {name: self._samples(name) for name in self.names[:_MOST_PANELS]}
            found.charts.append(distribution_chart("distribution-functions", "Distributions over seeds", samples))
        return found
