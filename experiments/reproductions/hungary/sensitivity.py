"""Measuring the claims of Section 4.3, over its 29 outputs. Each region of a regional series counts as one."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.core.hungary.outputs import PROTOCOL
from housecarlo.experiments.designs.emulated_sobol.results import EmulatedSobolResults
from housecarlo.experiments.designs.robustness.results import RobustnessResults
from housecarlo.experiments.designs.robustness.screening import SIGNIFICANCE
from housecarlo.experiments.designs.sobol.results import ORDERS
from housecarlo.experiments.reproductions.claims import Measured
from housecarlo.experiments.reproductions.hungary.studies import FACTORS

MOST, NEARLY_ALL = 0.5, 0.85
GROUPS = list(dict.fromkeys(factor["group"] for factor in FACTORS.values()))


def _of_the_29(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a table's rows for the 29 outputs, and add a column `variable`, like "regional_price, Budapest"."""
    table = table[table["output"].isin(list(PROTOCOL))]
    return table.assign(variable=table["output"] + (", " + table["region"].replace("", None)).fillna(""))


def _beyond(share: float, flags: Any) -> Measured:
    """Count the true flags beyond `share` of them all, for a claim that more than that share of the outputs hold.

    A count has no standard error.
    """
    return Measured(float(np.sum(flags) - share * len(flags)), 0.0, f"{np.sum(flags)} of {len(flags)}.")


@lru_cache(maxsize=1)
def tests(results: RobustnessResults) -> pd.DataFrame:
    return _of_the_29(results.robustness(PROTOCOL))


def steady_baselines(results: RobustnessResults, limit: float, share: float) -> Measured:
    """Count, beyond `share` of them, the outputs whose baseline runs span less than `limit` of their mean.

    Each run is first averaged over its quarters.
    """
    spans = []
    for name, output in PROTOCOL.items():
        runs = results.data.reader.output(name)[(results.level == 0) & results.data.reader.ok]
        runs = runs.mean(axis=1) if output.dims else runs
        spans += list(np.atleast_1d(np.ptp(runs, axis=0) / runs.mean(axis=0)))
    return _beyond(share, np.array(spans) < limit)


def _p_values(results: RobustnessResults, quarter: int, level: float) -> Any:
    table = tests(results)
    return table[(table["level"] == level) & (table["quarter"].fillna(quarter) == quarter)]


def unchanged_means(results: RobustnessResults, quarter: int, level: float) -> Measured:
    """Count the outputs whose mean Welch's test finds unchanged, in one quarter and at one level."""
    return Measured(float((_p_values(results, quarter, level)["welch_p"] >= SIGNIFICANCE).sum()))


def unchanged_shares(results: RobustnessResults, test: str) -> Measured:
    """Count, beyond half, the tests that find the nine shares of lending unchanged, over both levels."""
    table = tests(results)
    return _beyond(MOST, table[table["quarter"].isna() & (table["level"] > 0)][test] >= SIGNIFICANCE)


def first_quarter_shifts(results: RobustnessResults) -> Measured:
    return _beyond(NEARLY_ALL, _p_values(results, 0, 0.1).dropna(subset="quarter")["welch_p"] < SIGNIFICANCE)


@lru_cache(maxsize=1)
def significant_counts(results: RobustnessResults) -> pd.Series:
    """Count the regressions in which each parameter is significant, highest first, as in Figure C.4."""
    fits = _of_the_29(results.screening.regressions)
    return (fits["p"] < SIGNIFICANCE).groupby(fits["parameter"]).sum().sort_values(ascending=False, kind="stable")


def count_at_rank(results: RobustnessResults, rank: int) -> Measured:
    counts = significant_counts(results)
    return Measured(float(counts.iloc[rank - 1]), note=f"That is {counts.index[rank - 1]}.")


def seldom_significant(results: RobustnessResults) -> Measured:
    return Measured(float((significant_counts(results) < 5).sum()))


def lead_of_papers_twelve(results: RobustnessResults) -> Measured:
    """Measure how much more often the paper's twelve parameters are significant than the others, on average."""
    counts = significant_counts(results)
    chosen, others = counts[counts.index.isin(list(FACTORS))], counts[~counts.index.isin(list(FACTORS))]
    return Measured(float(chosen.mean() - others.mean()), float(np.hypot(chosen.sem(), others.sem())))


@lru_cache(maxsize=1)
def _by_variable(results: EmulatedSobolResults) -> pd.DataFrame:
    """Return the means over the quarters of each Sobol index and of its interval's ends, by variable and factor.

    The total index is that of the mean over seeds.
    """
    points = _of_the_29(results.analyse(PROTOCOL).points)
    points = points.drop(columns=[c for c in points if c.startswith("total_order")])
    points = points.rename(columns=lambda column: column.removeprefix("mean_"))
    return points.groupby(["variable", "factor"], sort=False)[[c for c in points if c.startswith(ORDERS)]].mean()


def indices(results: EmulatedSobolResults) -> pd.DataFrame:
    return _by_variable(results)[list(ORDERS)]


def leads_most(results: EmulatedSobolResults, group: str, order: str) -> Measured:
    """Count, beyond half, the variables for which `group` has the largest index of this order."""
    return _beyond(MOST, indices(results)[order].unstack()[GROUPS].dropna().idxmax(axis=1) == group)


def acts_most(results: EmulatedSobolResults, group: str, order: str, on: tuple[str, ...]) -> Measured:
    """Measure a group's mean index for the variables whose names begin with one of `on`, less that for the others.

    The error takes the indices as independent between variables, and as moving together between quarters.
    """
    own = _by_variable(results).xs(group, level="factor").dropna()
    sides = [own[own.index.str.startswith(on) == wanted] for wanted in (True, False)]
    errors = [np.linalg.norm(side[f"{order}_high"] - side[f"{order}_low"]) / 3.92 / max(len(side), 1) for side in sides]
    return Measured(float(sides[0][order].mean() - sides[1][order].mean()), float(np.hypot(*errors)))
