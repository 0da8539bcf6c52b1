"""A policy calibration's results: the values of the instrument that meet the target, and the curve behind them."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.calibration.crossing import Crossing
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.policy.history import PolicyHistory
from housecarlo.experiments.results.base import OutputNames, TableMakers
from housecarlo.experiments.results.history import StagedResults


class PolicyResults(StagedResults):
    """The values of an instrument at which an output's mean meets its target."""

    own_tables = ("calibration", "curve")

    @cached_property
    def history(self) -> PolicyHistory:
        return PolicyHistory(self.data)

    def tables(self) -> TableMakers:
        return super().tables() | {"calibration": self.calibration, "curve": lambda outputs: self.history.curve()}

    @cached_property
    def solutions(self) -> list[Crossing]:
        """The mean meets the target at these values. An integer instrument's estimates are the nearest integers."""
        history, crossings = self.history, self.history.crossings()
        if history.space.factors[history.instrument].integer:
            return [crossing._replace(estimate=round(crossing.estimate)) for crossing in crossings]
        return crossings

    def calibration(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate each crossing with its interval. If there is none, the one row has no estimate."""
        name = self.history.instrument
        rows = [[name, crossing.estimate, crossing.low, crossing.high] for crossing in self.solutions]
        return pd.DataFrame(rows or [[name, np.nan, np.nan, np.nan]], columns=["parameter", "estimate", "low", "high"])

    def estimates(self) -> dict[str, Any]:
        self.require_finished()
        name = self.history.instrument
        if not self.data.count(Status.OK) or not self.solutions:
            raise InputError(f"{self.data.reader.location} found no value of {name} that meets its target.")
        return {name: self.solutions[0].estimate}


RESULTS = PolicyResults
