import numpy as np
from pytest import approx
from scipy import stats

from housecarlo.analysis.summary import QUANTILES, describe, paired


def test_describe_agrees_with_numpy_and_counts_only_finite_values():
    values = np.random.default_rng(0).lognormal(size=(50, 3))
    values[3, 1], values[7, 1], values[:, 2] = np.nan, np.inf, np.nan
    found, kept = describe(values), values[np.isfinite(values[:, 1]), 1]
    assert found["runs"].tolist() == [50, 48, 0]
    assert found["mean"][1] == approx(kept.mean())
    assert found["standard_error"][1] == approx(stats.sem(kept))
    assert [found[name][1] for name in QUANTILES] == approx(np.quantile(kept, list(QUANTILES.values())))
    assert all(np.isnan(figures[2]) for name, figures in found.items() if name != "runs")


def test_one_run_has_no_spread_and_a_constant_has_none():
    assert np.isnan(describe(np.array([[3.0]]))["sd"])
    assert describe(np.full((7, 1), 0.1))["sd"] == 0


def test_paired_differences_agree_with_scipy_over_complete_pairs():
    rng = np.random.default_rng(1)
    baseline = rng.normal(10, 5, (30, 1))
    treated = baseline + rng.normal(0.2, 0.3, (30, 1))
    treated[0] = np.nan
    found, test = paired(treated, baseline), stats.ttest_rel(treated[1:, 0], baseline[1:, 0])
    assert found["pairs"] == 29
    assert found["p"][0] == approx(test.pvalue)
    assert (found["low"][0], found["high"][0]) == approx(tuple(test.confidence_interval()))
    assert found["baseline"][0] == approx(baseline[1:].mean())
