"""Numbers that carry their derivatives, so that equations are written once and differentiated exactly."""

import math
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy.special import ndtr

Value = Any  # a float, an array over time, or a Dual of either


class Dual(NDArrayOperatorsMixin):
    """A value, and its slope in each of the few unknowns that it depends on."""

    __slots__ = ("slopes", "value")

    def __init__(self, value: Value, slopes: dict[Any, Value]) -> None:
        self.value, self.slopes = value, slopes

    def __array_ufunc__(self, function: Any, _: str, *operands: Value) -> "Dual":
        values = [x.value if type(x) is Dual else x for x in operands]
        result, slopes = function(*values), dict[Any, Value]()
        for operand, derivative in zip(operands, _DERIVATIVES[function], strict=True):
            if type(operand) is Dual:
                factor = derivative and derivative(result, *values)
                for unknown, slope in operand.slopes.items():
                    term = slope if factor is None else factor * slope
                    slopes[unknown] = slopes[unknown] + term if unknown in slopes else term
        return Dual(result, slopes)


# In each operand, from the result and the operands. None stands for 1.
_DERIVATIVES: dict[Any, tuple[Any, ...]] = {
    np.add: (None, None),
    np.subtract: (None, lambda f, x, y: -1.0),
    np.negative: (lambda f, x: -1.0,),
    np.multiply: (lambda f, x, y: y, lambda f, x, y: x),
    np.divide: (lambda f, x, y: 1 / y, lambda f, x, y: -f / y),
    np.power: (lambda f, x, y: y * x ** (y - 1), lambda f, x, y: f * np.log(x)),
    np.exp: (lambda f, x: f,),
    np.log: (lambda f, x: 1 / x,),
    ndtr: (lambda f, x: np.exp(-x * x / 2) / math.sqrt(2 * math.pi),),
}
