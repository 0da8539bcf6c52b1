"""The sampler, the shape of a posterior, efficient points and tail quantiles, against closed forms and brute force."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.stats import mstats

from housecarlo.analysis.calibration.pareto import best_additions, efficient
from housecarlo.analysis.calibration.posterior_shape import modes_of, presses_on_zero
from housecarlo.analysis.calibration.tempering import tempered_draws
from housecarlo.analysis.emulators.margins import Margin
from housecarlo.analysis.emulators.product_process import FittedProcess, predict_all
from housecarlo.analysis.inference.tail_quantiles import estimate, fewest_runs


@pytest.mark.parametrize("power", [1, 0.25])
def test_the_sampler_draws_a_narrow_ridge_and_a_skewed_margin(power):
    ridge = stats.multivariate_normal([0.3, 0.6], 1e-4 * np.array([[1, 0.99], [0.99, 1]]))

    def log_likelihood(x):
        return np.reshape(ridge.logpdf(x[:, :2]), -1) + 40 * np.log1p(-x[:, 2])

    draws = tempered_draws(log_likelihood, 3, 2000, 7, np.random.default_rng(0), power)
    assert np.cov(draws[:, :2].T) * power == approx(ridge.cov, rel=0.12)
    assert (draws[:, 0] - draws[:, 1]).std() == approx(np.sqrt(2e-6 / power), rel=0.1)
    assert stats.kstest(draws[:, 2], stats.beta(1, 1 + 40 * power).cdf).statistic < 0.05


def test_the_sampler_weighs_two_modes_and_both_are_found():
    def log_likelihood(x):
        one, other = (stats.norm(centre, sd).logpdf(x).sum(axis=1) for centre, sd in ((0.2, 0.01), (0.7, 0.03)))
        return np.logaddexp(np.log(0.25) + one, np.log(0.75) + other)

    draws = tempered_draws(log_likelihood, 2, 2000, 6, np.random.default_rng(0))
    modes = modes_of(draws)
    assert [own.size / 2000 for own in modes] == approx([0.75, 0.25], abs=0.06)
    assert [draws[own].mean() for own in modes] == approx([0.7, 0.2], abs=0.005)


def test_curved_flat_and_long_tailed_posteriors_have_one_mode(effort):
    for seed in range(4 * effort):
        rng = np.random.default_rng(seed)
        x, y = rng.normal(size=(2, 2000))
        for draws in ([x, x**2 + 0.1 * y], rng.random((5, 2000)), rng.standard_t(3, (3, 2000)), [np.exp(x), y]):
            assert len(modes_of(np.transpose(draws))) == 1


def test_modes_that_no_single_parameter_shows_are_found():
    along, across = np.random.default_rng(0).normal(size=(2, 2000)) * [[1], [0.03]]
    across += np.where(np.arange(2000) < 800, 0.2, -0.2)
    assert [own.size for own in modes_of(np.column_stack([along + across, along - across]))] == [1200, 800]


def test_a_posterior_presses_on_a_bound_only_if_it_is_cut_off_there():
    normal, rng = np.random.default_rng(0).normal(size=4000), np.random.default_rng(1)
    shapes = [0.05 * np.abs(normal), rng.exponential(0.1, 4000), 0.03 + 0.005 * normal, rng.random(4000)]
    assert list(map(presses_on_zero, shapes)) == [True, True, False, False]


def test_a_process_leaves_each_run_out_as_a_refit_would():
    rng, bases = np.random.default_rng(0), [Margin.continuous().in_draws] * 2
    x, fresh = rng.random((40, 2)), rng.random((5, 2))
    y = 7 + np.sin(3 * x[:, 0]) + x[:, 1] + 0.1 * rng.normal(size=40)
    process = FittedProcess.fit(bases, x, y)
    kernel, centred = process.kernel, y - y.mean()
    covariance, across = kernel.between(x, x) + kernel.nugget * np.eye(40), kernel.between(fresh, x)
    assert process.residuals[0] == approx(
        centred[0] - covariance[0, 1:] @ np.linalg.solve(covariance[1:, 1:], centred[1:])
    )
    mean, sd = predict_all([process], fresh)
    variance = (kernel.between(fresh, fresh) - across @ np.linalg.solve(covariance, across.T)).diagonal()
    assert mean[:, 0] == approx(y.mean() + across @ np.linalg.solve(covariance, centred))
    assert sd[:, 0] == approx(y.std() * np.sqrt(variance), rel=0.02)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_efficient_points_are_those_that_nothing_beats(count):
    costs = np.unique(np.random.default_rng(count).integers(0, 12, (150, count)), axis=0).astype(float)
    beaten = [((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any() for own in costs]
    with_extras = np.vstack([costs, costs, np.full(count, np.nan)])
    assert sorted(efficient(with_extras)) == np.flatnonzero(np.logical_not(beaten)).tolist()


def test_a_few_points_span_a_frontier_evenly():
    x = np.linspace(0, 1, 101)
    chosen = x[best_additions(np.column_stack([x, 1 - x]), np.empty((0, 2)), 5)]
    assert sorted(chosen) == approx([0, 0.25, 0.5, 0.75, 1], abs=0.04)
    assert min(abs(a - b) for a, b in combinations(chosen, 2)) > 0.2


def test_a_tail_quantile_has_an_interval_for_any_distribution(effort):
    samples, truth = (
        np.random.default_rng(0).lognormal(size=(200 * effort, fewest_runs(0.95))),
        stats.lognorm(1).ppf(0.95),
    )
    found = np.array([estimate(own, 0.95) for own in samples])
    assert fewest_runs(0.95) == 72
    assert found[0, 0] == approx(mstats.hdquantiles(samples[0], 0.95)[0])
    assert ((found[:, 1] <= truth) & (truth <= found[:, 2])).mean() >= 0.93
    assert np.isnan(estimate(samples[0, :71], 0.95)[2])
