"""What a frontier aims at: its objectives, and the limits that a setting must keep to."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel

Quantile = Annotated[float, Field(gt=0, lt=1)] | None


class Measure(ConfigModel):
    """An output's mean over runs, or a quantile of it.

    An objective is an output's name, which stands for its mean over runs, or a table like
    `{ output = "fall", quantile = 0.95 }`.
    """

    output: str
    """A scalar output. For a statistic of a series, name a derived output."""
    quantile: Quantile = None
    """Takes this quantile of the output over runs. Default: the mean."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, given: Any) -> Any:
        return {"output": given} if isinstance(given, str) else given

    @property
    def name(self) -> str:
        """This is the name of its column, like "fall" or "fall_q95"."""
        return self.output if self.quantile is None else f"{self.output}_q{100 * self.quantile:g}"


class Limit(ConfigModel):
    """The range in which an output's mean, or a quantile of it, must lie.

    Each key of this table is a scalar output's name, as in `mean_credit = { above = 100 }`. A limit has `above`,
    `below` or both.
    """

    above: float | None = None
    """The output must not fall below this level."""
    below: float | None = None
    """The output must not rise above this level."""
    quantile: Quantile = None
    """Applies the limit to this quantile of the output over runs. Default: the mean."""

    @model_validator(mode="before")
    @classmethod
    def _has_a_side(cls, given: Any) -> Any:
        if not isinstance(given, dict) or (given.get("above") is None and given.get("below") is None):
            raise InputError("a limit needs above or below, as in share_owning = { above = 0.7 }.")
        return given

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError(f"no value is both above {self.above:g} and below {self.below:g}.")
        return self

    @property
    def sides(self) -> list[tuple[int, float]]:
        """Each side has a sign and a level. The sign times a value's excess over the level must not be above 0."""
        return [(sign, level) for sign, level in ((-1, self.above), (1, self.below)) if level is not None]
