from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import signal, stats

from housecarlo.analysis.inference import advice, dominance, response
from housecarlo.analysis.summary import pooled_mean_error
from housecarlo.analysis.timeseries import equilibrium
from housecarlo.analysis.timeseries.turning_points import DatingRule, date_cycles, moving_average, turning_points


def with_runs(ones, zeros, runs):
    lengths = np.ones(runs, int)
    lengths[:2] += ones - (runs + 1) // 2, zeros - runs // 2
    return np.repeat(np.arange(runs) % 2 == 0, lengths)


def is_nominal(rejections, level=0.05):
    return stats.binomtest(int(np.sum(rejections)), len(rejections), level).pvalue > 0.001


def test_the_moments_of_runs_are_those_of_every_order():
    runs = [1 + np.count_nonzero(np.diff(np.isin(range(12), ones))) for ones in combinations(range(12), 5)]
    assert equilibrium.runs_moments(5, 7) == approx((np.mean(runs), np.var(runs)))
    assert equilibrium.runs_moments(5, 7) == approx((6.8333, 2.5631), abs=5e-5)


def test_the_runs_test_gives_the_thesis_p_values():
    ergodic = equilibrium.runs_test(with_runs(100, 100, 89), two_sided=False)
    assert (ergodic.runs, ergodic.z, ergodic.p) == (89, approx(-1.7013, abs=5e-5), approx(0.04444, abs=5e-6))
    assert equilibrium.runs_test(with_runs(49, 51, 56), two_sided=True).p == approx(0.31273, abs=5e-6)


def test_both_tests_reject_at_the_nominal_rate_on_independent_noise():
    noise = np.random.default_rng(1).normal(size=(4000, 2, 100))
    assert is_nominal([equilibrium.stationarity(windows).p < 0.05 for windows, _ in noise])
    assert is_nominal([equilibrium.ergodicity(*pair).p < 0.05 for pair in noise])
    assert is_nominal([equilibrium.ergodicity(*pair).p < 0.05 for pair in noise.round()])  # nearly all tied
    repeats = np.reshape([equilibrium.ergodicity(*pair).z for pair in noise], (-1, 5))
    assert is_nominal([equilibrium.combined(z, two_sided=False)[1] < 0.05 for z in repeats])


def test_a_walk_is_not_stationary_a_lasting_draw_is_not_ergodic_and_a_constant_is_untested():
    random = np.random.default_rng(2)
    assert equilibrium.stationarity(random.normal(size=100).cumsum()).p < 1e-6
    assert equilibrium.ergodicity(0.3 + random.normal(0, 0.01, 100), random.normal(size=100)).p < 1e-6
    assert np.isnan(
        [equilibrium.stationarity(np.full(100, 0.1)).p, equilibrium.ergodicity(np.ones(30), np.ones(30)).p]
    ).all()
    assert equilibrium.window_moments(np.array([[1, 3, np.nan], [2, 2, 2]]), 2).tolist() == [5, 4]


@given(st.lists(st.integers(0, 9), max_size=60), st.integers(1, 5))
def test_turning_points_are_those_of_the_literal_rule(values, window):
    found = []
    for t in range(window, len(values) - window):
        others = values[t - window : t] + values[t + 1 : t + window + 1]
        if values[t] > max(others) or values[t] < min(others):
            is_peak = values[t] > max(others)
            found = [*(found[:-1] if found and found[-1][1] == is_peak else found), (t, is_peak)]
    assert list(zip(*turning_points(np.array(values, float), window), strict=True)) == found


def test_the_statistics_of_a_sawtooth():
    path = np.interp(np.arange(260), [0, 40, 100, 110, 170, 180, 259], [1.5, 1, 2, 1.25, 1.75, 1, 1.7])
    dating = date_cycles(path, DatingRule(smoothing=1))
    assert dating.times.tolist() == [40, 100, 110, 170, 180]
    assert dating.statistics["amplitude"] == approx([1, 0.4])
    assert dating.statistics["fall"] == approx([0.375, 3 / 7])
    assert dating.statistics["duration"].tolist() == [70]
    assert dating.statistics["crash"][1] == approx(1 - 1.25 / (1 + 54.5 / 60))  # periods 90 to 99
    assert moving_average(np.array([0.0, 3, 6, 0]), 3) == approx([np.nan, 3, 3, np.nan], nan_ok=True)


def test_the_distances_and_pooled_p_are_scipys():
    random = np.random.default_rng(3)
    first, second = random.normal(0.05, 1.2, (3000, 1)).round(2), random.normal(0, 1, (3000, 1)).round(2)
    for ours, side in zip(dominance.compare_distributions(list(first), list(second)), ("less", "greater"), strict=True):
        theirs = stats.ks_2samp(first.ravel(), second.ravel(), side, "exact")
        assert ours.distance == approx(theirs.statistic)
        assert np.log(ours.p) == approx(np.log(theirs.pvalue), rel=0.01)
        assert ours.p_by_seed < 0.05


@pytest.mark.slow
def test_swapping_by_seed_keeps_its_level_when_a_runs_values_are_alike(monkeypatch, effort):
    monkeypatch.setattr(dominance, "SWAPS", 199)
    random = np.random.default_rng(4)
    samples = random.normal(size=(400 * effort, 2, 20, 1)) + random.normal(0, 0.3, (400 * effort, 2, 20, 10))
    tests = [dominance.compare_distributions(list(first), list(second)).larger for first, second in samples]
    assert is_nominal([test.p_by_seed <= 0.05 for test in tests])
    assert np.mean([test.p < 0.05 for test in tests]) > 0.25
    assert pooled_mean_error(list(samples[0, 0])) == approx(stats.sem(samples[0, 0].mean(axis=1)))


def test_the_relative_response_has_its_coverage():
    random = np.random.default_rng(5)
    control = random.gamma(10, 1, (30, 3000))
    found = response.response(0.5 * control + random.normal(0, 0.5, control.shape), control)
    assert is_nominal((found["relative_low"] > -0.5) | (found["relative_high"] < -0.5))
    assert response.shape_of(np.array([0, -1, -4, -2, -0.5, -0.3, 0.2])) == (2, 5)
    assert np.isnan(response.shape_of(np.array([0, -1, -4, -2, -0.5, -0.3, 1])).recovered_at)  # it overshoots
    assert response.shape_of(np.array([0, -1, -4, -2, -0.5, -0.3, 1]), margin=0.7) == (2, 5)  # or that is noise
    assert np.isnan(response.shape_of(np.array([0, 4, 0, 2, 2.0])).recovered_at)
    assert np.isnan(response.response(control, control - 10)["relative"]).all()


def test_the_burn_in_ends_where_the_transient_sinks_into_the_noise():
    time, noise = np.arange(2000), signal.lfilter([1], [1, -0.5], np.random.default_rng(6).normal(0, 0.01, 2000))
    found = advice.burn_in(np.exp(-time / 40) + noise)
    assert found.has_settled
    assert 40 * np.log(1 / 0.05) < found.periods < 40 * np.log(1 / 0.0005)
    assert advice.burn_in(np.where(time < 300, 5.0, 0) + noise).periods == approx(300, abs=20)
    assert not advice.burn_in(time / 1000 + noise).has_settled
    assert np.isnan(advice.burn_in(noise[:40]).periods)


@pytest.mark.parametrize(("sd", "width", "seeds"), [(1, 0.1, 387), (1, 1, 7), (1, 100, 2), (0, 0.1, 1)])
def test_seeds_for_a_precision(sd, width, seeds):
    assert advice.seeds_needed(sd, width) == seeds
    assert advice.cautious_sd(sd, 10) == approx(sd * (9 / 3.325) ** 0.5, rel=1e-4)
