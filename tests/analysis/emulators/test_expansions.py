"""The two emulators, and the bases that they are built on."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import approx_fprime
from scipy.special import ndtri
from scipy.stats import multivariate_normal, qmc

from housecarlo.analysis.emulators import product_kernel
from housecarlo.analysis.emulators.expansion import FOLDS
from housecarlo.analysis.emulators.margins import Margin
from housecarlo.analysis.emulators.polynomial_chaos import candidate_terms, fit_chaos
from housecarlo.analysis.emulators.product_kernel import ProductKernel, fit_process

UNIFORM = Margin.continuous().in_draws
MARGINS = {
    "uniform": Margin.continuous(),
    "normal": Margin.continuous(ndtri),
    "lognormal": Margin.continuous(lambda u: np.exp(0.3 * ndtri(u))),
    "uneven levels": Margin.discrete(np.array([5.0, 1, 1, 3]), np.array([0.0, 1, 10, 11])),
    "many levels": Margin.discrete(np.ones(40), np.arange(40.0) ** 2),
    "text": Margin.discrete(np.ones(20), is_ordered=False),
}


def points(count, inputs):
    return qmc.Sobol(inputs, rng=1).random(count), np.arange(count) * FOLDS // count


@pytest.mark.slow
@pytest.mark.parametrize("scale", ["in_draws", "in_values"])
@pytest.mark.parametrize("name", MARGINS)
def test_a_basis_is_orthonormal_over_fresh_draws(name, scale):
    margin = MARGINS[name]
    values = getattr(margin, scale).at(margin.snapped((np.arange(400_000) + 0.5) / 400_000))
    assert values[:, 0] == approx(1)
    assert values.T @ values / len(values) == approx(np.eye(values.shape[1]), abs=0.03)


def test_the_first_polynomials_are_those_of_legendre_and_hermite():
    u = np.array([0.1, 0.5, 0.97])
    assert UNIFORM.at(u)[:, 2] == approx(5**0.5 * (3 * (2 * u - 1) ** 2 - 1) / 2, abs=1e-6)
    assert MARGINS["normal"].in_values.at(u)[:, 2] == approx((ndtri(u) ** 2 - 1) / 2**0.5, abs=1e-5)


def test_candidates_do_not_depend_on_the_order_of_the_inputs():
    degrees = (tuple(range(15)), (0, 1, 1, 1), (0, 1), *[tuple(range(15))] * 9)
    forwards, costs = candidate_terms(degrees)
    assert {*map(tuple, forwards)} == {*map(tuple, candidate_terms(degrees[::-1])[0][:, ::-1])}
    assert costs.tolist() == [np.prod([1 + own[f] for own, f in zip(degrees, row, strict=True)]) for row in forwards]


def test_chaos_recovers_a_sparse_polynomial_and_keeps_only_the_mean_of_noise():
    (x, fold), fresh = points(64, 6), np.random.default_rng(0).random((50, 6))

    def polynomial(x):
        return 3 + x[:, 0] ** 3 - 2 * x[:, 1] * x[:, 4]

    found = fit_chaos(
        [UNIFORM] * 6, x, np.column_stack([polynomial(x), np.random.default_rng(1).normal(size=64)]), fold
    )
    assert found(fresh)[:, -1, 0] == approx(polynomial(fresh), abs=1e-8)
    assert found(fresh)[:, -1, 1].var() < 0.2


@pytest.mark.parametrize("fit", [fit_chaos, fit_process])
def test_a_fit_does_not_see_its_own_fold(fit):
    x, fold = points(64, 2)
    y = np.sin(3 * x[:, 0]) + x[:, 1] + 0.1 * np.random.default_rng(0).normal(size=64) + 5 * (fold == 3)
    found = fit([UNIFORM] * 2, x, y[:, None] if fit is fit_chaos else y, fold)
    assert (y - found.held_out(x, fold)[:, 0])[fold == 3].mean() == approx(5, abs=0.3)


def test_the_likelihood_and_its_gradient_are_those_of_a_normal_distribution():
    bases, (x, _), rng = [UNIFORM, MARGINS["text"].in_draws, UNIFORM], points(32, 3), np.random.default_rng(0)
    y, settings = rng.normal(size=32), rng.normal(-1, 0.5, 8)

    def by_definition(settings):
        kernel = ProductKernel(bases, settings)
        return -multivariate_normal(cov=kernel.between(x, x) + kernel.nugget * np.eye(32)).logpdf(y)

    loss, gradient = ProductKernel(bases, settings).surprise([b.at(own) for b, own in zip(bases, x.T, strict=True)], y)
    assert loss + 16 * np.log(2 * np.pi) == approx(by_definition(settings))
    assert gradient == approx(approx_fprime(settings, by_definition, 1e-7), abs=1e-4)


def test_fewer_centres_give_nearly_the_exact_process(monkeypatch):
    x, fold = points(256, 2)
    y = np.sin(5 * x[:, 0]) * x[:, 1] + 0.1 * np.random.default_rng(0).normal(size=256)
    exact = fit_process([UNIFORM] * 2, x, y, fold)
    monkeypatch.setattr(product_kernel, "MOST_CENTRES", 128)
    assert fit_process([UNIFORM] * 2, x, y, fold)(x) == approx(exact(x), abs=0.01)
