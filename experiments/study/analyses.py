"""The tables of a study file that ask for further statistics of an ensemble. They change no run."""

from typing import Annotated, ClassVar

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from housecarlo.experiments.schema import ConfigModel

Names = Annotated[list[str], Field(min_length=1)]


class Analysis(ConfigModel):
    name: ClassVar[str]

    def wanted_series(self) -> list[str]:
        return list(getattr(self, "series", None) or ())

    def wanted_scalars(self) -> list[str]:
        return []


class CycleDating(Analysis):
    name = "cycles"

    series: Names
    burn_in: NonNegativeInt = 0
    window: PositiveInt = 30
    smoothing: PositiveInt = 5
    year: PositiveInt = 10


class Distributions(Analysis):
    name = "distributions"

    outputs: Names | None = None

    def wanted_scalars(self) -> list[str]:
        return self.outputs or []


class Response(Analysis):
    name = "response"

    series: Names
    at: NonNegativeInt | None = None
    horizon: PositiveInt | None = None


class Advice(Analysis):
    name = "advice"

    precision: Annotated[float, Field(gt=0, lt=1)] = 0.01
    absolute: dict[str, PositiveFloat] = Field(default_factory=dict)

    def wanted_scalars(self) -> list[str]:
        return list(self.absolute)


ANALYSES = ("cycles", "distributions", "response", "advice")
