"""Estimating a policy's effect in one model, and whether several models agree on its sign."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, ndtr

from housecarlo.analysis.inference.response import relative_change
from housecarlo.analysis.summary import CONFIDENCE, moments
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

NEGLIGIBLE = 1e-4  # a relative change too small to have a sign worth reporting
FALL, UNCLEAR, RISE = -1, 0, 1
_QUANTILES = 400


class Change(NamedTuple):
    """A change relative to the baseline, with its 95% interval. What is unknown is NaN."""

    change: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def widened(self, times: float) -> "Change":
        """Return the change with an interval that is `times` as wide."""
        return Change(self.change, *(self.change + times * (end - self.change) for end in (self.low, self.high)))

    @property
    def is_known(self) -> bool:
        return math.isfinite(self.change)

    @property
    def sign(self) -> int:
        """RISE or FALL if the interval excludes 0 and the change is not negligible, and otherwise UNCLEAR."""
        if abs(self.change) < NEGLIGIBLE:
            return UNCLEAR
        return RISE if self.low > 0 else FALL if self.high < 0 else UNCLEAR


def over_seeds(tightened: Floats, baseline: Floats, deterministic: bool) -> Change:
    """Estimate the relative change in an outcome's mean, with a delta-method interval for the noise of the seeds.

    Parameters
    ----------
    tightened, baseline : ndarray of shape (seeds,)
        The outcome in runs that share their seeds.
    deterministic : bool
        Whether the model ignores its seed. It then has no such noise, so its interval is a point.

    Returns
    -------
    Change
    """
    found = {name: float(value[0]) for name, value in relative_change(tightened[:, None], baseline[:, None]).items()}
    if deterministic:
        return Change(*[found["relative"]] * 3)
    return Change(found["relative"], found["relative_low"], found["relative_high"])


def changes(tightened: Floats, baseline: Floats, deterministic: bool) -> Floats:
    """Compute the relative change in each pair of runs.

    A noisy baseline may be near 0, so for a stochastic model the ratio is linearised about the means. The mean of the
    results is then the relative change in the means.

    Parameters
    ----------
    tightened, baseline : ndarray of shape (pairs,)
    deterministic : bool
        Whether the model ignores its seed, in which case each pair's exact ratio is used.

    Returns
    -------
    ndarray of shape (pairs,)
    """
    if deterministic:
        return ratio(tightened - baseline, np.abs(baseline))
    known = np.isfinite(tightened - baseline)
    level, gap = (moments(np.where(known, values, np.nan)[:, None]).mean for values in (baseline, tightened - baseline))
    return ratio(gap + tightened - baseline - ratio(gap, level) * baseline, np.abs(level))


def over_parameters(perturbed: Floats, unperturbed: Floats) -> Change:
    """Estimate a 95% prediction interval for the expected change at a new draw of the parameters.

    The variance that is due to the seed is taken out of the variance over draws. Neither variance is known, so the
    normal interval is averaged over the fiducial distributions of both. Without noise that is Student's prediction
    interval.

    Parameters
    ----------
    perturbed : ndarray of shape (draws,)
        Changes that each come from their own draw of the parameters and their own seed.
    unperturbed : ndarray of shape (seeds,)
        Changes that differ in the seed alone.

    Returns
    -------
    Change
        The mean of `perturbed`, with limits that are NaN if there are fewer than two draws.
    """
    found = moments(perturbed[:, None])
    count, mean = float(found.runs[0]), float(found.mean[0])
    if count < 2:
        return Change(mean)
    total, noise = _plausible_variances(perturbed)[:, None], _plausible_variances(unperturbed)
    sd = np.sqrt(np.maximum(total - noise, 0) + total / count)
    if not sd.all():
        return Change(mean, mean, mean)
    scale = float(sd.max())
    width = scale * brentq(lambda z: ndtr(z * scale / sd).mean() - (1 + CONFIDENCE) / 2, 0, 3)
    return Change(mean, mean - width, mean + width)


def _plausible_variances(sample: Floats) -> Floats:
    """Return equally likely values of a sample's true variance, from its fiducial distribution.

    A single run, as of a deterministic model, is taken to have no variance.
    """
    count, _, variance = moments(sample[:, None])
    if count[0] < 2:
        return np.zeros(1)
    return np.asarray(variance * (count - 1) / chdtri(count - 1, (np.arange(_QUANTILES) + 0.5) / _QUANTILES))


def by_sign(effects: Mapping[str, Change]) -> dict[int, list[str]]:
    """Group the names of the models by the sign of their change, leaving out those whose change is unknown."""
    known = {name: effect.sign for name, effect in effects.items() if effect.is_known}
    groups = {sign: [name for name, own in known.items() if own == sign] for sign in (FALL, RISE, UNCLEAR)}
    return {sign: names for sign, names in groups.items() if names}
