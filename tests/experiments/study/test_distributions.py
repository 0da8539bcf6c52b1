"""Lognormal, beta, Weibull, empirical and log-spaced factors, alone and in every design."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import bits, cli, run, write
from pytest import approx
from scipy import stats

import housecarlo
from housecarlo import InputError
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.loading import load_study
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.provenance import describe
from housecarlo.experiments.study.space import Space

U = (np.arange(600) + 0.5) / 600
LOGNORMAL = {"distribution": "lognormal", "median": 3, "sigma": 0.4}
BETA = {"distribution": "beta", "alpha": 2, "beta": 5}
WEIBULL = {"distribution": "weibull", "shape": 1.5, "scale": 2}
LOG_INTEGERS = {"distribution": "log_uniform", "low": 1, "high": 1000, "integer": True}
TIED = {"distribution": "empirical", "values": [9, 4, 7, 1, 2, 3, *[0] * 54]}


def study(factor, design=None, **keys):
    write("model.py", 'def simulate(params, seed):\n    return {"y": params["a"] + params.get("b", 0)}')
    return {"model": "model.py:simulate", "factors": {"a": factor}} | (design or {"sweep": {"samples": 64}}) | keys


def fitted(factor, **declared):
    return load_study(study(factor, declare={"parameters": {"a": declared}})).context.space.factors["a"]


@pytest.mark.parametrize(
    ("given", "whole"),
    [
        (LOGNORMAL, stats.lognorm(0.4, scale=3)),
        ({"distribution": "Log-normal", "mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
        ({"distribution": "lognormal", "mean": 0, "sd": 1}, stats.lognorm(1)),
        ({"distribution": "normal", "mean": 3, "sd": 2}, stats.norm(3, 2)),
        (WEIBULL | {"location": 1}, stats.weibull_min(1.5, 1, 2)),
    ],
)
@pytest.mark.parametrize("ends", [{}, {"low": 2}, {"high": 4}, {"low": 2, "high": 4}, {"low": 0}])
def test_a_distribution_with_a_tail_may_be_truncated_on_either_side(given, whole, ends):
    factor = Factor.parse(given | ends)
    first, last = whole.cdf([ends.get("low", -np.inf), ends.get("high", np.inf)])
    assert factor.quantiles(U) == approx(whole.ppf(first + U * (last - first)))
    assert np.isfinite(factor.quantiles(np.array([0.0, 1.0]))).all()
    assert factor.draw_of(factor.quantiles(np.array([0.3]))[0]) == approx(0.3, abs=1e-5)


def test_a_beta_factor_is_stretched_over_its_range_and_has_the_moments_given():
    assert Factor.parse(BETA).quantiles(U) == approx(stats.beta(2, 5).ppf(U))
    truth = stats.beta(2, 5, -1, 4)
    assert Factor.parse(BETA | {"low": -1, "high": 3}).quantiles(U) == approx(truth.ppf(U))
    moments = {"distribution": "beta", "mean": float(truth.mean()), "sd": float(truth.std()), "low": -1, "high": 3}
    assert Factor.parse(moments).quantiles(U) == approx(truth.ppf(U))


def test_an_ambiguous_lognormal_is_refused_with_both_readings():
    with pytest.raises(InputError) as refusal:
        Factor.parse({"distribution": "lognormal", "mean": 2, "sd": 0.5})
    found = re.findall(r"median = (\S+), sigma = (\S+)\.", str(refusal.value))
    itself, logarithm = (stats.lognorm(float(sigma), scale=float(median)) for median, sigma in found)
    assert (itself.mean(), itself.std()) == approx((2, 0.5))
    assert np.log(logarithm.ppf(U)) == approx(stats.norm(2, 0.5).ppf(U))


def test_a_lognormal_whose_mean_can_only_be_the_logarithms_runs_with_a_note(here):
    study({})
    text = 'model = "model.py:simulate"\n[sweep]\n[factors]\na = { distribution = "lognormal", mean = 0, sd = 1 }\n'
    outcome = cli("run", write("s.toml", text + "b = { low = 0, high = 1 }"), "--out=s.zarr", "--serial")
    assert outcome.status == 0
    assert "logarithm" in outcome.out + outcome.err
    assert stats.kstest(housecarlo.open("s.zarr").table("runs")["a"], stats.lognorm(1).cdf).statistic <= 1 / 256


def test_log_spaced_integers_are_the_whole_part_of_a_log_uniform_variable():
    values = Factor.parse(LOG_INTEGERS).quantiles(np.append(U, [0, 1]))
    assert values.dtype.kind == "i"
    assert values.tolist() == [*np.floor(stats.loguniform(1, 1001).ppf(U)), 1, 1000]


def test_an_empirical_factor_follows_the_inverse_of_the_samples_distribution_function():
    assert Factor.parse(TIED).quantiles(U).tolist() == np.quantile(TIED["values"], U, method="inverted_cdf").tolist()


@pytest.mark.parametrize(
    "source",
    [
        {"values": [3, None, 1, 3]},
        {"values": np.array([3, np.nan, 1, 3])},
        {"values": np.ma.masked_equal([3, -9, 1, 3], -9)},
        {"values": pd.Series([3, None, 1, 3], index=list("wxyz"), dtype="Int64")},
        {"table": pd.DataFrame({"id": range(4), "size": [3, None, 1, 3]}), "column": "size"},
        {"table": "survey.csv", "column": "size"},
        {"table": "one.csv"},
    ],
)
def test_observations_come_from_lists_arrays_and_tables_and_missing_ones_are_noted(here, source):
    (here / "survey.csv").write_text("id;size\r\n1;3\r\n2;\r\n3;1\r\n4;3\r\n", encoding="utf-16")
    write("one.csv", "size\n3\nNA\n1\n3\n")
    loaded = load_study(study({"distribution": "empirical"} | source))
    assert loaded.file.factors["a"].values == [1, 3, 3]
    assert loaded.notes() == load_study(loaded.file.as_dict()).notes()
    assert "a lacks 1 of its 4 values" in loaded.notes()[0]


def test_a_store_keeps_a_tables_values_and_notices_when_they_change(here):
    table = write("survey.csv", "income\n1.5\n2.5\n4\n")
    given = study({"distribution": "empirical", "table": "survey.csv", "column": "income"})
    run(given)
    write(table, "income\n4\n2.5\n1.5\n")
    assert set(run(given | {"sweep": {"samples": 128}}).table("runs")["a"]) == {1.5, 2.5, 4}
    write(table, "income\n4\n2.5\n1.6\n")
    with pytest.raises(InputError, match=r"factors\.a\.values"):
        run(given)
    table.unlink()
    assert cli("replay", "out.zarr", 3).status == 0


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ({"distribution": "gamma", "alpha": 1}, "Choose from: uniform"),
        ({"distribution": "lognormal", "mean": 30_000, "sd": 9_000}, "median = 28734.7.*mu = 30000"),
        ({"distribution": "lognormal", "mu": 30_000, "sigma": 1}, "too large"),
        ({"distribution": "lognormal", "mean": 1, "sigma": 1}, "takes median, sigma; or mu, sigma"),
        (LOGNORMAL | {"high": 0}, "would run from 0 to 0"),
        (LOGNORMAL | {"integer": True}, "integer goes only with"),
        ({"median": 1, "sigma": 1}, 'Add distribution = "lognormal"'),
        (BETA | {"low": 2}, "would run from 2 to 1"),
        ({"distribution": "beta", "mean": 0.5, "sd": 0.5}, "an sd below 0.5"),
        ({"distribution": "beta", "mean": 5, "sd": 1}, "Give low and high"),
        (LOG_INTEGERS | {"low": 0}, "above 0"),
        (LOG_INTEGERS | {"low": 1.5}, "whole numbers"),
        (TIED | {"values": [1, 1]}, "two different values"),
        (TIED | {"values": [1, "x"]}, "use choices"),
        (TIED | {"values": [1, np.inf]}, "finite number"),
        (TIED | {"values": np.eye(2)}, "one column"),
        (TIED | {"low": 0}, "this one has low, values"),
        (TIED | {"table": "t.csv"}, "not both"),
        ({"distribution": "empirical", "table": "t.csv"}, "give column: id, income"),
        ({"distribution": "empirical", "table": "t.csv", "column": "incme"}, "Did you mean 'income'"),
        ({"distribution": "empirical", "table": "t.csv", "column": "income"}, "line 3: 'lots' is not a number"),
    ],
)
def test_bad_keys_are_refused(here, factor, message):
    write("t.csv", "id,income\n1,2\n2,lots\n")
    with pytest.raises(InputError, match=message):
        load_study(study(factor))


def test_a_parameters_valid_range_and_type_are_respected(here):
    assert fitted(LOGNORMAL, low=0.4, high=25).quantiles(np.array([0.0, 1.0])) == approx([0.4, 25])
    assert not fitted(LOGNORMAL, low=1e-6, high=1e6).has_ends
    assert fitted(LOG_INTEGERS | {"integer": False}, integer=True).quantiles(U).dtype.kind == "i"
    assert fitted(TIED | {"values": [1.0, 2.0]}, integer=True).quantiles(U).dtype.kind == "i"
    for factor, declared, message in [
        (LOGNORMAL, {"high": 5}, "would leave that range"),
        (LOGNORMAL | {"low": 22}, {"high": 25}, "would leave that range"),
        (WEIBULL, {"low": 1}, "would leave that range"),
        (BETA, {"high": 0.5}, "would leave that range"),
        (TIED, {"high": 8}, "a = 9 is out of range"),
        (TIED | {"values": [1, 2.5]}, {"integer": True}, "whole number"),
        (LOGNORMAL, {"integer": True}, "is a whole number"),
    ]:
        with pytest.raises(InputError, match=message):
            fitted(factor, **declared)


@pytest.mark.parametrize("factor", [LOGNORMAL, BETA, WEIBULL, LOG_INTEGERS, TIED])
def test_a_factor_survives_the_store_and_its_study_extends(here, factor):
    given = study(factor, declare={"parameters": {"a": {"low": 0, "high": 1000}}})
    loaded = load_study(given)
    stored = StoreMetadata.from_attributes(json.loads(json.dumps(describe(loaded, None, "").as_attributes())))
    assert (stored.space, stored.study.factors) == (loaded.context.space, loaded.file.factors)
    run(given)
    for out in ("out.zarr", "fresh.zarr"):
        run(given | {"sweep": {"samples": 128}}, out)
    assert bits("out.zarr")["a"] == bits("fresh.zarr")["a"]


def grid(factor, levels):
    space = Space({"a": Factor.parse(factor)})
    return space.values(space.grid_draws(space.grid_shape(levels)))["a"].tolist()


def test_a_grid_repeats_no_value():
    assert grid(LOG_INTEGERS, 4) == [1, 10, 100, 1000]
    assert grid(LOG_INTEGERS | {"group": "g", "direction": "down"}, 4) == [1000, 100, 10, 1]
    for high in range(2, 30):
        for levels in range(2, 30):
            values = grid(LOG_INTEGERS | {"high": high}, levels)
            assert (len(set(values)), values[0], values[-1]) == (min(high, levels), 1, high)
    assert grid(TIED, 20) == [0, 1, 2, 3, 4, 7, 9]
    assert grid(TIED, 3) == [0, 3, 9]
    assert grid(TIED | {"values": list(range(101))}, 2) == [25, 75]
    assert grid(LOGNORMAL | {"high": 1e9}, 2) == approx(stats.lognorm(0.4, scale=3).ppf([0.25, 0.75]))


@pytest.mark.parametrize("factor", [LOG_INTEGERS | {"high": 40}, TIED])
@pytest.mark.parametrize("moved", [{}, {"group": "g", "direction": "down"}])
def test_snapping_keeps_each_value_and_the_least_step_reaches_the_next(factor, moved):
    space = Space({"a": Factor.parse(factor | moved)})
    assert (space.values(space.snapped(U[:, None]))["a"] == space.values(U[:, None])["a"]).all()
    points = space.distinct(U[:, None])
    assert len(points) == space.levels_of(0)
    for i in range(1, len(points) - 1):
        beside = points[i] + space.least_steps(points[i]) * [-1, 1]
        assert space.snapped(beside.T).tolist() == points[[i - 1, i + 1]].tolist()


@pytest.mark.slow
def test_sobol_indices_are_the_shares_of_the_true_variances(run_there):
    sample = np.random.default_rng(1).exponential(size=50)
    given = study({}, {"sobol": {"samples": 1024}}, declare={"deterministic": True})
    given["factors"] = {"a": LOGNORMAL, "b": {"distribution": "empirical", "values": sample}}
    variances = np.array([stats.lognorm(0.4, scale=3).var(), sample.var()])
    assert run_there(given).table("sobol")["total_order"].tolist() == approx(variances / variances.sum(), abs=0.02)


def test_morris_sees_a_factor_that_is_nearly_always_0(here):
    table = run(study(TIED, {"morris": {"trajectories": 4}}, declare={"deterministic": True})).table("morris")
    assert table["mu_star"].item() > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("factor", "keys", "target"),
    [
        (LOGNORMAL, {"method": "least_squares"}, 5),
        (BETA, {"method": "least_squares"}, 0.4),
        (LOG_INTEGERS, {"method": "grid", "levels": 4}, 100),
        (LOG_INTEGERS | {"high": 12}, {"budget": 20}, 2),
        (TIED, {"budget": 20}, 4),
        (TIED, {"method": "grid", "levels": 9}, 1),
    ],
)
def test_a_calibration_finds_and_identifies_the_value(here, factor, keys, target):
    results = run(study(factor, {"calibration": {"targets": {"y": target}} | keys}, declare={"deterministic": True}))
    row = results.table("calibration").iloc[0]
    assert row["estimate"] == approx(target, rel=1e-4)
    assert row["identified"]


@pytest.mark.parametrize("factor", [TIED, LOG_INTEGERS])
def test_least_squares_refuses_discrete_factors(here, factor):
    with pytest.raises(InputError, match="needs continuous factors"):
        load_study(study(factor, {"calibration": {"targets": {"y": 1}, "method": "least_squares"}}))


def test_a_policy_bisects_log_spaced_integers_and_refuses_an_instrument_with_no_range(here):
    design = {"policy": {"output": "y", "target": 2.2, "levels": 2, "refinements": 12}}
    results = run(study(LOG_INTEGERS, design, declare={"deterministic": True}))
    tried = results.table("curve")["value"]
    assert tried.is_unique
    assert {2, 3} < set(tried)
    assert results.table("calibration")["estimate"].item() == 2
    for factor in (TIED, LOGNORMAL | {"high": 9}):
        with pytest.raises(InputError, match="with a range"):
            load_study(study(factor, design))


def test_nested_tables_are_dotted_names(here):
    ends = "{ low = 0, high = 1 }"
    factors = tomllib.loads(f"names = {ends}\nbounds = {ends}\nbank.ltv = {ends}\nbank.rate.low = {ends}")
    names = list(load_study(study({}) | {"factors": factors}).file.factors)
    assert names == ["names", "bounds", "bank.ltv", "bank.rate.low"]
    with pytest.raises(InputError, match=r"bank\.ltv twice"):
        load_study(study({}) | {"factors": factors | {"bank.ltv": BETA}})
