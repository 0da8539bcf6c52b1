"""The robustness design of Mérő et al. (2022, Section 4.3.1), which perturbs many parameters at once."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveInt

from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.study.design import Design, DesignContext, Points
from housecarlo.experiments.study.factors import Span, span_around


def level_name(level: float) -> str:
    """Return the label of a level of perturbation, such as "±10%", or "baseline" for 0."""
    return f"±{100 * level:g}%" if level else "baseline"


class Robustness(Design):
    """The table `[robustness]`, which asks for `runs` points at the baseline and at each level of perturbation.

    A robustness study moves many parameters at once, and tests the outputs against those of the baseline.
    """

    name = "robustness"

    runs: PositiveInt = 40
    """The number of runs at the baseline, and at each level. A deterministic model gets only one at the baseline."""
    levels: Annotated[list[float], Field(min_length=1)] = Field(default_factory=lambda: [0.1, 0.2])
    """The sizes of the perturbation, as fractions. At 0.1, every parameter is drawn uniformly and independently within
    ±10% of its value. Values: a list of numbers above 0 and at most 1."""
    vary: Annotated[list[str], Field(min_length=1)] | None = None
    """The parameters to perturb. The name of a list or a table stands for all the numbers in it.
    Default: every calibrated parameter that no scenario sets."""

    def varied(self) -> list[str]:
        return self.vary or []

    def resolved(self, context: DesignContext) -> Self:
        if not all(0 < level <= 1 for level in self.levels) or len(set(self.levels)) < len(self.levels):
            raise InputError(f"robustness.levels must be different fractions, like [0.10, 0.20], not {self.levels}.")
        for name in self.varied():
            if name not in context.parameters and name not in context.model.parameters:
                raise unknown_name_error("parameter", name, context.model.parameters, "under robustness.vary")
        names = [part for name in self.vary or context.calibrated() for part in context.numbers_in(name) or [name]]
        design = self.changed(vary=list(dict.fromkeys(names)))
        if all(span.low == span.high for spans in design._spans(context).values() for span in spans):
            raise InputError(f"nothing can be perturbed, because {join_names(design.varied())} cannot move from 0.")
        return design

    def _spans(self, context: DesignContext) -> dict[str, list[Span]]:
        """Return each parameter's range at the baseline, then at each level."""
        spans = {}
        for name in self.varied():
            parameter, base = context.model.parameters[name], context.parameters.get(name)
            perturbed = [span_around(name, parameter, base, level) for level in self.levels]
            spans[name] = [
                Span(context.parameters[name], context.parameters[name], perturbed[0].integer, False),
                *perturbed,
            ]
        return spans

    def count(self, context: DesignContext) -> int:
        return self.runs * len(self.levels) + (self.runs if context.model.uses_seed else 1)

    def _level_of_points(self, context: DesignContext) -> Ints:
        """Return the number of each point's level, with 0 for the baseline.

        The levels take turns, so that more runs only add points. A deterministic model has one baseline.
        """
        if context.model.uses_seed:
            return np.tile(np.arange(len(self.levels) + 1), self.runs)
        return np.append(0, np.tile(np.arange(1, len(self.levels) + 1), self.runs))

    def points(self, context: DesignContext) -> Points:
        """Draw each parameter uniformly and independently within its range at the point's level.

        Every point has its own seed, since the tests compare independent samples.
        """
        level, inputs = self._level_of_points(context), {}
        for name, spans in self._spans(context).items():
            u = np.random.default_rng([context.seed, *name.encode()]).random(level.size)
            low, high = (np.array(ends)[level] for ends in zip(*((s.low, s.high) for s in spans), strict=True))
            if spans[0].integer:
                inputs[name] = low + (u * (high - low + 1)).astype(np.int64)
            else:
                inputs[name] = np.minimum(low + u * (high - low), high)
        return Points(np.arange(level.size), inputs, {"level": np.array([0.0, *self.levels])[level]})

    def notes(self, context: DesignContext) -> list[str]:
        notes, spans = [], self._spans(context)
        if zero := [name for name in spans if context.parameters[name] == 0]:
            notes.append(f"Scaling cannot move a parameter that is 0, so these stayed put: {', '.join(zero)}.")
        for name, (_, *perturbed) in spans.items():
            levels = list(zip(self.levels, perturbed, strict=True))
            if cuts := [f"{s.low:g} to {s.high:g} at {level_name(level)}" for level, s in levels if s.cut]:
                notes.append(f"The valid range of {name} cut its perturbation short: it ran from {join_names(cuts)}.")
        small = [n for n, s in spans.items() if s[0].integer and 0 < abs(s[0].low) * min(self.levels) < 1]
        if small:
            notes.append(f"These are small whole numbers, so they moved by -1, 0 or +1: {', '.join(small)}.")
        return notes


DESIGN = Robustness
