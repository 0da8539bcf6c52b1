import numpy as np
import pytest
from helpers import bits, cli, exported, run, write
from pytest import approx
from scipy import stats

import housecarlo
from housecarlo import InputError

MODEL = """
import numpy as np
def simulate(p, seed):
    rng = np.random.default_rng(seed)
    path = np.cumsum(p["trend"] + rng.normal(0, 0.02, 6))
    bent = (p["a"] - 1) ** 2 + rng.normal(0, 0.001)
    return {"bent": bent, "y": p["a"] + 0.3 * p["b"] + rng.normal(0, 0.02), "path": path, "flat": 1}
"""


def study(runs=40, **keys):
    write("m.py", MODEL)
    parameters = {"a": 1.0, "b": 1.0, "trend": 1.0, "idle": 5.0}
    return {"model": "m.py:simulate", "parameters": parameters, "robustness": {"runs": runs}} | keys


def test_the_table_agrees_with_scipy_on_the_exported_runs(here):
    run(study())
    runs, table = (
        exported("out.zarr", "runs"),
        exported("out.zarr", "robustness").set_index(["output", "level"]).sort_index(),
    )
    assert runs["seed"].is_unique
    groups = [runs["bent"][runs["level"] == level] for level in (0, 0.1, 0.2)]
    assert list(map(len, groups)) == [40] * 3
    row = table.loc["bent"].loc[0.2]
    assert row["mean"] == approx(groups[2].mean())
    assert row["welch_p"] == approx(stats.ttest_ind(groups[2], groups[0], equal_var=False).pvalue)
    assert row["median_p"] == approx(stats.median_test(*groups).pvalue)
    assert row["welch_p"] < row["welch_p_holm"] < 0.001
    assert row["median_shift_low"] > 0
    assert table.loc["flat"][["welch_p", "median_p"]].isna().all(axis=None)
    assert len(table.loc["path"]) == 18
    assert "rejects too often" in cli("show", "out.zarr").out


def test_perturbations_are_uniform_integer_where_they_must_be_and_within_range(here):
    parameters = {"x": -10.0, "few": 3, "many": 100, "share": 0.95, "zero": 0.0, "name": "text"}
    declare = {"parameters": {"share": {"low": 0, "high": 1}}}
    results = run(
        {
            "model": lambda p, seed: {"y": type(p["few"]) is int},
            "parameters": parameters,
            "declare": declare,
            "robustness": {"runs": 500},
        }
    )
    runs = results.table("runs")
    base, wide = runs[runs["level"] == 0], runs[runs["level"] == 0.2]
    assert base[["x", "few", "share"]].drop_duplicates().to_numpy().tolist() == [[-10, 3, 0.95]]
    assert stats.kstest(wide["x"], stats.uniform(-12, 4).cdf).pvalue > 0.01
    assert stats.kstest(wide["share"], stats.uniform(0.76, 0.24).cdf).pvalue > 0.01
    assert abs(np.corrcoef(wide["x"], wide["share"])[0, 1]) < 0.15
    assert (set(wide["few"]), set(wide["many"]), set(runs["y"])) == ({2, 3, 4}, set(range(80, 121)), {1})
    shown = cli("show", "out.zarr").out
    for note in ("range of share cut its perturbation short", "stayed put: zero", "+1: few"):
        assert note in shown


def test_a_deterministic_model_gets_one_baseline_and_quantiles(here):
    write("m.py", "def f(p, seed):\n    return {'y': p['a']}")
    assert (
        cli(
            "robustness",
            "m.py:f",
            "--set=a=1.0",
            "--runs=200",
            "--levels=0.2",
            "--deterministic",
            "--serial",
            "--out=s",
        ).status
        == 0
    )
    table = exported("s", "robustness")
    assert table["runs"].tolist() == [1, 200]
    assert table[["welch_p", "median_p"]].isna().all(axis=None)
    assert table.loc[1, ["q05", "q95"]].tolist() == approx([0.82, 1.18], abs=0.02)


def test_extension_equals_a_fresh_study(here):
    for runs, out in ((3, "s"), (7, "s"), (7, "fresh")):
        run(study(runs, scenarios={"fast": {"trend": 2.0}}), out)
    assert bits("s") == bits("fresh")


def test_screening_ranks_the_parameters_and_writes_a_sobol_study_that_runs(here):
    results = run(study())
    significant = results.table("regressions").query("p < 0.001")
    assert {("y", "a"), ("y", "b"), ("path", "trend")} <= set(
        zip(significant["output"], significant["parameter"], strict=True)
    )
    assert results.table("screening")["parameter"].iloc[-1] == "idle"
    assert cli("screen", "out.zarr", "--top=3", "--samples=16", "--out=next/sobol.toml").status == 0
    assert set(run("next/sobol.toml", "sobol.zarr").table("sobol")["factor"]) == {"a", "b", "trend", "noise"}
    assert "left as it is" in cli("screen", "out.zarr", "--top=2", "--out=next/sobol.toml").err


def test_too_few_runs_for_the_regressors_is_said(here):
    with pytest.raises(InputError, match=r"4 perturbed runs are too few to regress on 4 parameters.*runs = 8"):
        run(study(2)).screen()
    run(study(5))
    assert "too few for a firm ranking" in cli("show", "out.zarr").out
    assert len(housecarlo.open("out.zarr").table("screening")) == 4
