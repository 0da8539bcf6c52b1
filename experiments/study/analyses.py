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
    """The `[cycles]` table, which dates the turning points of some series in every run."""

    name = "cycles"

    series: Names
    burn_in: NonNegativeInt = 0
    window: PositiveInt = 30
    smoothing: PositiveInt = 5
    year: PositiveInt = 10


class Distributions(Analysis):
    """The `[distributions]` table, which compares each scenario's distributions with the baseline's."""

    name = "distributions"

    outputs: Names | None = None

    def wanted_scalars(self) -> list[str]:
        return self.outputs or []


class Response(Analysis):
    """The `[response]` table, which traces how some series respond to a scenario's shock."""

    name = "response"

    series: Names
    at: NonNegativeInt | None = None
    horizon: PositiveInt | None = None


class Advice(Analysis):
    """The `[advice]` table, which asks how long a burn-in and how many seeds the study needs."""

    name = "advice"

    precision: Annotated[float, Field(gt=0, lt=1)] = 0.01
    absolute: dict[str, PositiveFloat] = Field(default_factory=dict)

    def wanted_scalars(self) -> list[str]:
        return list(self.absolute)


class Discovery(Analysis):
    """The `[discovery]` table, which asks in which ranges of the factors an outcome occurs."""

    name = "discovery"
    needs = "takes_discovery"

    output: str
    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _can_occur(self) -> Self:
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError(f"no value is both above {self.above:g} and below {self.below:g}. Give one of them.")
        return self

    def wanted_scalars(self) -> list[str]:
        return [self.output]

    @property
    def condition(self) -> str:
        """This is the outcome in words. Without a threshold, the output is an event, which is 0 or 1."""
        limits = [f"{key} {value:g}" for key in ("above", "below") if (value := getattr(self, key)) is not None]
        return f"{self.output} is {' and '.join(limits) or 1}"


ANALYSES = ("cycles", "distributions", "response", "advice", "discovery")
