import itertools

import numpy as np
from pytest import approx
from scipy.stats import norm

from housecarlo.core.spain.fits import fitted_inputs
from housecarlo.experiments.reproductions.spain.fit_inputs import PERCENTILES, fit, quantiles


def normal_bins(low, high, bins, mean, sd):
    edges = np.linspace(low, high, bins + 1)
    return np.column_stack([edges[:-1], edges[1:], np.diff(norm.cdf(edges, mean, sd))])


def joint(edges, block):
    blocks = [(low, high, block((low + high) / 2)) for low, high in itertools.pairwise(edges)]
    return np.vstack([np.column_stack([np.tile([low, high], (len(rows), 1)), rows]) for low, high, rows in blocks])


def test_the_fits_recover_known_distributions():
    shares = np.linspace(0, 1, 21)
    inputs = fitted_inputs(
        fit(
            {
                "age": normal_bins(15, 95, 8, 50, 25),
                "income": joint(np.arange(15, 96, 10), lambda age: normal_bins(6, 14, 160, 9 + age / 50, 0.6)),
                "wealth": joint(np.linspace(8, 12, 21), lambda income: normal_bins(0, 20, 200, income, 1.5)),
                "investors": np.column_stack([shares[:-1], shares[1:], (shares[:-1] + shares[1:]) / 10]),
                "sale_markup": normal_bins(0.5, 2, 300, 1.05, 0.05),
                "rent_markup": normal_bins(0.5, 2, 300, 1.0, 0.1),
            }
        )
    )
    inner, scores = slice(20, -20), norm.ppf(PERCENTILES[20:-20])
    assert quantiles(inputs.log_income)[3, inner] == approx(10 + 0.6 * scores, abs=0.02)
    assert quantiles(inputs.log_wealth)[10, inner] == approx(10.1 + 1.5 * scores, abs=0.03)
    assert quantiles(inputs.sale_markup)[0, inner] == approx(1.05 + 0.05 * scores, abs=0.002)
    assert inputs.investor_probability[49] == approx(0.099, abs=0.001)
    assert 15 + inputs.age_density.argmax() / 12 == approx(50, abs=1)
