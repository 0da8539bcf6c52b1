"""A robustness study's results, which test each level of perturbation against the baseline."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.inference import robustness
from housecarlo.analysis.summary import describe, extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.robustness.screening import Screening
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock

_TESTS = ("welch_p", "median_p")


class RobustnessResults(DesignResults):
    """A robustness study adds tests of shifts in means and medians, and a ranking of its parameters."""

    design_columns = ("replication", "level")
    own_tables = ("robustness", "screening")

    @cached_property
    def level(self) -> Floats:
        """The level of perturbation at each point, which is 0 for the baseline."""
        return self.data.design_column("level")

    @cached_property
    def levels(self) -> list[float]:
        """The distinct levels in increasing order, so the baseline comes first."""
        return sorted(set(self.level.tolist()))

    @cached_property
    def screening(self) -> Screening:
        """The regressions of the outputs on the parameters, and the ranking that they give."""
        return Screening(self.data)

    def tables(self) -> TableMakers:
        return super().tables() | {
            "robustness": self.robustness,
            "screening": lambda _: self.screening.ranking,
            "regressions": lambda outputs: self.only(self.screening.regressions, outputs),
        }

    def robustness(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return each output at each level, with Welch's test, the median test and the shift in the median.

        The Holm and Benjamini-Hochberg corrections take all the scalars as one family, and each series as another.
        """
        data = self.data
        wanted = data.reader.outputs if outputs is None else list(outputs)
        names = [name for name in wanted if name in data.series]
        if set(wanted) & set(data.scalars):  # one scalar's correction depends on all the others
            names = [*data.scalars, *names]
        table = data.tabulate(self._rows, names)
        if table.empty:
            return table
        family = [table["output"].where(table["output"].isin(data.series), ""), table["scenario"]]
        corrected = {f"{test}_{method}": np.full(len(table), np.nan) for test in _TESTS for method in ("holm", "fdr")}
        for rows in table.groupby(family).indices.values():
            for test, repeats in (("welch_p", 1), ("median_p", len(self.levels))):  # one median test for all levels
                for method, values in robustness.adjusted(table[test].to_numpy()[rows[::repeats]]).items():
                    corrected[f"{test}_{method}"][rows] = np.repeat(values, repeats)
        return self.only(table.assign(**corrected), outputs)

    def _rows(self, block: OutputBlock) -> Iterator[tuple[dict[str, Any], dict[str, Floats]]]:
        for scenario, values in block.with_effects().items():
            groups = [values[self.level == level] for level in self.levels]
            testable = varies(*extremes(values), block.magnitude) & (not self.data.deterministic)
            median_p = np.where(testable, robustness.median_test(groups), np.nan)
            for level, group in zip(self.levels, groups, strict=True):
                columns = robustness.welch(group, groups[0])
                columns |= robustness.median_shift(group, groups[0], self.data.study.seed)
                columns["spread_p"] = robustness.wider_spread_p(group, groups[0])
                for name in columns:
                    descriptive = name in ("difference", "median_shift")
                    columns[name] = np.where((level > 0) & (testable | descriptive), columns[name], np.nan)
                yield {"scenario": scenario, "level": level}, describe(group) | columns | {"median_p": median_p}


RESULTS = RobustnessResults
