"""The response to a shock: shocked runs against controls on the same seeds. Arrays are (seeds, periods)."""

import math
from typing import NamedTuple

import numpy as np

from housecarlo.analysis.summary import extremes, finite_or_nan, half_width, moments, paired, quantiles
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

RECOVERED = 0.1  # a response has recovered when it is within this share of its peak


class Shape(NamedTuple):
    """When a mean response peaks and recovers, in periods from the shock."""

    peak_at: float
    recovered_at: float  # when it is back within a tenth of its peak, and stays so; NaN if never


def relative_change(shocked: Floats, control: Floats) -> dict[str, Floats]:
    """Estimate the mean difference as a share of the control's mean.

    The interval allows for the noise in both means, by the delta method.

    Parameters
    ----------
    shocked, control : ndarray of shape (seeds, periods)

    Returns
    -------
    dict of ndarray of shape (periods,)
        `relative`, its standard error `relative_error`, and its 95% limits `relative_low` and `relative_high`. They are
        NaN where the control takes both signs.
    """
    gaps = finite_or_nan(shocked) - finite_or_nan(control)
    level = moments(np.where(np.isfinite(gaps), control, np.nan)).mean
    lowest, highest = extremes(control)
    level = np.where((lowest < 0) & (highest > 0), np.nan, level)  # no share of such a level means anything
    change = ratio(moments(gaps).mean, level)
    count, _, variance = moments(gaps - change * control)
    error = ratio(np.sqrt(ratio(variance, count)), np.abs(level))
    change, width = change * np.sign(level), half_width(error, count - 1)
    return {
        "relative": change,
        "relative_error": error,
        "relative_low": change - width,
        "relative_high": change + width,
    }


def response(shocked: Floats, control: Floats) -> dict[str, Floats]:
    """Estimate the response to a shock in each period, from the differences between paired runs.

    Parameters
    ----------
    shocked, control : ndarray of shape (seeds, periods)

    Returns
    -------
    dict of ndarray of shape (periods,)
        The results of `paired` and `relative_change`, with `q05` and `q95`, between which 90% of the seeds' differences
        lie.
    """
    q05, q95 = quantiles(finite_or_nan(shocked) - finite_or_nan(control), [0.05, 0.95])
    return paired(shocked, control) | relative_change(shocked, control) | {"q05": q05, "q95": q95}


def first_difference(shocked: Floats, control: Floats) -> int | None:
    """Return the first period in which any seed's two runs differ, or None if they never do."""
    differs = (np.abs(finite_or_nan(shocked) - finite_or_nan(control)) > 0).any(axis=0)
    return int(differs.argmax()) if differs.any() else None


def shape_of(mean: Floats, margin: Floats | float = 0.0) -> Shape:
    """Find when a mean response is furthest from 0, and when it has recovered. Both are NaN if it is always 0.

    It has recovered once it is within a tenth of its peak, on either side of 0, its mean from then on is too, and no
    later value leaves that band by more than its `margin` of noise.
    """
    if not np.any(np.abs(mean) > 0):
        return Shape(math.nan, math.nan)
    peak = int(np.nanargmax(np.abs(mean)))
    left = mean[peak:] / mean[peak]
    beyond_noise = (np.abs(mean) - np.nan_to_num(margin))[peak:] / abs(mean[peak])
    from_then_on = ratio(np.nancumsum(left[::-1]), np.cumsum(np.isfinite(left[::-1])).astype(float))[::-1]
    furthest = np.fmax.accumulate(beyond_noise[::-1])[::-1]
    back = np.flatnonzero((np.abs(left) <= RECOVERED) & (np.abs(from_then_on) <= RECOVERED) & (furthest <= RECOVERED))
    return Shape(peak, peak + int(back[0]) if back.size else math.nan)
