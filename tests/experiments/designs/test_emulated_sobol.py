"""Whole emulator studies, through real stores, and the same analysis of sweeps and of imported runs."""

import inspect
import re
import tomllib
import zlib

import numpy as np
import pandas as pd
import pytest
from helpers import bits, cli, exported, run, write
from known_indices import PROBLEMS, ishigami
from pytest import approx
from scipy.special import ndtri

import housecarlo
from housecarlo import InputError

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error::RuntimeWarning")]
ISHIGAMI = PROBLEMS["Ishigami"]
UNIT = {name: {"low": 0, "high": 1} for name in ("a", "b", "idle")}


def chaos(seed, *values):
    return np.random.default_rng([seed, zlib.crc32(repr(values).encode())])


def exact(x0, x1, x2):
    return {"y": ishigami(x0, x1, x2)}


def linear(a, b, idle, seed, cap=0.0):
    """The variances are 4/12 from a, 1/12 from b and 1/12 from noise. A cap adds 3 cap b."""
    return {"y": 2 * a + b + 3 * cap * b + chaos(seed, a, b, idle).normal(0, 12**-0.5)}


def study(model, factors=UNIT, runs=320, **keys):
    declare = {"deterministic": "seed" not in inspect.signature(model).parameters}
    return {
        "model": model,
        "factors": factors,
        "declare": declare,
        "sobol": {"method": "emulator", "runs": runs},
    } | keys


def indices(results, table="sobol", **where):
    rows = results.table(table)
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows.set_index("factor")


def covers(rows, name, truth):
    return ((rows[f"{name}_low"] - 1e-4 <= truth) & (truth <= rows[f"{name}_high"] + 1e-4)).tolist()


def said(store="out.zarr"):
    shown = cli("show", store)
    assert shown.status == 0, shown.err
    return shown.out


def test_a_deterministic_model_has_one_run_a_point_and_total_indices():
    results = run(study(exact, ISHIGAMI.factors, 128))
    found, (first, total) = indices(results), ISHIGAMI.indices("none")
    assert results.table("runs")["point"].tolist() == list(range(128))
    assert found["first_order"].to_numpy() == approx(first, abs=0.001)
    assert found["total_order"].to_numpy() == approx(total, abs=0.001)
    assert found["total_order"].equals(found["mean_total_order"])
    assert indices(results, "shapley")["shapley"].to_numpy() == approx((first + total) / 2, abs=0.001)
    assert "Some of the effect of x0 and x2 is through interactions" in said()
    surface = results.table("surface")
    assert {*surface["factor"], *surface["other"]} == {"x0", "x2"}
    assert surface["mean"].to_numpy() == approx(ishigami(surface["value"], np.pi / 4, surface["other_value"]), abs=0.02)


def test_a_chaotic_model_has_two_fresh_seeds_a_point_and_its_idle_factor_gets_nothing():
    results = run(study(linear))
    runs, found = results.table("runs"), indices(results)
    assert (runs["seed"].nunique(), runs.groupby("a").size().unique().tolist()) == (320, [2])
    assert found["first_order"].to_dict() == approx({"a": 4 / 6, "b": 1 / 6, "idle": 0, "noise": 1 / 6}, abs=0.05)
    assert found["mean_total_order"].tolist() == approx([4 / 6, 1 / 6, 0, np.nan], abs=0.05, nan_ok=True)
    assert found["total_order"].isna().all()
    assert indices(results, "shapley")["shapley"].sum() == approx(1, abs=0.05)
    assert "y depends on a (" in said()
    assert "fits badly" not in said()
    assert {"indices", "effects-y", "surfaces"} <= results.figures().keys()


def test_a_scenarios_effect_is_an_output():
    results = run(study(linear, scenarios={"cap": {"cap": 1.0}}))
    assert indices(results, scenario="cap - baseline")["first_order"].tolist() == approx([0, 1, 0, 0], abs=1e-6)
    assert indices(results, scenario="cap")["first_order"].tolist() == approx([4 / 21, 16 / 21, 0, 1 / 21], abs=0.04)
    effect = results.predict({"a": 0.5, "b": 0.25, "idle": 0.5}).set_index("scenario")["mean"]
    assert effect["cap - baseline"] == approx(0.75)


def test_main_effects_say_which_way_and_predictions_have_an_error():
    results = run(study(linear))
    curves = results.table("main_effects").set_index("factor")
    assert curves.loc["a", "value"].tolist() == approx(np.linspace(0, 1, 21))
    for factor, truth in {"a": lambda v: 0.5 + 2 * v, "b": lambda v: 1 + v, "idle": lambda v: 1.5 + 0 * v}.items():
        assert curves.loc[factor, "mean"].to_numpy() == approx(truth(curves.loc[factor, "value"]), abs=0.12)
    assert (curves["high"] - curves["low"]).between(0.02, 0.6).all()
    points = pd.DataFrame({"idle": [0.1, 1.0], "b": [0.9, 0.0], "a": [0.2, 1.0]})
    found = results.predict(points)
    assert found[["point", "a", "b"]].to_numpy().tolist() == [[0, 0.2, 0.9], [1, 1, 0]]
    assert found["mean"].tolist() == approx([1.3, 2], abs=0.2)
    assert found["standard_error"].between(0.01, 0.2).all()
    assert results.predict(points.to_dict("records")).equals(found)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"a": 0.5, "b": 0.5}, "no value for idle"),
        ({"a": 0.5, "b": 0.5, "idle": 0.5, "idel": 1}, "Did you mean 'idle'"),
        ({"a": [0.5, 1.5], "b": 0.5, "idle": 0.5}, "point 1 has a = 1.5.*from 0 to 1"),
        ({"a": np.nan, "b": 0.5, "idle": 0.5}, "finite number"),
        ({"a": "0.5", "b": 0.5, "idle": 0.5}, "finite number"),
        ({"a": [0.5, 0.1], "b": [0.5], "idle": 0.5}, "column for each factor"),
        (np.zeros((2, 3)), "named column"),
    ],
)
def test_points_outside_the_study_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        run(study(linear, runs=48)).predict(points)


def test_every_kind_of_factor_and_group():
    def model(kind, flag, count, seen, up, down, one, two):
        by_kind = {"x": 1, "y": -2, "z": 1}[kind]
        return {"y": by_kind + 2 * flag + np.log2(count) + seen + (np.log(up) - down) + one * two}

    factors = {
        "kind": {"choices": ["y", "x", "z"]},
        "flag": {"choices": [True, False]},
        "count": {"distribution": "log_uniform", "low": 1, "high": 3, "integer": True},
        "seen": {"distribution": "empirical", "values": [0, 0, 0, 4]},
        "down": {"choices": [-1, 1], "group": "moved", "direction": "down"},
        "up": {"distribution": "log_uniform", "low": 1, "high": np.e, "group": "moved", "direction": "up"},
        "one": {"distribution": "normal", "mean": 0, "sd": 1, "group": "pair"},
        "two": {"low": -3, "high": 3, "group": "pair"},
    }
    chances = np.log([2, 3 / 2, 4 / 3]) / np.log(4)
    of_count = chances @ np.log2([1, 2, 3]) ** 2 - (chances @ np.log2([1, 2, 3])) ** 2
    variances = np.array([2, 1, of_count, 3, 1 + 1 / 12 + 0.5, 3])
    results = run(study(model, factors, 256))
    found = indices(results)
    assert found.index.tolist() == ["kind", "flag", "count", "seen", "moved", "pair"]
    assert found["first_order"].to_numpy() == approx(variances / variances.sum(), abs=0.015)
    curves = results.table("main_effects").query("factor == 'kind'")
    assert curves["value"].tolist() == ["y", "x", "z"]
    assert np.diff(curves["mean"]) == approx([3, 0], abs=0.1)
    point = {"kind": "y", "flag": True, "count": 2, "seen": 4, "down": -1, "up": np.e**0.8, "one": 1, "two": 2}
    assert results.predict(point)["mean"].item() == approx(model(**point)["y"], abs=0.4)
    for wrong, message in [({"kind": "w"}, "its values are"), ({"seen": 2}, "0 and 4"), ({"down": 1}, "move together")]:
        with pytest.raises(InputError, match=message):
            results.predict(point | wrong)
    assert "<img" in results.report().read_text()


def test_failed_runs_are_dropped_with_a_count_and_a_cause():
    def failing(a, b, idle, seed):
        return linear(a, b, idle, seed) if idle < 0.8 else 1 / 0

    results = run(study(failing))
    found = indices(results)
    assert found[["runs", "dropped"]].iloc[0].tolist() == [results.counts["ok"], results.counts["failed"]]
    assert found["first_order"].tolist() == approx([4 / 6, 1 / 6, 0, 1 / 6], abs=0.06)
    assert "The failures depend on idle." in said()


def test_outputs_with_no_variance_or_few_values_have_no_indices_and_any_scale_will_do():
    def model(a, b, idle):
        scaled = {"huge": 1e150 * (2 * a + b), "tiny": 1e-150 * (2 * a + b), "offset": 1e9 + 2 * a + b}
        return {"constant": 0.1 * 3 + 0 * a, "rare": a if a < 0.1 else np.nan, **scaled}

    results = run(study(model, runs=64))
    first = results.table("sobol").set_index(["output", "factor"])["first_order"].unstack()
    assert first.loc[["constant", "rare"]].isna().all(axis=None)
    assert first.loc[["huge", "tiny", "offset"]].to_numpy() == approx(np.tile([0.8, 0.2, 0], (3, 1)), abs=1e-5)
    assert "their indices are undefined: constant and rare" in said()


def test_a_bad_fit_is_said_to_be_one():
    run(study(lambda a, b, idle: {"y": np.sign(np.sin(60 * (a + 1.3 * b)))}, runs=128))
    assert "Pick-freeze needs no emulator, and would serve better" in said()


def test_it_extends_to_the_same_bits_and_doubles_to_a_target_width():
    run(study(linear, runs=48))
    run(study(linear, runs=100))
    run(study(linear, runs=100), "direct.zarr")
    assert bits("out.zarr") == bits("direct.zarr")
    assert exported("out.zarr", "sobol").equals(exported("direct.zarr", "sobol"))
    keys = {"method": "emulator", "runs": 100, "target_width": 0.1}
    short = run(study(linear, sobol=keys | {"budget": 200}))
    assert (short.counts["ok"], short.table("convergence")["converged"].item()) == (200, False)
    reached = run(study(linear, sobol=keys | {"budget": 10_000})).table("convergence").iloc[0]
    assert (reached["converged"], reached["runs"] in (400, 800, 1600, 3200), reached["width"] <= 0.1) == (True,) * 3
    with pytest.raises(InputError, match=r"different study: sobol\.method"):
        run(study(linear, sobol={"samples": 4}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sobol": {"method": "emulator", "samples": 64}}, "Give runs"),
        ({"sobol": {"runs": 64}}, 'goes with method = "emulator"'),
        ({"sobol": {"method": "emulater"}}, "Did you mean 'emulator'"),
        ({"sobol": {"method": "emulator", "runs": 40}}, "at least 48"),
        ({"sobol": {"method": "emulator", "runs": 101}}, "must be even"),
        ({"sobol": {"method": "emulator", "budget": 1000}}, "go together"),
        ({"sobol": {}, "correlations": [{"between": ["a", "b"], "rank": 0.5}]}, 'with method = "emulator"'),
        ({"sobol": {}, "discovery": {"output": "y", "above": 1}}, 'with method = "emulator"'),
        (
            {"correlations": [{"between": pair, "rank": -0.8} for pair in (["a", "b"], ["a", "idle"], ["b", "idle"])]},
            "cannot all hold",
        ),
    ],
)
def test_keys_that_do_not_go_together_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        run(study(linear) | keys)


@pytest.mark.slow
def test_correlated_factors_get_shapley_effects():
    factors = {name: {"distribution": "normal", "mean": 1, "sd": 2} for name in ("a", "b", "idle")}
    correlations = [{"between": ["idle", "a"], "rank": 6 / np.pi * np.arcsin(0.4)}]  # a correlation of 0.8
    results = run(study(lambda a, b, idle: {"y": a + b}, factors, 64, correlations=correlations))
    assert indices(results, "shapley")["shapley"].tolist() == approx([0.5 - 0.16, 0.5, 0.16], abs=0.005)
    assert indices(results)["first_order"].tolist() == approx([0.5, 0.5, 0.32], abs=0.005)
    assert indices(results)["total_order"].tolist() == approx([0.18, 0.5, 0], abs=0.005)
    curve = results.table("main_effects").query("factor == 'idle'")
    assert curve["mean"].to_numpy() == approx(2 + 0.8 * (curve["value"] - 1), abs=0.05)
    assert ("Shapley effects" in said(), "y depends on a (0.18" in said(), "and idle" in said()) == (True, True, False)


def test_a_correlated_discrete_factor_tells_only_its_level():
    factors = {"a": {"distribution": "normal", "mean": 0, "sd": 1}, "b": {"choices": [0, 1]}, "c": {"choices": [0, 1]}}
    pairs = [{"between": pair, "rank": 6 / np.pi * np.arcsin(0.4)} for pair in (["a", "b"], ["a", "c"], ["b", "c"])]
    results = run(study(lambda a, b, c: {"y": a + 0 * b * c}, factors, 64, correlations=pairs))
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(3), 0.8 + 0.2 * np.eye(3), 1_000_000)
    left = pd.Series(scores[:, 0]).groupby(list((scores[:, 1:] > 0).T)).transform("var").mean()
    assert indices(results)["first_order"].tolist() == approx([1, 0.64 * 2 / np.pi, 0.64 * 2 / np.pi], abs=0.01)
    assert indices(results)["total_order"].tolist() == approx([left, 0, 0], abs=0.01)
    curve = results.table("main_effects").query("factor == 'b'")
    assert curve["mean"].tolist() == approx(np.array([-0.8, 0.8]) * (2 / np.pi) ** 0.5, abs=0.01)


@pytest.mark.parametrize(
    ("output", "named"),
    [(lambda a, b: float(a > 0.93 and b > 0.7), ""), (lambda a, b: np.exp(2 * ndtri(a) + b), "ab")],
)
def test_an_output_that_rests_on_a_few_points_gets_no_false_precision(output, named):
    results = run(study(lambda a, b, idle, seed: {"y": output(a, b)}, runs=160))
    assert indices(results)[["mean_total_order_low", "mean_total_order_high"]][:3].to_numpy().tolist() == [[0, 1]] * 3
    text = said()
    assert ("A few points carry most of the variance of y" in text, "y depends on" in text) == (True, bool(named))
    # A test of ranks needs no variance, so it may still name a real factor, but with no claim to know its share.
    assert set(re.findall(r"(\w+) \([\d.]+, ([\d.-]+)\)", text)) == {(name, "0.00-1.00") for name in named}
    assert not re.search("mostly from|has the largest", text)


def test_nothing_is_predicted_where_runs_fail_or_beyond_them_in_a_tail():
    factors = UNIT | {"idle": {"distribution": "lognormal", "median": 1, "sigma": 1}}
    results = run(study(lambda a, b, idle: {"y": a - b if a > b else np.nan}, factors, 128))
    found = results.predict({"a": [0.1, 0.9], "b": [0.9, 0.1], "idle": 1})
    assert found["mean"].tolist() == approx([np.nan, 0.8], nan_ok=True)
    with pytest.raises(InputError, match=r"idle = 100, .* its runs go from"):
        results.predict({"a": 0.9, "b": 0.1, "idle": 100})


TIME = np.linspace(0, 1, 1000)


def test_a_whole_series_goes_through_principal_components(effort, capsys):
    def model(a, b, idle, seed):
        path = 2 * a * TIME + b * np.cos(9 * TIME) + chaos(seed, a, b, idle).normal(0, 0.15, TIME.size)
        return {"path": np.append(1.0, path)}

    variances = np.array([4 * TIME**2 / 12, np.cos(9 * TIME) ** 2 / 12, 0 * TIME, 0.15**2 + 0 * TIME])
    whole, by_point = variances.sum(axis=1) / variances.sum(), (variances / variances.sum(axis=0)).T.ravel()
    errors, hits = [], []
    for seed in range(min(effort, 10)):
        results = run(study(model, runs=256, seed=seed), f"{seed}.zarr")
        points = results.table("sobol")
        assert points["first_order"][:4].isna().all()
        errors.append(indices(results, "sobol_series")["mean_total_order"][:3] - whole[:3])
        hits += covers(points[4:], "first_order", by_point)
    with capsys.disabled():
        print(f"\nA series: RMSE {np.sqrt(np.square(errors).mean())}, coverage {np.mean(hits)}" * (effort > 1), end="")
    assert np.sqrt(np.square(errors).mean()) <= 0.006
    assert np.mean(hits) >= 0.9
    path = results.predict({"a": 1, "b": 0, "idle": 0.5})["mean"].to_numpy()
    assert path == approx(np.append(1, 2 * TIME), abs=0.12)


def test_the_points_of_a_series_are_weighted_by_variance_across_blocks_and_may_have_gaps(monkeypatch):
    def model(a, b, idle):
        return {"path": np.concatenate([np.full(30, a), np.full(10, 3 * b), np.full(10, a if idle < 0.7 else np.nan)])}

    monkeypatch.setattr("housecarlo.experiments.results.study_data.MOST_COLUMNS", 20)
    found = indices(run(study(model, runs=128)), "sobol_series")
    assert found["first_order"].tolist() == approx([40 / 130, 90 / 130, 0], abs=0.01)


def test_a_great_many_scalars_share_an_emulator_whichever_are_asked_for():
    results = run(study(lambda a, b, idle: {f"y{k}": k * (k * a + 30 * b) for k in range(1, 81)}, runs=64))
    every = results.table("sobol").query("factor == 'a'").set_index("output")["first_order"]
    assert every.to_numpy() == approx(np.arange(1, 81) ** 2 / (np.arange(1, 81) ** 2 + 900), abs=1e-6)
    assert housecarlo.open("out.zarr").table("sobol", ["y7"])["first_order"][0] == approx(every["y7"], abs=1e-12)


def test_screening_and_flags_write_such_a_study():
    write("model.py", "def simulate(a=1.0, b=2.0):\n    return {'y': a + b}")
    robustness = run({"model": "model.py:simulate", "robustness": {"runs": 12}}, "robustness.zarr")
    assert tomllib.loads(robustness.screen(method="emulator").read_text())["sobol"] == {
        "method": "emulator",
        "runs": 320,
    }
    assert cli("screen", "robustness.zarr", "--runs=48", "--out=next.toml").status == 0
    assert indices(run("next.toml"))["first_order"].to_dict() == approx({"a": 0.2, "b": 0.8, "noise": 0})
    assert (
        cli("sobol", "model.py:simulate", "--method=emulator", "--runs=48", "--serial", "--out=flags.zarr").status == 0
    )
    assert exported("flags.zarr", "sobol")["first_order"].tolist() == approx([0.2, 0.8, 0])
    assert "Give runs" in cli("screen", "robustness.zarr", "--method=emulator", "--samples=64").err
    with pytest.raises(InputError, match="has no emulator"):
        robustness.predict({"a": 1, "b": 2})


def sweep(model, factors=UNIT, seed=1, **keys):
    return {"model": model, "factors": factors, "sweep": keys, "seed": seed}


def test_a_sweep_gets_the_same_indices_and_without_repeats_its_noise_is_unknown():
    found = indices(run(sweep(linear, samples=128, runs=3)))
    assert found["first_order"].tolist() == approx([4 / 6, 1 / 6, 0, 1 / 6], abs=0.05)
    found = indices(run(sweep(linear, samples=256), "single.zarr"))
    assert found["first_order"].tolist() == approx([4 / 6, 1 / 6, 0, np.nan], abs=0.05, nan_ok=True)
    assert (found["first_order_low"]["noise"], found["first_order_high"]["noise"]) == (0, approx(0.2, abs=0.05))
    assert "Too few points were run twice" in said("single.zarr")


def test_a_grids_indices_are_over_its_levels_and_allow_for_its_shared_seeds(effort):
    def model(a, b, idle, seed):
        return {"y": 2 * a + b + np.random.default_rng(seed).normal(0, 0.3) + chaos(seed, idle).normal(0, 0.3)}

    variances, hits = np.array([4 / 6, 1 / 6, 0, 0.18]), []
    for seed in range(2 * effort):
        results = run(sweep(model, seed=seed, method="grid", levels=3, runs=10), f"{seed}.zarr")
        hits += covers(indices(results), "first_order", variances / variances.sum())
    assert np.mean(hits) >= 0.85
    with pytest.raises(InputError, match=r"its values are 0\.0, 0\.5 and 1\.0"):
        results.predict({"a": 0.25, "b": 0, "idle": 0})


def test_a_small_sweep_says_why_it_has_no_indices():
    results = run(sweep(linear, samples=8))
    with pytest.raises(InputError, match="needs at least 24 separately chosen points, and these runs have 8"):
        results.table("sobol")


def imported(table, out="out.zarr"):
    return housecarlo.import_runs(table, out, inputs=[name for name in table if name != "y"])


def test_imported_runs_get_intervals_that_allow_for_their_unknown_distribution(effort):
    hits, (first, total) = [], ISHIGAMI.indices("none")
    for seed in range(3 * effort):
        table = pd.DataFrame(np.random.default_rng(seed).uniform(-np.pi, np.pi, (300, 3)), columns=["x0", "x1", "x2"])
        results = imported(table.assign(y=ishigami(*table.to_numpy().T)).sort_values("x1"), f"{seed}.zarr")
        found = indices(results)[:3]
        assert found["mean_total_order"].to_numpy() == approx(total, abs=0.12)
        hits += covers(found, "first_order", first) + covers(found, "mean_total_order", total)
    assert np.mean(hits) >= 0.9
    assert results.predict({"x0": 1, "x1": 1, "x2": -2})["mean"].item() == approx(ishigami(1, 1, -2), abs=0.02)


@pytest.mark.slow
def test_imported_inputs_that_are_correlated_get_a_copula_and_stranger_ones_no_indices():
    a, b, own = np.random.default_rng(0).normal(size=(3, 1500))
    found = indices(imported(pd.DataFrame({"a": a, "b": b, "idle": 0.8 * a + 0.6 * own, "y": a + b})), "shapley")
    assert found["shapley"][:3].tolist() == approx([0.34, 0.5, 0.16], abs=0.04)
    assert "a and idle are correlated, the indices take them to have a Gaussian copula" in said()
    curved = imported(pd.DataFrame({"a": a, "b": b, "idle": a**2 + 0.3 * own, "y": a + b}), "curved.zarr")
    with pytest.raises(InputError, match="a and idle depend on each other in a way that correlations do not describe"):
        curved.table("sobol")


def test_sorted_and_duplicated_rows_and_lopsided_seeds_do_not_mislead():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.random(400), "c": rng.integers(0, 15, 400), "seed": np.arange(400)})
    table["y"] = 2 * table["a"] + rng.normal(0, 12**-0.5, 400)
    twice = housecarlo.import_runs(pd.concat([table, table]).sort_values("c"), "twice.zarr", inputs="a,c")
    assert indices(twice)["first_order"].tolist() == approx([0.8, 0, np.nan], abs=0.05, nan_ok=True)
    lopsided = housecarlo.import_runs(table.assign(seed=1 * (table["seed"] < 5)), "seeds.zarr", inputs="a,c")
    assert indices(lopsided).loc["a", ["first_order_low", "first_order_high"]].tolist() == [0, 1]
