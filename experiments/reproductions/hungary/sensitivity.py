"""The findings of Section 4.3, over its 29 outputs. Each region of a regional series counts as one."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.core.hungary.outputs import PROTOCOL
from housecarlo.experiments.readings.robustness import RobustnessReading
from housecarlo.experiments.readings.screening import SIGNIFICANCE
from housecarlo.experiments.readings.sobol import SobolReading
from housecarlo.experiments.reproductions.claims import Measured
from housecarlo.experiments.reproductions.hungary.studies import FACTORS

GROUPS = list(dict.fromkeys(factor["group"] for factor in FACTORS.values()))


def _of_the_29(table: pd.DataFrame) -> pd.DataFrame:
    """With a column `variable`, like "regional_price, Budapest"."""
    table = table[table["output"].isin(list(PROTOCOL))]
    return table.assign(variable=table["output"] + (", " + table["region"].replace("", None)).fillna(""))


def _beyond_half(flags: Any) -> Measured:
    """For a claim about most of the outputs: a count, which has no standard error."""
    return Measured(float(np.sum(flags) - len(flags) / 2), 0.0, f"{np.sum(flags)} of {len(flags)}.")


@lru_cache(maxsize=1)
def tests(reading: RobustnessReading) -> pd.DataFrame:
    return _of_the_29(reading.robustness(PROTOCOL))


def steady_baselines(reading: RobustnessReading, limit: float) -> Measured:
    """Outputs whose baseline runs, each averaged over its quarters, span less than that share of their mean."""
    spans = []
    for name, output in PROTOCOL.items():
        runs = reading.stored.reader.output(name)[(reading.level == 0) & reading.stored.reader.ok]
        runs = runs.mean(axis=1) if output.dims else runs
        spans += list(np.atleast_1d(np.ptp(runs, axis=0) / runs.mean(axis=0)))
    return _beyond_half(np.array(spans) < limit)


def _p_values(reading: RobustnessReading, quarter: int, level: float) -> Any:
    table = tests(reading)
    return table[(table["level"] == level) & (table["quarter"].fillna(quarter) == quarter)]


def unchanged_means(reading: RobustnessReading, quarter: int, level: float) -> Measured:
    return Measured(float((_p_values(reading, quarter, level)["welch_p"] >= SIGNIFICANCE).sum()))


def first_quarter_shifts(reading: RobustnessReading) -> Measured:
    return _beyond_half(_p_values(reading, 0, 0.1).dropna(subset="quarter")["welch_p"] < SIGNIFICANCE)


@lru_cache(maxsize=1)
def significant_counts(reading: RobustnessReading) -> pd.Series:
    """Figure C.4: by parameter, highest first."""
    fits = _of_the_29(reading.screening.regressions)
    return (fits["p"] < SIGNIFICANCE).groupby(fits["parameter"]).sum().sort_values(ascending=False, kind="stable")


def count_at_rank(reading: RobustnessReading, rank: int) -> Measured:
    counts = significant_counts(reading)
    return Measured(float(counts.iloc[rank - 1]), note=f"That is {counts.index[rank - 1]}.")


def seldom_significant(reading: RobustnessReading) -> Measured:
    return Measured(float((significant_counts(reading) < 5).sum()))


def lead_of_papers_twelve(reading: RobustnessReading) -> Measured:
    counts = significant_counts(reading)
    chosen, others = counts[counts.index.isin(list(FACTORS))], counts[~counts.index.isin(list(FACTORS))]
    return Measured(float(chosen.mean() - others.mean()), float(np.hypot(chosen.sem(), others.sem())))


@lru_cache(maxsize=1)
def indices(reading: SobolReading) -> pd.DataFrame:
    """By variable and factor, each index's mean over the quarters."""
    points = _of_the_29(reading.analyse(PROTOCOL).points)
    return points.groupby(["variable", "factor"], sort=False)[["first_order", "total_order"]].mean()


def leaders(reading: SobolReading, order: str) -> pd.Series:
    """By variable, the group with the largest index."""
    return indices(reading)[order].unstack()[GROUPS].dropna().idxmax(axis=1)


def leads_most(reading: SobolReading, group: str, order: str, among: tuple[str, ...] = ("",)) -> Measured:
    """`among` are the beginnings of variables' names."""
    leader = leaders(reading, order)
    return _beyond_half(leader[leader.index.str.startswith(among)] == group)
