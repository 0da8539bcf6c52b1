"""What models and analyses must measure in the same way."""

import math

import numpy as np

from housecarlo.core.contract import Floats


def ratio(numerator: Floats | float, denominator: Floats | float) -> Floats:
    """NaN where the denominator is 0."""
    with np.errstate(all="ignore"):
        return np.where(np.equal(denominator, 0), np.nan, np.divide(numerator, denominator))


def dominant_period(series: Floats) -> float:
    """The period of the strongest Fourier component: the steps that the series spans, over a whole number."""
    span = series.size - 1
    strength = np.abs(np.fft.rfft(series))[1 : span // 2]
    return span / (1.0 + int(strength.argmax())) if strength.size and np.ptp(series) > 0 else math.nan
