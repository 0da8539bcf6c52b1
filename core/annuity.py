"""Fixed-rate repayment loans. Rates are per period, and payments fall at the end of each period."""

import math

from housecarlo.core.contract import Floats
from housecarlo.core.jit import kernel, rule


@rule
def annuity_value(rate: float, periods: int) -> float:
    """What a payment of 1 per period repays over `periods`."""
    if rate == 0.0:
        return float(periods)
    return -math.expm1(-periods * math.log1p(rate)) / rate


@kernel
def tabulate_annuity_values(values: Floats, rate: float) -> None:
    """Set `values[n]` to `annuity_value(rate, n)` for every n."""
    discount = 1.0 / (1.0 + rate)
    value = 0.0
    for periods in range(values.size):
        values[periods] = value
        value = discount * (1.0 + value)
