"""The compiled functions, against NumPy's and SciPy's."""

import numpy as np
import pytest
from scipy.special import ndtri

from housecarlo.core import fast_math
from housecarlo.core.jit import entry

RANDOM = np.random.default_rng(0)
NEAR_ZERO = 10.0 ** RANDOM.uniform(-200, 0, 50_000)
EXPONENTS = np.concatenate([RANDOM.uniform(-700, 700, 100_000), NEAR_ZERO, -NEAR_ZERO])
DRAWS = np.concatenate([RANDOM.uniform(size=100_000), 2.0 ** -np.arange(2, 34), 1 - 2.0 ** -np.arange(2, 34)])


def compiled(function, values):
    @entry
    def apply(results):
        for i in range(results.size):
            results[i] = function(results[i])

    apply(results := np.array(values, float))
    return results


@pytest.mark.parametrize(
    ("function", "truth", "values", "relative", "absolute"),
    [
        (fast_math.exp, np.exp, EXPONENTS, 2e-13, 0),
        (fast_math.expm1, np.expm1, EXPONENTS, 2e-13, 0),
        (fast_math.log, np.log, np.exp(EXPONENTS), 0, 2e-13),
        (fast_math.normal_quantile, ndtri, DRAWS, 2e-9, 0),
    ],
    ids=["exp", "expm1", "log", "normal_quantile"],
)
def test_each_function_is_as_accurate_as_it_says(function, truth, values, relative, absolute):
    np.testing.assert_allclose(compiled(function, values), truth(values), rtol=relative, atol=absolute)


def test_an_exponent_beyond_the_range_stops_at_its_end():
    np.testing.assert_allclose(compiled(fast_math.exp, [-np.inf, -3000, 3000]), np.exp([-700, -700, 700]), rtol=1e-12)
