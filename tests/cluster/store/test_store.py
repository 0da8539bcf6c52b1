import enum
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import bits, files_of, run, walk_study, write

import housecarlo
from housecarlo import InputError
from housecarlo.cluster.store.layout import Declared, Plan
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.writer import writing
from housecarlo.cluster.work import BatchResult


def test_plain_xarray_opens_a_store_without_a_warning(here, spain):
    study = {"model": "spain", "parameters": spain.small, "series": ["approvals"], "ensemble": {"runs": 2}}
    run(study | {"scenarios": {"tight": {"ltv_cap": 0.8}}})
    with warnings.catch_warnings(action="error"):
        data = xr.open_zarr("out.zarr").load()
    assert data["approvals"].dims == ("run", "month", "buyer")
    assert data["approvals"].sel(buyer="investor").shape == (4, 121)
    assert "hpi" not in data
    assert data["spread"].attrs["units"] == "fraction a year"
    assert data["ltv_cap"].values.tolist() == [0.9999, 0.8] * 2
    assert data["scenario"].values.tolist() == ["baseline", "tight"] * 2
    assert data["seed"][0] == data["seed"][1] != data["seed"][2]
    assert data["status"].values.tolist() == [1] * 4
    assert data.attrs["housecarlo_format"] == 1
    assert data.attrs["study"]["parameters"]["renting_cost"] == 0.8
    assert data.attrs["versions"]["numpy"] == np.__version__
    direct = housecarlo.simulate("spain", spain.small, int(data["seed"][2]))
    assert direct["hpi_mean"] == data["hpi_mean"][2]


def test_extending_runs_only_the_new_runs_and_equals_a_fresh_study(here):
    write(
        "model.py", 'def simulate(p, seed):\n    open("calls", "a").write("x")\n    return {"x": seed, "y": [seed, 1]}'
    )
    study = {"model": "model.py:simulate", "scenarios": {"other": {"k": 1}}}
    for runs in (3, 3, 5000, 4):
        run(study | {"ensemble": {"runs": runs}})
    assert len((here / "calls").read_text()) == 10_000 + 2  # a run is repeated at the start, and before extending
    run(study | {"ensemble": {"runs": 5000}}, "fresh.zarr")
    assert bits("out.zarr") == bits("fresh.zarr")


def test_outputs_may_appear_late_or_grow_and_unknown_is_nan(here):
    def simulate(params, seed):
        return {"path": np.ones((params["n"], 2)), "nothing": None} | ({"late": 0} if params["n"] > 1 else {})

    scenarios = {"long": {"n": 3000}, "short": {"n": 2}}
    data = run({"model": simulate, "parameters": {"n": 1}, "scenarios": scenarios, "ensemble": {"runs": 1}}).dataset
    assert np.isfinite(data["path"]).sum(["path_index_0", "path_index_1"]).values.tolist() == [2, 6000, 4]
    assert np.array_equal(data["late"], [np.nan, 0, 0], equal_nan=True)
    assert np.isnan(data["nothing"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"parameters": {"drift": 0.5, "steps": 5}}, "parameters.drift is 0.0 there and 0.5 here"),
        ({"scenarios": {"up": {"drift": 1}}}, "scenarios.up is not set there"),
        ({"series": []}, "series is 'all' there"),
        ({"model": "spain", "parameters": {}}, "its model is walk.py:simulate, not spain"),
    ],
)
def test_a_different_study_is_refused_and_nothing_changes(here, change, message):
    run(walk_study())
    before = files_of("out.zarr")
    with pytest.raises(InputError, match=message):
        run(walk_study() | change)
    assert files_of("out.zarr") == before


@pytest.mark.parametrize("name", ["notes.txt", "zarr.json"])
def test_a_folder_or_file_that_is_not_a_store_is_left_alone(here, name):
    mine = write(f"mine/{name}", "{}")
    for out in ("mine", mine):
        with pytest.raises(InputError, match=r"not a housecarlo store|cannot read"):
            run(walk_study(), out)
    assert [path.name for path in (here / "mine").rglob("*")] == [name]
    assert mine.read_text() == "{}"


def test_a_store_from_a_later_release_is_refused(here):
    run(walk_study())
    root = here / "out.zarr/zarr.json"
    root.write_text(root.read_text().replace('"housecarlo_format": 1', '"housecarlo_format": 99'))
    with pytest.raises(InputError, match="newer housecarlo"):
        housecarlo.open("out.zarr")


def test_a_chunk_that_vanishes_during_a_study_is_not_filled_with_blanks(here):
    plan = Plan({"seed": np.arange(4)}, {})
    with writing(locate_store("out.zarr"), Declared({}, {})) as writer:
        writer.adopt(plan, {})
        writer.save([BatchResult(np.arange(2), np.ones(2), {"x": np.ones(2)})])
        (here / "out.zarr/x/c/0").unlink()
        with pytest.raises(InputError, match=r"'x'.* is damaged"):
            writer.save([BatchResult(np.arange(2, 4), np.ones(2), {"x": np.ones(2)})])


def test_a_child_process_does_not_keep_the_lock(here):
    with locate_store("out.zarr").locked():
        held = [int(path.name) for path in Path("/proc/self/fd").iterdir() if path.resolve().name == "lock"]
        child = subprocess.Popen(["sleep", "60"], pass_fds=held)
    with child:
        try:
            assert held
            assert run(walk_study()).counts["ok"] == 6
        finally:
            child.kill()


def test_a_scenario_may_set_a_member_of_an_enum_of_text(here):
    regime = enum.StrEnum("Regime", ["loose", "tight"])
    study = {"model": lambda p, seed: len(p["regime"]) + seed, "parameters": {"regime": "loose"}}
    results = run(study | {"scenarios": {"other": {"regime": regime.tight}}, "ensemble": {"runs": 1}})
    assert results.dataset["regime"].values.tolist() == ["loose", "tight"]
