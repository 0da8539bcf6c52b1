"""A policy calibration's runs so far: an output's mean against the instrument, and where it meets the target."""

from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from housecarlo.analysis.calibration.crossing import Crossing, crossings
from housecarlo.analysis.summary import describe, half_width
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.policy.design import Policy
from housecarlo.experiments.results.history import History


class PolicyHistory(History):
    """The values of the instrument that have been run, and the mean of the output at each."""

    @property
    def design(self) -> Policy:
        return cast(Policy, self.data.study.design)

    @property
    def instrument(self) -> str:
        return next(iter(self.space.factors))

    def _scalar_output(self, name: str) -> Floats:
        """Return a scalar output of every run, as (seeds, points)."""
        self.design.check_outputs(self.data.reader.outputs)
        if name in self.data.series:
            raise InputError(f"[policy] needs scalar outputs, and {name} is a series.")
        return self.data.reader.output(name)[self.runs_at(np.arange(len(self.draws))).T]

    def outputs(self, all_runs: bool = False) -> Floats:
        """Return the output as (seeds, points), with NaN where `only_above` leaves a run out, unless `all_runs`."""
        values = self._scalar_output(self.design.output)
        for name, floor in () if all_runs else self.design.only_above.items():
            values = np.where(self._scalar_output(name) > floor, values, np.nan)
        return values

    def curve(self, all_runs: bool = False) -> pd.DataFrame:
        """Tabulate the output's mean and its 95% t interval, by rising value of the instrument.

        The mean is over the runs that `only_above` keeps, unless `all_runs` is set.
        """
        points, succeeded = np.arange(len(self.draws)), np.isfinite(self.outputs(all_runs=True)).sum(axis=0)
        values = self.outputs(all_runs)
        summary = describe(values)
        margin = 0 if self.data.deterministic else half_width(summary["standard_error"], summary["runs"] - 1)
        table = {
            "point": points,
            "value": self.values_at(points)[self.instrument],
            **{key: summary[key] for key in ("runs", "mean", "standard_error")},
            "low": summary["mean"] - margin,
            "high": summary["mean"] + margin,
            "left_out": 1 - ratio(summary["runs"], succeeded),
        }
        return pd.DataFrame(table).sort_values("value", ignore_index=True)

    @cached_property
    def measured(self) -> pd.DataFrame:
        """These are the rows of the curve that have a mean."""
        return self.curve().dropna(subset="mean")

    def crossings(self, all_runs: bool = False) -> list[Crossing]:
        """Return the values at which the curve, interpolated linearly, meets the target, from the lowest up."""
        curve = self.curve(all_runs=True).dropna(subset="mean") if all_runs else self.measured
        x, mean, high = (curve[key].to_numpy(float) for key in ("value", "mean", "high"))
        return crossings(x, mean, high - mean, self.design.target)
