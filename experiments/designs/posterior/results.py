"""A posterior's results: its draws, their summary, its modes, and the check of its fit on fresh runs."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtrc

from housecarlo.analysis.calibration.posterior_shape import modes_of, presses_on_zero
from housecarlo.analysis.summary import CONFIDENCE, moments, two_sided_p, varies
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.posterior.design import CHECK, POSTERIOR
from housecarlo.experiments.designs.posterior.history import FEWEST_RUNS, PosteriorHistory
from housecarlo.experiments.results.base import OutputNames, TableMakers
from housecarlo.experiments.results.history import StagedResults

_LEVELS = np.array([0.5, (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
_PRIOR_DRAWS = (np.arange(4000) + 0.5) / 4000


def _summary(values: NDArray[Any]) -> list[Any]:
    """Return the median and the 95% limits. Whole numbers stay whole, and choices have only their commonest."""
    if values.dtype.kind in "if":
        found: list[Any] = np.quantile(values, _LEVELS, method="inverted_cdf").tolist()
        return found
    levels, counts = np.unique(values, return_counts=True)
    return [levels.tolist()[counts.argmax()], None, None]


class PosteriorResults(StagedResults):
    """The draws that a finished study stored, and what follows from them."""

    own_tables = ("calibration", "posterior", "fit", "modes")

    @cached_property
    def history(self) -> PosteriorHistory:
        return PosteriorHistory(self.data)

    def tables(self) -> TableMakers:
        own = {"calibration": self.calibration, "posterior": self.posterior, "fit": self.fit, "modes": self.mode_table}
        return super().tables() | (own if self.has_draws else {})

    @property
    def has_draws(self) -> bool:
        return self.history.stages[-1].purpose == POSTERIOR

    def why_missing(self, table: str) -> str:
        if table not in self.own_tables:
            return ""
        if self.history.complete_runs < FEWEST_RUNS and self.finished:
            return f"fewer than {FEWEST_RUNS} runs gave a finite value of every moment"
        return "the study has not finished. Run it again to resume"

    @property
    def unit_draws(self) -> Floats:
        """These are the draws as shares of the prior, of shape (draws, columns)."""
        if not self.has_draws:
            raise InputError(f"{self.data.reader.location} has no posterior: {self.why_missing('posterior')}.")
        return self.history.stages[-1].draws

    @cached_property
    def values(self) -> dict[str, NDArray[Any]]:
        return self.history.space.values(self.unit_draws)

    @cached_property
    def prior(self) -> dict[str, NDArray[Any]]:
        """These are evenly spaced quantiles of each parameter's prior."""
        return {name: factor.quantiles(_PRIOR_DRAWS) for name, factor in self.history.space.factors.items()}

    @cached_property
    def modes(self) -> list[Ints]:
        space = self.history.space
        has_order = [self.values[next(iter(space.members(c)))].dtype.kind in "if" for c in range(len(space.columns))]
        return modes_of(self.unit_draws[:, has_order])

    def pressed_bound(self, name: str) -> str:
        """Return "lower" or "upper" if a parameter's largest mode presses on that end of its prior, or else nothing."""
        space = self.history.space
        factor, draws = space.factors[name], self.unit_draws[self.modes[0], space.column_of(name)]
        if factor.choices or factor.levels == 2:
            return ""
        draws = 1 - draws if factor.direction == "down" else draws
        return "lower" if presses_on_zero(draws) else "upper" if presses_on_zero(1 - draws) else ""

    def draws(self) -> dict[str, list[Any]]:
        return {name: own.tolist() for name, own in self.values.items()}

    def estimates(self) -> dict[str, Any]:
        if len(self.modes) > 1:
            raise InputError(
                f"the posterior in {self.data.reader.location} has {len(self.modes)} modes, so no one point stands for "
                "it. Use it through draws, or give the values of one mode from its table modes."
            )
        return {name: _summary(own)[0] for name, own in self.values.items()}

    def posterior(self, outputs: OutputNames = None) -> pd.DataFrame:
        return pd.DataFrame(self.values)

    def calibration(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate each parameter's median and 95% limits beside its prior's. `width` compares the two as shares."""
        space, rows = self.history.space, []
        for name, own in self.values.items():
            low, high = np.quantile(self.unit_draws[:, space.column_of(name)], _LEVELS[1:])
            width = (high - low) / CONFIDENCE if own.dtype.kind in "if" else np.nan
            rows.append([name, *_summary(own), *_summary(self.prior[name])[1:], width, self.pressed_bound(name)])
        columns = ["parameter", "estimate", "low", "high", "prior_low", "prior_high", "width", "bound"]
        return pd.DataFrame(rows, columns=columns, dtype=object).infer_objects()

    def mode_table(self, outputs: OutputNames = None) -> pd.DataFrame:
        rows = [
            [number, draws.size / len(self.unit_draws), name, *_summary(own[draws])]
            for number, draws in enumerate(self.modes, 1)
            for name, own in self.values.items()
        ]
        columns = ["mode", "probability", "parameter", "estimate", "low", "high"]
        return pd.DataFrame(rows, columns=columns, dtype=object).infer_objects()

    @cached_property
    def checks(self) -> Floats:
        """These are the moments of the last runs at draws of the posterior, as (runs, moments)."""
        stages = [stage for stage in self.history.stages if stage.purpose == CHECK]
        return self.history.moments.runs[stages[-1].first_replication :][: stages[-1].runs]

    def fit(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate each target against the runs that check it. `z` counts their s.d. and the datum's error together."""
        table, (runs, mean, variance) = self.history.moments.table, moments(self.checks)
        gap, spread = (
            mean - table["target"].to_numpy(float),
            np.sqrt(variance * (1 + ratio(1, runs)) + table["error"] ** 2),
        )
        z = ratio(gap, spread.to_numpy(float))
        found = {"runs": runs.astype(np.int64), "mean": mean, "sd": np.sqrt(variance), "z": z}
        is_stuck = (spread == 0) & varies(np.fmin(mean, mean - gap), np.fmax(mean, mean - gap))
        p = np.where(is_stuck, 0, two_sided_p(gap, spread.to_numpy(float), runs - 1))
        return self.only(table[["output", "at", "target", "error"]].assign(**found, p=p), outputs)

    @property
    def joint_p(self) -> float:
        """This tests that the best draw can give all the targets at once. It is cautious, as that draw was chosen."""
        return float(chdtrc(len(self.history.moments.table), self.history.stages[-1].findings["least_distance"]))


RESULTS = PosteriorResults
