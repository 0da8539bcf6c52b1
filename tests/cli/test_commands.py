import subprocess
import sys

import numpy as np
import pytest
from helpers import WALK, cli, exported, run, walk_study, write
from pytest import approx

import housecarlo

FLAKY = """
import os
def simulate(params, seed):
    print("chatter")
    if seed % 3 == 0 and not os.path.exists("mended"):
        raise ValueError("[bold]no[/] luck \\x1b[31m")
    return {"x": seed / 7}
"""


def test_an_ensemble_of_spain_is_shown_beside_the_paper(here, spain):
    outcome = cli(
        "ensemble", "spain", "--runs=2", "--set", "households=1e3", "--set", "months=50", "--serial", "--out=s"
    )
    assert outcome.status == 0
    assert outcome.out == cli("show", "s").out
    for expected in ("0.4028", "202.45", "99%", "differs from this study's in households and months"):
        assert expected in outcome.out
    assert "2/2 runs" in outcome.err
    assert cli("replay", "s", 1)[:2] == (0, "Run 1 matches the store, bit for bit.\n")


def test_failed_runs_are_recorded_while_the_others_finish_and_can_be_retried(here):
    command = ("ensemble", f"{write('m.py', FLAKY)}:simulate", "--runs=30", "--serial", "--out=s")
    outcome = cli(*command)
    assert outcome.status == 1
    assert "ValueError: [bold]no[/] luck \\x1b[31m" in outcome.out
    assert "chatter" not in outcome.out
    runs = exported("s", "runs")
    failed = runs["seed"] % 3 == 0
    assert (runs["status"] == np.where(failed, "failed", "ok")).all()
    assert runs["x"][failed].isna().all()
    assert (runs["x"] == runs["seed"] / 7)[~failed].all()
    assert exported("s", "errors")["error"].str.contains('m.py", line 6').all()
    assert "fails again with the same error" in cli("replay", "s", runs["run"][failed].iloc[0]).out
    write("mended", "")
    assert cli(*command).status == 1
    assert cli(*command, "--retry-failed").status == 0
    assert exported("s", "errors").empty


def test_scenarios_are_compared_on_shared_seeds(here):
    run(walk_study(20, scenarios={"up": {"drift": 0.001}}))
    row = exported("out.zarr", "comparison").set_index("output").loc["end"]
    assert (row["low"], row["difference"], row["high"]) == approx((0.005,) * 3)
    assert "up against baseline" in cli("show", "out.zarr").out


def test_a_series_is_exported_in_long_form_and_summarised_point_by_point(here):
    path = run(walk_study()).dataset["path"].values
    assert np.array_equal(exported("out.zarr", "path")["path"], path.ravel())
    summary = exported("out.zarr", "summary").query("output == 'path'")
    assert summary["path_index"].tolist() == list(range(5))
    assert summary["mean"].tolist() == approx(path.mean(axis=0))


def test_exported_text_is_never_a_formula(here):
    run({"model": lambda p, seed: {"=1+1": -2.0}, "scenarios": {"@x": {"k": "-cmd"}}, "ensemble": {"runs": 1}})
    header, _, row = cli("export", "out.zarr", "runs").out.splitlines()
    assert header.split(",")[5] == "'=1+1"
    assert row.split(",")[2:6] == ["'@x", "ok", "'-cmd", "-2.0"]


def test_replay_notices_a_model_that_is_not_pure(here):
    write("m.py", "import time\ndef simulate(p, seed):\n    return {'now': time.time(), 'one': 1}")
    run({"model": "m.py:simulate", "ensemble": {"runs": 1}})
    assert cli("replay", "out.zarr", 0)[:2] == (1, "Run 0 differs from the store: now\n")


def test_a_dry_run_states_the_cost_and_writes_nothing(here):
    write("walk.py", WALK)
    outcome = cli(
        "ensemble", "walk.py:simulate", "--runs=1000", "--set=drift=0", "--set=steps=1000", "--dry-run", "--out=s"
    )
    assert outcome.status == 0
    assert all(part in outcome.out for part in ("Runs: 1,000", "core-hours", "8.03 MB"))
    assert not (here / "s").exists()
    run(walk_study(4))
    assert housecarlo.estimate(walk_study(10), "out.zarr").pending == 6


def test_models_lists_parameters_and_outputs():
    assert "spain" in cli("models").out
    assert all(name in cli("models", "spain").out for name in ("renting_cost*", "hpi_period", "0 to 1", "income.csv"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "nowhere"], "no store"),
        (["export", "out.zarr", "rnus"], "'runs'"),
        (["export", "out.zarr", "comparison"], "no scenarios"),
        (["replay", "out.zarr", "6"], "runs 0 to 5"),
        (["models", "span"], "'spain'"),
        (["run", "missing.toml", "--out=s"], "no file missing.toml"),
        (["ensemble", "spain", "--runs=1"], "--out"),
        (["ensemble", "spain", "--runs=1", "--out=s", "--set", "months"], "NAME=VALUE"),
        (["ensemble", "spain", "--runs=1", "--out=s", "--workers=0"], "at least 1"),
        (["ensemble", "spain", "--runs=1", "--out=s", "--workers=2", "--serial"], "serial"),
    ],
)
def test_misuse_gets_one_line_and_status_2(here, arguments, message):
    run(walk_study())
    outcome = cli(*arguments)
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert message in outcome.err


def test_help_imports_nothing_heavy():
    code = "import sys, housecarlo.cli.main; print({'numpy', 'ray', 'pydantic', 'pandas'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
