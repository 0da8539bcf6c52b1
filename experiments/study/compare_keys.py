"""The `[compare]` table: how a model of the user's own joins a comparison. It changes no run."""

from typing import Any, Literal

from pydantic import Field, NonNegativeInt, field_validator

from housecarlo.core.errors import InputError
from housecarlo.core.policy import INSTRUMENTS, OUTCOMES, Lever, Outcome, PolicyMap, Trial
from housecarlo.experiments.schema import ConfigModel


class OutcomeKeys(ConfigModel):
    """The keys that say how one outcome is measured from the model's outputs."""

    output: str
    first: NonNegativeInt = 0
    last: NonNegativeInt | None = None
    statistic: Literal["mean", "sd"] = "mean"
    is_change: bool = False

    def as_outcome(self) -> Outcome:
        return Outcome(
            meaning=f"s.d. of {self.output} over its mean" if self.statistic == "sd" else self.output, **dict(self)
        )


class Compare(ConfigModel):
    """The parameters that hold each instrument in the user's model, and the outputs that measure each outcome."""

    horizon: str = Field(min_length=1)
    ltv: list[str] | None = None
    income: list[str] | None = None
    rate: list[str] | None = None
    price: OutcomeKeys | None = None
    volatility: OutcomeKeys | None = None
    credit: OutcomeKeys | None = None
    ownership: OutcomeKeys | None = None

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
