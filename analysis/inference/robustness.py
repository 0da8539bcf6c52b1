"""Comparing independent groups of runs. Arrays are (runs, outputs); values that are not finite are left out."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, ndtri

from housecarlo.analysis.summary import CONFIDENCE, finite_or_nan, half_width, moments, quantiles, two_sided_p
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

MEDIAN_RESAMPLES = 999


def welch(group: Floats, baseline: Floats) -> dict[str, Floats]:
    """The difference in means with Welch's interval and test, and as an effect size."""
    (n1, mean1, variance1), (n0, mean0, variance0) = moments(group), moments(baseline)
    share1, share0 = ratio(variance1, n1), ratio(variance0, n0)
    error, difference = np.sqrt(share1 + share0), mean1 - mean0
    weight1 = ratio(share1, share1 + share0)
    freedom = ratio(1.0, ratio(weight1**2, n1 - 1) + ratio((1 - weight1) ** 2, n0 - 1))
    # Cohen's d over the root mean variance, which does not assume equal spreads, with a delta-method interval.
    both = (variance1 + variance0) / 2
    size = ratio(difference, np.sqrt(both))
    spread_error = (ratio(ratio(variance1, both) ** 2, n1 - 1) + ratio(ratio(variance0, both) ** 2, n0 - 1)) / 8
    size_error = np.sqrt(size**2 * spread_error + ratio(ratio(variance1, n1 - 1) + ratio(variance0, n0 - 1), both))
    z = ndtri(0.5 + CONFIDENCE / 2)
    return {
        "difference": difference,
        "difference_low": difference - half_width(error, freedom),
        "difference_high": difference + half_width(error, freedom),
        "effect_size": size,
        "effect_size_low": size - z * size_error,
        "effect_size_high": size + z * size_error,
        "sd_ratio": np.sqrt(ratio(variance1, variance0)),
        "welch_p": two_sided_p(difference, error, freedom),
    }


def median_test(groups: Sequence[Floats]) -> Floats:
    """Mood's test that all groups share a median, as in SciPy: ties count as below, and two groups get Yates's
    correction. It rejects too often when the groups' spreads differ."""
    grand = quantiles(np.concatenate(groups), [0.5])[0]
    sizes = np.array([np.isfinite(group).sum(axis=0) for group in groups], float)
    above = np.array([(finite_or_nan(group) > grand).sum(axis=0) for group in groups], float)
    share = ratio(above.sum(axis=0), sizes.sum(axis=0))
    gap = np.abs(above - sizes * share)
    gap = np.maximum(gap - 0.5, 0) if len(groups) == 2 else gap
    p: Floats = chdtrc(len(groups) - 1, ratio(gap**2, sizes * share * (1 - share)).sum(axis=0))
    return p


def _resampled_medians(values: Floats, seed: Sequence[int]) -> Floats:
    """(resamples, outputs). A resample's median needs only the two middle ranks that it drew."""
    ordered, sizes = np.sort(finite_or_nan(values), axis=0), np.isfinite(values).sum(axis=0)
    medians = np.full((MEDIAN_RESAMPLES, values.shape[1]), np.nan)
    for size in np.unique(sizes[sizes > 1]):
        ranks = np.sort(np.random.default_rng([*seed, size]).integers(size, size=(MEDIAN_RESAMPLES, size)))
        columns = ordered[:, sizes == size]
        medians[:, sizes == size] = (columns[ranks[:, (size - 1) // 2]] + columns[ranks[:, size // 2]]) / 2
    return medians


def median_shift(group: Floats, baseline: Floats, seed: int) -> dict[str, Floats]:
    """The difference in medians, with a percentile bootstrap interval that lets each group keep its own spread."""
    shifts = _resampled_medians(group, (seed, 1)) - _resampled_medians(baseline, (seed, 0))
    low, high = quantiles(shifts, [0.5 - CONFIDENCE / 2, 0.5 + CONFIDENCE / 2])
    shift = quantiles(group, [0.5])[0] - quantiles(baseline, [0.5])[0]
    return {"median_shift": shift, "median_shift_low": low, "median_shift_high": high}


def adjusted(p: Floats) -> dict[str, Floats]:
    """One family of p-values, corrected by Holm's method and by Benjamini and Hochberg's."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    rank, holm, fdr = np.arange(1, order.size + 1), np.full(p.size, np.nan), np.full(p.size, np.nan)
    holm[order] = np.maximum.accumulate(p[order] * rank[::-1])
    fdr[order] = np.minimum.accumulate((p[order] * order.size / rank)[::-1])[::-1]
    return {"holm": np.minimum(holm, 1), "fdr": np.minimum(fdr, 1)}
