"""Estimating how long a burn-in a model needs, and how many seeds."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, chdtri, ndtri, stdtrit

from housecarlo.analysis.summary import CONFIDENCE, varies
from housecarlo.core.contract import Floats

BATCH = 5
FEWEST_BATCHES = 10


class BurnIn(NamedTuple):
    """The number of periods to discard, and whether the path had settled by then."""

    periods: float  # NaN if the series is too short to tell
    has_settled: bool


def burn_in(mean_path: Floats) -> BurnIn:
    """Choose a burn-in by White's MSER-5 rule.

    The path is averaged in batches of five periods, and cut where that leaves the smallest standard error for the mean
    of the rest. The cut is sought in the first half. A path whose best cut is near the end of that half has not
    settled.

    Parameters
    ----------
    mean_path : ndarray of shape (periods,)
        A series averaged over the runs. Periods that are not finite are skipped.

    Returns
    -------
    BurnIn
        Its `periods` is NaN if there are fewer than ten batches.

    References
    ----------
    White (1997), "An effective truncation heuristic for bias reduction in simulation output", Simulation 69(6).
    """
    times = np.flatnonzero(np.isfinite(mean_path))
    batches = mean_path[times[: times.size // BATCH * BATCH]].reshape(-1, BATCH).mean(axis=1)
    if batches.size < FEWEST_BATCHES:
        return BurnIn(math.nan, False)
    if not varies(batches.min(), batches.max()):
        return BurnIn(0, True)
    backwards, kept = batches[::-1] - batches[-1], np.arange(1, batches.size + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    half = batches.size // 2
    cut = int((squares / kept**2)[::-1][: half + 1].argmin())
    return BurnIn(int(times[BATCH * cut]), cut < 0.9 * half)


def seeds_needed(sd: float, half_width: float) -> float:
    """Find the fewest seeds at which a 95% t interval for a mean is narrow enough.

    Parameters
    ----------
    sd : float
        The output's standard deviation over seeds.
    half_width : float
        The largest acceptable half-width, in the output's units.

    Returns
    -------
    float
        1 if `sd` is 0. Otherwise NaN if an argument is not positive, or if the number would be astronomical.
    """
    if sd == 0:
        return 1
    if not (sd > 0 and half_width > 0 and sd / half_width < 1e7):
        return math.nan
    tail = 0.5 + CONFIDENCE / 2
    seeds = max(2, math.ceil((ndtri(tail) * sd / half_width) ** 2))
    while stdtrit(seeds - 1, tail) * sd / math.sqrt(seeds) > half_width:
        seeds += 1
    return seeds


def cautious_sd(sd: float, runs: int) -> float:
    """Return the one-sided 95% chi-squared upper bound on a normal output's s.d., estimated from `runs` runs."""
    return float(sd * math.sqrt((runs - 1) / chdtri(runs - 1, CONFIDENCE))) if runs > 1 else math.nan


def cautious_event_sd(events: int, runs: int) -> float:
    """Return the largest s.d. of a 0 or 1 output within Clopper and Pearson's one-sided 95% bound on its chance."""
    rarer = min(events, runs - events)
    chance = min(0.5, betaincinv(rarer + 1, runs - rarer, CONFIDENCE))
    return math.sqrt(chance * (1 - chance))
