import numpy as np
import pytest
from pytest import approx
from scipy import stats

from housecarlo.analysis.inference.robustness import adjusted, median_shift, median_test, welch
from housecarlo.analysis.sensitivity.regression import panel_sums, regress, regress_panel


def test_welch_agrees_with_scipy():
    rng = np.random.default_rng(0)
    group, baseline = rng.normal(1, 3, (25, 4)), rng.normal(0, 1, (40, 4))
    group[0, 0] = np.nan
    found, test = welch(group, baseline), stats.ttest_ind(group, baseline, equal_var=False, nan_policy="omit")
    assert found["welch_p"] == approx(test.pvalue, abs=1e-10)
    assert found["difference_low"] == approx(test.confidence_interval().low, abs=1e-10)


@pytest.mark.parametrize("count", [2, 3])
def test_the_median_test_agrees_with_scipy(count):
    groups = [np.random.default_rng(i).integers(0, 6 + i, (30 + i, 5)).astype(float) for i in range(count)]
    expected = [stats.median_test(*(group[:, j] for group in groups)).pvalue for j in range(5)]
    assert median_test(groups) == approx(expected, abs=1e-10)


def test_with_unequal_spreads_the_median_test_over_rejects_but_the_intervals_hold(effort):
    rng = np.random.default_rng(1)
    baseline, middle, wide = (rng.normal(0, sd, (40, 2000 * effort)) for sd in (1, 10, 20))
    assert (median_test([baseline, middle, wide]) < 0.05).mean() > 0.1
    shift, means = median_shift(wide + 3, baseline, 0), welch(wide + 3, baseline)
    size = 3 / np.sqrt(401 / 2)
    assert ((shift["median_shift_low"] < 3) & (shift["median_shift_high"] > 3)).mean() > 0.93
    assert ((means["effect_size_low"] < size) & (size < means["effect_size_high"])).mean() > 0.93


def test_corrections_for_multiple_tests():
    p = np.array([0.04, np.nan, 0.01, 0.03, 0.5])
    assert adjusted(p)["holm"] == approx([0.09, np.nan, 0.04, 0.09, 0.5], nan_ok=True)
    assert np.delete(adjusted(p)["fdr"], 1) == approx(stats.false_discovery_control(np.delete(p, 1)))


def test_a_regression_keeps_its_size_when_wider_perturbations_are_noisier(effort):
    rng, p = np.random.default_rng(2), []
    for _ in range(500 * effort):
        reach = np.repeat([1.0, 2.0], 40)
        x = rng.uniform(-1, 1, (80, 8)) * reach[:, None]
        p.append(regress(x, 3 * x[:, 0] + rng.normal(0, reach**2)).p)
    rejected = (np.array(p) < 0.05).mean(axis=0)
    assert rejected[0] > 0.99
    assert rejected[1:].mean() == approx(0.05, abs=0.015)


def test_an_exact_fit_finds_no_effect_in_rounding_errors():
    x = np.random.default_rng(3).random((30, 5))
    assert (regress(x, 2 * x[:, 1] + 7).p < 0.05).tolist() == [False, True, False, False, False]
    assert np.isnan(regress(x[:6], x[:6, 1]).p).all()


def test_the_panel_equals_least_squares_with_a_lag_and_period_dummies():
    rng, runs, periods = np.random.default_rng(4), 30, 9
    x, y = rng.normal(size=(runs, 3)), rng.normal(size=(runs, periods))
    for t in range(1, periods):
        y[:, t] += 0.6 * y[:, t - 1] + x[:, 0] + t
    found = regress_panel(x, panel_sums([y[:, :4], y[:, 4:]], 1.0))

    z = (x - x.mean(axis=0)) / x.std(axis=0)
    matrix = np.column_stack(
        [np.repeat(z, periods - 1, axis=0), y[:, :-1].ravel(), np.tile(np.eye(periods - 1), (runs, 1))]
    )
    solver, spread = np.linalg.pinv(matrix), (y - y.mean(axis=0))[:, 1:].std()
    beta = solver @ y[:, 1:].ravel()
    by_run = (solver * (y[:, 1:].ravel() - matrix @ beta)).reshape(-1, runs, periods - 1).sum(axis=2)
    between = np.column_stack([z, np.ones(runs)])
    leverage = np.diag(between @ np.linalg.pinv(between))
    assert found.lag == approx(beta[3])
    assert found.coefficient == approx(beta[:3] / spread)
    assert found.standard_error == approx(np.sqrt((by_run[:3] ** 2 / (1 - leverage)).sum(axis=1)) / spread)
