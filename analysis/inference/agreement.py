"""A policy's effect in one model, and whether several models agree on its sign."""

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
    """Relative to the baseline, with a 95% interval. What is unknown is NaN."""

    change: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @property
    def is_known(self) -> bool:
        return math.isfinite(self.change)

    @property
    def sign(self) -> int:
        if abs(self.change) < NEGLIGIBLE:
            return UNCLEAR
        return RISE if self.low > 0 else FALL if self.high < 0 else UNCLEAR


def over_seeds(tightened: Floats, baseline: Floats, deterministic: bool) -> Change:
    """From runs that share their seeds. A deterministic model has no seed noise, so its interval is a point."""
    found = {name: float(value[0]) for name, value in relative_change(tightened[:, None], baseline[:, None]).items()}
    if deterministic:
        return Change(*[found["relative"]] * 3)
    return Change(found["relative"], found["relative_low"], found["relative_high"])


def changes(tightened: Floats, baseline: Floats, deterministic: bool) -> Floats:
    """Of each pair. A noisy baseline may be near 0, so those are linearised: their mean is the change in the means."""
    if deterministic:
        return ratio(tightened - baseline, np.abs(baseline))
    known = np.isfinite(tightened - baseline)
    level, gap = (moments(np.where(known, values, np.nan)[:, None]).mean for values in (baseline, tightened - baseline))
    return ratio(gap + tightened - baseline - ratio(gap, level) * baseline, np.abs(level))


def over_parameters(perturbed: Floats, unperturbed: Floats) -> Change:
    """Where the expected change lies for a new draw of the parameters.

    Each of the `perturbed` changes comes from its own draw and its own seed. The `unperturbed` ones differ in the seed
    alone, so their variance is taken out. Neither variance is known, so the normal interval is averaged over the
    fiducial distributions of both. Without noise that is Student's prediction interval.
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
    """Equally likely values. A single run, as of a deterministic model, has none."""
    count, _, variance = moments(sample[:, None])
    if count[0] < 2:
        return np.zeros(1)
    return np.asarray(variance * (count - 1) / chdtri(count - 1, (np.arange(_QUANTILES) + 0.5) / _QUANTILES))


def by_sign(effects: Mapping[str, Change]) -> dict[int, list[str]]:
    """The models that can say, in groups."""
    known = {name: effect.sign for name, effect in effects.items() if effect.is_known}
    groups = {sign: [name for name, own in known.items() if own == sign] for sign in (FALL, RISE, UNCLEAR)}
    return {sign: names for sign, names in groups.items() if names}
