"""The part of an ensemble's report that compares whole distributions between scenarios."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.dominance import MOST_SWAPS
from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.quantity import Quantity, Title
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, p_value
from housecarlo.experiments.designs.ensemble.distributions import DistributionAnalysis, ScenarioSamples
from housecarlo.experiments.results.vocabulary import Vocabulary

_MOST_PANELS = 12


def distributions_report(analysis: DistributionAnalysis, in_full: bool, rate: float) -> Report:
    """Compare each scalar output's distribution over seeds between scenarios. `in_full` adds the figure."""
    table, words = analysis.comparison(), analysis.data.words
    report = dominance_report(words, "Distributions over seeds", [words[own] for own in table["output"]], table, rate)
    if in_full and analysis.scalars:
        samples = {words[name].title: analysis.samples(name) for name in analysis.scalars[:_MOST_PANELS]}
        report.charts.append(distribution_chart(words, "distribution-functions", "Distributions over seeds", samples))
    return report


def dominance_report(
    words: Vocabulary, title: str, tested: Sequence[Quantity], table: pd.DataFrame, rate: float
) -> Report:
    """List the rows of `compare_scenarios`, and say how the scenarios differ, with `rate` as the chance of any error.

    `tested` says what each row tests.
    """
    report, cells, verdicts = Report(), [], dict[tuple[str, str, str], list[str]]()
    p = np.array([[row.larger_p_by_seed, row.smaller_p_by_seed] for row in table.itertuples()])
    clear = are_clear(p.ravel(), rate).reshape(-1, 2)
    for quantity, row, (larger, smaller) in zip(tested, table.itertuples(), clear, strict=True):
        sides = [(row.larger_p, row.larger_p_by_seed), (row.smaller_p, row.smaller_p_by_seed)]
        tests = [f"{p_value(by_seed)} ({p_value(pooled)})" for pooled, by_seed in sides]
        scenario, other = words.scenario(row.scenario).label, words.scenario(row.other).label
        medians = map(quantity.unit.value, (row.median, row.other_median))
        cells.append([quantity.heading, f"{scenario} v {other}", *medians, *tests])
        if larger or smaller:
            verdict = "crossing distributions of" if larger and smaller else "larger" if larger else "smaller"
            verdicts.setdefault((scenario, other, verdict), []).append(quantity.label)
    for (scenario, other, verdict), labels in verdicts.items():
        where = "" if verdict.startswith("crossing") else ", over at least part of the range"
        report.sentences.append(f"Against {other}, {scenario} has {verdict} {join_names(labels)}{where}.")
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


def distribution_chart(words: Vocabulary, name: str, title: str, samples: Mapping[Title, ScenarioSamples]) -> Chart:
    """Chart each scenario's empirical distribution function, with a panel for each key of `samples`."""
    from housecarlo.analysis.reporting.distribution_figures import Samples, distribution_functions  # imports matplotlib

    panels: Samples = {
        panel: {words.scenario(scenario).label: np.concatenate(runs) for scenario, runs in by_scenario.items()}
        for panel, by_scenario in samples.items()
    }
    caption = "A curve further to the right has the larger values. Where curves cross, neither scenario dominates."
    return Chart(name, title, caption, partial(distribution_functions, panels))
