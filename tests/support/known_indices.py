"""Functions whose Sobol' indices are found by brute force, for the tests and the benchmarks. They take rows of values.

The first four are the field's usual ones. The last two were chosen before the emulator had been tried on anything.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from housecarlo.analysis.emulators.cross_fitting import fit_one
from housecarlo.analysis.emulators.sample import Sample
from housecarlo.experiments.results.emulation.emulators import OutputEmulator
from housecarlo.experiments.results.emulation.indices import SOBOL
from housecarlo.experiments.results.emulation.inputs import drawn_input
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.space import Space

NOISE_SHARE = 0.3


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def sobol_g(*x):
    return np.prod([(abs(4 * own - 2) + a) / (1 + a) for own, a in zip(x, (0, 1, 4.5, 9, *[99] * 4), strict=True)], 0)


def borehole(well, reach, upper, upper_head, lower, lower_head, length, conductivity):
    log = np.log(reach / well)
    resistance = log * (1 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower)
    return 2 * np.pi * upper * (upper_head - lower_head) / resistance


def morris(*x):
    """The function of Morris (1991), with alternating signs in place of its random coefficients."""
    w = [2 * (1.1 * own / (own + 0.1) - 0.5) if i in (2, 4, 6) else 2 * own - 1 for i, own in enumerate(x)]
    total = sum((20 if i < 10 else (-1) ** (i + 1)) * w[i] for i in range(20))
    total += sum((-15 if j < 6 else (-1) ** (i + j)) * w[i] * w[j] for i, j in combinations(range(20), 2))
    return total - 10 * sum(a * b * c for a, b, c in combinations(w[:5], 3)) + 5 * w[0] * w[1] * w[2] * w[3]


def switch(a, b, c, d, e, idle):
    return np.where(a + 0.8 * b - 0.5 * c > 0.55, 1 + d, 0.3 * e)


def debt_service(income, price, rate, ltv, years, idle):
    return price * ltv * rate / (1 - (1 + rate) ** -years) / income


def capped_loan(region, earners, is_investor, price, income, idle):
    prices = price * np.select([region == "north", region == "capital"], [0.7, 1.8], 1.0)
    return np.minimum(np.where(is_investor, 0.6, 0.9) * prices, 4 * income * earners) * (income > 0.3)


def uniform(*ends):
    return {f"x{i}": {"low": low, "high": high} for i, (low, high) in enumerate(ends)}


@dataclass(frozen=True)
class Problem:
    function: Callable
    factors: dict
    is_smooth: bool = True

    @cached_property
    def space(self):
        return Space({name: Factor.parse(keys) for name, keys in self.factors.items()})

    def at(self, draws):
        return self.function(*self.space.values(draws).values())

    @cached_property
    def truth(self):
        """The variance, and the first-order and total indices of each group, from 2**17 rows of pick-freeze."""
        a, b = np.hsplit(qmc.Sobol(2 * len(self.space.columns), rng=0).random(2**17), 2)
        at_a, at_b, group = self.at(a), self.at(b), np.array(self.space.column_groups)
        variance, centred = np.var([at_a, at_b]), at_b - at_b.mean()
        changes = np.array([self.at(np.where(group == own, b, a)) - at_a for own in np.unique(group)])
        return variance, (changes * centred).mean(axis=1) / variance, (changes**2).mean(axis=1) / 2 / variance

    def indices(self, noise):
        """The first-order and total indices as shares of the whole variance."""
        return np.array(self.truth[1:]) * (1 - NOISE_SHARE * (noise != "none"))

    def noise_sd(self, draws, noise):
        """ "even" noise is the same everywhere, and "varying" noise grows twentyfold along the first factor."""
        shape = 20 ** draws[:, 0] / np.sqrt(399 / np.log(400)) if noise == "varying" else np.ones(len(draws))
        return shape * np.sqrt(self.truth[0] * NOISE_SHARE / (1 - NOISE_SHARE)) * (noise != "none")


PROBLEMS = {
    "Ishigami": Problem(ishigami, uniform(*[(-np.pi, np.pi)] * 3)),
    "Sobol g": Problem(sobol_g, uniform(*[(0, 1)] * 8)),
    "borehole": Problem(
        borehole,
        uniform(
            (0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680),
            (9855, 12_045),
        ),
    ),
    "Morris": Problem(morris, uniform(*[(0, 1)] * 20)),
    "switch": Problem(switch, uniform(*[(0, 1)] * 6), is_smooth=False),
    "debt service": Problem(
        debt_service,
        {
            "income": {"distribution": "lognormal", "median": 30_000, "sigma": 0.3},
            "price": {"distribution": "normal", "mean": 200_000, "sd": 40_000},
            "rate": {"distribution": "log_uniform", "low": 0.01, "high": 0.08},
            "ltv": {"distribution": "beta", "alpha": 8, "beta": 3},
            "years": {"distribution": "triangular", "low": 15, "mode": 25, "high": 35},
            "idle": {"low": 0, "high": 1},
        },
    ),
    "capped loan": Problem(
        capped_loan,
        {
            "region": {"choices": ["north", "capital", "south"]},
            "earners": {"low": 1, "high": 3, "integer": True},
            "is_investor": {"choices": [False, True]},
            "price": {"low": 2, "high": 5},
            "income": {"low": 0.2, "high": 1},
            "idle": {"choices": [1, 2, 5, 10]},
        },
        is_smooth=False,
    ),
}  # fmt: skip


def paired_runs(problem, noise, runs, seed):
    """The emulator's design and its outputs, as (draws, each run's point, outputs)."""
    rng, seeds = np.random.default_rng(seed), 1 if noise == "none" else 2
    draws, point = (
        qmc.Sobol(len(problem.space.columns), rng=rng).random(2048)[: runs // seeds],
        np.arange(runs) // seeds,
    )
    return draws, point, problem.at(draws)[point] + problem.noise_sd(draws, noise)[point] * rng.normal(size=runs)


def emulated(problem, draws, point, y, orders=SOBOL, **keys):
    """Fit an emulator to one output, without a store. Return the fit and its shares of variance."""
    space, is_deterministic = problem.space, point.size == len(draws)
    inputs, values = [drawn_input(space.members(column)) for column in range(len(space.columns))], space.values(draws)
    groups = [np.flatnonzero(np.equal(space.column_groups, group)) for group in range(len(space.groups))]
    x = np.column_stack([own.draws(values) for own in inputs])
    sample = Sample([own.margin for own in inputs], x, point, groups, is_deterministic, **keys)
    with threadpool_limits(1):
        emulator = OutputEmulator(fit_one(sample, sample.at_points(y[:, None]).mean[:, 0]))
        return emulator.fit, emulator.shares(y[:, None], orders)
