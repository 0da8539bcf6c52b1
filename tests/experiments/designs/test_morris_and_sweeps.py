import numpy as np
import pytest
from helpers import bits, cli, run
from pytest import approx
from SALib.analyze import morris as salib

from housecarlo import InputError
from housecarlo.analysis.sensitivity.given_data import given_data_indices

FACTORS = {name: {"low": 0, "high": 1} for name in ("a", "b", "idle")}


def study(design, noise=0.0, factors=FACTORS, **options):
    def model(p, seed):
        return {"y": 4 * p["a"] + p["a"] * p["b"] ** 2 + noise * np.random.default_rng(seed).normal()}

    return {"model": model, "factors": factors, "declare": {"deterministic": not noise}, design: options}


def test_morris_agrees_with_salib(here):
    results = run(study("morris", trajectories=30))
    runs, table = results.table("runs"), results.table("morris")
    problem = {"num_vars": 3, "names": list(FACTORS), "bounds": [[0, 1]] * 3}
    theirs = salib.analyze(problem, runs[list(FACTORS)].to_numpy(), runs["y"].to_numpy(), seed=1)
    for measure in ("mu", "mu_star", "sigma"):
        assert table[measure].tolist() == approx(list(theirs[measure]), abs=1e-10)
    assert sorted(set(runs["a"])) == approx([0, 1 / 3, 2 / 3, 1])


def test_morris_measures_the_noise_beside_the_factors(here):
    table = run(study("morris", noise=1.0, trajectories=400)).table("morris").set_index("factor")
    assert table.loc["idle", "mu_star"] == 0
    assert table.loc["noise", "mu_star"] == approx(2 / np.sqrt(np.pi) / (2 / 3), rel=0.1)
    assert "y moves with a and b. a has the largest mu*." in cli("show", "out.zarr").out


@pytest.mark.parametrize(
    ("design", "key", "options"),
    [("morris", "trajectories", {}), ("sweep", "samples", {"runs": 2}), ("sweep", "runs", {"method": "grid"})],
)
def test_extension_equals_a_fresh_study(here, design, key, options):
    for size, out in ((3, "s"), (12, "s"), (12, "fresh")):
        run(study(design, noise=1.0, **{key: size}, **options), out)
    assert bits("s") == bits("fresh")


def test_a_latin_hypercube_has_one_point_in_every_slice_and_extends_only_by_doubling(here):
    runs = run(study("sweep", samples=100)).table("runs")
    for name in FACTORS:
        assert sorted((runs[name] * 100).astype(int)) == list(range(100))
    assert runs[list(FACTORS)].corr().abs().to_numpy()[np.triu_indices(3, 1)].max() < 0.3
    with pytest.raises(InputError, match="to 200 or 400"):
        run(study("sweep", samples=150))


def test_a_grid_has_every_combination_on_the_same_seeds(here):
    factors = {"a": {"low": 0, "high": 1}, "b": {"low": 1, "high": 2, "integer": True}, "kind": {"choices": ["x", "y"]}}
    results = run(study("sweep", factors=factors, method="grid", levels=3, runs=2))
    assert results.table("runs").groupby("seed").size().tolist() == [12, 12]
    table = results.table("sweep")
    assert set(zip(table["a"], table["b"], table["kind"], strict=True)) == {
        (a, b, k) for a in (0, 0.5, 1) for b in (1, 2) for k in "xy"
    }
    assert table["mean"].tolist() == approx((4 * table["a"] + table["a"] * table["b"] ** 2).tolist())


@pytest.mark.parametrize("method", ["pawn", "delta"])
def test_given_data_measures_tell_an_effect_from_the_floor(here, method):
    results = run(study("sweep", noise=0.5, samples=1000))
    table = results.table(method).set_index("factor")
    assert table.loc["a", method] > 3 * table.loc["a", "floor"]
    assert results.table(method).equals(results.table(method))


@pytest.mark.parametrize("repeats", [1, 5])
def test_an_idle_factor_passes_the_floor_once_in_twenty(effort, repeats):
    rng, point, passed = np.random.default_rng(0), np.repeat(np.arange(64), repeats), []
    for seed in range(5 * effort):
        inputs = list(rng.random((21, 64))[:, point])
        indices, floor = given_data_indices("pawn", inputs, inputs[0] + rng.normal(0, 0.1, point.size), seed, point)
        passed.append(np.mean(indices[1:] > floor))
    assert np.mean(passed) < 0.05 + 3 * np.sqrt(0.005 / len(passed))  # a study's share has a variance of 0.005
