"""The `[factors]` table: what a design varies, and over what distribution."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, field_validator, model_validator
from scipy.special import ndtr, ndtri

from housecarlo.core.contract import Floats, Parameter
from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel

NOISE = "noise"
_EDGE = 2.0**-32  # draws stay this far inside (0, 1) where a distribution is unbounded
_SHAPES = {
    "uniform": ("low", "high"),
    "log_uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "truncated_normal": ("mean", "sd", "low", "high"),
    "triangular": ("low", "mode", "high"),
}
_SPELLINGS = {"loguniform": "log_uniform", "truncnorm": "truncated_normal", "truncnormal": "truncated_normal"}


class Factor(ConfigModel):
    """One varied parameter's distribution: a named one, a list of `choices`, or a `spread` around its baseline."""

    distribution: Literal["uniform", "log_uniform", "normal", "truncated_normal", "triangular"] = "uniform"
    low: float | None = None
    high: float | None = None
    mode: float | None = None
    mean: float | None = None
    sd: PositiveFloat | None = None
    integer: bool = False
    choices: Annotated[list[Any], Field(min_length=2)] | None = None
    spread: Annotated[float, Field(gt=0, le=1)] | None = None
    group: str | None = None
    direction: Literal["up", "down"] | None = None

    @field_validator("distribution", mode="before")
    @classmethod
    def _any_spelling(cls, name: Any) -> Any:
        plain = name.replace("-", "_").replace(" ", "_") if isinstance(name, str) else name
        return _SPELLINGS.get(plain, plain) if isinstance(name, str) else name

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        kind = "choices" if self.choices else "spread" if self.spread else self.distribution
        needed = _SHAPES.get(kind, (kind,))
        given = [
            key for key in ("low", "high", "mode", "mean", "sd", "choices", "spread") if getattr(self, key) is not None
        ]
        one_sided = kind == "truncated_normal" and len(given) == 3 and {"mean", "sd"} < set(given) < set(needed)
        if set(given) != set(needed) and not one_sided:
            raise InputError(f"a {kind} factor takes {', '.join(needed)}; this one has {', '.join(given) or 'none'}.")
        if self.distribution != "uniform" and (self.integer or kind != self.distribution):
            raise InputError(f"{'integer' if self.integer else kind} goes only with a uniform distribution.")
        if self.bounds[0] >= self.bounds[1]:
            raise InputError(f"low must be less than high, not {self.low:g} and {self.high:g}.")
        if kind == "log_uniform" and self.bounds[0] <= 0:
            raise InputError("a log_uniform factor needs low above 0.")
        if self.mode is not None and not self.bounds[0] <= self.mode <= self.bounds[1]:
            raise InputError("mode must lie from low to high.")
        if self.integer and self.low is not None and not all(end.is_integer() for end in self.bounds):
            raise InputError("an integer factor needs whole numbers for low and high.")
        if self.choices:
            kinds = {type(choice) for choice in self.choices}
            if not (kinds in ({str}, {bool}) or kinds <= {int, float}) or len(set(self.choices)) < len(self.choices):
                raise InputError("choices must be all text, all numbers or true and false, with none repeated.")
        if self.direction and not self.group:
            raise InputError("direction belongs to a member of a group.")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high

    @property
    def levels(self) -> int | None:
        """The number of values that a discrete factor takes, or None for a continuous one."""
        return len(self.choices) if self.choices else int(self.bounds[1] - self.bounds[0]) + 1 if self.integer else None

    @property
    def has_ends(self) -> bool:
        """Whether the factor is continuous, and bounded on both sides."""
        return self.levels is None and all(map(math.isfinite, self.bounds))

    def quantiles(self, probability: Floats) -> NDArray[Any]:
        """Map uniform draws to the factor's values, by its inverse distribution function.

        A `spread` must first be turned into a range by `fitted_to`.
        """
        u = 1 - probability if self.direction == "down" else probability
        low, high = self.bounds
        if self.levels:
            level = np.minimum((u * self.levels).astype(np.int64), self.levels - 1)
            if not self.choices:
                return int(low) + level
            return np.array(self.choices, object if isinstance(self.choices[0], str) else None)[level]
        if self.distribution == "log_uniform":
            values = low * (high / low) ** u
        elif self.mode is not None:
            rise, fall = (high - low) * (self.mode - low), (high - low) * (high - self.mode)
            values = np.where(
                u * (high - low) < self.mode - low, low + np.sqrt(u * rise), high - np.sqrt((1 - u) * fall)
            )
        elif self.mean is not None and self.sd is not None:
            values = self.mean + self.sd * _normal_scores(u, (low - self.mean) / self.sd, (high - self.mean) / self.sd)
        else:
            values = low + (high - low) * u
        return np.asarray(np.clip(values, low, high))

    def draw_of(self, value: float) -> float:
        """Return the uniform draw that gives `value`, by interpolation. The factor must be continuous."""
        draws = np.linspace(0, 1, 4097)[:: -1 if self.direction == "down" else 1]
        return float(np.interp(value, self.quantiles(draws), draws))

    def fitted_to(self, name: str, parameter: Parameter, base: Any) -> "Factor":
        """Return this factor adapted to its parameter, or raise an InputError if it could give an invalid value.

        A `spread` becomes a range around `base`. A normal distribution is truncated to the valid range, if that removes
        a negligible share of it.
        """
        if self.spread:
            span = span_around(name, parameter, base, self.spread)
            if span.low == span.high:
                raise InputError(f"{name} is {base}, which a spread cannot move. Give it low and high.")
            return self.changed(spread=None, low=float(span.low), high=float(span.high), integer=span.integer)
        if self.choices:
            return self.changed(choices=[parameter.checked(name, choice) for choice in self.choices])
        if parameter.type in ("choice", "boolean") or (parameter.type == "integer" and self.distribution != "uniform"):
            raise InputError(f"{name} takes only certain values ({parameter.allowed}), so give it choices.")
        for end in filter(math.isfinite, self.bounds):
            parameter.checked(name, end)
        low, high = max(self.bounds[0], parameter.low), min(self.bounds[1], parameter.high)
        if self.mean is not None and self.sd is not None and (low, high) != self.bounds:
            cut_below = ndtr((low - self.mean) / self.sd) if low > self.bounds[0] else 0.0
            cut_above = ndtr((self.mean - high) / self.sd) if high < self.bounds[1] else 0.0
            if cut_below + cut_above > 1e-6:
                raise InputError(
                    f"{name} must be {parameter.allowed}, and this distribution would leave that range. "
                    "Use truncated_normal with low and high."
                )
            ends = {key: float(end) if math.isfinite(end) else None for key, end in (("low", low), ("high", high))}
            return self.changed(distribution="truncated_normal", **ends)
        return self.changed(integer=self.integer or parameter.type == "integer")


def _normal_scores(u: Floats, low: float, high: float) -> Floats:
    """Return the quantiles at `u` of a standard normal distribution that is truncated to `low` and `high`."""
    u = np.clip(u, 0 if math.isfinite(low) else _EDGE, 1 if math.isfinite(high) else 1 - _EDGE)
    if math.isinf(low) and math.isinf(high):
        return np.asarray(ndtri(u))
    from scipy.stats import truncnorm

    return np.asarray(truncnorm.ppf(u, low, high))


@dataclass(frozen=True)
class Span:
    """A range of values around a parameter's baseline."""

    low: float
    high: float
    integer: bool
    cut: bool  # whether the parameter's valid range cut it short


def is_number(value: Any) -> bool:
    """Return whether a value is a finite int or float, and not a bool."""
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def span_around(name: str, parameter: Parameter, base: Any, share: float) -> Span:
    """Return the range of `base` plus or minus a share of it. An integer too small for that moves by one."""
    if not is_number(base) or parameter.type == "choice":
        given = "has no value: set it under [parameters]" if base is None else f"is {base!r:.40}, not a quantity"
        raise InputError(f"{name} cannot be varied by a percentage, because it {given}.")
    integer, reach = isinstance(base, int), abs(base) * share
    if integer and base != 0:
        reach = max(1, math.floor(reach + 1e-9))
    low, high = max(base - reach, parameter.low), min(base + reach, parameter.high)
    cut = (low, high) != (base - reach, base + reach)
    return Span(math.ceil(low), math.floor(high), True, cut) if integer else Span(low, high, False, cut)
