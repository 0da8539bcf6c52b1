"""The response to a shock: shocked runs against controls on the same seeds. Arrays are (seeds, periods)."""

import math
from typing import NamedTuple

import numpy as np

from housecarlo.analysis.summary import extremes, finite_or_nan, half_width, moments, paired, quantiles
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

RECOVERED = 0.1  # of the peak


class Shape(NamedTuple):
    """Of a mean response. Times count from the shock."""

    peak_at: float
    recovered_at: float  # when it is back within a tenth of its peak, and on average stays so; NaN if never


def relative_change(shocked: Floats, control: Floats) -> dict[str, Floats]:
    """The mean difference over the control's mean. The interval allows for the noise in both, by the delta method."""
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
    """In each period: the mean difference and relative change with intervals, and the range of 90% of the seeds."""
    q05, q95 = quantiles(finite_or_nan(shocked) - finite_or_nan(control), [0.05, 0.95])
    return paired(shocked, control) | relative_change(shocked, control) | {"q05": q05, "q95": q95}


def first_difference(shocked: Floats, control: Floats) -> int | None:
    """The first period in which any seed's two runs differ."""
    differs = (np.abs(finite_or_nan(shocked) - finite_or_nan(control)) > 0).any(axis=0)
    return int(differs.argmax()) if differs.any() else None


def shape_of(mean: Floats) -> Shape:
    if not np.any(np.abs(mean) > 0):
        return Shape(math.nan, math.nan)
    peak = int(np.nanargmax(np.abs(mean)))
    left = mean[peak:] / mean[peak]
    from_then_on = ratio(np.nancumsum(left[::-1]), np.cumsum(np.isfinite(left[::-1])).astype(float))[::-1]
    back = np.flatnonzero((left <= RECOVERED) & (from_then_on <= RECOVERED))
    return Shape(peak, peak + int(back[0]) if back.size else math.nan)
