"""A calibration problem that is cheap, noisy and non-linear. It needs only NumPy, so that peers can share it.

The model is the asset market of Brock and Hommes (1998), "Heterogeneous beliefs and routes to chaos in a simple asset
pricing model", with four kinds of trader. The targets are its moments at known values;
those that can be near 0 have 1 added, since errors are relative.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

RANGES = {"trend": (0.0, 1.0), "bias": (-0.5, 0.5), "rival_trend": (0.0, 1.0), "rival_bias": (-0.5, 0.0)}
RANGES |= {"intensity": (1.0, 20.0)}
TRUTH = [0.9, 0.2, 0.6, -0.25, 10.0]
REPLICATIONS, BUDGET, STEPS = 5, 750, 500


def simulate(params: Mapping[str, float], seed: int) -> dict[str, float]:
    beliefs = [(0.0, 0.0), (params["trend"], params["bias"]), (params["rival_trend"], params["rival_bias"]), (1.01, 0)]
    rate, intensity, prices = 1.01, params["intensity"], [0.0, 0.0, 0.0]
    for shock in np.random.default_rng(seed).normal(0, 0.04, STEPS).tolist():
        older, old, last = prices[-3:]
        profits = [intensity * (last - rate * old) * (g * older + b - rate * old) for g, b in beliefs]
        shares = [math.exp(profit - max(profits)) for profit in profits]
        expected = sum(share * (g * last + b) for share, (g, b) in zip(shares, beliefs, strict=True)) / sum(shares)
        prices.append(expected / rate + shock)
    path = np.array(prices[50:])
    gap, change = path - path.mean(), np.diff(path)
    return {
        "level": 1 + path.mean(),
        "sd": gap.std(),
        "sd_of_changes": change.std(),
        "lag_1": 1 + gap[1:] @ gap[:-1] / (gap @ gap),
        "lag_4": 1 + gap[4:] @ gap[:-4] / (gap @ gap),
        "high": 1 + np.quantile(path, 0.95),
        "low": 1 + np.quantile(path, 0.05),
    }


def one_path(params: Mapping[str, float], seed: int) -> dict[str, float]:
    """The same problem with no noise."""
    return simulate(params, 0)


def means(values: Sequence[float], seeds: range) -> dict[str, float]:
    runs = [simulate(dict(zip(RANGES, values, strict=True)), seed) for seed in seeds]
    return {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}


@cache
def targets() -> dict[str, float]:
    return means(TRUTH, range(200))


def loss(values: Sequence[float]) -> float:
    """Squared relative errors, on seeds of its own."""
    return sum((mean / targets()[name] - 1) ** 2 for name, mean in means(values, range(200, 400)).items())
