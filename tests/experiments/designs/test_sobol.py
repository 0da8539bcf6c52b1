import math

import numpy as np
import pytest
from helpers import bits, cli, exported, run, write
from pytest import approx
from SALib.sample import sobol as salib_sampling

from housecarlo import InputError
from housecarlo.analysis.sensitivity.sobol import resample_counts, sobol_indices
from housecarlo.experiments.study.loading import load_study
from housecarlo.experiments.study.planning import plan_of

UNIT, ANGLE = {"low": 0, "high": 1}, {"low": -math.pi, "high": math.pi}
V1, V2, V13 = 0.5 * (1 + 0.1 * math.pi**4 / 5) ** 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
ISHIGAMI = {
    "first_order": np.array([V1, V2, 0]) / (V1 + V2 + V13),
    "total_order": np.array([V1 + V13, V2, V13]) / (V1 + V2 + V13),
}


def ishigami(p, seed):
    return {"y": np.sin(p["a"]) + 7 * np.sin(p["b"]) ** 2 + 0.1 * p["c"] ** 4 * np.sin(p["a"])}


def linear(p, seed):
    return {"y": 2 * p["a"] + p["b"]}


def noisy(p, seed):
    """The variance is 4/12 from a, 1/12 from b and 3/12 from the seed."""
    return {"y": 2 * p["a"] + p["b"] + np.random.default_rng(seed).normal(0, 0.5)}


def study(model, factors, samples, deterministic=True, **options):
    return {
        "model": lambda p, seed: model(p, seed),
        "declare": {"deterministic": deterministic},
        "factors": factors,
        "sobol": {"samples": samples, **options},
    }


def test_ishigami_with_second_order(here):
    results = run(study(ishigami, dict.fromkeys("abc", ANGLE), 8192, second_order=True))
    table = exported("out.zarr", "sobol")
    assert table["factor"].tolist() == list("abc")
    for order, truth in ISHIGAMI.items():
        assert table[order].tolist() == approx(truth, abs=0.01)
    assert results.table("sobol_pairs")["second_order"].tolist() == approx([0, V13 / (V1 + V2 + V13), 0], abs=0.02)
    assert results.table("sobol").equals(results.table("sobol"))


@pytest.mark.parametrize("groups", ["abcd", "xxyy"])
def test_sobols_g_alone_and_in_independent_groups(here, groups):
    weights = dict(zip("abcd", (0, 1, 4.5, 9), strict=True))
    factors = {name: UNIT | {"group": group} for name, group in zip(weights, groups, strict=True)}

    def g(p, seed):
        return {"y": math.prod((abs(4 * p[name] - 2) + a) / (1 + a) for name, a in weights.items())}

    table = run(study(g, factors, 8192)).table("sobol").set_index("factor")
    growth = 1 + 1 / (3 * (1 + np.array(list(weights.values()))) ** 2)
    for group in set(groups):
        inside, variance = growth[[member == group for member in groups]].prod(), growth.prod() - 1
        assert table.loc[group, "first_order"] == approx((inside - 1) / variance, abs=0.01)
        assert table.loc[group, "total_order"] == approx((inside - 1) * growth.prod() / inside / variance, abs=0.01)


@pytest.mark.slow
def test_noise_gets_its_own_share_and_an_unused_factor_gets_none(here):
    table = run(study(noisy, dict.fromkeys(["a", "b", "unused"], UNIT), 8192, deterministic=False)).table("sobol")
    assert table["factor"].tolist() == ["a", "b", "unused", "noise"]
    assert table["total_order"].tolist() == approx([4 / 8, 1 / 8, 0, 3 / 8], abs=0.02)
    assert table["first_order"].tolist() == approx([4 / 8, 1 / 8, 0, 3 / 8], abs=0.03)
    assert table["total_order"][2] == table["total_order_high"][2] == 0


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["jansen", "saltelli"])
@pytest.mark.parametrize("has_noise", [False, True])
def test_intervals_cover_the_truth(estimator, has_noise):
    """Coverage is measured over 400 studies. The models are evaluated on the real plan, all runs at once."""
    shares = np.array([4, 1, 3]) / 8
    truth = {"first_order": shares, "total_order": shares} if has_noise else ISHIGAMI
    factors, covered = dict.fromkeys("ab", UNIT) if has_noise else dict.fromkeys("abc", ANGLE), []
    for seed in range(400):
        p = plan_of(load_study(study(linear, factors, 256, deterministic=not has_noise) | {"seed": seed})).columns
        seeds = np.unique(p["seed"], return_inverse=True)[1]
        y = (
            linear(p, 0)["y"] + np.random.default_rng(seed).normal(0, 0.5, 512)[seeds]
            if has_noise
            else ishigami(p, 0)["y"]
        )
        found = sobol_indices(y.reshape(256, -1, 1), resample_counts(256, 200, seed), estimator)
        covered.append([abs(e.value - truth[order][j]) <= e.margin for (order, (j,)), e in found.estimates.items()])
    assert np.mean(covered, axis=0).min() >= 0.92  # each index's own, three standard errors below 95%


def test_the_points_are_salibs():
    groups = ["x", "y", "x", "z"]
    factors = {name: UNIT | {"group": group} for name, group in zip("abcd", groups, strict=True)}
    columns = plan_of(load_study(study(linear, factors, 16, second_order=True) | {"seed": 0})).columns
    problem = {"num_vars": 4, "names": list("abcd"), "bounds": [[0, 1]] * 4, "groups": groups}
    assert np.array_equal(
        np.column_stack([columns[name] for name in "abcd"]), salib_sampling.sample(problem, 16, seed=0)
    )


def test_a_synchronised_group_moves_together_in_the_stated_directions(here):
    factors = {
        "a": UNIT | {"group": "both", "direction": "up"},
        "b": UNIT | {"group": "both", "direction": "down"},
        "c": UNIT,
    }
    results = run(study(lambda p, seed: {"y": 2 * p["a"] + p["b"] + p["c"]}, factors, 1024))
    assert (results.dataset["a"] + results.dataset["b"]).values == approx(1)
    assert results.table("sobol")["total_order"].tolist() == approx([0.5, 0.5], abs=0.01)


def test_a_policys_effect_and_every_point_of_a_series_get_indices(here):
    def model(p, seed):
        return {
            "y": p["a"] + p["tax"] * p["b"],
            "path": [[1.0, p["a"]], [3 * p["b"], p["b"]]],
            "shifted": p["a"] + p["tax"],
        }

    context = {"parameters": {"tax": 0.0}, "scenarios": {"taxed": {"tax": 1.0}}}
    results = run(study(model, dict.fromkeys("ab", UNIT), 1024) | context)
    total = results.table("sobol").groupby(["output", "scenario"])["total_order"].agg(list)
    assert total["y", "baseline"] == approx([1, 0], abs=0.01)
    assert total["y", "taxed"] == approx([0.5, 0.5], abs=0.01)
    assert total["y", "taxed - baseline"] == approx([0, 1], abs=0.01)
    assert np.isnan(total["shifted", "taxed - baseline"]).all()
    assert total["path", "baseline"] == approx([np.nan, np.nan, 1, 0, 0, 1, 0, 1], abs=0.01, nan_ok=True)
    assert results.table("sobol_series")["total_order"][:2].tolist() == approx([1 / 11, 10 / 11], abs=0.01)
    assert "undefined: shifted (taxed - baseline)" in cli("show", "out.zarr").out


def test_doubling_runs_only_the_new_rows_and_gives_what_a_fresh_study_would(here):
    write("m.py", 'def f(p, seed):\n    open("calls", "a").write("x")\n    return {"y": p["a"] * p["b"] + seed % 7}')
    for samples, out in ((8, "s"), (16, "s"), (16, "fresh")):
        assert (
            cli(
                "sobol",
                "m.py:f",
                f"--samples={samples}",
                "--factor=a=0:1",
                "--set=b=2.0",
                "--vary=b",
                "--serial",
                "--out",
                out,
            ).status
            == 0
        )
    assert len((here / "calls").read_text()) == 2 * 16 * 5 + 3  # each command repeats one run, as a check
    assert bits("s") == bits("fresh")
    assert cli("export", "s", "sobol") == cli("export", "fresh", "sobol")


@pytest.mark.parametrize(("budget", "converged"), [(100_000, True), (700, False)])
def test_a_study_doubles_until_it_converges_or_the_budget_ends(here, budget, converged):
    adaptive = study(noisy, dict.fromkeys("ab", UNIT), 32, deterministic=False, target_width=0.15, budget=budget)
    results = run(adaptive)
    row = results.table("convergence").iloc[0]
    assert (row["converged"], row["width"] <= 0.15) == (converged, converged)
    assert results.counts["ok"] == 5 * row["samples"] <= budget
    assert row["samples"] in ((512, 1024, 2048) if converged else (128,))
    assert run(adaptive).counts == results.counts
    assert ("have not converged" in cli("show", "out.zarr").out) != converged


@pytest.mark.parametrize(
    ("fails", "blamed"), [(lambda p, seed: p["a"] > 0.9, True), (lambda p, seed: seed % 10 == 0, False)]
)
def test_failures_drop_rows_and_are_traced_to_their_factor(here, fails, blamed):
    results = run(
        study(lambda p, seed: {"y": p["b"] / (not fails(p, seed))}, dict.fromkeys("ab", UNIT), 256, deterministic=False)
    )
    runs, shown = results.table("runs"), cli("show", "out.zarr").out
    dropped = runs["row"][runs["status"] == "failed"].nunique()
    assert set(results.table("sobol")["dropped"]) == {dropped}
    assert f"{dropped} of 256 base rows were dropped" in shown
    assert ("failures depend on a," in shown) == ("failures depend" in shown) == blamed


def test_a_store_of_another_design_is_refused(here):
    with pytest.raises(InputError, match=r"design \[ensemble\], so it has no sobol table"):
        run({"model": lambda p, seed: {"y": 1}, "ensemble": {"runs": 2}}).table("sobol")
    assert "needs the store of a [robustness]" in cli("screen", "out.zarr").err
