"""What depends on age alone. Each function gives an array indexed by age in years."""

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.denmark.parameters import YEAR
from housecarlo.core.denmark.world import ENTRY_AGE, OLDEST

_AGES = np.arange(OLDEST + 1)
_RETIREMENT_HOME = {0: 0.0, 67: 0.001, 75: 0.0063, 80: 0.0114, 85: 0.021, 90: 0.0599}  # Table 1, from each age
_MOVES = {0: 0.35, 25: 0.2, 30: 0.125, 35: 0.099, 40: 0.07, 45: 0.06, 50: 0.05, 55: 0.045, 70: 0.025, 85: 0.016}
_PRINTED_OLD_AGE_MOVES = {0: 0.0, 70: 0.00003, 85: 0.00002}


def _by_age(steps: dict[int, float]) -> Floats:
    return np.array(list(steps.values()))[np.searchsorted(list(steps), _AGES, side="right") - 1]


def exit_probabilities() -> Floats:
    """On a birthday: death by Gompertz's law (Eq. 5), or a move to a retirement home."""
    death = 0.0005 + np.array([10 ** (-4.2 + 0.038 * age) for age in range(OLDEST + 1)])
    return np.where(_AGES == OLDEST, 1.0, 1 - (1 - death) * (1 - _by_age(_RETIREMENT_HOME)))


def move_probabilities(old_age_from_annual: bool) -> Floats:
    """In a period (Table 2)."""
    from_annual = _by_age({age: 1 - (1 - annual) ** (1 / YEAR) for age, annual in _MOVES.items()})
    return from_annual if old_age_from_annual else np.where(_AGES < 70, from_annual, _by_age(_PRINTED_OLD_AGE_MOVES))


def survival() -> Floats:
    """The share of a cohort that is still in the market."""
    return np.where(_AGES < ENTRY_AGE, 0.0, np.cumprod(np.where(_AGES > ENTRY_AGE, 1 - exit_probabilities(), 1.0)))
