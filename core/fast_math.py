"""Powers and logarithms in single precision, from operations that a processor does on many numbers at once.

Each operation is exactly rounded, so the results are the same on every machine.
"""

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


def multiply_add(x: Single, y: Single, z: Single) -> Single:
    """x y + z, rounded once."""
    return f32(float(x) * float(y) + float(z))


@type_callable(multiply_add)  # type: ignore[untyped-decorator]
def _type_multiply_add(_: Any) -> Any:
    return lambda x, y, z: types.float32


@lower_builtin(multiply_add, types.float32, types.float32, types.float32)  # type: ignore[untyped-decorator]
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
