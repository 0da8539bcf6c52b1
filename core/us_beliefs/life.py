"""What depends on age and own income alone. Ages count from 0, which is 21 and 22 years old.

The paper prints few of these inputs. They are those of the public programs of Jacobson (2025) and of Kaplan, Mitman
and Violante (2020), "The housing boom and bust: model meets evidence".
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from housecarlo.core.annuity import annuity_value
from housecarlo.core.contract import Floats, Params

AGES, WORKING_AGES, INCOME_NODES = 30, 22, 5
DOLLARS = 106_000

_SPAN = 1.74321  # standard deviations to the outer income nodes
_ENTRY_VARIANCE = 0.18
_PENSIONS = (0.370902, 0.377023, 0.389816, 0.416556, 0.472450)  # by the last income node
_FAMILY_SIZES = (
    *(1.0737, 1.0983, 1.1322, 1.1662, 1.2012, 1.2489, 1.2955, 1.3244, 1.3475, 1.3661, 1.3707),
    *(1.3625, 1.3354, 1.3007, 1.2650, 1.2218, 1.1909, 1.1545, 1.1320, 1.1151, 1.1007, 1.0912),
)
EQUIVALENCE = np.append(_FAMILY_SIZES, np.ones(AGES - WORKING_AGES))
PENNILESS = np.array([0.5177, 0.2572, 0.0688, 0.0610, 0.0])  # entrants, by income node
INHERITANCE = np.array([3546, 1308, 7730, 16_481, 20_167]) / DOLLARS  # of the others


class Careers(NamedTuple):
    transition: Floats  # (ages, from, to)
    shares: Floats  # (ages, nodes)
    earnings: Floats  # (working ages, nodes), with a mean of 1


def age_profile() -> Floats:
    """chi, in logs."""
    years = 22.5 + 2 * np.arange(WORKING_AGES)
    profile = 0.354212100578216 * years - 0.006568425066786 * years**2 + 0.000039013352423 * years**3
    return np.asarray(profile - np.log(np.exp(profile).mean()))


def _masses(means: Floats, variance: float, nodes: Floats) -> Floats:
    """Tauchen's method: the normal mass between the midpoints of the nodes, for each mean."""
    edges = np.concatenate([[-np.inf], (nodes[1:] + nodes[:-1]) / 2, [np.inf]])
    return np.asarray(np.diff(ndtr((edges - means[:, None]) / np.sqrt(variance))))


def careers(p: Params) -> Careers:
    """Eq. 5. The node that a household has at its last working age stays with it."""
    persistence, shock = 1 - p["income_decay"], p["income_variance"]
    variances = [_ENTRY_VARIANCE + persistence**2 * shock]
    while len(variances) < WORKING_AGES:
        variances.append(persistence**2 * variances[-1] + shock)
    nodes = np.outer(np.sqrt(variances), np.linspace(-_SPAN, _SPAN, INCOME_NODES))
    transition = np.tile(np.eye(INCOME_NODES), (AGES, 1, 1))
    transition[: WORKING_AGES - 1] = [
        _masses(persistence * nodes[j], shock, nodes[j + 1]) for j in range(WORKING_AGES - 1)
    ]
    shares = [_masses(np.zeros(1), variances[0], nodes[0])[0]]
    for matrix in transition[:-1]:
        shares.append(shares[-1] @ matrix)
    earnings = np.exp(age_profile()[:, None] + nodes)
    return Careers(transition, np.array(shares), earnings * WORKING_AGES / (earnings * shares[:WORKING_AGES]).sum())


def gross_incomes(p: Params) -> Floats:
    """(high and low aggregate income, ages, nodes)."""
    pensions = np.tile(_PENSIONS, (AGES - WORKING_AGES, 1))
    return np.array([np.vstack([(1 + side * p["income_gap"]) * careers(p).earnings, pensions]) for side in (1, -1)])


def disposable(p: Params, income: Floats, interest: Floats) -> Floats:
    """Eq. 3, with the deduction taken from taxable income alone."""
    taxable = np.maximum(0, income - p["interest_deduction"] * interest)
    return np.asarray(income - taxable + p["tax_level"] * taxable ** (1 - p["tax_progressivity"]))


def minimum_payment(rate: float, extra_periods: int) -> Floats:
    """Eq. 4, by age, for a debt of 1. The term runs `extra_periods` beyond the periods left to live."""
    return np.array([1 / annuity_value(rate, AGES - age + extra_periods) for age in range(AGES)])
