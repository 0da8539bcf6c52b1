"""The arithmetic of the continuous distributions that a factor may have."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError

_EDGE = 2.0**-32  # draws stay this far inside (0, 1) where a distribution is unbounded
_LARGEST_EXPONENT = 700


@dataclass(frozen=True)
class Normal:
    """A normal distribution, before any truncation."""

    mean: float
    sd: float

    def quantiles(self, u: Floats, low: float, high: float) -> Floats:
        """Return the quantiles at `u` of the part of the distribution from `low` to `high`."""
        low, high = (low - self.mean) / self.sd, (high - self.mean) / self.sd
        u = np.clip(u, 0 if math.isfinite(low) else _EDGE, 1 if math.isfinite(high) else 1 - _EDGE)
        if math.isinf(low) and math.isinf(high):
            return np.asarray(self.mean + self.sd * ndtri(u))
        from scipy.stats import truncnorm

        return np.asarray(self.mean + self.sd * truncnorm.ppf(u, low, high))

    def share_below(self, value: float) -> float:
        return float(ndtr((value - self.mean) / self.sd))

    def share_above(self, value: float) -> float:
        return float(ndtr((self.mean - value) / self.sd))


@dataclass(frozen=True)
class LogNormal:
    """A distribution whose natural logarithm is normal, before any truncation."""

    logarithm: Normal

    def quantiles(self, u: Floats, low: float, high: float) -> Floats:
        """Return the quantiles at `u` of the part of the distribution from `low` to `high`."""
        return np.exp(self.logarithm.quantiles(u, _log(low), _log(high)))

    def share_below(self, value: float) -> float:
        return self.logarithm.share_below(_log(value))

    def share_above(self, value: float) -> float:
        return self.logarithm.share_above(_log(value))


@dataclass(frozen=True)
class Weibull:
    """A Weibull distribution that starts at `location`, before any truncation."""

    shape: float
    scale: float
    location: float

    def quantiles(self, u: Floats, low: float, high: float) -> Floats:
        """Return the quantiles at `u` of the part of the distribution from `low` to `high`."""
        first, last = self._cumulative_hazard(low), self._cumulative_hazard(high)
        u = np.minimum(u, 1 if math.isfinite(high) else 1 - _EDGE)
        with np.errstate(divide="ignore"):
            hazard = np.minimum(first - np.log1p(u * math.expm1(first - last)), last)
        return np.asarray(self.location + self.scale * hazard ** (1 / self.shape))

    def share_below(self, value: float) -> float:
        return -math.expm1(-self._cumulative_hazard(value))

    def share_above(self, value: float) -> float:
        return math.exp(-self._cumulative_hazard(value))

    def _cumulative_hazard(self, value: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.power(max(value - self.location, 0) / self.scale, self.shape))


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def triangular_quantiles(u: Floats, low: float, mode: float, high: float) -> Floats:
    """Return the quantiles at `u` of a triangular distribution."""
    rise, fall = (high - low) * (mode - low), (high - low) * (high - mode)
    return np.where(u * (high - low) < mode - low, low + np.sqrt(u * rise), high - np.sqrt((1 - u) * fall))


def beta_shapes(mean: float, sd: float, low: float, high: float) -> tuple[float, float]:
    """Return alpha and beta of the beta distribution from `low` to `high` with these moments, if there is one."""
    if not low < mean < high:
        raise InputError(f"this beta factor runs from {low:g} to {high:g}, so its mean must too. Give low and high.")
    most_variance = (mean - low) * (high - mean)
    if sd >= math.sqrt(most_variance):
        raise InputError(
            f"a beta factor from {low:g} to {high:g} with a mean of {mean:g} needs an sd below "
            f"{math.sqrt(most_variance):.6g}."
        )
    total = most_variance / sd / sd - 1
    return total * (mean - low) / (high - low), total * (high - mean) / (high - low)


def ambiguous_lognormal_error(mean: float, sd: float) -> InputError:
    """Return the error for a lognormal's positive `mean` and `sd`, with what to write for each of their meanings."""
    ratio = math.hypot(1, sd / mean)
    sigma = math.sqrt(math.log1p((sd / mean) * (sd / mean)))
    centre = f"median = {math.exp(mean):.10g}" if mean < _LARGEST_EXPONENT else f"mu = {mean:.10g}"
    return InputError(
        "mean and sd could be those of a lognormal factor itself, or of its logarithm. "
        f"If of the factor itself, write median = {mean / ratio:.10g}, sigma = {sigma:.10g}. "
        f"If of its logarithm, write {centre}, sigma = {sd:.10g}."
    )
