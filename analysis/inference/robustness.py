"""Comparing independent groups of runs. Arrays are (runs, outputs); values that are not finite are left out."""

from collections.abc import Sequence

import numpy as np
from scipy.special import binom, chdtrc, ndtri

from housecarlo.analysis.summary import CONFIDENCE, finite_or_nan, half_width, moments, quantiles, two_sided_p
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

MEDIAN_RESAMPLES = 999


def welch(group: Floats, baseline: Floats) -> dict[str, Floats]:
    """Compare two groups' means by Welch's t test, which does not assume equal variances.

    Parameters
    ----------
    group, baseline : ndarray of shape (runs, outputs)
        Independent samples, which may differ in size.

    Returns
    -------
    dict of ndarray of shape (outputs,)
        The `difference` in means and the `effect_size` (Cohen's d), each with 95% limits `_low` and `_high`; the
        group's s.d. over the baseline's, `sd_ratio`; and the two-sided `welch_p`.

    References
    ----------
    Welch (1947), "The generalization of 'Student's' problem when several different population variances are involved",
    Biometrika 34.
    """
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
    """Test whether all groups share a median, by Mood's test.

    As in `scipy.stats.median_test`, ties count as below the median, and two groups get Yates's correction. The test
    rejects too often when the groups' spreads differ.

    Parameters
    ----------
    groups : sequence of ndarray of shape (runs, outputs)

    Returns
    -------
    ndarray of shape (outputs,)
        The p-values.
    """
    grand = quantiles(np.concatenate(groups), [0.5])[0]
    sizes = np.array([np.isfinite(group).sum(axis=0) for group in groups], float)
    above = np.array([(finite_or_nan(group) > grand).sum(axis=0) for group in groups], float)
    share = ratio(above.sum(axis=0), sizes.sum(axis=0))
    gap = np.abs(above - sizes * share)
    gap = np.maximum(gap - 0.5, 0) if len(groups) == 2 else gap
    p: Floats = chdtrc(len(groups) - 1, ratio(gap**2, sizes * share * (1 - share)).sum(axis=0))
    return p


def _resampled_medians(values: Floats, seed: Sequence[int]) -> Floats:
    """Return the medians of bootstrap resamples, with shape (resamples, outputs).

    A resample's median needs only the two middle ranks that it drew, so outputs of equal size share their draws.
    """
    ordered, sizes = np.sort(finite_or_nan(values), axis=0), np.isfinite(values).sum(axis=0)
    medians = np.full((MEDIAN_RESAMPLES, values.shape[1]), np.nan)
    for size in np.unique(sizes[sizes > 1]):
        ranks = np.sort(np.random.default_rng([*seed, size]).integers(size, size=(MEDIAN_RESAMPLES, size)))
        columns = ordered[:, sizes == size]
        medians[:, sizes == size] = (columns[ranks[:, (size - 1) // 2]] + columns[ranks[:, size // 2]]) / 2
    return medians


def median_shift(group: Floats, baseline: Floats, seed: int) -> dict[str, Floats]:
    """Estimate the difference in medians, with a percentile bootstrap interval.

    Each group is resampled separately, so that it keeps its own spread.

    Parameters
    ----------
    group, baseline : ndarray of shape (runs, outputs)
    seed : int
        The seed of the resampling.

    Returns
    -------
    dict of ndarray of shape (outputs,)
        `median_shift`, and its 95% limits `median_shift_low` and `median_shift_high`.
    """
    shifts = _resampled_medians(group, (seed, 1)) - _resampled_medians(baseline, (seed, 0))
    low, high = quantiles(shifts, [0.5 - CONFIDENCE / 2, 0.5 + CONFIDENCE / 2])
    shift = quantiles(group, [0.5])[0] - quantiles(baseline, [0.5])[0]
    return {"median_shift": shift, "median_shift_low": low, "median_shift_high": high}


def adjusted(p: Floats) -> dict[str, Floats]:
    """Adjust one family of p-values for multiple testing.

    Parameters
    ----------
    p : ndarray of shape (tests,)
        A NaN stays NaN, and does not count as a test.

    Returns
    -------
    dict of ndarray of shape (tests,)
        `holm`, which controls the family-wise error rate by Holm's method, and `fdr`, which controls the false
        discovery rate by Benjamini and Hochberg's.

    References
    ----------
    Holm (1979), "A simple sequentially rejective multiple test procedure", Scandinavian Journal of Statistics 6.

    Benjamini and Hochberg (1995), "Controlling the false discovery rate", Journal of the Royal Statistical Society B
    57.
    """
    order = np.argsort(p)[: np.isfinite(p).sum()]
    rank, holm, fdr = np.arange(1, order.size + 1), np.full(p.size, np.nan), np.full(p.size, np.nan)
    holm[order] = np.maximum.accumulate(p[order] * rank[::-1])
    fdr[order] = np.minimum.accumulate((p[order] * order.size / rank)[::-1])[::-1]
    return {"holm": np.minimum(holm, 1), "fdr": np.minimum(fdr, 1)}


def wider_spread_p(group: Floats, baseline: Floats) -> Floats:
    """Test whether a group is more spread out than the baseline, by Brown and Forsythe's method.

    Parameters
    ----------
    group, baseline : ndarray of shape (runs, outputs)
        Independent samples.

    Returns
    -------
    ndarray of shape (outputs,)
        The one-sided p-value of Welch's test on the absolute deviations from each sample's median. In very small
        samples those can be equal by chance, so it is at least one over the number of ways to split the runs in two.
    """
    found = welch(*(np.abs(own - quantiles(own, [0.5])) for own in (group, baseline)))
    p = np.where(found["difference"] > 0, found["welch_p"] / 2, 1 - found["welch_p"] / 2)
    ours, theirs = (np.isfinite(own).sum(axis=0) for own in (group, baseline))
    return np.asarray(np.maximum(p, 1 / binom(ours + theirs, ours)))
