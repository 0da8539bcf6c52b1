"""The part of an ensemble's report that compares whole distributions between scenarios."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.dominance import MOST_SWAPS
from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, p_value
from housecarlo.experiments.designs.ensemble.distributions import DistributionAnalysis, ScenarioSamples

_MOST_PANELS = 12


def distributions_report(analysis: DistributionAnalysis, in_full: bool, rate: float) -> Report:
    """Compare each scalar output's distribution over seeds between scenarios. `in_full` adds the figure."""
    table = analysis.comparison()
    report = dominance_report("Distributions over seeds", list(table["output"]), table, rate)
    if in_full and analysis.scalars:
        samples = {name: analysis.samples(name) for name in analysis.scalars[:_MOST_PANELS]}
        report.charts.append(distribution_chart("distribution-functions", "Distributions over seeds", samples))
    return report


def dominance_report(title: str, names: Sequence[str], table: pd.DataFrame, rate: float) -> Report:
    """List the rows of `compare_scenarios`, and say how the scenarios differ, with `rate` as the chance of any error.

    `names` says what each row tests.
    """
    report, cells, verdicts = Report(), [], dict[tuple[str, str, str], list[str]]()
    p = np.array([[row.larger_p_by_seed, row.smaller_p_by_seed] for row in table.itertuples()])
    clear = are_clear(p.ravel(), rate).reshape(-1, 2)
    for name, row, (larger, smaller) in zip(names, table.itertuples(), clear, strict=True):
        sides = [(row.larger_p, row.larger_p_by_seed), (row.smaller_p, row.smaller_p_by_seed)]
        tests = [f"{p_value(by_seed)} ({p_value(pooled)})" for pooled, by_seed in sides]
        cells.append([name, f"{row.scenario} v {row.other}", number(row.median), number(row.other_median), *tests])
        if larger or smaller:
            verdict = "crossing distributions of" if larger and smaller else "larger" if larger else "smaller"
            verdicts.setdefault((row.scenario, row.other, verdict), []).append(name)
    for (scenario, other, verdict), tested in verdicts.items():
        where = "" if verdict.startswith("crossing") else ", over at least part of the range"
        report.sentences.append(f"Against {other}, {scenario} has {verdict} {join_names(tested)}{where}.")
    count = int(np.isfinite(p).sum())
    if count > rate * (MOST_SWAPS + 1):
        report.warnings.append(
            f"Among {count} tests of distributions none can be clear. Compare fewer outputs at once."
        )
    elif count and 0.5 ** table["pairs"].max() * count > rate / 2:  # the least p-value that swapping can give
        needed = math.ceil(math.log2(2 * count / rate))
        report.warnings.append(f"Among {count} tests of distributions, a difference needs {needed} seeds to be clear.")
    if cells:
        note = (
            "One-sided Kolmogorov-Smirnov tests, whose number only the sentences allow for. The first p-value swaps "
            "whole runs within a seed. The one in brackets is the textbook's, which takes all values to be independent."
        )
        header = ["what", "scenarios", "median", "the other's", "p, larger", "p, smaller"]
        report.tables.append(ReportTable(title, header, cells, note, labels=2))
    return report


def distribution_chart(name: str, title: str, samples: Mapping[str, ScenarioSamples]) -> Chart:
    """Chart each scenario's empirical distribution function, with a panel for each key of `samples`."""
    from housecarlo.analysis.reporting.figures import distribution_functions  # imports matplotlib

    panels = {
        panel: {scenario: np.concatenate(runs) for scenario, runs in by_scenario.items()}
        for panel, by_scenario in samples.items()
    }
    caption = "A curve further to the right has the larger values. Where curves cross, neither scenario dominates."
    return Chart(name, title, caption, partial(distribution_functions, panels))
