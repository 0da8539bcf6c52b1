"""A space-filling design for an emulator, with two fresh seeds at each point."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from housecarlo.analysis.emulators.sample import FEWEST_POINTS
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.design import DesignContext, NoiseDesign, Points

_PICK_FREEZE_KEYS = {
    "samples": "Give runs, the number of runs in all",
    "second_order": "The table surface has the strongest pair",
    "estimator": "Leave it out",
    "resamples": "Leave it out",
}


class EmulatedSobol(NoiseDesign):
    """The table `[sobol]` with `method = "emulator"`, which asks for `runs` runs at points of a Sobol' sequence.

    With `method = "emulator"`, `[sobol]` fits a statistical model to the runs and takes the indices from that, which
    needs far fewer runs.
    """

    name = "sobol"
    variant = "emulator"
    analysis_keys = ("target_width", "budget")
    takes_correlations = True
    takes_discovery = True

    method: Literal["emulator"] = "emulator"
    """Chooses this method. Default: required."""
    runs: PositiveInt = 320
    """The number of runs in each scenario. Each point is run on two fresh seeds, or once if `noise` is false, and there
    must be at least 24 points. A larger number extends the study."""
    target_width: PositiveFloat | None = None
    """Doubles `runs` until no index has a 95% interval wider than this. It needs a `budget`."""
    budget: PositiveInt | None = None
    """The most runs that `target_width` may lead to. The doubling stops when the next one would exceed this."""

    @classmethod
    def parse(cls, given: Mapping[str, Any], where: str = "") -> Self:
        for key, advice in _PICK_FREEZE_KEYS.items():
            if key in given:
                raise InputError(f'sobol.{key} goes with method = "pick_freeze", not with the emulator. {advice}.')
        return super().parse(given, where)

    @property
    def has_budget(self) -> bool:
        return self.budget is not None

    @property
    def seeds(self) -> int:
        """This is the number of runs at each point. Two tell the noise from the emulator's error."""
        return 2 if self.noise else 1

    def resolved(self, context: DesignContext) -> Self:
        design = super().resolved(context)
        if (self.target_width is None) != (self.budget is None):
            raise InputError("sobol.target_width and sobol.budget go together: the width to reach, and the most runs.")
        if self.runs < (least := FEWEST_POINTS * design.seeds):
            raise InputError(f"sobol.runs = {self.runs} is too few for an emulator, which needs at least {least}.")
        if self.runs % design.seeds:
            raise InputError(f"sobol.runs must be even, not {self.runs:,}, since each point is run on two seeds.")
        runs = self.runs * len(context.scenarios)
        if self.budget and runs > self.budget:
            raise InputError(f"sobol.runs = {self.runs} takes {runs:,} runs, over the budget of {self.budget:,}.")
        return design

    def count(self, context: DesignContext) -> int:
        return self.runs

    def points(self, context: DesignContext) -> Points:
        """Return the start of a scrambled Sobol' sequence, with a point's runs side by side. No seed is used twice."""
        from scipy.stats import qmc

        sequence, run = qmc.Sobol(len(context.space.columns), rng=context.seed), np.arange(self.runs)
        with warnings.catch_warnings(action="ignore"):  # an emulator does not need a power of 2
            draws = sequence.random(self.runs // self.seeds)
        if context.copula:
            draws = context.copula.correlated(draws)
        point = run // self.seeds
        return Points(run if self.noise else 0 * run, context.space.values(draws[point]), {"point": point})

    def notes(self, context: DesignContext) -> list[str]:
        return super().notes(context) + (context.copula.notes() if context.copula else [])


DESIGN = EmulatedSobol
