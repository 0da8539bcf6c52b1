"""The keys of a frontier, its opening settings, and how it shares out its budget."""

import math
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveInt, field_validator

from housecarlo.analysis.inference.tail_quantiles import fewest_runs
from housecarlo.core.contract import Floats, Params
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.designs.frontier.goals import Limit, Measure
from housecarlo.experiments.study.design import DesignContext, Points, Stage
from housecarlo.experiments.study.draws import checked_draws, drawn_inputs, draws_notes
from housecarlo.experiments.study.planning import column_of
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.staged_design import SEARCH, StagedDesign

MOST_INSTRUMENTS, MOST_OBJECTIVES = 5, 3
AT_BASELINE = -1.0  # in place of a draw, since the baseline may lie outside an instrument's range
_ALONE = np.array([0.0, 0.5, 1.0])  # the draws at which each instrument is run alone
_FRESH_SHARE = 0.4  # of the budget
_COLUMN_ENDS = ("", "_low", "_high", "_change", "_change_low", "_change_high")
_FINALISTS = {2: 8, 3: 12}  # by the number of objectives


def _without_baseline(context: DesignContext) -> list[str]:
    """Return the instruments whose baseline is not set, or is not of their own kind: a number, text, or a flag."""

    def kind(value: Any) -> type:
        return float if type(value) is int else type(value)

    factors = context.space.factors.items()
    return [name for name, own in factors if kind(context.parameters.get(name)) != kind((own.choices or [0])[0])]


class Frontier(StagedDesign):
    """The `[frontier]` table. The study's `[factors]` are the instruments.

    A frontier searches up to five instruments for the settings that trade its objectives best. The instruments are the
    entries under `[factors]`. There are one to three objectives in all, under `minimise` and `maximise`.
    """

    name = "frontier"
    size_key = "budget"
    has_default_factors = False

    minimise: list[Measure] = Field(default_factory=list)
    """The objectives to make small, as in `["hpi_sd"]`. A single one needs no list."""
    maximise: list[Measure] = Field(default_factory=list)
    """The objectives to make large, written in the same way."""
    limits: dict[str, Limit] = Field(default_factory=dict)
    """The constraints that a setting must meet."""
    budget: PositiveInt | None = None
    """The most runs. A larger budget continues the search, on the shared seeds that the first budget set.
    Default: 600; if nothing is random, 40 for each instrument and 40 more."""
    replications: PositiveInt | None = None
    """The number of seeds that every setting of the search shares. By default, a quantile gets enough for one run to
    lie in its tail. Default: from 3 to 50, by the budget."""
    fresh: Annotated[int, Field(ge=3)] | None = None
    """The number of new seeds on which the efficient settings are measured again. By default, a quantile gets enough
    for its interval, which is 72 at 0.95. Default: from 10 to 200, by the budget."""
    baseline: bool | None = None
    """Whether to run the baseline too, and each instrument alone at the ends and the middle of its range.
    Default: `true`, if every instrument has a value under `[parameters]` or a default."""
    first_budget: PositiveInt | None = None  # filled in: the budget that set the shared seeds and opening settings
    is_random: bool | None = Field(None, alias="random")  # filled in: whether the runs at one setting differ
    draws: dict[str, list[Any]] | None = None
    """A posterior's store, or a table of draws, as under `[ensemble]`. Each seed then comes with its own draw of the
    parameters, the same at every setting. The search's draws are chosen to have the means and spreads of them all.
    Values: a path, a DataFrame, or a list for each parameter."""

    @field_validator("minimise", "maximise", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | dict) else given

    @property
    def has_budget(self) -> bool:
        return True

    @property
    def objectives(self) -> list[tuple[int, Measure]]:
        """Each objective has the sign that makes it a cost."""
        return [*((1, own) for own in self.minimise), *((-1, own) for own in self.maximise)]

    @property
    def sides(self) -> list[tuple[int, Measure, float]]:
        """These are the sign, the measure and the level of each side of each limit."""
        limits = {Measure(output=name, quantile=own.quantile): own for name, own in self.limits.items()}
        return [(sign, measure, level) for measure, limit in limits.items() for sign, level in limit.sides]

    @property
    def measures(self) -> list[Measure]:
        return list(dict.fromkeys([own for _, own in self.objectives] + [own for _, own, _ in self.sides]))

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        return "budget", "fresh", "first_budget"

    def grown_from(self, stored: Self) -> Self:
        return super().grown_from(stored).changed(first_budget=stored.first_budget)

    def listed_values(self) -> Mapping[str, list[Any]]:
        return self.draws or {}

    def wanted_outputs(self) -> list[str]:
        return list(dict.fromkeys(measure.output for measure in self.measures))

    def steering_outputs(self, has_stages: bool) -> list[str]:
        return self.wanted_outputs() if has_stages else []

    def check_outputs(self, outputs: Collection[str]) -> None:
        for name in self.wanted_outputs():
            if name not in outputs:
                raise unknown_name_error("output", name, outputs, "in [frontier]")
            if isinstance(outputs, Mapping) and outputs[name]:
                raise InputError(f"[frontier] needs scalar outputs, and {name} is a series. Use [derived] to make one.")

    def resolved(self, context: DesignContext) -> Self:
        self.refuse_scenarios(context)
        self._check_goals(context)
        unset = _without_baseline(context)
        if self.baseline and unset:
            raise InputError(
                f"frontier.baseline needs a value of {unset[0]} under [parameters], of the kind that it varies over."
            )
        design = self.changed(
            draws=checked_draws(self.draws, context, "frontier.draws"),
            baseline=not unset if self.baseline is None else self.baseline,
            is_random=context.model.uses_seed or bool(self.draws),
        )
        if not design.is_random and (self.replications or self.fresh or any(m.quantile for m in self.measures)):
            raise InputError(
                "a deterministic model with no draws has one run a setting: no quantile, replications or fresh."
            )
        return design._with_budget(context.space)

    def _check_goals(self, context: DesignContext) -> None:
        names, factors = [measure.name for _, measure in self.objectives], context.space.factors
        if not 1 <= len(names) <= MOST_OBJECTIVES:
            raise InputError(
                f'[frontier] needs one to three objectives, as in minimise = ["hpi_sd"], not {len(names)}.'
            )
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"[frontier] has the objective {twice[0]} twice.")
        columns = [*factors, *(measure.name + end for measure in self.measures for end in _COLUMN_ENDS)]
        if clashes := [name for name in columns if columns.count(name) > 1]:
            raise InputError(f"the table frontier would have two columns named {clashes[0]}. Rename that output.")
        if not 1 <= len(context.space.columns) <= MOST_INSTRUMENTS:
            raise InputError(
                "[frontier] needs one to five instruments under [factors], as in ltv_cap = { low = 0.8, high = 1 }."
            )
        if unbounded := [name for name, factor in factors.items() if not (factor.has_ends or factor.levels)]:
            raise InputError(f"the instrument {unbounded[0]} needs a range, with low and high, or choices.")
        if context.model.is_built_in:
            self.check_outputs({name: len(output.dims) for name, output in context.model.outputs.items()})

    def _with_budget(self, space: Space) -> Self:
        """Fill in the default budget, or refuse one that leaves no room for a search."""
        least = self.budget or (600 if self.is_random else 40 * (len(space.columns) + 1))
        while self.changed(budget=least, first_budget=least)._room(space) < 3 * len(space.columns) + 5:
            least += max(1, least // 50)
        if self.budget and least > self.budget:
            raise InputError(f"frontier.budget = {self.budget:,} is too small: this takes about {least:,} runs.")
        return self.changed(budget=least, first_budget=self.first_budget or least)

    def seeds(self, space: Space) -> int:
        """Return the number of seeds that every setting of the search shares. A tail needs a run that lies in it."""
        usual = int(np.clip((self.first_budget or 0) // (30 * (len(space.columns) + 1)), 3, 50))
        if draws := len(next(iter(self.listed_values().values()), ())):  # a few draws are all used, and equally often
            usual = draws * max(1, usual // draws) if draws <= 2 * usual else usual
        for_tails = (math.ceil(1 / min(m.quantile, 1 - m.quantile) - 1e-9) for m in self.measures if m.quantile)
        return self.replications or (max([usual, *for_tails]) if self.is_random else 1)

    @property
    def _wanted_finalists(self) -> int:
        return _FINALISTS.get(len(self.objectives), 3 if self.limits else 1)

    @property
    def fresh_seeds(self) -> int:
        """This is the number of new seeds on which the efficient settings are measured again."""
        usual = int(np.clip(_FRESH_SHARE * self.size // (self._wanted_finalists + 1), 10, 200))
        for_tails = (fewest_runs(measure.quantile) for measure in self.measures if measure.quantile)
        return self.fresh or (max([usual, *for_tails]) if self.is_random else 0)

    @property
    def finalists(self) -> int:
        """This is the most settings that are measured again, beside the baseline."""
        affordable = int(_FRESH_SHARE * self.size // max(self.fresh_seeds, 1)) - 1
        return min(max(affordable, 3), self._wanted_finalists)

    @property
    def reserved_runs(self) -> int:
        return (self.finalists + bool(self.baseline)) * self.fresh_seeds

    def _references(self, space: Space) -> Floats:
        """Return the draws of the baseline and, if there are several instruments, of each one alone."""
        columns = len(space.columns)
        levels = space.snapped(np.tile(_ALONE[:, None], columns))
        alone = [
            np.where(np.arange(columns) == c, draw, AT_BASELINE)
            for c in range(columns)
            for draw in np.unique(levels[:, c])
        ]
        return np.array([np.full(columns, AT_BASELINE), *(alone if columns > 1 else ())])[
            : None if self.baseline else 0
        ]

    def _room(self, space: Space) -> int:
        """Return how many settings the search can try."""
        return (self.size - self.reserved_runs) // self.seeds(space) - len(self._references(space))

    def most(self, context: DesignContext) -> int:
        return max(self.size, self.count(context))

    def opening(self, space: Space, seed: int, parameters: Params) -> Stage:
        from scipy.stats import qmc

        columns = len(space.columns)
        room = self.changed(budget=self.first_budget, fresh=None)._room(space)
        with warnings.catch_warnings(action="ignore"):  # an emulator does not need a power of 2
            spread = qmc.Sobol(columns, rng=seed).random(int(np.clip(0.4 * room, 2 * columns + 3, 32 * columns)))
        return Stage(SEARCH, np.vstack([self._references(space), space.distinct(spread)]), self.seeds(space))

    def values_at(self, draws: Floats, context: DesignContext) -> dict[str, NDArray[Any]]:
        values = context.space.values(np.maximum(draws, 0))
        for name, own in values.items() if self.baseline else ():
            is_baseline = draws[:, context.space.column_of(name)] == AT_BASELINE
            values[name] = np.where(is_baseline, column_of([context.parameters[name]]), own)
        return values

    def points(self, context: DesignContext) -> Points:
        points = super().points(context)
        drawn = drawn_inputs(self.draws, context.seed, points.replication, balanced=self.seeds(context.space))
        return replace(points, inputs={**points.inputs, **drawn})

    def notes(self, context: DesignContext) -> list[str]:
        unset = _without_baseline(context)
        note = (
            f"There is no baseline to compare with: [parameters] has no value like those tried for {', '.join(unset)}."
        )
        return [note] * bool(unset) + draws_notes(self.draws)


DESIGN = Frontier
