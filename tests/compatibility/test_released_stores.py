"""Stores that each release wrote must open whole, report, and go on. `tests/support/record_release.py` made them."""

import re
import runpy
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import RELEASES, cli, files_of, run, unpack_stores
from pytest import approx
from record_release import NOTEBOOK, STUDIES

import housecarlo
from housecarlo.core.errors import InputError
from housecarlo.core.registry import MODELS, built_in
from housecarlo.experiments.adapters.built_in import LATER_SERIES, SAME_RESULTS, code_digest

# How each study is asked for more. A grid calibration has no size, so its estimate is measured on more seeds.
LARGER = {
    "ensemble": {"runs": 6},
    "robustness": {"runs": 7},
    "sobol": {"samples": 16},
    "morris": {"trajectories": 5},
    "sweep": {"samples": 80},
    "sweep-grid": {"runs": 2},
    "calibration": {"budget": 60},
    "calibration-grid": {"fresh": 12},
    "calibration-least_squares": {"budget": 40},
    "policy": {"refinements": 4},
    "equilibrium": {"repeats": 2},
}


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, here):
    unpack_stores(request.param)
    return request.param


def study_in(name):
    return tomllib.loads(Path(f"{name}.toml").read_text())


def assert_starts_with(results, before):
    after = results.dataset.isel(run=slice(before.sizes["run"]))
    assert results.counts["ok"] == results.dataset.sizes["run"] > before.sizes["run"]
    for name in before.variables:
        np.testing.assert_array_equal(after[name], before[name])


def test_they_hold_no_path_of_the_machine_that_wrote_them(release, here):
    texts = [path for path in files_of(here) if path.suffix]
    assert len(texts) > 300
    assert [path for path in texts if re.search(r"""["' ]/\w+/""", path.read_text())] == []


@pytest.mark.parametrize("name", [*STUDIES, "notebook", "denmark-half", "dsge"])
def test_a_store_opens_whole_and_reports(release, name):
    before = files_of(f"{name}.zarr")
    results = housecarlo.open(f"{name}.zarr")
    assert results.dataset.equals(xr.open_zarr(f"{name}.zarr"))
    assert len(results.table("runs")) == results.dataset.sizes["run"]
    assert cli("show", f"{name}.zarr").status == 0
    assert f"housecarlo {release.name}" in results.report().read_text()
    assert files_of(f"{name}.zarr") == before


def test_the_values_are_those_of_the_model_beside_the_stores(release):
    data = housecarlo.open("calibration-least_squares.zarr").dataset
    assert data["y"].values == approx(1 + 2 * data["a"].values + data["b"].values ** 2)
    assert housecarlo.open("policy.zarr").table("calibration")["estimate"][0] == approx(0.4**0.5, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_of_an_unchanged_model_replays_and_extends(release, name):
    before, study = xr.open_zarr(f"{name}.zarr").load(), study_in(name)
    assert housecarlo.open(f"{name}.zarr").replay(1).matches
    design = "ensemble" if name == "program" else name.partition("-")[0]
    study[design] |= LARGER["ensemble" if name == "program" else name]
    assert_starts_with(run(study, f"{name}.zarr"), before)


def test_a_study_of_a_notebooks_function_extends(release):
    before = xr.open_zarr("notebook.zarr").load()
    if not before.attrs["versions"]["python"].startswith("{}.{}.".format(*sys.version_info)):
        pytest.skip("a function with no file is known by its bytecode, which differs between versions of Python")
    function = runpy.run_path("notebook.py", run_name="__main__")["simulate"]
    assert_starts_with(run(NOTEBOOK | {"model": function, "ensemble": {"runs": 5}}, "notebook.zarr"), before)


@pytest.mark.parametrize("name", MODELS)
def test_a_finished_study_of_a_built_in_model_gives_its_stored_results(release, name):
    before = xr.open_zarr(f"{name}.zarr").load()
    assert run(f"{name}.toml", f"{name}.zarr").dataset.equals(before)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_list_of_code_with_the_same_results_is_true_and_up_to_date(release, name, capsys):
    """If this fails after an edit in `core`, see "Changing a built-in model" in docs/developing/development.md."""
    assert SAME_RESULTS[name].get(housecarlo.__version__) == code_digest(name), code_digest(name)
    if release.name not in SAME_RESULTS[name]:
        pytest.skip("this model's results have changed since that release")
    stored, study = xr.open_zarr(f"{name}.zarr").load(), study_in(name)
    study["ensemble"]["runs"] += 1
    extended = run(study, f"{name}.zarr")
    assert_starts_with(extended, stored)
    assert "changed" not in capsys.readouterr().err
    for number in range(stored.sizes["run"]):
        again = extended.replay(number).outputs
        for output in stored.attrs["outputs"]:  # not the bits, since another processor may round differently
            np.testing.assert_allclose(again[output], stored[output][number], rtol=1e-7, atol=1e-9, err_msg=output)


def test_a_study_of_all_series_goes_on_after_the_model_gains_one(release, monkeypatch):
    study, outputs = study_in("hungary"), built_in("hungary").outputs
    later = LATER_SERIES["hungary", release.name]
    assert not later & xr.open_zarr("hungary.zarr").variables.keys()
    run(study | {"series": [name for name, output in outputs.items() if output.dims and name not in later]})
    larger = study | {"series": "all", "ensemble": {"runs": study["ensemble"]["runs"] + 1}}
    with pytest.raises(InputError, match="different study"):
        run(larger)
    monkeypatch.setitem(LATER_SERIES, ("hungary", housecarlo.__version__), later)
    before = xr.open_zarr("out.zarr").load()
    assert_starts_with(run(larger), before)


def test_a_study_of_a_model_whose_results_have_changed_is_not_mixed_with_new_runs(release):
    before, study = files_of("spain.zarr"), study_in("spain")
    study["ensemble"]["runs"] += 1
    with pytest.raises(InputError, match="changed"):
        run(study, "spain.zarr")
    assert files_of("spain.zarr") == before


def test_a_half_finished_study_of_a_built_in_model_resumes(release):
    """The Danish model's results have changed only for large populations, so the stored runs repeat."""
    assert housecarlo.open("denmark-half.zarr").counts == {"ok": 2, "failed": 0, "pending": 2}
    xr.testing.assert_allclose(run("denmark.toml", "denmark-half.zarr").dataset, xr.open_zarr("denmark.zarr"))
