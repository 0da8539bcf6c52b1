"""Utility, tabulated for each taste and each size of home, so that the solver never takes a power."""

import math

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.jit import rule

LEAST, MOST = 0.01, 30.0  # consumption, beyond which utility goes on in a straight line
POINTS = 2048
_ROOT_STEP = (math.sqrt(MOST) - math.sqrt(LEAST)) / (POINTS - 1)
_INVERSE_STEP = 8.0 / (POINTS - 1)  # of marginal utility to the power -1/4, which is about root consumption


def utility(p: Params, taste: float, consumption: Floats, services: float) -> tuple[Floats, Floats]:
    """For a family of one, with its slope. The paper's constant is left out."""
    gamma, sigma = p["substitution"], p["risk_aversion"]
    bundle = (1 - taste) * consumption ** (1 - gamma) + taste * services ** (1 - gamma)
    level = bundle ** ((1 - sigma) / (1 - gamma)) / (1 - sigma)
    return level, (1 - sigma) * level / bundle * (1 - taste) * consumption**-gamma


def tables(p: Params, taste: float, services: float) -> Floats:
    """(2, points, 2): utility and its slope by root consumption; consumption and utility by that slope."""
    consumption = (math.sqrt(LEAST) + _ROOT_STEP * np.arange(POINTS)) ** 2
    level, slope = utility(p, taste, consumption, services)
    wanted = np.interp(_INVERSE_STEP * np.arange(POINTS), slope**-0.25, consumption)
    return np.array(
        [np.column_stack([level, slope]), np.column_stack([wanted, utility(p, taste, wanted, services)[0]])]
    )


@rule
def enjoy(table: Floats, consumption: float) -> tuple[float, float]:
    """Utility and its slope."""
    inside = min(max(consumption, LEAST), MOST)
    place = (math.sqrt(inside) - math.sqrt(LEAST)) * (1 / _ROOT_STEP)
    i = np.uint64(min(max(place, 0.0), POINTS - 2.0))
    share, j = place - i, i + np.uint64(1)
    slope = table[0, i, 1] + share * (table[0, j, 1] - table[0, i, 1])
    return table[0, i, 0] + share * (table[0, j, 0] - table[0, i, 0]) + slope * (consumption - inside), slope


@rule
def consumption_at(table: Floats, inverse_slope: float) -> tuple[float, float]:
    """Where marginal utility is 1 / `inverse_slope`, and the utility there."""
    place = min(math.sqrt(math.sqrt(inverse_slope)) * (1 / _INVERSE_STEP), POINTS - 1.001)
    i = np.uint64(place)
    share, j = place - i, i + np.uint64(1)
    return table[1, i, 0] + share * (table[1, j, 0] - table[1, i, 0]), table[1, i, 1] + share * (
        table[1, j, 1] - table[1, i, 1]
    )


@rule
def bequest_value(estate: float, strength: float, shifter: float, risk_aversion: float) -> float:
    """Eq. 1. An estate deep in debt counts as one that nearly cancels the shifter."""
    return float(strength * max(estate + shifter, 0.05) ** (1.0 - risk_aversion) / (1.0 - risk_aversion))
