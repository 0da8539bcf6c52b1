"""Calibration by simulated moments: its keys, its opening points, and how it shares out its budget."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt

from housecarlo.core.contract import Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.calibration.methods import METHODS
from housecarlo.experiments.designs.calibration.methods.base import SearchMethod
from housecarlo.experiments.study.design import DesignContext, Stage
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.staged_design import SEARCH
from housecarlo.experiments.study.targeted_design import TargetedDesign

_TARGET_KEYS = ("targets", "weighting", "band")


class Calibration(TargetedDesign):
    """The `[calibration]` table: a search for the parameters whose simulated moments come nearest to targets.

    A calibration searches the ranges under `[factors]` for the parameters whose simulated moments come nearest to the
    targets. Its loss is the weighted sum of the squared errors.
    """

    name = "calibration"
    size_key = "budget"

    method: Literal[*METHODS, "posterior"] = "surrogate"  # type: ignore[valid-type]  # a posterior has its own design
    """How to search: over every point of a grid, guided by a surrogate (a Gaussian process fitted to the runs so far),
    or by least squares, which needs a smooth model. `"posterior"` has keys of its own, in the next section."""
    weighting: Literal["relative", "given", "covariance"] = "relative"
    """What each error is divided by. `"relative"` divides by the target, or by a target series' root mean square, and
    `"given"` by nothing. `"covariance"` divides by the square root of the simulated covariance of single runs."""
    band: Annotated[float, Field(gt=0, le=1)] | None = None
    """Discards the points at which any moment is further than this fraction from its target, so 0.25 means 25%."""
    replications: PositiveInt | None = None
    """The number of seeds at each point. They are the same at every point.
    Default: 10, or 1 for a deterministic model or for least squares."""
    budget: PositiveInt | None = None
    """The most runs, including the checks at the end. A larger budget continues the search. Default: enough for 40
    points a factor; for least squares, 100 a factor and 100 more, for each start; for a grid, all of it."""
    fresh: Annotated[int, Field(ge=3)] | None = None
    """The number of new seeds on which the estimate is measured again. A deterministic model needs none.
    Default: a twentieth of the runs, from 10 to 100."""
    levels: Annotated[int, Field(ge=2)] | None = None
    """For `"grid"`: the number of values of a factor that has a range rather than `choices`. Default: 5."""
    batch: PositiveInt | None = None
    """For `"surrogate"`: the number of points that are run at once. Raise it until `batch` times `replications` fills
    your cluster. Default: a thirtieth of the points."""
    starts: PositiveInt | None = None
    """For `"least_squares"`: the number of starting points. The first is the study's `[parameters]`, or else the middle
    of the ranges. Default: 1."""

    @property
    def search_method(self) -> SearchMethod:
        return METHODS[self.method]

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        """Let the targets change as long as no point depends on them, as on a grid. The runs are then scored again."""
        keys = ("budget", "fresh", "batch")
        return keys if has_stages and self.search_method.is_adaptive else keys + _TARGET_KEYS

    @property
    def has_budget(self) -> bool:
        return True

    @property
    def seeds(self) -> int:
        """Every point of the search is run on this many seeds, which all the points share."""
        return self.replications or 1

    def resolved(self, context: DesignContext) -> Self:
        self._refuse_keys_of_other_methods()
        one_seed = self.search_method.assumes_smooth or not context.model.uses_seed
        design = self.with_checked_targets(context).changed(replications=self.replications or (1 if one_seed else 10))
        design._refuse_targets_of_zero()
        if design.weighting == "covariance" and not context.model.uses_seed:
            raise InputError("a deterministic model has no simulated covariance to weight by.")
        design.search_method.check(design, context)
        return design._with_budget(context)

    def _refuse_keys_of_other_methods(self) -> None:
        for name, method in METHODS.items():
            for key in method.own_keys:
                if getattr(self, key) and key not in self.search_method.own_keys:
                    raise InputError(f'calibration.{key} goes with method = "{name}".')

    def _refuse_targets_of_zero(self) -> None:
        for name, target in self.targets.items():
            if target.scale == 0 and (self.weighting == "relative" or self.band):
                raise InputError(
                    f'the target of {name} is 0, so no error is relative to it. Use weighting = "given" and no band.'
                )

    def _with_budget(self, context: DesignContext) -> Self:
        """Fill in the default budget, or refuse one that is too small for the opening points and the closing checks."""
        method, space, stochastic = self.search_method, context.space, context.model.uses_seed
        design = self.changed(budget=self.budget or method.default_points(self, space) * self.seeds)
        least = design.stages(context)[0].runs + design.reserved_runs(space, stochastic)
        least += method.least_further_points(space) * self.seeds
        if self.weighting == "covariance":
            least += design.fresh_seeds(space, stochastic)
        if self.budget and self.budget < least:
            raise InputError(f"calibration.budget = {self.budget:,} is too small: this takes at least {least:,} runs.")
        return design.changed(budget=max(design.size, least) if method.is_adaptive else least)

    def most(self, context: DesignContext) -> int:
        return max(self.size, self.count(context))

    def fresh_seeds(self, space: Space, stochastic: bool) -> int:
        """Return how many new seeds measure the estimate again: by default a twentieth of the runs, from 10 to 100."""
        if not stochastic:
            return 0
        method = self.search_method
        runs = self.size if method.is_adaptive else method.default_points(self, space) * self.seeds
        return self.fresh or min(max(runs // 20, 10), 100)

    def probe_count(self, space: Space) -> int:
        """Return the number of probes: the points on either side of the estimate that test its identification.

        There are none if they would take over a quarter of the budget, or if the points are fixed, as on a grid,
        which has them already.
        """
        count = 2 * len(space.columns)
        return count if self.search_method.is_adaptive and 4 * count * self.seeds <= self.size else 0

    def reserved_runs(self, space: Space, stochastic: bool) -> int:
        """Return the number of runs that follow the search: those on fresh seeds, and the probes."""
        return self.fresh_seeds(space, stochastic) + self.probe_count(space) * self.seeds

    def notes(self, context: DesignContext) -> list[str]:
        has_errors = any(target.error is not None for target in self.targets.values())
        return ['The errors of the targets play no part in a search. method = "posterior" uses them.'] * has_errors

    def opening(self, space: Space, seed: int, parameters: Params) -> Stage:
        return Stage(SEARCH, self.search_method.opening_points(self, space, seed, parameters), self.seeds)


DESIGN = Calibration
