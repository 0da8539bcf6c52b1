import pytest
from helpers import WALK, cli, write

from housecarlo.experiments.study.loading import load_study

SPAIN, OWN, RUNS = 'model = "spain"\n', 'model = "walk.py:simulate"\n', "[ensemble]\nruns = 2\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('model = "spian"\n' + RUNS, ["spian", "'spain'"]),
        (RUNS, ["model is required"]),
        (SPAIN, ["exactly one design", "[ensemble]"]),
        (SPAIN + "[ensembel]\nruns = 2", ["ensembel", "'ensemble'"]),
        (SPAIN + "[ensemble]\nrun = 2", ["[ensemble]", "'runs'"]),
        (SPAIN + "[ensemble]\nruns = 0", ["ensemble.runs", "greater than 0"]),
        (SPAIN + '[ensemble]\nruns = "two"', ["ensemble.runs", "whole number"]),
        (SPAIN + "[ensemble]\nruns = 1_000_000_000", ["at most 20,000,000"]),
        (SPAIN + "seed = -1\n" + RUNS, ["seed", "0"]),
        (SPAIN + RUNS + "[parameters]\nltv_capp = 0.9", ["ltv_capp", "'ltv_cap'"]),
        (SPAIN + RUNS + "[parameters]\nltv_cap = 94", ["ltv_cap", "0 to 1", "0.94"]),
        (SPAIN + RUNS + "[parameters]\nltv_cap = nan", ["ltv_cap", "finite"]),
        (SPAIN + RUNS + "[parameters]\nltv_cap = true", ["ltv_cap", "number"]),
        (SPAIN + RUNS + "[parameters]\nmonths = 10.5", ["months", "whole number"]),
        (SPAIN + RUNS + "[parameters]\nmonths = 10\nburn_in = 20", ["burn_in", "months"]),
        (SPAIN + RUNS + "[parameters]\nltv_cap = 0,94", ["line 5", "0.94"]),
        (SPAIN + RUNS + "[scenarios.tight]\nlvt_cap = 0.9", ["'tight'", "'ltv_cap'"]),
        (SPAIN + 'series = ["hpii"]\n' + RUNS, ["hpii", "'hpi'"]),
        (SPAIN + 'tables = "nowhere"\n' + RUNS, ["no folder", "nowhere"]),
        ("model = spain\n" + RUNS, ["line 1", "quotes"]),
        ('model = "wlak.py:simulate"\n' + RUNS, ["wlak.py", "'walk.py'"]),
        ('model = "walk.py:simulat"\n' + RUNS, ["simulat", "'simulate'"]),
        ('model = "walk.py"\n' + RUNS, ["walk.py:simulate"]),
        ('model = "no_such_package:f"\n' + RUNS, ["no module"]),
        ('model = "broken.py:f"\n' + RUNS, ["broken.py, line 2", "ModuleNotFoundError"]),
        (OWN + 'files = ["data.csv"]\n' + RUNS, ["no file", "data.csv"]),
        (OWN + RUNS + "[parameters]\nseed = 3", ["cannot be named 'seed'"]),
        (OWN + RUNS + "[parameters]\ndrift = 3\n[scenarios.up]\ndrifft = 4", ["drifft", "'drift'"]),
        (OWN + RUNS + "[parameters]\ndrift = 3\n[declare.parameters.drift]\nhigh = 1", ["drift", "at most 1"]),
    ],
)
def test_bad_input_is_refused_in_a_line_or_two_before_any_run(here, text, words):
    write("walk.py", WALK)
    write("broken.py", "x = 1\nimport no_such_library")
    outcome = cli("run", write("study.toml", text), "--out", "out.zarr")
    assert (outcome.status, outcome.out) == (2, "")
    assert len(outcome.err.splitlines()) <= 2
    assert [word for word in words if word not in outcome.err] == [], outcome.err
    assert not (here / "out.zarr").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_saved_on_windows_read_the_same(here, encoding):
    text = SPAIN + RUNS + '[scenarios."más"]\nltv_cap = 0.9\n'
    (here / "plain.toml").write_bytes(text.encode())
    (here / "windows.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_study("windows.toml").file.as_dict() == load_study("plain.toml").file.as_dict()


def test_a_resolved_study_resolves_to_itself(here):
    write("inputs/Age9.csv", "# from, to, density\n15, 55, 1\n55, 95, 2\n")
    study = load_study({"model": "spain", "tables": "inputs", "ensemble": {"runs": 2}})
    assert study.file.as_dict()["tables"] == {"age": "inputs/Age9.csv"}
    assert load_study(study.file.as_dict()).file.as_dict() == study.file.as_dict()
    assert study.model_hash != load_study({"model": "spain", "ensemble": {"runs": 2}}).model_hash
