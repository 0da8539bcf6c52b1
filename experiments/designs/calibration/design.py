"""Calibration by simulated moments: its keys, its opening points, and how it shares out its budget."""

import math
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from housecarlo.cluster.store.layout import check_size
from housecarlo.core.contract import Floats, Params
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import path_from
from housecarlo.experiments.designs.calibration.targets import Target, read_targets
from housecarlo.experiments.study.design import DesignContext, Stage
from housecarlo.experiments.study.factors import is_number
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.staged_design import SEARCH, StagedDesign

_ONLY_FOR = {"levels": "grid", "batch": "surrogate", "starts": "least_squares"}
_TARGET_KEYS = ("targets", "weighting", "band")


class Calibration(StagedDesign):
    name = "calibration"
    size_key = "budget"

    method: Literal["grid", "surrogate", "least_squares"] = "surrogate"
    targets: dict[str, Target] = Field(default_factory=dict)
    targets_file: str | None = Field(None, exclude=True)  # where `targets` named one
    weighting: Literal["relative", "given", "covariance"] = "relative"
    band: Annotated[float, Field(gt=0, le=1)] | None = None
    replications: PositiveInt | None = None
    budget: PositiveInt | None = None
    fresh: Annotated[int, Field(ge=3)] | None = None
    levels: Annotated[int, Field(ge=2)] | None = None
    batch: PositiveInt | None = None
    starts: PositiveInt | None = None

    @model_validator(mode="before")
    @classmethod
    def _targets_by_file(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("targets"), str):
            return given | {"targets": {}, "targets_file": given["targets"]}
        return given

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        """No point of a grid depends on the targets, so its runs can be scored again."""
        return ("budget", "fresh", "batch", *(_TARGET_KEYS if self.method == "grid" or not has_stages else ()))

    @property
    def has_budget(self) -> bool:
        return True

    @property
    def seeds(self) -> int:
        return self.replications or 1

    def wanted_outputs(self) -> list[str]:
        return list(self.targets)

    def resolved(self, context: DesignContext) -> Self:
        self.refuse_scenarios(context)
        for key, method in _ONLY_FOR.items():
            if getattr(self, key) and self.method != method:
                raise InputError(f'calibration.{key} goes with method = "{method}".')
        one_seed = self.method == "least_squares" or not context.model.uses_seed
        design = self.changed(replications=self.replications or (1 if one_seed else 10), targets_file=None)
        if self.targets_file is not None:
            design = design.changed(targets=read_targets(path_from(context.folder, self.targets_file)))
        design._check_targets(context)
        design._check_method(context)
        return design._budgeted(context)

    def _check_targets(self, context: DesignContext) -> None:
        model = context.model
        if not any(target.weights.any() for target in self.targets.values()):
            raise InputError("[calibration] needs targets with a weight above 0, as in targets = { hpi_sd = 0.4 }.")
        if model.is_built_in:
            self.check_outputs(model.outputs)
        for name, target in self.targets.items():
            if target.size == 0 and (self.weighting == "relative" or self.band):
                raise InputError(
                    f'the target of {name} is 0, so no error is relative to it. Use weighting = "given" and no band.'
                )
            if model.is_built_in and target.is_series != bool(model.outputs[name].dims):
                kind = "one number" if target.is_series else "a list, or at"
                raise InputError(f"{name} is a {'scalar' if target.is_series else 'series'}: give its target {kind}.")

    def check_outputs(self, outputs: Collection[str]) -> None:
        for name in self.targets:
            if name not in outputs:
                raise unknown_name_error("output", name, outputs, "among the targets")

    def _check_method(self, context: DesignContext) -> None:
        model = context.model
        if self.weighting == "covariance" and not model.uses_seed:
            raise InputError("a deterministic model has no simulated covariance to weight by.")
        if self.method != "least_squares":
            return
        if model.is_built_in and model.uses_seed:
            raise InputError(f'least_squares needs a deterministic model. For {model.name}, use method = "surrogate".')
        if discrete := [name for name, factor in context.space.factors.items() if factor.levels]:
            raise InputError(f'least_squares needs continuous factors, unlike {discrete[0]}. Use method = "surrogate".')

    def _budgeted(self, context: DesignContext) -> Self:
        space, stochastic = context.space, context.model.uses_seed
        if self.method == "grid":
            check_size(math.prod(self.grid_shape(space)) * self.seeds)
        points = {"grid": 0, "surrogate": 40 * len(space.columns), "least_squares": 100 * (len(space.columns) + 1)}
        design = self.changed(budget=self.budget or points[self.method] * self.seeds * (self.starts or 1) or None)
        least = design.stages(context)[0].runs + design.held_back(space, stochastic)
        least += design.fresh_seeds(space, stochastic) * (self.weighting == "covariance")
        least += self.seeds * {"grid": 0, "surrogate": 1, "least_squares": len(space.columns) + 1}[self.method]
        if self.budget and self.budget < least:
            raise InputError(f"calibration.budget = {self.budget:,} is too small: this takes at least {least:,} runs.")
        return design.changed(budget=least if self.method == "grid" else max(design.size, least))

    def most(self, context: DesignContext) -> int:
        return max(self.size, self.count(context))

    def grid_shape(self, space: Space) -> list[int]:
        return space.grid_shape(self.levels or 5)

    def fresh_seeds(self, space: Space, stochastic: bool) -> int:
        """How many measure the estimate again: by default a twentieth of the runs, from 10 to 100."""
        runs = math.prod(self.grid_shape(space)) * self.seeds if self.method == "grid" else self.size
        return (self.fresh or min(max(runs // 20, 10), 100)) if stochastic else 0

    def probes(self, space: Space) -> int:
        """The points on either side of the estimate, if the budget allows. A grid has them already."""
        count = 2 * len(space.columns)
        return count if self.method != "grid" and 4 * count * self.seeds <= self.size else 0

    def held_back(self, space: Space, stochastic: bool) -> int:
        """The runs that follow the search."""
        return self.fresh_seeds(space, stochastic) + self.probes(space) * self.seeds

    def opening(self, space: Space, seed: int, parameters: Params) -> Stage:
        return Stage(SEARCH, self._opening_draws(space, seed, parameters), self.seeds)

    def _opening_draws(self, space: Space, seed: int, parameters: Params) -> Floats:
        from housecarlo.analysis.calibration.surrogate import space_filling

        columns = len(space.columns)
        if self.method == "grid":
            return space.grid_draws(self.grid_shape(space))
        if self.method == "surrogate":
            return space.distinct(space_filling(columns + 2, columns, seed))
        starts = space_filling(self.starts or 1, columns, seed)
        starts[0] = 0.5
        for name, factor in space.factors.items():
            if is_number(parameters.get(name)) and factor.bounds[0] <= parameters[name] <= factor.bounds[1]:
                starts[0, space.column_of(name)] = factor.draw_of(parameters[name])
        return np.clip(starts, 1e-4, 1 - 1e-4)  # the solver starts inside its bounds


DESIGN = Calibration
