import shutil

import pytest
from helpers import bits, cli, run, walk_study, write

import housecarlo
from housecarlo import InputError


def project(folder, factor=2, data="5"):
    write(
        f"{folder}/model.py",
        "from core.rules import times\n\ndef simulate(p, seed):\n    return {'x': times(float(open('n.txt').read()))}",
    )
    write(f"{folder}/core/__init__.py", "")
    write(f"{folder}/core/rules.py", "from .constants import FACTOR\n\ndef times(n):\n    return FACTOR * n")
    write(f"{folder}/core/constants.py", f"FACTOR = {factor}")
    write(f"{folder}/n.txt", data)
    write(f"{folder}/unrelated.py", "")
    return write(f"{folder}/study.toml", 'model = "model.py:simulate"\nfiles = ["n.txt"]\n[ensemble]\nruns = 2')


def test_local_imports_and_data_are_found_from_the_studys_folder(here):
    assert run(project("a"), "a.zarr").dataset["x"].values.tolist() == [10, 10]
    assert run(project("b", factor=3), "b.zarr").dataset["x"].values.tolist() == [15, 15]
    assert run(project("b", factor=4), "c.zarr").dataset["x"].values.tolist() == [20, 20]


@pytest.mark.parametrize("change", [{"factor": 3}, {"data": "6"}])
def test_a_resume_after_code_or_data_changed_is_refused(here, change):
    run(project("a"))
    write("a/unrelated.py", "edited = True")
    shutil.move("a", "moved")
    run("moved/study.toml")
    with pytest.raises(InputError, match="code or data has changed"):
        run(project("moved", **change))


def test_a_model_that_never_worked_can_be_mended_in_place(here):
    study = {"model": "m.py:simulate", "ensemble": {"runs": 2}}
    write("m.py", "def simulate(p, seed):\n    return {'x': 1 / 0}")
    assert run(study).counts["failed"] == 2
    write("m.py", "def simulate(p, seed):\n    return {'x': 1 / 2}")
    assert run(study).counts["ok"] == 2


def test_a_study_that_never_worked_can_be_mended_in_place(here, capsys):
    misspelt = walk_study(9, parameters={"drift": 0.0}, scenarios={"long": {"stesp": 9}})
    assert run(misspelt).counts["failed"] == 18
    assert "the model reads 'steps'" in capsys.readouterr().err
    assert housecarlo.estimate(walk_study(), "out.zarr").pending == 6
    run(walk_study())
    run(walk_study(), "fresh.zarr")
    assert bits("out.zarr") == bits("fresh.zarr")
    assert not (here / "out.zarr/stesp").exists()
    with pytest.raises(housecarlo.InputError, match="holds a different study"):
        run(misspelt)


def test_a_module_or_a_function_can_be_the_model(here):
    run(walk_study(), "file.zarr")
    run(walk_study(model="walk:simulate"), "module.zarr")
    assert bits("file.zarr") == bits("module.zarr")

    def scaled(factor):
        return {"model": lambda params, seed: {"x": factor * seed}, "ensemble": {"runs": 2}}

    results = run(scaled(2))
    assert (results.dataset["x"] == 2 * results.dataset["seed"]).all()
    assert results.replay(1, scaled(2)).matches
    with pytest.raises(InputError, match="has changed"):
        run(scaled(3))


def test_parameters_are_read_only_and_the_seed_is_an_int(here):
    def simulate(params, seed):
        params["weights"].append(1)
        with pytest.raises(TypeError):
            params["weights"] = []
        return {"length": len(params["weights"]), "is_int": type(seed) is int}

    data = run({"model": simulate, "parameters": {"weights": [1, 2]}, "ensemble": {"runs": 30}}).dataset
    assert set(data["length"].values) == {2}
    assert data["is_int"].all()


def test_declarations_reach_the_store(here):
    declare = {"outputs": {"path": {"unit": "euros", "dims": ["day"]}}, "coordinates": {"day": list("abcde")}}
    path = run(walk_study(declare=declare)).dataset["path"]
    assert (path.attrs["units"], path.sel(day="e").shape) == ("euros", (6,))


@pytest.mark.parametrize("returned", ["{'seed': 1}", "{'drift': 1}", "{'status': 1}", "None", "{}", "{'__a': 1}"])
def test_outputs_that_break_the_contract_stop_the_study(here, returned):
    write("m.py", f"def simulate(p, seed):\n    return {returned}")
    outcome = cli("ensemble", "m.py:simulate", "--runs=50", "--set=drift=1", "--serial", "--out=s")
    assert outcome.status == 2
    assert outcome.err.splitlines()[-1].startswith("Error: the ")
    assert housecarlo.open("s").counts["ok"] == 0


def test_a_parameter_that_no_run_reads_is_pointed_out(here, capsys):
    run(walk_study(scenarios={"shock": {"volatility": 2}}))
    assert "had no effect: volatility" in capsys.readouterr().err
    assert "had no effect: volatility" in cli("show", "out.zarr").out
