"""The equilibrium design, which makes one long run and many short ones to test stationarity and ergodicity."""

from collections.abc import Collection
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.study.design import Design, DesignContext, Points


class Equilibrium(Design):
    """The table `[equilibrium]`, which asks in each repeat for a run of many windows, and as many runs of one.

    This design makes one long run and many short ones, to test whether a series settles (stationarity), and whether it
    does so in the same place for every seed (ergodicity).
    """

    name = "equilibrium"
    size_key = "repeats"
    analysis_keys = ("moments",)
    varies_length = True

    series: Annotated[list[str], Field(min_length=1)] | None = None
    """The series to test. Every run is stored at the long run's length, so name few.
    Default: those that the model stores."""
    windows: Annotated[int, Field(ge=20)] = 100
    """The number of windows that the long run is cut into, which is also the number of short runs."""
    window: PositiveInt = 1000
    """The number of periods in each window, and in each short run after its burn-in."""
    burn_in: NonNegativeInt = 0
    """The number of periods that are left out at the start of every run."""
    moments: Annotated[list[Annotated[int, Field(ge=1, le=8)]], Field(min_length=1)] = Field(
        default_factory=lambda: [1]
    )
    """The moments of each window to test: 1 is the mean, and 2 is the mean square.
    Values: a list of whole numbers from 1 to 8."""
    repeats: PositiveInt = 1
    """How many times the whole test is made, each time on new seeds. A larger number extends the study."""
    length: str = ""
    """The parameter that sets how many periods a run has, such as `"months"`.
    Default: a built-in model's own; required for yours."""

    def varied(self) -> list[str]:
        return [self.length]

    def wanted_outputs(self) -> list[str] | None:
        return self.series

    def check_outputs(self, outputs: Collection[str]) -> None:
        for name in self.series or ():
            if name not in outputs:
                raise unknown_name_error("series", name, outputs, "in [equilibrium]")

    def resolved(self, context: DesignContext) -> Self:
        model = context.model
        if not self.length:
            return self.changed(length=model.length).resolved(context)
        if not model.uses_seed:
            raise InputError(f"[equilibrium] compares seeds, and {model.name} does not use its seed.")
        if self.length not in model.parameters:
            error = unknown_name_error("parameter", self.length, model.parameters, "for equilibrium.length")
            raise InputError(f"{error} Set length to the name of the parameter that says how many periods a run has.")
        for periods in self._lengths():
            try:
                model.parameters[self.length].checked(self.length, periods)
                if model.check:
                    for overrides in context.scenarios.values():
                        model.check({**context.parameters, **overrides, self.length: periods})
            except InputError as error:
                raise InputError(f"[equilibrium] needs a run of {periods:,} periods, but {error}") from None
        if not model.is_built_in:
            return self
        dim = self.length.removesuffix("s")
        series = self.series or [name for name, out in model.outputs.items() if out.kept and out.dims[:1] == (dim,)]
        self.check_outputs(model.outputs)
        if others := [name for name in series if model.outputs[name].dims[:1] != (dim,)]:
            raise InputError(f"[equilibrium] needs series by {dim}, and {others[0]} is not one.")
        if not series:
            raise InputError(f"[equilibrium] needs `series`: the names of outputs by {dim}.")
        return self.changed(series=series)

    def _lengths(self) -> tuple[int, int]:
        """Return the number of periods in the long run, and in each short one."""
        return self.burn_in + self.windows * self.window, self.burn_in + self.window

    def count(self, context: DesignContext) -> int:
        return self.repeats * (1 + self.windows)

    def points(self, context: DesignContext) -> Points:
        """Return the points one repeat at a time, each with its own seed.

        In each repeat the long run comes first, so that the others fill the time that it takes.
        """
        repeat, index = np.divmod(np.arange(self.count(context)), 1 + self.windows)
        long, short = self._lengths()
        return Points(np.arange(repeat.size), {self.length: np.where(index == 0, long, short)}, {"repeat": repeat})

    def costs(self, context: DesignContext) -> Floats:
        return self.points(context).inputs[self.length].astype(float)


DESIGN = Equilibrium
