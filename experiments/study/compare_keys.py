"""The `[compare]` table: how a model of the user's own joins a comparison. It changes no run."""

from typing import Any, Literal

from pydantic import Field, NonNegativeInt, field_validator

from housecarlo.core.errors import InputError
from housecarlo.core.policy import INSTRUMENTS, OUTCOMES, Lever, Outcome, PolicyMap, Trial
from housecarlo.experiments.schema import ConfigModel


class OutcomeKeys(ConfigModel):
    """The keys that say how one outcome is measured from the model's outputs.

    An outcome is an output's name, as in `price = "level"`, or a table of these keys. Of a series that is only named,
    the mean is taken.
    """

    output: str
    """A scalar output, or a series over time."""
    first: NonNegativeInt = 0
    """The first period of the series to use, counted from 0."""
    last: NonNegativeInt | None = None
    """The last period to use, which is included. Default: the end of the series."""
    statistic: Literal["mean", "sd"] = "mean"
    """The mean or the standard deviation over those periods. The standard deviation is divided by the mean if the
    series is always above 0."""
    is_change: bool = False
    """Whether the output is already a relative change from some level, such as a deviation from a steady state."""

    def as_outcome(self) -> Outcome:
        return Outcome(
            meaning=f"s.d. of {self.output} over its mean" if self.statistic == "sd" else self.output, **dict(self)
        )


class Compare(ConfigModel):
    """The parameters that hold each instrument in the user's model, and the outputs that measure each outcome.

    With `[compare]`, an ensemble that has no scenarios can join `housecarlo compare`. Leave out the instruments and the
    outcomes that the model lacks. An instrument's value under `[parameters]` must be the level that binds, as a
    fraction or a multiple of income.
    """

    horizon: str = Field(min_length=1)
    """The time over which the outcomes are measured, in words for the table of results, such as `"years 9 and 10"`."""
    ltv: list[str] | None = None
    """The parameter or parameters that hold the loan-to-value cap. Values: a name, or a list of names."""
    income: list[str] | None = None
    """The parameter or parameters that hold the cap on loans or payments against income.
    Values: a name, or a list of names."""
    rate: list[str] | None = None
    """The parameter or parameters that hold the interest rate. Values: a name, or a list of names."""
    price: OutcomeKeys | None = None
    """The output that measures house prices."""
    volatility: OutcomeKeys | None = None
    """The output that measures the volatility of house prices. A single number is taken as it is, so it should not rise
    with the price level."""
    credit: OutcomeKeys | None = None
    """The output that measures mortgage credit."""
    ownership: OutcomeKeys | None = None
    """The output that measures home ownership."""

    @field_validator(*INSTRUMENTS, mode="before")
    @classmethod
    def _one_name_or_several(cls, value: Any) -> Any:
        if value is not None and not isinstance(value, str | list):
            raise InputError(f"name the parameter that holds it, in quotes, not {value!r}. Its size is set by --by.")
        return [value] if isinstance(value, str) else value

    @field_validator(*OUTCOMES, mode="before")
    @classmethod
    def _name_or_table(cls, value: Any) -> Any:
        return {"output": value} if isinstance(value, str) else value

    def as_map(self, trial: Trial) -> PolicyMap:
        """Convert this table to the `PolicyMap` that a built-in model would declare."""
        absent = "its [compare] table names none"
        levers = {name: getattr(self, name) for name in INSTRUMENTS}
        outcomes = {name: getattr(self, name) for name in OUTCOMES}
        return PolicyMap(
            horizon=lambda params: self.horizon,
            levers={name: Lever(dict.fromkeys(own, ())) if own else absent for name, own in levers.items()},
            outcomes={name: own.as_outcome() if own else absent for name, own in outcomes.items()},
            full=trial,
            quick=trial,
        )
