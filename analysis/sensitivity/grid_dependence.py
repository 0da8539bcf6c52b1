"""Testing whether an output depends on a factor of a grid whose points share their seeds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from housecarlo.analysis.inference.findings import is_discrete, least_of
from housecarlo.analysis.summary import finite_or_nan, moments, varies
from housecarlo.core.contract import Floats

_ROUNDING = 1e-12


def _level_effect_p(values: Floats, level: NDArray[Any], size: float, is_event: bool) -> float:
    """Test whether a factor's levels have the same mean, against how the differences between them vary by seed."""
    means = np.column_stack([moments(values[:, level == own].T).mean for own in np.unique(level)])
    means = means[:, np.isfinite(means).any(axis=0)]
    means = means[np.isfinite(means).all(axis=1)]
    seeds, levels = means.shape
    if seeds < 2 or levels < 2:
        return np.nan
    means = means - means.mean(axis=1, keepdims=True)
    effects = means.mean(axis=0)
    if np.abs(effects).max() <= _ROUNDING * size:
        return 1.0
    with np.errstate(divide="ignore"):
        f = seeds * (seeds - 1) * (effects @ effects) / np.sum((means - effects) ** 2)
    # An output with few values can favour the same level on every seed by chance, where the F test would be certain.
    floor = float(levels) ** (1 - seeds) if is_event else 0.0
    return max(float(fdtrc(levels - 1, (levels - 1) * (seeds - 1), f)), floor)


def grid_dependence_p(factors: Sequence[NDArray[Any]], output: Floats) -> Floats:
    """Test, for each factor of a grid whose points share their seeds, that the output does not depend on it.

    A factor that redraws the noise gives each of its levels one draw for each seed, however many points have that
    level. So only the seeds are independent, and the test is a repeated-measures analysis of variance with the seed as
    the subject. It is made of the output and of its distance from its mean, and combined by Bonferroni's bound.

    Parameters
    ----------
    factors : sequence of ndarray, shape (points,)
        The level of each factor at each point.
    output : ndarray, shape (seeds, points)
        Values that are not finite are left out.

    Returns
    -------
    ndarray, shape (factors,)
        The p-values. They are NaN if the output is constant, or has fewer than two seeds.
    """
    output = finite_or_nan(output)
    known = output[np.isfinite(output)]
    if not known.size or not varies(known.min(), known.max()):
        return np.full(len(factors), np.nan)
    size, forms = float(np.abs(known).max()), (output, np.abs(output - known.mean()))
    # Few values can also be the few draws of a small grid, so only values that repeat between seeds mark an event.
    repeats = sum(np.unique(row[np.isfinite(row)]).size for row in output) > np.unique(known).size
    is_event = bool(repeats and is_discrete(known[:, None])[0])
    return least_of(*np.array([[_level_effect_p(form, level, size, is_event) for level in factors] for form in forms]))
