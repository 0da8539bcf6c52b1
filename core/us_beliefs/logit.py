"""Discrete choices, smoothed by a little logit noise so that demand is continuous in the price."""

import math

from housecarlo.core.contract import Floats
from housecarlo.core.jit import rule

NEGLIGIBLE = 12.0  # scales of noise below the best, where an option is dropped; it had 6 chances in a million


@rule
def choose(values: Floats, count: int, noise: float) -> float:
    """Turn the first `count` values into their chances, and return the value of the choice."""
    best, total, sharpness = values[0], 0.0, 1.0 / noise
    for i in range(1, count):
        best = max(best, values[i])
    for i in range(count):
        gap = values[i] - best
        values[i] = math.exp(gap * sharpness) if -NEGLIGIBLE * noise < gap < 0.0 else 1.0 * (gap == 0.0)
        total += values[i]
    if total == 1.0:
        return float(best)
    share = 1.0 / total
    for i in range(count):
        values[i] *= share
    return float(best + noise * math.log(total))
