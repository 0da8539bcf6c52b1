"""Baseline runs, and runs with many parameters perturbed at once (Mérő et al. 2022, Section 4.3.1)."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveInt

from housecarlo.analysis.findings import listed
from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError, unknown
from housecarlo.experiments.designs.base import Design, Points, Setting
from housecarlo.experiments.factors import Span, span_around


def level_name(level: float) -> str:
    return f"±{100 * level:g}%" if level else "baseline"


class Robustness(Design):
    name = "robustness"

    runs: PositiveInt = 40
    levels: Annotated[list[float], Field(min_length=1)] = Field(default_factory=lambda: [0.1, 0.2])
    vary: Annotated[list[str], Field(min_length=1)] | None = None

    def varied(self) -> list[str]:
        return self.vary or []

    def resolved(self, setting: Setting) -> Self:
        if not all(0 < level <= 1 for level in self.levels) or len(set(self.levels)) < len(self.levels):
            raise InputError(f"robustness.levels must be different fractions, like [0.10, 0.20], not {self.levels}.")
        for name in self.varied():
            if name not in setting.parameters and name not in setting.model.parameters:
                raise unknown("parameter", name, setting.model.parameters, "under robustness.vary")
        design = self.changed(vary=list(dict.fromkeys(self.vary or setting.calibrated())))
        if all(span.low == span.high for spans in design._spans(setting).values() for span in spans):
            raise InputError(f"nothing can be perturbed, because {listed(design.varied())} cannot move from 0.")
        return design

    def _spans(self, setting: Setting) -> dict[str, list[Span]]:
        """For each parameter, its range at the baseline and at each level."""
        spans = {}
        for name in self.varied():
            parameter, base = setting.model.parameters[name], setting.parameters.get(name)
            perturbed = [span_around(name, parameter, base, level) for level in self.levels]
            spans[name] = [
                Span(setting.parameters[name], setting.parameters[name], perturbed[0].integer, False),
                *perturbed,
            ]
        return spans

    def count(self, setting: Setting) -> int:
        return self.runs * len(self.levels) + (self.runs if setting.model.uses_seed else 1)

    def _level_of_points(self, setting: Setting) -> Ints:
        """The levels take turns, so that more runs only add points. A deterministic model has one baseline."""
        if setting.model.uses_seed:
            return np.tile(np.arange(len(self.levels) + 1), self.runs)
        return np.append(0, np.tile(np.arange(1, len(self.levels) + 1), self.runs))

    def points(self, setting: Setting) -> Points:
        """Every point has its own seed, since the tests compare independent samples."""
        level, inputs = self._level_of_points(setting), {}
        for name, spans in self._spans(setting).items():
            u = np.random.default_rng([setting.seed, *name.encode()]).random(level.size)
            low, high = (np.array(ends)[level] for ends in zip(*((s.low, s.high) for s in spans), strict=True))
            if spans[0].integer:
                inputs[name] = low + (u * (high - low + 1)).astype(np.int64)
            else:
                inputs[name] = np.minimum(low + u * (high - low), high)
        return Points(np.arange(level.size), inputs, {"level": np.array([0.0, *self.levels])[level]})

    def notes(self, setting: Setting) -> list[str]:
        notes, spans = [], self._spans(setting)
        if zero := [name for name in spans if setting.parameters[name] == 0]:
            notes.append(f"Scaling cannot move a parameter that is 0, so these stayed put: {', '.join(zero)}.")
        for name, (_, *perturbed) in spans.items():
            levels = list(zip(self.levels, perturbed, strict=True))
            if cuts := [f"{s.low:g} to {s.high:g} at {level_name(level)}" for level, s in levels if s.cut]:
                notes.append(f"The valid range of {name} cut its perturbation short: it ran from {listed(cuts)}.")
        small = [n for n, s in spans.items() if s[0].integer and 0 < abs(s[0].low) * min(self.levels) < 1]
        if small:
            notes.append(f"These are small whole numbers, so they moved by -1, 0 or +1: {', '.join(small)}.")
        return notes
