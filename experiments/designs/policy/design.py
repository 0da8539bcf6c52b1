"""The keys of a policy calibration, and its opening points."""

from collections.abc import Collection
from typing import Annotated, Self

from pydantic import Field, PositiveInt

from housecarlo.core.contract import Params
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.study.design import DesignContext, Stage
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.staged_design import SEARCH, StagedDesign


class Policy(StagedDesign):
    """The `[policy]` table: a search for the value of one instrument at which an output's mean meets a target.

    A policy search finds the value of one instrument at which an output's mean meets a target. The instrument is the
    only entry under `[factors]`, and needs a range.
    """

    name = "policy"
    size_key = "refinements"
    has_default_factors = False

    output: str
    """The scalar or derived output that should meet the target."""
    target: float
    """The value that the output's mean over the seeds should take."""
    replications: PositiveInt | None = None
    """The number of seeds at each value of the instrument. They are the same at every value.
    Default: 40, or 1 for a deterministic model."""
    levels: Annotated[int, Field(ge=2, le=10_000)] = 5
    """The number of values that are run first, from one end of the instrument's range to the other."""
    refinements: Annotated[int, Field(ge=0, le=40)] = 8
    """The most times that the bracket around the target is then halved. The search stops sooner if both its ends are
    within noise of the target."""
    only_above: dict[str, float] = Field(default_factory=dict)
    """Counts only the runs in which each of these outputs is above its level, as in `{ hpi_sd = 0.1 }`."""

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        """Let the target change until the first refinement, since the opening values do not depend on it."""
        return ("refinements",) if has_stages else ("refinements", "output", "target", "only_above")

    def wanted_outputs(self) -> list[str]:
        return [self.output, *self.only_above]

    def steering_outputs(self, has_stages: bool) -> list[str]:
        return self.wanted_outputs() if has_stages else []

    def check_outputs(self, outputs: Collection[str]) -> None:
        for name in self.wanted_outputs():
            if name not in outputs:
                raise unknown_name_error("output", name, outputs, "in [policy]")

    def resolved(self, context: DesignContext) -> Self:
        self.refuse_scenarios(context)
        model, factors = context.model, list(context.space.factors.values())
        if len(context.space.columns) != 1 or not (factors[0].has_ends or factors[0].integer):
            raise InputError(
                "[policy] needs one instrument under [factors], with a range, as in ltv_cap = { low = 0.8, high = 1 }."
            )
        if model.is_built_in:
            self.check_outputs(model.outputs)
            if series := [name for name in self.wanted_outputs() if model.outputs[name].dims]:
                raise InputError(f"[policy] needs scalar outputs, and {series[0]} is a series.")
        return self.changed(replications=self.replications or (40 if model.uses_seed else 1))

    def opening(self, space: Space, seed: int, parameters: Params) -> Stage:
        return Stage(SEARCH, space.distinct(space.grid_draws(space.grid_shape(self.levels))), self.replications or 1)

    def most(self, context: DesignContext) -> int:
        return max(self.count(context), self.stages(context)[0].runs + self.refinements * (self.replications or 1))


DESIGN = Policy
