"""Powers and logarithms with no call and no branch, so that a processor can work on many numbers at once.

Each operation is exactly rounded, so the results are the same on every machine. `power` and `log2` are in single
precision, and the rest in double.
"""

import math
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from housecarlo.core.jit import rule

Singles = NDArray[np.float32]
Single = Any  # a float32, which NumPy's annotations would widen at every step

f32, i32 = np.float32, np.int32
_ROUNDER = 1.5 * 2**23  # adding it leaves a number's nearest integer in the last bits
_DOUBLE_ROUNDER = 1.5 * 2**52
_LN_2 = math.log(2)


def multiply_add(x: Single, y: Single, z: Single) -> Single:
    """x y + z, rounded once."""
    return f32(float(x) * float(y) + float(z))


def _fused(x: float, y: float, z: float) -> float:
    """The same in double precision. Outside a kernel it is rounded twice."""
    return x * y + z


@type_callable(multiply_add)  # type: ignore[untyped-decorator]
def _type_multiply_add(_: Any) -> Any:
    return lambda x, y, z: types.float32


@type_callable(_fused)  # type: ignore[untyped-decorator]
def _type_fused(_: Any) -> Any:
    return lambda x, y, z: types.float64(types.float64, types.float64, types.float64)


@lower_builtin(multiply_add, types.float32, types.float32, types.float32)  # type: ignore[untyped-decorator]
@lower_builtin(_fused, types.float64, types.float64, types.float64)  # type: ignore[untyped-decorator]
def _emit_multiply_add(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    return builder.fma(*values)


@rule
def power(log_base: Single, exponent: Single) -> Single:
    """2 ** (log_base x exponent), to 4 parts in a million, if that product is within 120 of 0."""
    shifted = multiply_add(log_base, exponent, f32(_ROUNDER))
    y = multiply_add(log_base, exponent, f32(_ROUNDER) - shifted)
    low, high = multiply_add(y, f32(0.69312181), f32(0.99999925)), multiply_add(y, f32(0.05591786), f32(0.24024745))
    square = y * y
    rest = multiply_add(square, multiply_add(square, f32(0.0095701), high), low)
    return i32(f32(rest).view(i32) + i32(i32(f32(shifted).view(i32)) << 23)).view(f32)


@rule
def log2(x: Single) -> Single:
    """To within 2 millionths."""
    bits = f32(x).view(i32)
    exponent = i32(i32(bits - 0x3F3504F3) >> 23)  # so that the rest lies between 0.71 and 1.41
    rest = i32(bits - i32(exponent << 23)).view(f32)
    y = (rest - f32(1)) / (rest + f32(1))
    series = multiply_add(y * y, multiply_add(y * y, f32(0.59897387), f32(0.96147063)), f32(2.8853913))
    return multiply_add(y, series, f32(exponent))


@rule
def _cubic(x: float, a: float, b: float, c: float, d: float) -> float:
    """a + b x + c x^2 + d x^3."""
    return _fused(_fused(d, x, c), x * x, _fused(b, x, a))


@rule
def _exp_parts(x: float) -> tuple[float, float]:
    """A power of two, and the share by which e^x exceeds it."""
    x = min(max(x, -700.0), 700.0)
    shifted = _fused(x, 1 / _LN_2, _DOUBLE_ROUNDER)
    r = _fused(_DOUBLE_ROUNDER - shifted, _LN_2, x)
    r4 = (r * r) * (r * r)
    low, middle = _cubic(r, 1.0, 1 / 2, 1 / 6, 1 / 24), _cubic(r, 1 / 120, 1 / 720, 1 / 5040, 1 / 40_320)
    high = _cubic(r, 1 / 362_880, 1 / 3_628_800, 1 / 39_916_800, 1 / 479_001_600)
    bits = ((np.float64(shifted).view(np.int64) + 1023) & 2047) << 52
    return float(np.int64(bits).view(np.float64)), r * _fused(_fused(high, r4, middle), r4, low)


@rule
def exp(x: float) -> float:
    """To 2 parts in 10^13. An x that is further than 700 from 0 counts as that far."""
    scale, excess = _exp_parts(x)
    return _fused(scale, excess, scale)


@rule
def expm1(x: float) -> float:
    """e^x - 1, as accurately, even where x is near 0."""
    scale, excess = _exp_parts(x)
    return _fused(scale, excess, scale - 1.0)


@rule
def log(x: float) -> float:
    """To within 2 in 10^13, for an x from 10^-307 up."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52  # so that the rest lies between 0.71 and 1.41
    rest = np.int64(bits - (exponent << 52)).view(np.float64)
    y = float((rest - 1.0) / (rest + 1.0))
    s = y * y
    series = _fused(_cubic(s, 2 / 9, 2 / 11, 2 / 13, 2 / 15), (s * s) * (s * s), _cubic(s, 2.0, 2 / 3, 2 / 5, 2 / 7))
    return _fused(y, series, float(exponent) * _LN_2)


@rule
def raised(base: float, exponent: float) -> float:
    """base ** exponent, for a positive base."""
    return exp(exponent * log(base))


@rule
def _central_quantile(q: float) -> float:
    r = q * q
    above = _cubic(r, 2.506628277459239, -30.66479806614716, 138.3577518672690, -275.9285104469687)
    below = _cubic(r, 1.0, -13.28068155288572, 66.80131188771972, -155.6989798598866)
    above = _fused(_fused(-39.69683028665376, r, 220.9460984245205), (r * r) * (r * r), above)
    return q * above / _fused(_fused(-54.47609879822406, r, 161.5858368580409), (r * r) * (r * r), below)


@rule
def _lower_quantile(u: float) -> float:
    r = math.sqrt(-2.0 * log(u))
    above = _cubic(r, 2.938163982698783, 4.374664141464968, -2.549732539343734, -2.400758277161838)
    below = _cubic(r, 1.0, 3.754408661907416, 2.445134137142996, 0.3224671290700398)
    above = _fused(_fused(-7.784894002430293e-3, r, -0.3223964580411365), (r * r) * (r * r), above)
    return above / _fused(7.784695709041462e-3, (r * r) * (r * r), below)


@rule
def normal_quantile(u: float) -> float:
    """For u inside (0, 1), by Peter Acklam's rational approximation, which is good to 2 parts in 10^9."""
    central, outer = _central_quantile(u - 0.5), math.copysign(_lower_quantile(min(u, 1.0 - u)), u - 0.5)
    return central if abs(u - 0.5) <= 0.47575 else outer
