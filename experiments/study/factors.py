"""A factor: the values that a design draws for one parameter, within what that parameter allows."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator
from scipy.special import betaincinv

from housecarlo.core.contract import Floats, Parameter
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.distributions import (
    LogNormal,
    Normal,
    Weibull,
    ambiguous_lognormal_error,
    beta_shapes,
    triangular_quantiles,
)
from housecarlo.experiments.study.factor_keys import FactorKeys
from housecarlo.experiments.study.factor_keys import is_number as is_number
from housecarlo.experiments.study.levels import LogIntegers, ObservedValues, UnevenLevels

NOISE = "noise"
_NEGLIGIBLE = 1e-6  # the share of a distribution that a parameter's valid range may cut off without being asked to
_ENDS = np.array([0.0, 1.0])


class Factor(FactorKeys):
    """The distribution that a factor's keys describe.

    Each key of `[factors]` names a parameter that the design varies, as in `rate = { low = 0.01, high = 0.06 }`. A name
    with dots, like `bank.ltv`, needs no quotes. A factor has `choices`, a `spread`, or the keys of one distribution:

    | `distribution` | Its keys |
    |---|---|
    | `uniform`, `log_uniform` | `low` and `high` |
    | `triangular` | `low`, `mode` and `high` |
    | `normal`, `truncated_normal` | `mean` and `sd`, before any truncation |
    | `lognormal` | `median` and `sigma`, or `mu` and `sigma` |
    | `weibull` | `shape` and `scale`, and perhaps `location` |
    | `beta` | `alpha` and `beta`, or `mean` and `sd` |
    | `empirical` | `values`, or `table` and `column` |
    """

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.distribution == "lognormal" and self.mean is not None and self.sd and self.mean > 0:
            raise ambiguous_lognormal_error(self.mean, self.sd)
        if self.distribution in ("lognormal", "beta", "weibull"):
            with np.errstate(all="ignore"):
                ends = self.quantiles(_ENDS)
            if not np.isfinite(ends).all() or ends[0] == ends[1]:
                hint = " mu and sigma are those of the logarithm." if self.distribution == "lognormal" else ""
                raise InputError(f"this {self.distribution} factor has values too large or too small to compute.{hint}")
        return self

    @property
    def levels(self) -> int | None:
        """The number of values that a discrete factor takes, or None for a continuous one."""
        if listed := self.choices or self.values:
            return len(set(listed))
        return int(self.bounds[1] - self.bounds[0]) + 1 if self.integer else None

    @property
    def has_ends(self) -> bool:
        """Whether the factor is continuous, and bounded on both sides. A lognormal one never reaches 0."""
        if self.distribution == "lognormal" and self.bounds[0] == 0:
            return False
        return self.levels is None and all(map(math.isfinite, self.bounds))

    def uneven_levels(self) -> UnevenLevels | None:
        """Return the levels of a discrete factor whose values are not equally likely, or None for any other."""
        if self.values:
            return ObservedValues(self.values)
        return LogIntegers(*map(int, self.bounds)) if self.integer and self.distribution == "log_uniform" else None

    def _untruncated(self) -> Normal | LogNormal | Weibull | None:
        """Return the whole distribution, if it is of a kind that `low` and `high` truncate."""
        if self.median and self.sigma:
            return LogNormal(Normal(math.log(self.median), self.sigma))
        if self.mu is not None and self.sigma:
            return LogNormal(Normal(self.mu, self.sigma))
        if self.shape and self.scale:
            return Weibull(self.shape, self.scale, self.location or 0.0)
        if self.mean is None or self.sd is None or self.distribution == "beta":
            return None
        normal = Normal(self.mean, self.sd)
        return LogNormal(normal) if self.distribution == "lognormal" else normal

    def quantiles(self, probability: Floats) -> NDArray[Any]:
        """Map uniform draws to the factor's values, by its inverse distribution function.

        A `spread` must first be turned into a range by `fitted_to`.
        """
        u = 1 - probability if self.direction == "down" else probability
        low, high = self.bounds
        if uneven := self.uneven_levels():
            return uneven.values(uneven.level_at(u))
        if self.levels:
            level = np.minimum((u * self.levels).astype(np.int64), self.levels - 1)
            if not self.choices:
                return int(low) + level
            return np.array(self.choices, object if isinstance(self.choices[0], str) else None)[level]
        if self.distribution == "log_uniform":
            values = low * (high / low) ** u
        elif self.mode is not None:
            values = triangular_quantiles(u, low, self.mode, high)
        elif whole := self._untruncated():
            values = whole.quantiles(u, low, high)
        elif self.alpha and self.beta:
            values = low + (high - low) * betaincinv(self.alpha, self.beta, u)
        elif self.mean is not None and self.sd:
            values = low + (high - low) * betaincinv(*beta_shapes(self.mean, self.sd, low, high), u)
        else:
            values = low + (high - low) * u
        return np.asarray(np.clip(values, low, high))

    def draw_of(self, value: float) -> float:
        """Return the uniform draw that gives `value`, by interpolation. The factor must be continuous."""
        draws = np.linspace(0, 1, 4097)[:: -1 if self.direction == "down" else 1]
        return float(np.interp(value, self.quantiles(draws), draws))

    def notes(self, name: str) -> list[str]:
        """Return what was assumed in reading the factor's keys."""
        if self.distribution == "lognormal" and self.mean is not None:
            return [
                f"A lognormal variable has a positive mean, so the mean and sd of {name} were taken as those of its "
                f"logarithm: mu = {self.mean:g}, sigma = {self.sd:g}."
            ]
        if self.left_out and self.values:
            kept = len(self.values)
            return [
                f"{name} lacks {self.left_out:,} of its {kept + self.left_out:,} values, and is drawn from the rest."
            ]
        return []

    def fitted_to(self, name: str, parameter: Parameter, base: Any) -> "Factor":
        """Return this factor adapted to its parameter, or raise an InputError if it could give an invalid value.

        A `spread` becomes a range around `base`. A distribution with a tail is truncated to the valid range, if that
        removes a negligible share of it.
        """
        if self.spread:
            span = span_around(name, parameter, base, self.spread)
            if span.low == span.high:
                raise InputError(f"{name} is {base}, which a spread cannot move. Give it low and high.")
            return self.changed(spread=None, low=float(span.low), high=float(span.high), integer=span.integer)
        if self.choices:
            return self.changed(choices=[parameter.checked(name, choice) for choice in self.choices])
        if self.values:
            try:
                return self.changed(values=[parameter.checked(name, value) for value in self.values])
            except InputError as error:
                raise InputError(f"among the values of an empirical factor, {error}") from None
        if parameter.type in ("choice", "boolean"):
            raise InputError(f"{name} takes only certain values ({parameter.allowed}), so give it choices.")
        if parameter.type == "integer" and self.distribution not in ("uniform", "log_uniform"):
            raise InputError(
                f"{name} is a whole number, so make it uniform, log_uniform or empirical, or give choices."
            )
        for end in (self.low, self.high):
            if end is not None:
                parameter.checked(name, end)
        if parameter.low > self.bounds[0] or parameter.high < self.bounds[1]:
            return self._cut_to(name, parameter)
        return self.changed(integer=self.integer or parameter.type == "integer")

    def _cut_to(self, name: str, parameter: Parameter) -> "Factor":
        """Truncate the factor to a valid range that it would leave, or refuse if that would change it noticeably."""
        whole, (first, last) = self._untruncated(), self.bounds
        low, high = max(first, parameter.low), min(last, parameter.high)
        lost, kept = 1.0, 1.0
        if whole:
            lost = whole.share_below(low) if low > first else 0.0
            lost += whole.share_above(high) if high < last else 0.0
            kept = min(whole.share_above(first), whole.share_below(last))
        if lost > _NEGLIGIBLE * (1 if isinstance(whole, Normal) else kept):
            way_out = "Use truncated_normal with" if isinstance(whole, Normal) else "Give it"
            raise InputError(
                f"{name} must be {parameter.allowed}, and this distribution would leave that range. "
                f"{way_out} low and high."
            )
        if isinstance(whole, Normal):
            ends = {key: float(end) if math.isfinite(end) else None for key, end in (("low", low), ("high", high))}
            return self.changed(distribution="truncated_normal", **ends)
        # An end that no draw reaches is left open, since a grid would otherwise go all the way out to it.
        least, most = np.sort(self.quantiles(_ENDS))
        return self.changed(low=float(low) if least < low else self.low, high=float(high) if most > high else self.high)


@dataclass(frozen=True)
class Span:
    """A range of values around a parameter's baseline."""

    low: float
    high: float
    integer: bool
    cut: bool  # whether the parameter's valid range cut it short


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
