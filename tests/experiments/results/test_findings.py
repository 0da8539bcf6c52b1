"""Small studies on which a careless rule would print something false."""

import itertools
import zlib

import numpy as np
import pandas as pd
import pytest
from helpers import run
from pytest import approx

import housecarlo
from housecarlo.experiments.results.opening import full_report, open_results

EXACT = {"declare": {"deterministic": True}}


def unit(*names):
    return {"factors": {name: {"low": 0, "high": 1} for name in names}}


def report_of(study):
    run(study)
    return full_report(open_results("out.zarr"), in_full=False)


def said(study):
    return " ".join(report_of(study).sentences)


def redrawn(params, seed):
    return np.random.default_rng([seed, zlib.crc32(repr(sorted(params.items())).encode())])


def test_repeats_at_a_point_do_not_lower_a_sweeps_floor(here):
    def model(params, seed):
        return {"y": params["a"] + 0.1 * np.random.default_rng(seed).normal()}

    study = {"model": model, "seed": 0, "sweep": {"samples": 64, "runs": 10}} | unit("a", "i1", "i2", "i3", "i4")
    assert said(study) == "y depends visibly on a."
    table = housecarlo.open("out.zarr").table("pawn").set_index("factor")
    assert (table["pawn"] > table["floor"]).sum() <= 2  # a, and each of the others once in 20


def test_a_sweep_sees_a_factor_that_changes_only_the_spread(here):
    def model(params, seed):
        return {"y": (params["a"] - 0.5) * params["b"]}

    assert said({"model": model, "sweep": {}} | unit("a", "b", "c") | EXACT) == "y depends visibly on a and b."


def test_sobol_does_not_credit_a_factor_that_only_stirs_chaos(here):
    def model(params, seed):
        x, r = np.random.default_rng(seed).uniform(0.1, 0.9), 4 - 1e-9 * params["tiny"]
        for _ in range(200):
            x = r * x * (1 - x)
        return {"y": params["a"] + x}

    text = said({"model": model, "sobol": {"samples": 512}} | unit("a", "tiny"))
    assert housecarlo.open("out.zarr").table("sobol").set_index("factor")["total_order"]["tiny"] > 0.5
    assert (text.startswith("y depends on a ("), "tiny" in text, "interactions" in text) == (True, False, False)


@pytest.mark.slow
def test_nor_does_it_credit_a_negligible_change_in_the_danish_model(here):
    factors = {"markup": {"low": 0.02999, "high": 0.03001}, "interest_rate": {"spread": 0.1}}
    parameters = {"households": 1000, "months": 700}
    text = said(
        {"model": "denmark", "series": [], "parameters": parameters, "sobol": {"samples": 64}, "factors": factors}
    )
    assert ("mark-up" in text, "The mortgage rate moves" in text) == (False, True)


def test_sobol_finds_a_factor_that_acts_only_through_an_interaction(here):
    def model(params, seed):
        return {"y": 12 * (params["a"] - 0.5) * (params["b"] - 0.5) + 0.2 * redrawn(params, seed).normal()}

    text = said({"model": model, "sobol": {"samples": 1024}} | unit("a", "b", "c"))
    assert "Some of the effect of a and b is through interactions" in text
    assert " c " not in text


def test_mostly_means_most(here):
    study = {"model": lambda params, seed: {"y": sum(params.values())}, "sobol": {"samples": 256}} | EXACT
    text = said(study | unit(*(f"x{index}" for index in range(12))))
    assert ("mostly" in text, "largest" in text, "y depends on 12 factors" in text) == (False, False, True)


def test_symmetric_factors_with_wide_intervals_get_no_ranking(here):
    normal = {"distribution": "normal", "mean": 0, "sd": 1}
    study = {"model": lambda p, seed: {"y": np.exp(3 * p["a"] + 3 * p["b"])}, "factors": {"a": normal, "b": normal}}
    text = said(study | {"sobol": {"samples": 300}} | EXACT)
    assert ("mostly" in text, "largest" in text) == (False, False)


def test_morris_gives_no_ranking_if_its_step_is_a_factors_period(here):
    whole = {"low": -np.pi, "high": np.pi}
    study = {"model": lambda p, seed: {"y": np.sin(p["a"]) + 7 * np.sin(p["b"]) ** 2}, "morris": {"levels": 64}}
    report = report_of(study | {"factors": {"a": whole, "b": whole}} | EXACT)
    assert report.sentences == ["y moves with a and b."]
    assert any("so mu* gives no ranking" in warning for warning in report.warnings)


def test_morris_names_no_factor_that_only_redraws_the_noise(here):
    study = {"model": lambda params, seed: {"y": redrawn(params, seed).normal()}, "seed": 2, "morris": {}}
    assert said(study | unit(*(f"x{index}" for index in range(12)))) == "No factor is seen to move y."


def test_morris_says_why_a_group_has_no_direction(here):
    factors = unit("a", "b", "c")["factors"]
    factors |= {name: factors[name] | {"group": "g"} for name in "ab"}
    report = report_of(
        {"model": lambda p, seed: {"y": p["a"] + p["b"] + p["c"]}, "morris": {}, "factors": factors} | EXACT
    )
    assert any("members of g are drawn independently" in warning for warning in report.warnings)


def test_screening_finds_what_sets_a_persistent_level(here):
    def model(params, seed):
        params["idle"]
        return {"price": params["start"] * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.002, 60)))}

    text = said({"model": model, "seed": 4, "parameters": {"start": 100.0, "idle": 1.0}, "robustness": {}})
    assert text.endswith("These parameters clearly move some outputs: start (1 of 1).")
    assert housecarlo.open("out.zarr").table("screening")["parameter"][0] == "start"


@pytest.mark.parametrize(
    ("later", "recovery"), [([-0.9], "over 49 periods"), ([0.5, -0.5], "over 49 periods"), ([0], "5")]
)
def test_an_overshoot_is_no_recovery(here, later, recovery):
    def model(params, seed):
        effect = np.concatenate([np.zeros(10), np.ones(5), [0], np.resize(later, 44)])
        return {
            "x": 10 + np.random.default_rng(seed).normal(0, 0.01, 60) + params["shock"] * effect * 0.99 ** np.arange(60)
        }

    study = {
        "model": model,
        "parameters": {"shock": 0.0},
        "scenarios": {"hit": {"shock": 1.0}},
        "ensemble": {"runs": 5},
    }
    tables = report_of(study | {"response": {"series": ["x"]}}).tables
    assert next(table for table in tables if table.title == "Responses").rows[0][-1] == recovery


def test_a_cap_that_only_rescales_prices_leaves_their_volatility_alone(here):
    def model(params, seed):
        return {"price": params["ltv_cap"] * np.exp(np.random.default_rng(seed).normal(0, 0.1, 100))}

    keys = {"horizon": "all", "ltv": "ltv_cap", "price": "price", "volatility": {"output": "price", "statistic": "sd"}}
    study = {"model": model, "parameters": {"ltv_cap": 0.8}, "ensemble": {"runs": 5}, "compare": keys}
    rows = housecarlo.compare("ltv", "out", only=["none"], join={"own": study}, serial=True, progress=False)
    changes = {row["outcome"]: row["change"] for row in rows}
    assert (changes["price"], changes["volatility"]) == (approx(-0.0625), approx(0, abs=1e-12))


def test_an_event_that_was_never_seen_does_not_need_one_seed(here):
    study = {"model": lambda params, seed: {"crash": float(np.random.default_rng(seed).random() < 0.03)}, "seed": 2}
    results = run(study | {"ensemble": {"runs": 20}, "advice": {"absolute": {"crash": 0.01}}})
    (row,) = results.table("seed_advice").itertuples()
    chance = 1 - 0.05 ** (1 / 20)  # the most under which 20 runs without it have a chance of 5%
    assert (row.sd, results.table("seed_advice")["seeds"].isna().all()) == (0, True)
    assert row.seeds_at_most == approx(1.96**2 * chance * (1 - chance) / 0.01**2, abs=4)


def test_the_advice_on_burn_in_is_never_less_than_a_models_own(here):
    study = {"model": "denmark", "parameters": {"households": 1000, "months": 1200}, "ensemble": {"runs": 2}}
    assert run(study | {"series": ["hpi"]}).table("burn_in_advice")["burn_in"].min() >= 500


def test_a_placebo_changes_nothing(here):
    def model(params, seed):
        return {f"y{i}": 10 + x for i, x in enumerate(np.random.default_rng([seed, params["k"]]).normal(size=16))}

    text = said({"model": model, "parameters": {"k": 0}, "scenarios": {"placebo": {"k": 1}}, "ensemble": {"runs": 20}})
    assert (housecarlo.open("out.zarr").table("comparison")["p"] < 0.05).any()
    assert text == "No difference between placebo and the baseline stands out from seed noise."


def test_weights_that_hide_a_parameter_are_blamed_for_it(here):
    def model(params, seed):
        noise = np.random.default_rng(seed).normal(size=2)
        return {"precise": params["a"] * (1 + 0.01 * noise[0]), "noisy": params["b"] * (1 + 0.5 * noise[1])}

    factors = {"a": {"low": 0.8, "high": 1.2}, "b": {"low": 0.5, "high": 1.5}}
    keys = {"method": "grid", "levels": 9, "targets": {"precise": 1.0, "noisy": 1.0}}
    text = said({"model": model, "factors": factors, "calibration": keys})
    assert ("do not identify a" in text, 'Use weighting = "covariance"' in text) == (False, True)
    advised = run({"model": model, "factors": factors, "calibration": keys | {"weighting": "covariance"}}, "c.zarr")
    assert advised.table("calibration").set_index("parameter").loc["a", ["low", "high"]].tolist() == approx([1, 1])


def test_a_policy_over_two_regimes_is_qualified(here):
    def model(params, seed):
        rng = np.random.default_rng(seed)
        return {"y": 0.02 if seed % 10 == 0 else params["cap"] + rng.normal(0, 0.01)}

    keys = {"output": "y", "target": 0.5, "replications": 40}
    report = report_of({"model": model, "factors": {"cap": {"low": 0.3, "high": 0.8}}, "policy": keys})
    assert any("separate regimes: y at 0.3 is near 0.02" in warning for warning in report.warnings)


def redrawn_by_a(params, seed):
    return {"y": params["b"] + np.random.default_rng([seed, int(1e6 * params["a"])]).normal()}


@pytest.mark.parametrize("runs", [3, 10])
def test_a_grid_does_not_credit_the_one_factor_that_redraws_the_noise(here, runs):
    study = {"model": redrawn_by_a, "sweep": {"method": "grid", "levels": 4, "runs": runs}} | unit("a", "b", "c")
    report = report_of(study)
    assert report.sentences == ["y depends visibly on b."]
    assert any("Use at least 5 runs" in warning for warning in report.warnings) == (runs < 5)


def test_a_grid_of_one_seed_speaks_of_that_seed_alone(here):
    study = {"model": redrawn_by_a, "sweep": {"method": "grid", "levels": 4}} | unit("a", "b", "c")
    assert said(study).startswith("On this one seed, y depends visibly on")


def test_a_sweep_does_not_credit_an_idle_factor_for_the_one_that_it_is_correlated_with(here):
    def model(params, seed):
        return {"y": np.exp(3 * params["a"]) * redrawn(params, seed).normal()}

    study = {"model": model, "sweep": {}, "correlations": [{"between": ["a", "idle"], "rank": 0.8}]}
    assert said(study | unit("a", "idle")) == "y depends visibly on a."


def imported(table, inputs):
    housecarlo.import_runs(table, "out.zarr", inputs=inputs)
    return full_report(open_results("out.zarr"), in_full=False)


def test_inputs_that_move_as_one_are_not_told_apart(here):
    a, b = np.random.default_rng(0).random((2, 100))
    report = imported(pd.DataFrame({"a": a, "twice": 2 * a, "b": b, "y": a + b}), ["a", "twice", "b"])
    assert report.sentences == ["y depends visibly on b."]
    assert any("all but determine a and twice" in warning for warning in report.warnings)


@pytest.mark.parametrize(("lost", "expected"), [(0, "y depends visibly on b."), (1, "On these seeds, y depends")])
def test_an_imported_grid_counts_each_shared_seed_once(here, lost, expected):
    table = pd.DataFrame(itertools.product(*[np.linspace(0, 1, 4)] * 3, range(6)), columns=["a", "b", "c", "seed"])
    table["y"] = [redrawn_by_a(row, row["seed"])["y"] for row in table.to_dict("records")]
    assert imported(table[lost:].sample(frac=1, random_state=0), ["a", "b", "c"]).sentences[0].startswith(expected)


def test_two_seeds_cannot_show_that_a_placebo_changes_an_event(here):
    def coins(params, seed):
        return {f"e{i}": float(x < 0.5) for i, x in enumerate(redrawn(params, seed).random(60))}

    study = {"model": coins, "parameters": {"k": 0}, "scenarios": {"placebo": {"k": 1}}, "ensemble": {"runs": 2}}
    assert "clearly changes" not in said(study)


def test_two_runs_cannot_show_that_a_spread_grows(here):
    def noise(params, seed):
        return {f"y{i}": 10 + x for i, x in enumerate(redrawn(params, seed).normal(size=20))}

    assert "spread grows" not in said({"model": noise, "parameters": {"a": 1.0}, "robustness": {"runs": 2}})


@pytest.mark.slow
@pytest.mark.parametrize("design", ["morris", "sweep"])
def test_a_finding_is_not_lost_behind_many_idle_outputs(here, design):
    def model(params, seed):
        return {f"c{i}": x for i, x in enumerate(np.random.default_rng(seed).normal(size=9))} | {"y": params["a"]}

    first, rest = report_of({"model": model, design: {}} | unit("a", "b")).sentences[-2:]
    assert first in ("y moves with a.", "y depends visibly on a.")
    assert rest.startswith("No factor is seen to move c0, c1")


def test_runs_that_are_mostly_exactly_zero_are_a_regime(here):
    def loss(params, seed):
        rng = np.random.default_rng(seed)
        return {"y": rng.normal(30, 1) * (rng.random() < 0.15)}

    assert any("regimes" in warning for warning in report_of({"model": loss, "ensemble": {"runs": 100}}).warnings)
