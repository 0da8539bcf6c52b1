"""The ensemble design, which runs many seeds: at the same parameters, or each at a draw of them."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import PositiveInt

from housecarlo.experiments.study.design import Design, DesignContext, Points
from housecarlo.experiments.study.draws import checked_draws, drawn_inputs, draws_notes


class Ensemble(Design):
    """The table `[ensemble]`, which asks for one point for each of `runs` seeds.

    An ensemble runs the model on many seeds, to measure its outputs and the effects of its scenarios.
    """

    name = "ensemble"
    takes_analyses = True

    runs: PositiveInt
    """The number of seeds, each of which is run under every scenario. A larger number extends the study."""
    draws: dict[str, list[Any]] | None = None
    """Gives each seed its own draw of the parameters, which its scenarios share. The draws come from a posterior's
    store, or from a table with a column for each parameter and up to 20,000 equally weighted rows. They override
    `[parameters]`, and a store also brings the values that its posterior held fixed. Values: a path, a DataFrame, or a
    list for each parameter."""

    def listed_values(self) -> Mapping[str, list[Any]]:
        return self.draws or {}

    def resolved(self, context: DesignContext) -> Self:
        return (
            self.changed(draws=checked_draws(self.draws, context, "ensemble.draws")) if self.draws is not None else self
        )

    def count(self, context: DesignContext) -> int:
        return self.runs

    def points(self, context: DesignContext) -> Points:
        return Points(np.arange(self.runs), drawn_inputs(self.draws, context.seed, np.arange(self.runs)))

    def notes(self, context: DesignContext) -> list[str]:
        return draws_notes(self.draws)


DESIGN = Ensemble
