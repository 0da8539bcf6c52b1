"""A study that was started with one housecarlo, and is run again with an edited copy of it."""

import shutil
from pathlib import Path

import pytest
from helpers import RELEASES, bits, cli, files_of, run, unpack_stores, walk_study, write
from installations import Installation
from record_release import run_half

import housecarlo
from housecarlo import InputError
from housecarlo.core import VERSION

STUDY = """
model = "dsge"
{keys}
[parameters]
quarters = 120
{parameters}
[sweep]
method = "grid"
levels = 4
runs = {runs}
[factors]
ltv_cap = {{ low = 0.7, high = 0.79 }}
"""
VERSION_9 = ("core/__init__.py", f'"{VERSION}"', '"9.0.0"')
EQUATION = ("core/dsge/outputs.py", "gross_rate**4 - 1", "4 * (gross_rate - 1)")
DEFAULT = ("core/dsge/parameters.py", '"habit": calibrated(0.75', '"habit": calibrated(0.7')


def study(runs=1, parameters="", keys=""):
    return write("study.toml", STUDY.format(runs=runs, parameters=parameters, keys=keys))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run(study(), "finished.zarr")
        run_half(study(), "half.zarr")
    assert housecarlo.open(folder / "half.zarr").counts == {"ok": 2, "failed": 0, "pending": 2}
    return folder


@pytest.fixture
def copy(here, written):
    shutil.copytree(written, here, dirs_exist_ok=True)
    return Installation(here / "installed")


def again(copy, store, *flags, **changes):
    return copy.cli("run", study(**changes), "--out", store, "--serial", *flags)


@pytest.mark.slow
def test_a_version_a_comment_and_another_model_end_no_study(copy):
    copy.edit(*VERSION_9).edit("core/dsge/outputs.py", '"""Eq. 51.', '# a comment\n\n    """Equation 51.')
    copy.edit("core/contract.py", "import math", "import math  # a shared file")
    copy.edit("core/spain/taxes.py", "\n\n", "\n\nEDITED = True\n").edit("core/annuity.py", "== 0.0", "< 1e-9")
    copy.edit("core/registry.py", "MODELS = {", 'MODELS = {"new": "housecarlo.core.new",')
    outcome = again(copy, "half.zarr")
    assert (outcome.status, "changed" in outcome.err, "Note" in outcome.err) == (0, False, False), outcome.err
    assert bits("half.zarr") == bits("finished.zarr")
    about = housecarlo.open("half.zarr").dataset.attrs
    assert [v["housecarlo"] for v in (*about["earlier_versions"], about["versions"])] == [VERSION, "9.0.0"]
    assert copy.cli("replay", "finished.zarr", 1) == (0, "Run 1 matches the store, bit for bit.\n", "")


@pytest.mark.slow
def test_other_code_with_the_same_results_goes_on_once_it_has_given_every_run_again(copy):
    copy.edit(*VERSION_9).edit("core/dsge/outputs.py", "return gross_rate**4 - 1", "return -1 + gross_rate**4")
    copy.edit("core/dsge/parameters.py", "_EXPERIMENT = {", '_EXPERIMENT = {"added": Parameter(1.0),')
    assert "will be repeated first" in again(copy, "half.zarr", "--dry-run").err
    outcome = again(copy, "half.zarr")
    assert (outcome.status, "Its 2 finished runs will be repeated" in outcome.err) == (0, True), outcome.err
    assert bits("half.zarr") == bits("finished.zarr")
    outcome = again(copy, "half.zarr", runs=2)
    assert (outcome.status, "repeated" in outcome.err) == (0, False)


@pytest.mark.slow
@pytest.mark.parametrize(("change", "cause"), [(EQUATION, "other results"), (DEFAULT, "habit is 0.75 there and 0.7")])
def test_after_a_change_a_finished_store_gives_its_results_and_no_store_takes_more(copy, change, cause):
    copy.edit(*VERSION_9).edit(*change)
    before = files_of("finished.zarr") | files_of("half.zarr")
    outcome = again(copy, "finished.zarr")
    assert (outcome.status, outcome.out) == (0, cli("show", "finished.zarr").out), outcome.err
    assert f"the stored results of housecarlo {VERSION}" in outcome.err
    called = copy.python("import housecarlo; print(housecarlo.run('study.toml', 'finished.zarr').counts['ok'])")
    assert (called.out, "9.0.0" in called.err) == ("4\n", True)
    for outcome in (again(copy, "half.zarr"), again(copy, "finished.zarr", runs=2)):
        assert outcome.status == 2
        words = (f"written by housecarlo {VERSION}", "9.0.0", cause, f"To finish it, install housecarlo {VERSION}")
        assert [word for word in words if word not in outcome.err] == [], outcome.err
        assert "delete" not in outcome.err
    assert files_of("finished.zarr") | files_of("half.zarr") == before
    assert run(study(), "half.zarr").counts["ok"] == 4


@pytest.mark.slow
def test_a_store_that_is_kept_takes_derived_outputs(copy):
    derived = 'derived.low = { series = "house_price", statistic = "min" }'
    outcome = again(copy.edit(*VERSION_9).edit(*EQUATION), "finished.zarr", keys=derived)
    assert (outcome.status, "nothing was run" in outcome.err) == (0, True), outcome.err
    dataset = housecarlo.open("finished.zarr").dataset
    assert dataset["low"].values.tolist() == dataset["house_price"].min("quarter").values.tolist()


def test_a_local_edit_that_changes_only_the_last_stored_run_is_found(copy):
    rare = '{name: x + (params["ltv_cap"] > 0.78) for name, x in summarise(solve(completed(params))).items()}'
    copy.edit("core/dsge/__init__.py", "summarise(solve(completed(params)))", rare)
    before = files_of("finished.zarr")
    outcome = again(copy, "finished.zarr", runs=2)
    assert (outcome.status, "run 3 differs" in outcome.err, "undo the edit" in outcome.err) == (2, True, True)
    assert files_of("finished.zarr") == before


@pytest.mark.slow
def test_the_users_own_change_is_not_put_down_to_the_upgrade(copy):
    run(study(parameters="dsti_cap = 0.45"), "stated.zarr")
    copy.edit(*VERSION_9).edit(*DEFAULT)
    for store, parameters, name in (
        ("finished.zarr", "dsti_cap = 0.45", "dsti_cap"),
        ("stated.zarr", "", "dsti_cap"),
        ("finished.zarr", 'preset = "printed"', ""),
    ):
        outcome = again(copy, store, parameters=parameters)
        assert (outcome.status, "holds a different study" in outcome.err, name in outcome.err) == (2, True, True)


@pytest.mark.slow
def test_stating_the_old_default_lets_a_study_go_on(copy):
    outcome = again(copy.edit(*VERSION_9).edit(*DEFAULT), "half.zarr", parameters="habit = 0.75")
    assert outcome.status == 0, outcome.err
    assert bits("half.zarr") == bits("finished.zarr")


def test_a_damaged_store_is_not_repaired_with_other_code(copy):
    Path("finished.zarr/budget_error/c/0").unlink()
    outcome = again(copy.edit(*VERSION_9).edit(*EQUATION), "finished.zarr")
    assert (outcome.status, "damaged" in outcome.err, "To finish it" in outcome.err) == (2, True, True)


@pytest.mark.slow
def test_a_comparison_gives_its_stored_results_after_its_instruments_default_has_changed(copy):
    command = ("compare", "ltv", "--only=dsge", "--serial", "--json")
    first = cli(*command)
    outcome = copy.edit(*VERSION_9).edit("core/dsge/parameters.py", "Parameter(0.8,", "Parameter(0.9,").cli(*command)
    assert (outcome.status, outcome.out, "stored results" in outcome.err) == (0, first.out, True), outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("change", [EQUATION, DEFAULT])
def test_a_store_of_the_first_release_is_treated_alike(here, change):
    unpack_stores(RELEASES[0])
    copy, before = Installation(here / "installed").edit(*change), files_of("dsge.zarr")
    outcome = copy.cli("run", "dsge.toml", "--out=dsge.zarr", "--serial")
    assert (outcome.status, "stored results of housecarlo 0.1.0" in outcome.err) == (0, True), outcome.err
    text = Path("dsge.toml").read_text()
    outcome = copy.cli("run", write("more.toml", text.replace("runs = 1", "runs = 2")), "--out=dsge.zarr", "--serial")
    assert (outcome.status, "install housecarlo 0.1.0" in outcome.err, VERSION in outcome.err) == (2, True, True)
    for edited in (
        text.replace("quarters = 120", ""),
        text.replace("quarters = 120", 'quarters = 120\npreset = "printed"'),
    ):
        assert "different study" in copy.cli("run", write("other.toml", edited), "--out=dsge.zarr", "--serial").err
    assert files_of("dsge.zarr") == before


def test_a_comment_in_a_users_model_ends_no_study_and_an_edit_does(here):
    asked = walk_study(3)
    run(asked)
    write("walk.py", "# a random walk\n" + Path("walk.py").read_text().replace("1.0,", "\n        1.00,  # s.d.\n"))
    assert run(asked | {"ensemble": {"runs": 5}}).counts["ok"] == 5
    write("walk.py", Path("walk.py").read_text().replace("1.00", "1.01"))
    with pytest.raises(InputError, match="code or data has changed"):
        run(asked | {"ensemble": {"runs": 5}})


def test_other_input_tables_are_not_put_down_to_an_upgrade(here, spain):
    asked = {"model": "spain", "tables": "data", "parameters": spain.small, "ensemble": {"runs": 1}}
    write("data/age.csv", "15,55,1\n55,95,2\n")
    run(asked)
    write("data/age.csv", "15,55,1\n55,95,3\n")
    with pytest.raises(InputError, match="code or data has changed"):
        run(asked)
