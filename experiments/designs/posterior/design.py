"""The keys of a posterior, its first wave of runs, and how it shares out its budget."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import PositiveInt

from housecarlo.core.contract import Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.design import DesignContext, Stage
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.staged_design import SEARCH
from housecarlo.experiments.study.targeted_design import TargetedDesign

CHECK, POSTERIOR = "check", "posterior"  # the stage of the runs that check the fit, and that which holds the draws
LEAST_BUDGET = 48
_KEYS_OF_SEARCHES = ("weighting", "band", "replications", "levels", "batch", "starts")


class Posterior(TargetedDesign):
    """The `[calibration]` table with `method = "posterior"`. The study's `[factors]` are the prior.

    With `method = "posterior"`, `[calibration]` estimates the distribution of the parameters given the targets. The
    `[factors]` are the prior, and each target should have an `error`.
    """

    name = "calibration"
    variant = "posterior"
    size_key = "budget"

    method: Literal["posterior"] = "posterior"
    """Chooses this method. Default: required."""
    budget: PositiveInt | None = None
    """The number of runs in all. A larger budget continues the study, and keeps its first wave of runs as it was.
    Default: 64 for each parameter, and at least 256."""
    fresh: PositiveInt | None = None
    """How many of those runs are made last, at draws of the posterior, to check its fit.
    Values: a whole number of at least 8. Default: an eighth of the budget, from 8 to 100."""
    first_budget: PositiveInt | None = None  # filled in: the budget that set the size of the first wave

    @classmethod
    def parse(cls, given: Mapping[str, Any], where: str = "") -> Self:
        for key in (key for key in _KEYS_OF_SEARCHES if key in given):
            raise InputError(
                f'calibration.{key} does not go with method = "posterior", which makes one run at each point, and '
                "weights each moment by its noise and its error."
            )
        return super().parse(given, where)

    @property
    def has_budget(self) -> bool:
        return True

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        return ("budget", "fresh", "first_budget", *(() if has_stages else ("targets",)))

    def grown_from(self, stored: Self) -> Self:
        return super().grown_from(stored).changed(first_budget=stored.first_budget)

    def resolved(self, context: DesignContext) -> Self:
        design, columns = self.with_checked_targets(context), len(context.space.columns)
        exact = [name for name, target in design.targets.items() if not target.errors[target.weights > 0].all()]
        if exact and not context.model.uses_seed:
            raise InputError(
                f"a deterministic model has no noise, so the target of {exact[0]} needs an error above 0, as in "
                "{ value = 0.4, error = 0.03 }."
            )
        design = design.changed(budget=self.budget or 64 * max(4, columns))
        if design.size < (least := max(LEAST_BUDGET, 8 * columns, 3 * (self.fresh or 0))):
            raise InputError(f"calibration.budget = {design.size:,} is too small: this takes at least {least:,} runs.")
        if design.checks < 8:
            raise InputError(f"calibration.fresh must be at least 8 for a posterior's checks, not {self.fresh}.")
        return design.changed(first_budget=self.first_budget or design.size)

    @property
    def checks(self) -> int:
        """This is the number of runs at draws of the posterior, which end the study."""
        return self.fresh or min(max(self.size // 8, 8), 100)

    def most(self, context: DesignContext) -> int:
        return max(self.size, self.count(context))

    def opening(self, space: Space, seed: int, parameters: Params) -> Stage:
        from scipy.stats import qmc

        budget = self.first_budget or self.size
        count = min(max(64, 12 * len(space.columns), budget // 8), budget // 2)
        with warnings.catch_warnings(action="ignore"):  # an emulator does not need a power of 2
            return Stage(SEARCH, qmc.Sobol(len(space.columns), rng=seed).random(count), 1, has_own_seeds=True)

    def notes(self, context: DesignContext) -> list[str]:
        notes = []
        if exact := [name for name, target in self.targets.items() if target.error is None]:
            notes.append(
                f"No error is stated for {', '.join(exact)}, so the posterior takes that for one run of a model that "
                "is exactly right. Real data need an error, which should also allow for what the model leaves out."
            )
        if any(set(target.weights.tolist()) - {0, 1} for target in self.targets.values()):
            notes.append("Weights play no part in a posterior, except that a weight of 0 leaves a moment out.")
        return notes


DESIGN = Posterior
