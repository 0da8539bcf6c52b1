"""Posteriors against exact ones, and policies under them. docs/methods/posterior.md has what `make verify` prints."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exact_posteriors import data_set, error_of, exact_draws, posterior_study, true_effect
from helpers import bits, cli, exported, run, write
from pytest import approx
from scipy.stats import binom, norm

import housecarlo
from housecarlo import InputError
from housecarlo.experiments.designs.posterior import search

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error::RuntimeWarning")]
UNIT = {"low": 0, "high": 1}


def said(store="out.zarr"):
    shown = cli("show", store)
    assert shown.status == 0, shown.err
    return shown.out


def show(capsys, effort, text):
    with capsys.disabled():
        if effort > 1:
            print(f"\n{text}")


def hits_of(results, truth):
    table = results.table("calibration")
    return ((table["low"] <= truth) & (truth <= table["high"])).tolist()


@pytest.mark.slow
def test_a_posterior_and_a_policy_under_it_match_the_exact_ones(effort, capsys):
    errors, hits, alarms, effect_hits, widths = [], [], [], [], []
    for number in range(4 * effort if effort > 1 else 2):
        study, (truth, _) = posterior_study(number), data_set(number)
        results = run(study, f"{number}.zarr")
        assert results.counts["ok"] == 256
        errors.append(error_of(results.table("posterior").to_numpy(), number))
        hits += hits_of(results, truth)
        alarms.append([text in said(f"{number}.zarr") for text in ("cannot reach", "separate modes")])
        keys = {"ensemble": {"runs": 64, "draws": f"{number}.zarr"}, "scenarios": {"policy": {"policy": 1.0}}}
        ensemble = run({key: study[key] for key in ("model", "seed", "declare")} | keys, f"policy{number}.zarr")
        low, high = ensemble.table("comparison", ["outcome"])[["parameter_low", "parameter_high"]].iloc[0]
        effect_hits.append(low <= true_effect(truth) <= high)
        widths.append([high - low, np.ptp(np.quantile(true_effect(exact_draws(number)), [0.025, 0.975]))])
    width = np.divide(*np.mean(widths, axis=0))
    figures = f"error {np.mean(errors):.3f}, coverage {np.mean(hits):.3f}, misfit and mode alarms {np.sum(alarms, 0)}"
    show(capsys, effort, f"{len(errors)} posteriors: {figures}; policy coverage {np.mean(effect_hits)}, width {width}")
    assert (np.mean(errors) <= 0.2, width <= (1.4 if effort > 1 else 2)) == (True, True)
    assert np.sum(alarms, axis=0).max() <= binom.ppf(0.99, len(errors), 0.01)
    if effort > 1:
        assert (0.93 <= np.mean(hits) <= 0.99, np.mean(effect_hits) >= 0.93) == (True, True)


@pytest.mark.slow
def test_coverage_holds_with_skewed_noise(effort, capsys):
    hits, alarms = [], 0
    for number in range(60 if effort > 1 else 1):
        hits += hits_of(run(posterior_study(number, is_skewed=True), f"{number}.zarr"), data_set(number, True)[0])
        alarms += "cannot reach" in said(f"{number}.zarr")
    show(
        capsys, effort, f"{len(hits) // 4} posteriors with skewed noise: coverage {np.mean(hits):.3f}, alarms {alarms}"
    )
    assert 0.93 <= np.mean(hits) <= 0.99 if effort > 1 else sum(hits) >= 3


def small(model, targets, factors=("a", "b"), budget=96, **keys):
    factors = factors if isinstance(factors, dict) else dict.fromkeys(factors, UNIT)
    calibration = {"method": "posterior", "budget": budget, "targets": targets}
    return {"model": model, "factors": factors, "calibration": calibration} | keys


def direct(a, b, seed, shift=0.0):
    return {"x": a + shift + np.random.default_rng(seed).normal(0, 0.03), "idle": b}


def test_both_of_two_modes_are_found_and_no_one_point_stands_for_them(effort, capsys):
    def model(a, b, seed):
        x, y = np.random.default_rng(seed).normal(0, 0.01, 2)
        return {"x": (a - 0.55) ** 2 + x, "y": a + b + 3 * y}

    shares = []
    for seed in range(min(effort, 10)):
        results = run(small(model, {"x": 0.09, "y": 1.1}, budget=256, seed=seed), f"{seed}.zarr")
        modes = results.table("modes").pivot(index=["mode", "probability"], columns="parameter", values="estimate")
        assert modes.sort_values("a").to_numpy() == approx(np.array([[0.25, 0.85], [0.85, 0.25]]), abs=0.02)
        shares.append((results.table("posterior")["a"] < 0.55).mean())
    show(capsys, effort, f"Two equal modes: the first has from {min(shares)} to {max(shares)} of the draws")
    assert shares == approx([0.5] * len(shares), abs=0.12)
    assert "has 2 separate modes" in said("0.zarr")
    with pytest.raises(InputError, match="has 2 modes"):
        run({"model": model, "parameters": "0.zarr", "ensemble": {"runs": 1}})


def test_a_datums_error_adds_to_the_noise_and_the_prior_counts():
    factors = {"a": {"distribution": "normal", "mean": 0, "sd": 0.1}, "b": UNIT}
    results = run(small(direct, {"x": {"value": 0.1, "error": 0.04}}, factors, 128))
    exact = norm(0.1 * 0.8, np.sqrt(0.002))  # precisions of 100 and 400
    table = results.table("calibration").set_index("parameter")
    assert table.loc["a", ["estimate", "low", "high"]].tolist() == approx(exact.ppf([0.5, 0.025, 0.975]), abs=0.015)
    assert table.loc["b", ["low", "high", "width"]].tolist() == approx([0.025, 0.975, 1], abs=0.04)
    text = said()
    assert "rule out little of the prior's range of b" in text
    assert not re.search("cannot reach|presses|modes|No error is stated", text)
    assert {"posterior", "pairs", "checks"} == results.figures().keys()
    assert (dict(results.posterior.sizes), list(results.posterior)) == ({"chain": 1, "draw": 2000}, ["a", "b"])
    runs = results.table("runs")
    assert (runs["seed"].nunique(), (runs["purpose"] == "check").sum(), results.table("fit")["runs"][0]) == (
        128,
        16,
        16,
    )
    point = run({"model": direct, "parameters": "out.zarr", "ensemble": {"runs": 1}}, "point.zarr")
    assert point.study["parameters"]["a"] == table.loc["a", "estimate"]


def test_noise_that_grows_with_a_parameter_skews_the_posterior():
    def model(a, seed):
        return {"x": a + (0.005 + 0.3 * a) * np.random.default_rng(seed).normal()}

    grid = np.linspace(0, 1, 2001)
    mass = norm.pdf(0.1, grid, 0.005 + 0.3 * grid).cumsum()
    found = run(small(model, {"x": 0.1}, "a", 512)).table("calibration").iloc[0]
    assert np.interp(found[["low", "estimate", "high"]].tolist(), grid, mass / mass[-1]) == approx(
        [0.025, 0.5, 0.975], abs=0.06
    )


def test_a_posterior_in_the_tail_of_a_normal_prior():
    factors = {"a": {"distribution": "normal", "mean": 0, "sd": 0.3}, "b": UNIT}
    found = run(small(direct, {"x": -0.9}, factors, 256)).table("calibration").iloc[0]
    assert [found["low"], found["high"]] == approx(norm(-0.9 / 1.01, 0.03 / 1.01**0.5).ppf([0.025, 0.975]), abs=0.025)


def test_a_whole_number_can_have_two_modes():
    def model(k, seed):
        return {"x": (k - 50) ** 2 + 20 * np.random.default_rng(seed).normal()}

    modes = run(small(model, {"x": 900}, {"k": {"low": 0, "high": 100, "integer": True}})).table("modes")
    assert sorted(modes["estimate"]) == [20, 80]


def test_a_target_out_of_reach_is_said_to_be_so_and_so_is_the_bound():
    run(small(direct, {"x": {"value": 1.5, "error": 0.03}}))
    assert re.search(r"cannot reach the targets, .* x is [\d.]+ against 1\.5", said())
    assert "a presses on the upper bound" in said()


def test_targets_that_conflict_cannot_be_reached_at_once():
    def model(a, b, seed):
        shared, own = np.random.default_rng(seed).normal(0, [0.1, 0.003])
        return {"x": a + shared, "y": a + shared + own, "z": b}

    run(small(model, {"x": 0.45, "y": 0.55}, budget=200))
    assert "cannot reach the targets all at once" in said()


def test_a_deterministic_model_needs_errors_and_takes_choices_series_and_a_file():
    def model(a, rule):
        return {"path": (a + (rule == "high")) * np.arange(1.0, 4.0)}

    study = small(model, {"path": [1.4, 2.8, 4.2]}, {"a": UNIT, "rule": {"choices": ["low", "high", "other"]}}, 64)
    study["declare"] = {"deterministic": True}
    with pytest.raises(InputError, match="needs an error above 0"):
        run(study)
    study["calibration"]["targets"] = str(write("t.csv", "output,at,value,error\npath,0,1.4,0.03\npath,2,4.2,0.12"))
    results = run(study)
    draws = results.table("posterior")
    assert (draws["rule"] == "high").all()
    assert [draws["a"].mean(), draws["a"].std()] == approx([0.4, 0.024], abs=0.003)
    assert "<img" in results.report().read_text()


def test_the_posterior_avoids_parameters_at_which_runs_fail_and_is_not_spoilt_by_wild_ones():
    def model(a, b, seed):
        return {"x": direct(a, b, seed)["x"] + 1000 * (a > 0.8) if b < 0.6 else np.nan}

    draws = run(small(model, {"x": 0.4}, budget=256)).table("posterior")
    assert [draws["a"].mean(), draws["a"].std()] == approx([0.4, 0.03], abs=0.012)
    assert (draws["b"] > 0.68).mean() < 0.02
    assert "failed or gave no finite moment" in said()


@pytest.mark.slow
def test_it_resumes_to_the_same_answer_and_a_larger_budget_goes_on(monkeypatch):
    study, usual, calls = small(direct, {"x": 0.5}, budget=160), search.propose, []
    run(study, "whole.zarr")

    def interrupted(data):
        calls.append(1)
        if len(calls) % 2 == 0:
            raise KeyboardInterrupt
        return usual(data)

    with monkeypatch.context() as patch:
        patch.setattr(search, "propose", interrupted)
        for _ in range(2):
            with pytest.raises(KeyboardInterrupt):
                run(study)
    with pytest.raises(InputError, match="has not finished"):
        housecarlo.open("out.zarr").table("posterior")
    run(study)
    assert bits("out.zarr") == bits("whole.zarr")
    assert exported("out.zarr", "posterior").equals(exported("whole.zarr", "posterior"))
    larger = run(small(direct, {"x": 0.5}, budget=700))
    assert (larger.counts["ok"], larger.table("runs")["seed"].nunique()) == (700, 700)
    assert larger.table("posterior")["a"].std() == approx(0.03, abs=0.004)
    with pytest.raises(InputError, match=r"different study: calibration\.targets"):
        run(small(direct, {"x": 0.6}, budget=700))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replications": 5}, "does not go with"),
        ({"budget": 20}, "at least 48"),
        ({"method": "posterio"}, "Did you mean 'posterior'"),
        ({"targets": {"x": {"value": 1, "error": -1}}}, "cannot be negative"),
        ({"targets": {"x": {"value": [1, 2], "error": [1]}}}, "error has 1 entries for 2"),
        ({"targets": {"z": 1}}, "output 'z'"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    study = small(direct, {"x": 0.5})
    with pytest.raises(InputError, match=message):
        run(study | {"calibration": study["calibration"] | keys})


def test_draws_bring_what_their_posterior_held_fixed_and_need_a_posterior():
    posterior = run(small(direct, {"x": 0.7}, parameters={"shift": 0.2}))
    results = run({"model": direct, "ensemble": {"runs": 50, "draws": posterior}}, "drawn.zarr")
    runs = results.table("runs")
    assert len(runs[["a", "b"]].merge(posterior.table("posterior").drop_duplicates())) == 50
    assert runs["x"].mean() == approx(0.7, abs=0.03)
    assert results.replay(3, {"model": direct, "ensemble": {"runs": 50, "draws": "out.zarr"}}).matches
    with pytest.raises(InputError, match="holds no posterior"):
        run({"model": direct, "ensemble": {"runs": 5, "draws": "drawn.zarr"}}, "other.zarr")


def chaotic_policy(a, b, seed, cap=1.0):
    noise = np.random.default_rng([seed, int(100 * cap)]).normal(0, 0.2, 3)
    effects = (cap < 1) * np.array([a - 0.5, 0.3, 2 * np.abs(b) - 1])
    return dict(zip(("linear", "constant", "kinked"), 10 + effects + noise, strict=True)) | {"same": a}


def draws_of(count=1000):
    return pd.DataFrame(np.random.default_rng(0).normal(0, 0.5, (count, 2)), columns=["a", "b"])


def test_an_effect_gets_an_interval_over_parameters_apart_from_that_over_seeds():
    draws = draws_of()
    draws.sort_values("a").assign(chain=0, draw=range(1000), lp__=-1.0).to_csv("draws.csv", index=False)
    study = {"model": chaotic_policy, "scenarios": {"cap": {"cap": 0.9}}}
    run(study | {"ensemble": {"runs": 100, "draws": "draws.csv"}})
    results = run(study | {"ensemble": {"runs": 400, "draws": "draws.csv"}})
    table = results.table("comparison").set_index("output")
    truths = {"linear": draws["a"] - 0.5, "constant": 0.3 + 0 * draws["a"], "kinked": 2 * draws["b"].abs() - 1}
    for name, truth in (truths | {"same": 0 * draws["a"]}).items():
        found = table.loc[name]
        assert [found["parameter_low"], found["parameter_high"]] == approx(truth.quantile([0.025, 0.975]), abs=0.17)
        assert found["probability_positive"] == approx((truth > 0).mean(), abs=0.04)
    assert table["seed_sd"].to_dict() == approx(dict.fromkeys(truths, 0.08**0.5) | {"same": 0}, abs=0.04)
    assert "at least 97.5% for constant." in said()
    assert re.search(r"lower for linear \(8\d%\)", said())


def test_a_cap_that_binds_for_some_draws_has_no_chance_of_the_other_sign():
    def model(a, b, seed, cap=99.0):
        return {"y": min(a, cap) + np.random.default_rng(seed).normal()}

    results = run({"model": model, "ensemble": {"runs": 64, "draws": draws_of()}, "scenarios": {"cap": {"cap": 0.25}}})
    found = results.table("comparison").iloc[0]
    assert (found["probability_positive"], found["parameter_high"]) == (0, 0)
    assert found["probability_negative"] == approx((draws_of()["a"] > 0.25).mean(), abs=0.05)


def test_a_deterministic_model_varies_over_its_draws():
    study = {"model": lambda a, b, cap=1.0: {"y": cap * a + b}, "declare": {"deterministic": True}}
    results = run(study | {"ensemble": {"runs": 30, "draws": draws_of()}, "scenarios": {"cap": {"cap": 0.5}}})
    found = results.table("comparison").iloc[0]
    assert [found["parameter_low"], found["parameter_high"]] == approx(
        (draws_of()["a"] / -2).quantile([0.025, 0.975]), abs=0.01
    )
    assert "Outputs over 30 draws" in said()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ensemble": {"runs": 5, "draws": draws_of().assign(cpa=1.0)}}, "cpa"),
        ({"ensemble": {"runs": 5, "draws": draws_of(1)}}, "needs from 2"),
        ({"ensemble": {"runs": 5, "draws": draws_of().assign(b=np.nan)}}, "b has no value"),
        ({"ensemble": {"runs": 5, "draws": 3}}, "must name a posterior's store"),
        ({"ensemble": {"runs": 5, "draws": "missing.csv"}}, "missing.csv"),
        ({"ensemble": {"runs": 5, "draws": draws_of()}, "scenarios": {"s": {"a": 1}}}, "cannot also set it"),
    ],
)
def test_bad_draws_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        run({"model": chaotic_policy} | keys)


def test_a_parameter_with_the_name_of_a_sampler_s_column_is_not_left_at_its_default():
    study = {"model": lambda a, chain=0.0: {"y": a + chain}, "declare": {"deterministic": True}}
    draws = {"a": [1.0, 2.0], "chain": [10.0, 20.0]}
    with pytest.raises(InputError, match="column chain, which is a parameter"):
        run(study | {"ensemble": {"runs": 2, "draws": pd.DataFrame(draws)}})
    assert sorted(run(study | {"ensemble": {"runs": 2, "draws": draws}}).table("runs")["y"]) == [11, 22]


def test_a_study_joins_a_comparison_with_its_draws():
    def model(power, seed, cap=0.8):
        return {"price": cap**power * np.random.default_rng([seed, int(100 * cap)]).lognormal(0, 0.01)}

    powers = pd.DataFrame({"power": np.linspace(-0.2, 1, 500)})
    keys = {"ensemble": {"runs": 200, "draws": powers}, "compare": {"horizon": "now", "ltv": "cap", "price": "price"}}
    options = {"only": ["none"], "join": {"mine": {"model": model} | keys}, "serial": True, "progress": False}
    found = housecarlo.compare("ltv", "compared", **options)[0]
    exact = (0.75 / 0.8) ** powers["power"].quantile([0.975, 0.025]) - 1
    assert [found["parameter_low"], found["parameter_high"]] == approx(exact, abs=0.008)
    assert found["high"] - found["low"] < 0.01
    assert "Under the draws of mine the sign is in doubt" in next(Path("compared").glob("*.html")).read_text()
