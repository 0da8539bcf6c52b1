"""Summaries of many runs. Arrays are (runs, outputs); values that are not finite are left out and counted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr, stdtrit

from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

CONFIDENCE = 0.95
QUANTILES = {
    "min": 0,
    "q01": 0.01,
    "q05": 0.05,
    "q25": 0.25,
    "median": 0.5,
    "q75": 0.75,
    "q95": 0.95,
    "q99": 0.99,
    "max": 1,
}


class Moments(NamedTuple):
    """The number of finite values of each output, with their mean and variance."""

    runs: Floats
    mean: Floats
    variance: Floats  # dividing by runs - 1


def finite_or_nan(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def moments(values: Floats) -> Moments:
    """Compute the count, mean and sample variance of each output.

    Deviations are measured from one of the values, so that a constant has a variance of exactly 0 whatever its size.

    Parameters
    ----------
    values : ndarray of shape (runs, outputs)

    Returns
    -------
    Moments
        Arrays of shape (outputs,). The mean is NaN with no finite value, and the variance with fewer than two.
    """
    values = finite_or_nan(values)
    count = np.isfinite(values).sum(axis=0).astype(float)
    origin = np.fmax.reduce(values, axis=0, initial=np.nan)
    shift = ratio(np.nansum(values - origin, axis=0), count)
    variance = ratio(np.nansum((values - origin - shift) ** 2, axis=0), np.maximum(count - 1, 0))
    return Moments(count, origin + shift, variance)


def quantiles(values: Floats, probabilities: Sequence[float]) -> Floats:
    """Compute quantiles by linear interpolation, as `numpy.nanquantile` does, but in one sort.

    Parameters
    ----------
    values : ndarray of shape (runs, outputs)
    probabilities : sequence of float

    Returns
    -------
    ndarray of shape (probabilities, outputs)
    """
    if len(values) == 0:
        return np.full((len(probabilities), values.shape[1]), np.nan)
    ordered = np.sort(finite_or_nan(values), axis=0)
    last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
    position = np.multiply.outer(probabilities, last)
    below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=0)
    found: Floats = below + (above - below) * (position % 1)
    return found


def half_width(standard_error: Floats, degrees_of_freedom: Floats) -> Floats:
    """Return the half-width of a 95% t interval. It is 0 where the standard error is 0."""
    width: Floats = np.where(
        standard_error == 0, 0.0, standard_error * stdtrit(degrees_of_freedom, 0.5 + CONFIDENCE / 2)
    )
    return width


def two_sided_p(estimate: Floats, standard_error: Floats, degrees_of_freedom: Floats) -> Floats:
    """Return the two-sided p-value of a t test that the true value is 0. It is NaN where nothing varies."""
    p: Floats = 2 * stdtr(degrees_of_freedom, -np.abs(ratio(estimate, standard_error)))
    return p


def describe(values: Floats) -> dict[str, Floats]:
    """Summarise the distribution of each output.

    Parameters
    ----------
    values : ndarray of shape (runs, outputs)

    Returns
    -------
    dict of ndarray of shape (outputs,)
        The number of `runs` with a finite value, the `mean` and its `standard_error`, the `sd`, and each of QUANTILES.
    """
    count, mean, variance = moments(values)
    return {
        "runs": count.astype(np.int64),
        "mean": mean,
        "standard_error": np.sqrt(ratio(variance, count)),
        "sd": np.sqrt(variance),
        **dict(zip(QUANTILES, quantiles(values, list(QUANTILES.values())), strict=True)),
    }


def paired(treated: Floats, baseline: Floats) -> dict[str, Floats]:
    """Estimate the mean difference between runs that share a seed, with a paired t interval and test.

    Parameters
    ----------
    treated, baseline : ndarray of shape (seeds, outputs)
        A pair is left out unless both of its values are finite.

    Returns
    -------
    dict of ndarray of shape (outputs,)
        The number of `pairs`, their `baseline` mean, the mean `difference` with its 95% limits `low` and `high`, the
        difference `relative` to the size of the baseline mean, and the two-sided `p`.
    """
    differences = finite_or_nan(treated) - finite_or_nan(baseline)
    count, mean, variance = moments(differences)
    error = np.sqrt(ratio(variance, count))
    level = moments(np.where(np.isfinite(differences), baseline, np.nan)).mean
    return {
        "pairs": count.astype(np.int64),
        "baseline": level,
        "difference": mean,
        "low": mean - half_width(error, count - 1),
        "high": mean + half_width(error, count - 1),
        "relative": ratio(mean, np.abs(level)),
        "p": two_sided_p(mean, error, count - 1),
    }


def varies(low: Floats, high: Floats, magnitude: Floats | None = None) -> NDArray[np.bool_]:
    """Return whether values from `low` to `high` differ by more than rounding at their size, or at `magnitude`."""
    size = np.fmax(np.abs(low), np.abs(high))
    return np.asarray(high - low > 8 * np.finfo(float).eps * (size if magnitude is None else np.fmax(size, magnitude)))


def extremes(values: Floats) -> tuple[Floats, Floats]:
    """Return the smallest and the largest finite value of each output, or NaN where there is none."""
    values = finite_or_nan(values)
    return np.fmin.reduce(values, axis=0, initial=np.nan), np.fmax.reduce(values, axis=0, initial=np.nan)


def pooled_mean_error(runs: Sequence[Floats]) -> float:
    """Estimate the cluster-robust standard error of the mean of all the runs' values together.

    Each run is a cluster, so only the runs need be independent, and not the values within one.

    Parameters
    ----------
    runs : sequence of ndarray
        The values of each run. Their number may differ from run to run.

    Returns
    -------
    float
        NaN if fewer than two runs have a finite value.
    """
    known = [run[np.isfinite(run)] for run in runs if np.isfinite(run).any()]
    if len(known) < 2:
        return np.nan
    pooled = np.concatenate(known)
    gaps = np.array([run.sum() - run.size * pooled.mean() for run in known])
    return float(np.sqrt((gaps**2).sum() * len(known) / (len(known) - 1)) / pooled.size)


def wilson(share: float, count: float) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share of `count` independent trials."""
    z = float(ndtri((1 + CONFIDENCE) / 2))
    centre, margin = count * share + z**2 / 2, z * (count * share * (1 - share) + z**2 / 4) ** 0.5
    return (centre - margin) / (count + z**2) * (share > 0), (centre + margin) / (count + z**2) if share < 1 else 1.0


def chance(values: Floats) -> tuple[float, float, float]:
    """Return the share of the finite values that are 1, with its interval. All three are NaN if there are none."""
    known = values[np.isfinite(values)]
    return (share := float(known.mean()), *wilson(share, known.size)) if known.size else (np.nan, np.nan, np.nan)
