import numpy as np
import pytest
from pytest import approx
from SALib.analyze import sobol as salib
from SALib.sample import sobol as salib_sampling
from scipy import stats

from housecarlo.analysis.sensitivity.sobol import resample_counts, sobol_indices

PROBLEM = {"num_vars": 3, "names": list("abc"), "bounds": [[-np.pi, np.pi]] * 3}


def ishigami_runs(samples=256, second_order=False):
    a, b, c = salib_sampling.sample(PROBLEM, samples, calc_second_order=second_order, seed=1).T
    return (np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)).reshape(samples, -1, 1)


def values(found, order, part="value"):
    return np.array([getattr(e, part) for (kind, _), e in found.estimates.items() if kind == order])


def analysed(runs, **options):
    return sobol_indices(runs, resample_counts(len(runs), 50, 0), **options)


def test_saltellis_estimators_agree_with_salib():
    runs = ishigami_runs(second_order=True)
    ours, theirs = analysed(runs, estimator="saltelli", second_order=True), salib.analyze(PROBLEM, runs.ravel(), seed=1)
    assert values(ours, "first_order")[:, 0] == approx(theirs["S1"], abs=1e-10)
    assert values(ours, "total_order")[:, 0] == approx(theirs["ST"], abs=1e-10)
    assert values(ours, "second_order")[:, 0] == approx(theirs["S2"][np.triu_indices(3, 1)], abs=1e-10)


def test_saltellis_estimators_agree_with_scipy():
    runs = ishigami_runs()
    y = runs.transpose(1, 2, 0) - runs.mean()
    # SciPy centres on A and B alone, where SALib and we centre on every run; this hands it our centring.
    first, total = stats._sensitivity_analysis.saltelli_2010(y[0], y[-1], y[1:-1])
    public = stats.sobol_indices(func={"f_A": y[0], "f_B": y[-1], "f_AB": y[1:-1]}, n=256)
    ours = analysed(runs, estimator="saltelli")
    assert approx(first, abs=1e-10) == values(ours, "first_order").T
    assert approx(total, abs=1e-10) == values(ours, "total_order").T
    assert values(ours, "total_order")[:, 0] == approx(public.total_order, abs=1e-10)


def test_jansens_estimators_by_hand():
    a, ab, b = [0.0, 2.0], [3.0, 2.0], [4.0, 2.0]  # the variance of A and B together is 2
    found = analysed(np.array([a, ab, b]).T[:, :, None])
    assert values(found, "first_order").item() == approx(1 - 0.5 / 4)
    assert values(found, "total_order").item() == approx(4.5 / 4)


def test_the_matrix_bootstrap_equals_resampling_the_rows():
    runs, counts = ishigami_runs(64), resample_counts(64, 50, 0)
    one_by_one = [values(analysed(np.repeat(runs, row.astype(int), axis=0)), "first_order") for row in counts[1:]]
    margin = np.std(one_by_one, axis=0, ddof=1) * stats.t.ppf(0.975, 49)
    assert values(sobol_indices(runs, counts), "first_order", "margin") == approx(margin)


@pytest.mark.parametrize("estimator", ["jansen", "saltelli"])
@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-200), (0, 1e200)])
def test_offset_and_scale_change_nothing(estimator, offset, scale):
    runs = ishigami_runs()
    plain, moved = analysed(runs, estimator=estimator), analysed(offset + scale * runs, estimator=estimator)
    for key, estimate in plain.estimates.items():
        assert moved.estimates[key].value == approx(estimate.value, abs=1e-6)
        assert moved.estimates[key].margin == approx(estimate.margin, abs=1e-6)
        assert moved.pooled.estimate(key).value == approx(estimate.value, abs=1e-6)


def test_a_missing_run_drops_its_row_for_that_output_alone():
    runs = np.tile(ishigami_runs(), 2)
    runs[5, 2, 0], runs[9, 0, 0] = np.nan, np.inf
    found, without = analysed(runs), analysed(np.delete(runs, [5, 9], axis=0))
    assert found.rows.tolist() == [254, 256]
    assert values(found, "first_order")[:, 0] == approx(values(without, "first_order")[:, 0])
    assert values(found, "first_order")[:, 1] == approx(values(analysed(ishigami_runs()), "first_order")[:, 0])


def test_no_variance_is_undefined_and_so_is_variation_by_rounding():
    runs = ishigami_runs()
    flat = np.concatenate([runs * 0, runs * 0 + 0.1, (runs + 100) - runs, runs * np.nan], axis=2)
    found = analysed(flat)
    assert all(np.isnan([e.value, e.margin]).all() for e in found.estimates.values())
    assert np.isnan(found.pooled.estimate(("total_order", (0,))).value)


def test_a_series_index_weights_its_points_by_variance():
    x = salib_sampling.sample(PROBLEM, 1024, calc_second_order=False, seed=1).reshape(1024, 5, 3)
    pooled = analysed(x[..., :1] * [3, 0]).pooled + analysed(x[..., 1:2]).pooled
    assert [pooled.estimate(("total_order", (j,))).value.item() for j in range(3)] == approx([0.9, 0.1, 0], abs=0.005)
