import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import bits, cli, exported, files_of, run, write
from pytest import approx

import housecarlo
from housecarlo import InputError
from housecarlo.cluster.store.writer import Writer
from housecarlo.experiments.designs.calibration.methods import METHODS
from housecarlo.experiments.designs.calibration.methods.surrogate import SurrogateSearch

MODELS = """
import zlib
import numpy as np

def sample(params, seed):
    draws = np.random.default_rng(seed).normal(params["mu"], params["sigma"], 400)
    return {"mean": draws.mean(), "sd": draws.std()}

def chaotic(params, seed):
    "Like an agent-based model, it has new noise at every point. Only the product of a and b matters."
    rng = np.random.default_rng([seed, zlib.crc32(repr(sorted(params.items())).encode())])
    return {"x": params["mu"] + 0.05 * rng.normal(), "y": params["a"] * params["b"] + 0.02 * rng.normal()}

def decay(params, seed):
    if params["rate"] > params.get("fails_above", 99):
        raise ValueError("no solution")
    return {"path": params["size"] * np.exp(-params["rate"] * np.arange(30)), "total": params["size"] + params["rate"]}

def valley(params, seed):
    return {"steep": 10 * (params["y"] - params["x"] ** 2), "flat": 1 - params["x"]}

def two_measures(params, seed):
    rough, fine = np.random.default_rng(seed).normal(size=2)
    return {"rough": params["mu"] + rough, "fine": params["mu"] + 0.05 * fine}

def double(params, seed):
    return {"y": 2 * params["a"]}

def mixed(params, seed):
    return {"y": {"low": 0, "high": 10}[params["regime"]] + params["k"], "z": params["x"] ** 2}
"""
PATH = (2 * np.exp(-0.3 * np.arange(30))).tolist()
DETERMINISTIC = {"declare": {"deterministic": True}}


def study(model, factors, **keys):
    write("models.py", MODELS)
    outer = {key: keys.pop(key) for key in ("declare", "parameters", "seed") if key in keys}
    ranges = {n: f if isinstance(f, dict) else {"low": f[0], "high": f[1]} for n, f in factors.items()}
    return {"model": f"models.py:{model}", "factors": ranges, "calibration": keys, **outer}


def normal(**keys):
    keys = {"targets": {"mean": 2, "sd": 1.5}, "replications": 4} | keys
    return study("sample", {"mu": (0, 5), "sigma": (0.5, 3)}, **keys)


def decay(**keys):
    keys = {"targets": {"path": PATH}, "method": "least_squares"} | DETERMINISTIC | keys
    return study("decay", {"size": (0.5, 5), "rate": (0.01, 1)}, **keys)


def estimates(results):
    return dict(results.table("calibration")[["parameter", "estimate"]].to_numpy())


@pytest.mark.parametrize("weighting", ["relative", "given"])
def test_a_grid_gives_the_brute_force_answer(here, weighting):
    mus, sigmas, targets = [1, 1.8, 2.3], [1.0, 1.4, 2.0], {"mean": {"value": 2, "weight": 5}, "sd": 1.5}
    factors = {"mu": {"choices": mus}, "sigma": {"choices": sigmas}}
    results = run(study("sample", factors, method="grid", replications=3, targets=targets, weighting=weighting))
    runs = results.table("runs")
    search, fresh = runs[runs["purpose"] == "search"], runs[runs["purpose"] == "fresh"]
    assert search.groupby(["mu", "sigma"])["seed"].agg(frozenset).nunique() == 1
    assert (len(search), len(fresh), len(set(search["seed"]) & set(fresh["seed"]))) == (27, 10, 0)
    losses, scale = {}, (2, 1.5) if weighting == "relative" else (1, 1)
    for mu, sigma in itertools.product(mus, sigmas):
        draws = np.array([np.random.default_rng(seed).normal(mu, sigma, 400) for seed in set(search["seed"])])
        losses[mu, sigma] = 5 * ((draws.mean() - 2) / scale[0]) ** 2 + ((draws.std(1).mean() - 1.5) / scale[1]) ** 2
    assert results.table("points")["loss"].tolist() == approx(list(losses.values()))
    assert tuple(exported("out.zarr", "calibration")["estimate"]) == min(losses, key=losses.get)
    assert results.table("fit")["mean"].tolist() == approx(fresh[["mean", "sd"]].mean().tolist())


def test_the_band_discards_points_and_a_grid_is_scored_again_without_running(here):
    def grid(total, **keys):
        factors = {"size": {"choices": [1.0, 2.0, 3.0]}, "rate": {"choices": [0.1, 0.2]}}
        targets = {"path": {"value": [2.0], "at": [0], "weight": 0.01}, "total": total}
        return run(study("decay", factors, method="grid", targets=targets, **keys, **DETERMINISTIC))

    assert estimates(grid(2.85)) == {"size": 3, "rate": 0.1}
    assert estimates(grid(2.85, band=0.25)) == {"size": 2, "rate": 0.2}
    assert len(grid(30, band=0.25).table("runs")) == 6
    assert "No point has every moment within ±25%" in cli("show", "out.zarr").out


@pytest.mark.slow
def test_the_surrogate_recovers_known_parameters_within_its_budget(here):
    results = run(normal(budget=240))
    assert estimates(results) == approx({"mu": 2, "sigma": 1.5}, abs=0.1)  # 3 standard errors of 1,600 draws
    assert results.table("points")["loss"].min() < 1e-5
    assert results.table("calibration")["identified"].all()
    assert 200 < results.counts["ok"] <= 240 == housecarlo.estimate(normal(budget=240)).runs
    assert results.replay(150).matches
    assert {"loss", "pairs", "fit", "search"} <= results.figures().keys()
    assert "fresh" in results.report().read_text()


def test_the_surrogate_search_takes_any_emulator(here, monkeypatch):
    class Plane:
        """Linear regression, which is sure of its predictions."""

        def fit(self, x, y):
            fitted.append(len(x))
            slopes = np.linalg.lstsq(np.insert(x, 0, 1, axis=1), y)[0]
            return SimpleNamespace(predict=lambda new: (slopes[0] + new @ slopes[1:], np.zeros((len(new), y.shape[1]))))

    fitted = []
    monkeypatch.setitem(METHODS, "surrogate", SurrogateSearch(Plane()))
    results = run(study("double", {"a": (0, 1)}, targets={"y": 1.05}, **DETERMINISTIC))
    assert estimates(results) == approx({"a": 0.525}, abs=1e-3)
    assert len(fitted) > 1


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_normal_factor_on_a_bounded_parameter(here, method):
    declare = {"deterministic": True, "parameters": {"a": {"low": 0, "high": 1}}}
    factors = {"a": {"distribution": "normal", "mean": 0.5, "sd": 0.05}}
    results = run(study("double", factors, method=method, targets={"y": 1.05}, declare=declare))
    assert estimates(results) == approx({"a": 0.525}, abs=0.01 if method == "grid" else 2e-4)
    shown = cli("show", "out.zarr")
    assert shown.status == 0
    assert "searched is a = 0.5" in shown.out


def test_a_normal_factor_on_a_bounded_parameter_of_a_built_in_model(here):
    shock = {"shock": "productivity"}  # habit has no effect on the steady state
    impact = float(housecarlo.simulate("dsge", shock | {"habit": 0.6})["consumption"][1])
    results = run(
        {
            "model": "dsge",
            "parameters": shock,
            "factors": {"habit": {"distribution": "normal", "mean": 0.6, "sd": 0.02}},
            "calibration": {"method": "grid", "levels": 3, "targets": {"consumption": {"value": [impact], "at": [1]}}},
        }
    )
    assert len(results.table("points")) == 3
    assert estimates(results) == approx({"habit": 0.6})
    assert cli("show", "out.zarr").status == 0


def test_it_says_what_the_moments_do_not_identify(here):
    factors = {"mu": (0, 5), "a": (1, 3), "b": (1, 3), "idle": (0, 1)}
    results = run(study("chaotic", factors, targets={"x": 2, "y": 4}, budget=700, batch=8))
    table = results.table("calibration").set_index("parameter")
    assert table["identified"].to_dict() == {"mu": True, "a": False, "b": False, "idle": False}
    assert (table["doubt"]["a"], table["doubt"]["b"]) == ("b can undo its effect", "a can undo its effect")
    as_good = results.table("points").query("equally_good")
    assert len(as_good) > 2
    assert (as_good["a"] * as_good["b"]).tolist() == approx([4] * len(as_good), abs=0.2)


@pytest.mark.slow
def test_integers_and_choices(here):
    factors = {"regime": {"choices": ["low", "high"]}, "k": {"low": 1, "high": 5, "integer": True}, "x": (0, 2)}
    results = run(study("mixed", factors, targets={"y": 13, "z": 2}, budget=60, batch=4, **DETERMINISTIC))
    assert estimates(results) == {"regime": "high", "k": 3, "x": approx(2**0.5, abs=0.01)}
    assert not results.table("runs").duplicated(["regime", "k", "x"]).any()
    assert "pairs" in results.figures()


@pytest.mark.parametrize("method", ["surrogate", "least_squares"])
@pytest.mark.slow
def test_series_targets_and_points_that_fail(here, method):
    results = run(decay(method=method, budget=70, parameters={"fails_above": 0.5, "rate": 0.45}))
    assert estimates(results) == approx({"size": 2, "rate": 0.3}, rel=1e-7 if method == "least_squares" else 0.01)
    assert results.table("calibration")["identified"].all()
    assert "fit-series" in results.figures()


@pytest.mark.slow
def test_least_squares_follows_a_curved_valley_and_says_if_it_ran_out(here):
    def valley(budget):
        keys = {"method": "least_squares", "weighting": "given", "targets": {"steep": 0, "flat": 0}, "budget": budget}
        return study("valley", {"x": (-2, 2), "y": (-2, 2)}, parameters={"x": -1.2, "y": 1}, **keys, **DETERMINISTIC)

    assert run(valley(10)).table("runs").loc[0, ["x", "y"]].tolist() == approx([-1.2, 1])
    assert "has not converged" in cli("show", "out.zarr").out
    assert estimates(run(valley(200))) == approx({"x": 1, "y": 1}, abs=1e-6)
    assert "has not converged" not in cli("show", "out.zarr").out


def test_least_squares_names_a_ridge(here):
    table = run(decay(targets={"total": 2})).table("calibration")
    assert table["estimate"].sum() == approx(2)
    assert table["doubt"].tolist() == ["rate can undo its effect", "size can undo its effect"]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["grid", "surrogate", "least_squares"])
def test_covariance_weights_trust_the_precise_moment(here, method):
    keys = {"method": method, "targets": {"rough": 3, "fine": 2}, "replications": 2, "fresh": 40}
    keys |= {"levels": 41} if method == "grid" else {"budget": 140}
    results = run(study("two_measures", {"mu": (0, 4)}, weighting="covariance", **keys))
    assert estimates(results)["mu"] == approx(2, abs=0.15)
    seeds = results.table("runs").groupby("purpose")["seed"].agg(set)
    assert not seeds["weights"] & seeds["fresh"]


def test_a_moment_with_no_noise_has_no_covariance_but_the_search_ends(here):
    assert estimates(run(decay(weighting="covariance", declare={}, targets={"path": PATH}, budget=100))) == approx(
        {"size": 2, "rate": 0.3}
    )
    assert "No seed changed path at 0" in cli("show", "out.zarr").out


def test_the_start_goes_on_until_points_work_and_no_budget_is_overrun(here):
    narrow = {"method": "surrogate", "parameters": {"fails_above": 0.1}, "targets": {"total": 3}, "batch": 10}
    results = run(decay(budget=60, seed=2, **narrow))
    assert set(results.table("runs")["status"][:4]) == {"failed"}
    assert results.table("fit")["mean"].item() == approx(3, rel=0.01)
    for budget in (219, 221):
        assert len(run(normal(budget=budget, batch=20), "more.zarr").table("runs")) <= budget


@pytest.mark.parametrize("saves", [1, 2, 5, 9])
@pytest.mark.slow
def test_an_interrupted_search_resumes_to_the_same_bits(here, monkeypatch, saves):
    small, save, count = normal(budget=90, batch=2), Writer.save, itertools.count(1)
    run(small, "uninterrupted.zarr")

    def failing(writer, batches):
        if next(count) == saves:
            save(writer, batches[:1])
            raise KeyboardInterrupt
        save(writer, batches)

    with monkeypatch.context() as patch:
        patch.setattr(Writer, "save", failing)
        with pytest.raises(KeyboardInterrupt):
            run(small)
    assert cli("report", "out.zarr").status == 0
    with pytest.raises(InputError, match="has not finished"):
        run({"model": "models.py:sample", "parameters": "out.zarr", "ensemble": {"runs": 1}}, "next.zarr")
    run(small)
    assert bits("out.zarr") == bits("uninterrupted.zarr")
    before = bits("out.zarr")
    (here / "out.zarr/mu/c/0").write_bytes(b"damaged")
    run(small)
    assert bits("out.zarr") == before


@pytest.mark.slow
def test_ray_gives_the_same_search(here):
    run(normal(budget=90, batch=3), "serial.zarr")
    run(normal(budget=90, batch=3), serial=False, workers=2)
    assert bits("out.zarr") == bits("serial.zarr")


def test_a_result_is_the_parameters_of_another_study(here):
    found = estimates(run(decay(parameters={"fails_above": 0.9})))
    write("later/a.toml", 'model = "../models.py:decay"\nparameters = "../out.zarr"\nensemble.runs = 1')
    assert run("later/a.toml", "a.zarr").study["parameters"] == found | {"fails_above": 0.9}
    later = {"model": "models.py:decay", "parameters": {"from": "out.zarr", "size": 7}, "ensemble": {"runs": 1}}
    assert run(later, "b.zarr").table("runs")["total"].item() == 7 + found["rate"]
    with pytest.raises(InputError, match="holds no calibration"):
        run(later | {"parameters": "b.zarr"}, "c.zarr")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Moment;Target;Weight\ntotal;2,3;5", {"total": {"value": 2.3, "weight": 5}}),
        (
            "output,at,value\npath,0,2\npath,3,1\ntotal,,2",
            {"path": {"value": [2, 1], "at": [0, 3]}, "total": {"value": 2}},
        ),
        ("month,path\n0,2\n1,\n2,1.1", {"path": {"value": [2, 1.1], "at": [0, 2]}}),
        ("total\n2.5", {"total": {"value": 2.5}}),
    ],
)
def test_targets_from_a_table(here, text, expected):
    write("targets.csv", text)
    results = run(decay(targets="targets.csv", method="grid", levels=2))
    assert results.study["calibration"]["targets"] == {name: {"weight": 1} | keys for name, keys in expected.items()}
    assert results.replay(0).matches


def test_a_misspelt_target_stops_the_study_and_can_be_fixed(here):
    with pytest.raises(InputError, match=r"unknown output 'maen'.*'mean'"):
        run(normal(budget=90, targets={"maen": 2}))
    assert estimates(run(normal(budget=90)))["mu"] == approx(2, abs=0.3)
    before = files_of("out.zarr")
    with pytest.raises(InputError, match="holds a different study"):
        run(normal(budget=90, targets={"mean": 3, "sd": 1.5}))
    assert files_of("out.zarr") == before


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"targets": {}}, "needs targets"),
        ({"targets": {"hpi_std": 1}}, "Did you mean 'hpi_sd'"),
        ({"targets": {"hpi_sd": 0}}, "no error is relative"),
        ({"targets": {"hpi_sd": {"value": 1, "wieght": 2}}}, "Did you mean 'weight'"),
        ({"targets": {"hpi_sd": {"value": 1, "weight": -1}}}, "cannot be negative"),
        ({"targets": {"hpi_sd": "high"}}, "finite number"),
        ({"targets": {"hpi": 1}}, "is a series"),
        ({"targets": "none.csv"}, "none.csv"),
        ({"method": "least_squares"}, "needs a deterministic model"),
        ({"budget": 50}, "too small"),
        ({"levels": 3}, 'goes with method = "grid"'),
        ({"method": "grid", "levels": 1000}, "a store holds at most"),
    ],
)
def test_bad_calibrations_are_refused_before_any_run(here, keys, message):
    with pytest.raises(InputError, match=message):
        run({"model": "spain", "calibration": {"targets": {"hpi_sd": 0.4}} | keys})
    assert not (here / "out.zarr").exists()


def test_a_built_in_model_keeps_only_the_series_that_it_is_fitted_to(here, spain):
    truth = {"households": 600, "months": 40, "initial_rate": 0.05}
    rates = housecarlo.simulate("spain", truth, 1)["interest_rate"][:3].tolist()
    results = run(
        {
            "model": "spain",
            "parameters": truth,
            "factors": {"initial_rate": {"low": 0.01, "high": 0.07}},
            "calibration": {
                "method": "grid",
                "levels": 4,
                "replications": 2,
                "targets": {"interest_rate": {"value": rates, "at": [0, 1, 2]}},
            },
        }
    )
    assert estimates(results) == approx({"initial_rate": 0.05})
    assert results.study["series"] == ["interest_rate"]
