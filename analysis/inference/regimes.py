"""Noticing that runs fall into separate regimes, such as those that cycle and those that stay quiet."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from housecarlo.core.contract import Floats

FEWEST_RUNS = 8


class Split(NamedTuple):
    """Two groups of runs with a gap between them."""

    p: float  # bounds the chance of so wide a gap in one regime
    lower: Floats
    upper: Floats


def _gap_p(ordered: Floats) -> tuple[float, int]:
    """Return a bound on the chance of the widest gap among sorted values, and the number of values below that gap.

    The bound is for an exponential distribution, whose tail is the longest that a log-concave one can have. There the
    gap below the k-th largest value is exponential with a mean of 1/k, independently of the others (Rényi, 1953).
    """
    gaps = np.diff(ordered)
    below, others = int(gaps.argmax()) + 1, gaps.sum() - gaps.max()
    if gaps.max() < others or not others:
        return 1.0, below
    times = gaps.max() / others
    scales = times * np.arange(1, min(gaps.size, 200) + 1)
    logs = np.log1p(times) + gammaln(gaps.size + 1) + gammaln(scales + 1) - gammaln(gaps.size + scales + 1)
    return float(min(1, 2 * np.exp(logs).sum())), below


def widest_split(values: Floats) -> Split | None:
    """Split one output's runs at their widest gap, if that is wider than both groups' ranges together.

    Parameters
    ----------
    values : ndarray of shape (runs,)
        Those that are not finite are left out.

    Returns
    -------
    Split or None
        None also for fewer than eight runs, or for an output such as a count, whose values have gaps by nature. If a
        few positive values lie above the rest, they must do so in logarithms too, so that a long tail is no regime.
    """
    ordered = np.sort(values[np.isfinite(values)])
    is_count = np.array_equal(ordered, ordered.round())
    if ordered.size < FEWEST_RUNS or np.unique(ordered).size < max(FEWEST_RUNS - 2, is_count * ordered.size / 4):
        return None
    p, below = _gap_p(ordered)
    if ordered[0] > 0 and 2 * below > ordered.size:
        p_in_logs, below_in_logs = _gap_p(np.log(ordered))
        p = max(p, p_in_logs) if below_in_logs == below else 1.0
    return Split(p, ordered[:below], ordered[below:]) if p < 1 else None
