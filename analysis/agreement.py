"""A policy's effect in one model, and whether several models agree on its sign."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from housecarlo.analysis.response import relative_change
from housecarlo.analysis.summary import half_width, moments
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

NEGLIGIBLE = 1e-4  # a relative change too small to have a sign worth reporting
FALL, UNCLEAR, RISE = -1, 0, 1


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


def changes(tightened: Floats, baseline: Floats) -> Floats:
    return ratio(tightened - baseline, np.abs(baseline))


def over_parameters(perturbed: Floats, unperturbed: Floats) -> Change:
    """Where the expected change lies for a new draw of the parameters, by Student's prediction interval.

    Each of the `perturbed` changes comes from its own draw and its own seed. The `unperturbed` ones differ in the seed
    alone, so their variance is taken out. What noise there is in the mean stays in.
    """
    count, mean, variance = moments(perturbed[:, None])
    noise = np.nan_to_num(moments(unperturbed[:, None]).variance)  # a single run, of a deterministic model, has none
    width = half_width(np.sqrt(np.maximum(variance - noise, 0) + ratio(variance, count)), count - 1)
    return Change(float(mean[0]), float(mean[0] - width[0]), float(mean[0] + width[0]))


def by_sign(effects: Mapping[str, Change]) -> dict[int, list[str]]:
    """The models that can say, in groups."""
    known = {name: effect.sign for name, effect in effects.items() if effect.is_known}
    groups = {sign: [name for name, own in known.items() if own == sign] for sign in (FALL, RISE, UNCLEAR)}
    return {sign: names for sign, names in groups.items() if names}
