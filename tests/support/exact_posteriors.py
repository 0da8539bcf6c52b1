"""Models whose likelihood is known, for the tests and the benchmarks. It needs only NumPy, so that peers can import it.

Four parameters with uniform priors give six curved moments. Their noise is correlated, and its size varies.
"""

from functools import cache

import numpy as np

NAMES = ("a", "b", "c", "d")
MOMENTS = tuple(f"m{index}" for index in range(6))
FACTORS = {name: {"low": 0, "high": 1} for name in NAMES}
ROOT = np.linalg.cholesky(0.6 ** np.abs(np.subtract.outer(range(6), range(6))))


def means(x):
    a, b, c, d = np.moveaxis(x, -1, 0)
    moments = [a + 0.5 * b**2, np.sin(2 * b) + a * c, np.exp(c) - 0.7 * d, d + 0.6 * a * b, np.sqrt(0.2 + b + d)]
    return np.stack([*moments, (a - c) ** 2 + 0.4 * d], axis=-1)


def noise_sd(x):
    return 0.06 * (0.8 + 0.4 * x[..., :1])


def moments_at(x, rng, is_skewed=False):
    """A skewed shock is a gamma variable of shape 2, standardised."""
    shocks = (rng.gamma(2, size=6) - 2) / np.sqrt(2) if is_skewed else rng.normal(size=6)
    return means(x) + noise_sd(x) * (ROOT @ shocks)


def true_effect(x):
    return 0.05 + 0.2 * x[..., 0] * x[..., 2] - 0.1 * x[..., 1] ** 2


def simulate(a, b, c, d, seed, policy=0.0, is_skewed=False):
    """A policy changes `outcome` by its true effect, and redraws its noise, as in a chaotic model."""
    x, rng = np.array([a, b, c, d]), np.random.default_rng([seed, int(policy)])
    outcome = a + policy * true_effect(x) + rng.normal(0, 0.02)
    return {"outcome": outcome, **dict(zip(MOMENTS, moments_at(x, rng, is_skewed), strict=True))}


def data_set(number, is_skewed=False):
    """True parameters from the prior, and one run at them."""
    rng = np.random.default_rng([number, 20])
    truth = rng.random(4)
    return truth, moments_at(truth, rng, is_skewed)


@cache
def exact_draws(number):
    """Draws of the exact posterior for normal noise, by resampling a million points of the prior."""
    rng = np.random.default_rng(number)
    x = rng.random((1_000_000, 4))
    shocks = (data_set(number)[1] - means(x)) / noise_sd(x) @ np.linalg.inv(ROOT).T
    log_weights = -(shocks**2).sum(axis=1) / 2 - 6 * np.log(noise_sd(x)[:, 0])
    weights = np.exp(log_weights - log_weights.max())
    return x[rng.choice(len(x), 4000, p=weights / weights.sum())]


def error_of(draws, number):
    """The marginals' mean Wasserstein distance from the exact posterior, in its standard deviations."""
    levels, exact = (np.arange(400) + 0.5) / 400, exact_draws(number)
    gaps = np.abs(np.quantile(draws, levels, axis=0) - np.quantile(exact, levels, axis=0))
    return float((gaps.mean(axis=0) / exact.std(axis=0)).mean())


def posterior_study(number, budget=256, is_skewed=False):
    targets = dict(zip(MOMENTS, data_set(number, is_skewed)[1].tolist(), strict=True))
    return {
        "model": f"{__file__}:simulate",
        "seed": number,
        "parameters": {"is_skewed": is_skewed},
        "declare": {"check_seeds": False},
        "factors": FACTORS,
        "calibration": {"method": "posterior", "budget": budget, "targets": targets},
    }
