"""The tables of a study file that ask for further statistics. They change no run."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel

Names = Annotated[list[str], Field(min_length=1)]


class Analysis(ConfigModel):
    """The base class of those tables. `name` is the table's key in the study file."""

    name: ClassVar[str]
    needs: ClassVar[str] = "takes_analyses"  # the flag of the designs that it goes with

    def wanted_series(self) -> list[str]:
        """Return the series that the analysis reads, which must therefore be stored."""
        return list(getattr(self, "series", None) or ())

    def wanted_scalars(self) -> list[str]:
        """Return the scalar outputs that the analysis names, so that they can be checked."""
        return []


class CycleDating(Analysis):
    """The `[cycles]` table, which dates the turning points of some series in every run.

    `[cycles]` goes beside an ensemble, and can be added to a finished one that has stored the series. The defaults are
    those of Carstensen (2015), whose model has ten periods a year.
    """

    name = "cycles"

    series: Names
    """The series whose peaks and troughs are dated in every run."""
    burn_in: NonNegativeInt = 0
    """The number of periods that are left out at the start."""
    window: PositiveInt = 30
    """A turning point is the strict extreme of this many periods on each side of it."""
    smoothing: PositiveInt = 5
    """The number of periods in the centred moving average that is taken first."""
    year: PositiveInt = 10
    """The number of periods in a year. A crash is measured against the mean of the year that ended a year before its
    trough."""


class Distributions(Analysis):
    """The `[distributions]` table, which compares each scenario's distributions with the baseline's.

    `[distributions]` goes beside an ensemble with at least one scenario, and can be added to a finished one. It
    compares each pair of scenarios by Kolmogorov-Smirnov tests.
    """

    name = "distributions"

    outputs: Names | None = None
    """The scalar or derived outputs whose distributions are compared. Default: every scalar output."""

    def wanted_scalars(self) -> list[str]:
        return self.outputs or []


class Response(Analysis):
    """The `[response]` table, which traces how some series respond to a scenario's shock.

    `[response]` goes beside an ensemble with at least one scenario, and can be added to a finished one that has stored
    the series. The baseline is each scenario's control, on the same seeds.
    """

    name = "response"

    series: Names
    """The series whose responses are traced."""
    at: NonNegativeInt | None = None
    """The period of the shock, counted from 0.
    Default: the first period in which a scenario differs from the baseline."""
    horizon: PositiveInt | None = None
    """The number of periods for which the response is followed. Default: to the end of the series."""


class Advice(Analysis):
    """The `[advice]` table, which asks how long a burn-in and how many seeds the study needs.

    `[advice]` goes beside an ensemble, and can be added to a finished one. It sets the precision for which the number
    of seeds is worked out, and shows the advice in the terminal as well as in the report.
    """

    name = "advice"

    precision: Annotated[float, Field(gt=0, lt=1)] = 0.01
    """The half-width that each 95% interval should have, as a fraction of the output's baseline mean."""
    absolute: dict[str, PositiveFloat] = Field(default_factory=dict)
    """For some outputs, that half-width in the output's own units, as in `{ hpi_sd = 0.002 }`. It takes the place of
    `precision` for them."""

    def wanted_scalars(self) -> list[str]:
        return list(self.absolute)


class Discovery(Analysis):
    """The `[discovery]` table, which asks in which ranges of the factors an outcome occurs.

    Scenario discovery goes beside a sweep or a Sobol study by emulator, and can be added to a finished one.
    """

    name = "discovery"
    needs = "takes_discovery"

    output: str
    """The scalar or derived output that defines the outcome. One that is always 0 or 1 needs neither `above` nor
    `below`."""
    above: float | None = None
    """The outcome is that the output lies above this level."""
    below: float | None = None
    """The outcome is that the output lies below this level. With both keys, it is that the output lies between them."""

    @model_validator(mode="after")
    def _can_occur(self) -> Self:
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError(f"no value is both above {self.above:g} and below {self.below:g}. Give one of them.")
        return self

    def wanted_scalars(self) -> list[str]:
        return [self.output]


ANALYSES = ("cycles", "distributions", "response", "advice", "discovery")
