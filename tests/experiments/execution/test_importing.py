import numpy as np
import pandas as pd
import pytest
from helpers import bits, cli, files_of, run, walk_study, write
from pytest import approx
from SALib.analyze import sobol as salib_analysis
from SALib.sample import morris, sobol
from SALib.test_functions import Ishigami

import housecarlo
from housecarlo import InputError

NAMES = ["x1", "x2", "x3"]
PROBLEM = {"num_vars": 3, "names": NAMES, "bounds": [[-np.pi, np.pi]] * 3}


def ishigami(samples=64, second_order=False, **keys):
    inputs = sobol.sample(PROBLEM | keys, samples, calc_second_order=second_order, seed=1)
    return pd.DataFrame(inputs, columns=NAMES).assign(y=Ishigami.evaluate(inputs))


def test_a_table_becomes_a_store_with_every_analysis(here):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"run": range(300), "a": rng.random(300), "idle": rng.random(300), "fixed": 2})
    table = table.assign(rule=rng.choice(["x", "y"], 300), seed=rng.integers(1e9, size=300), y=table["a"] ** 2)
    table.loc[5, "y"] = np.nan
    table.to_csv("xy.csv")
    assert "Make a store of it with `housecarlo import`" in cli("report", "xy.csv").err
    done = cli("import", "xy.csv", "--inputs", "a,idle,rule,fixed", "--out", "s.zarr")
    assert (done.status, "300 runs (299 ok, 1 failed)" in done.out) == (0, True), done.err
    results = housecarlo.open("s.zarr")
    columns = ["a", "idle", "rule", "seed", "y"]
    pd.testing.assert_frame_equal(results.table("runs")[columns], table[columns], check_dtype=False, check_exact=True)
    assert results.table("summary").set_index("output")["mean"].to_dict() == {"y": approx(table["y"].mean())}
    for method in ("pawn", "delta"):
        assert results.table(method).set_index("factor")[method].idxmax() == "a"
    assert cli("report", "s.zarr").status == 0
    assert "housecarlo import xy.csv" in (here / "s.html").read_text()
    assert "no model to repeat them with" in cli("replay", "s.zarr", 0).err


def test_repeats_of_a_row_are_one_point_and_unknown_seeds_are_not_zero(here):
    results = housecarlo.import_runs(pd.DataFrame({"a": [3, 1, 3, 1], "y": [1, 2, 3, 6]}), "s.zarr", inputs="a")
    assert results.table("sweep")[["a", "runs", "mean"]].values.tolist() == [[3, 2, 2], [1, 2, 4]]
    assert results.dataset["seed"].values.tolist() == [-1] * 4


def test_a_store_is_never_overwritten(here):
    housecarlo.import_runs(ishigami(8), "s.zarr", inputs=NAMES)
    run(walk_study(), "own.zarr")
    before = bits("s.zarr"), files_of("own.zarr")
    housecarlo.import_runs(ishigami(8), "s.zarr", inputs=NAMES)
    for store in ("s.zarr", "own.zarr"):
        with pytest.raises(InputError, match="holds other runs"):
            housecarlo.import_runs(ishigami(8).assign(y=1.0), store, inputs=NAMES)
    with pytest.raises(InputError, match="holds runs that were imported"):
        run(walk_study(), "s.zarr")
    assert (bits("s.zarr"), files_of("own.zarr")) == before


@pytest.mark.parametrize("second_order", [False, True])
def test_a_sample_of_salib_gives_its_indices_whatever_the_order_of_the_columns(here, second_order):
    table = ishigami(1024, second_order)
    table[["y", "x3", "x1", "x2"]].to_csv("xy.csv", index=False, float_format="%.6g")
    assert cli("import", "xy.csv", "--inputs=x2,x3,x1", "--design=sobol", "--out=s.zarr").status == 0
    found = housecarlo.open("s.zarr").table("sobol").set_index("factor").loc[NAMES]
    theirs = salib_analysis.analyze(PROBLEM, table["y"].to_numpy(), calc_second_order=second_order, seed=1)
    assert found["total_order"].to_numpy() == approx(theirs["ST"], abs=1e-3)
    assert found["first_order"].to_numpy() == approx([0.3139, 0.4424, 0], abs=0.03)
    assert ("sobol_pairs" in housecarlo.open("s.zarr").tables) == second_order
    assert cli("report", "s.zarr").status == 0


def test_groups_are_found_from_the_rows(here):
    results = housecarlo.import_runs(ishigami(1024, groups=["g", "h", "g"]), "s.zarr", inputs=NAMES, design="sobol")
    totals = results.table("sobol").set_index("factor")["total_order"].to_dict()
    assert totals == {"x1+x3": approx(0.5576, abs=0.02), "x2": approx(0.4424, abs=0.02)}


def small_steps():
    base = np.repeat(np.random.default_rng(0).random((40, 3)), 5, axis=0)
    return pd.DataFrame(base + 0.01 * np.tile(np.vstack([np.zeros(3), np.eye(3), np.ones(3)]), (40, 1)), columns=NAMES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.sample(frac=1, random_state=0), "blocks of 5 rows"),
        (lambda table: table.sort_values("x1"), "blocks of 5 rows"),
        (lambda table: table.drop(index=301), "block of 5 rows from row 301"),
        (lambda table: table[:-2], "last block has only 3 of its 5"),
        (lambda table: table.assign(x2=table["x2"].mask(table.index == 12, 0.0)), "block of 5 rows from row 11"),
        (lambda table: table.assign(x3=1.0), "Name every input"),
        (lambda table: pd.DataFrame(morris.sample(PROBLEM, 40, seed=1), columns=NAMES).assign(y=1), "not SALib's"),
        (lambda table: pd.concat([table, table], ignore_index=True), "from row 321 repeats an earlier one"),
        (lambda table: small_steps().assign(y=1), "should be independent draws"),
    ],
)
def test_rows_without_the_structure_are_refused(here, change, message):
    with pytest.raises(InputError, match=message):
        housecarlo.import_runs(change(ishigami()), "s.zarr", inputs=NAMES, design="sobol")
    assert not (here / "s.zarr").exists()


def test_a_sample_that_may_have_lost_whole_blocks_gets_a_note(here):
    table = ishigami()
    table[table.groupby(table.index // 5)["y"].transform("min") > 0].to_csv("kept.csv")
    assert (
        "usually have a power of 2" in cli("import", "kept.csv", "--inputs=x1,x2,x3", "--design=sobol", "--out=k").out
    )


def test_the_steps_of_a_run_are_not_counted_as_runs(here):
    write("t.csv", "[run number],ltv,[step],price\n1,0.8,0,100\n1,0.8,1,101\n2,0.9,0,100\n2,0.9,1,105\n")
    assert "--where [step]=VALUE" in cli("import", "t.csv", "--inputs=ltv", "--out=s.zarr").err
    results = housecarlo.import_runs("t.csv", "s.zarr", inputs=["ltv"], where={"[step]": 1})
    assert results.table("summary")[["output", "mean"]].values.tolist() == [["price", 103]]


@pytest.mark.parametrize(
    ("text", "inputs", "message"),
    [
        ("a,y\n1,2\n3,4\n", "a,y", "has no outputs"),
        ("alpha,y\n1,2\n3,4\n", "alpah", "Did you mean 'alpha'"),
        ("a,y\n1,2\n,4\n", "a", "line 3: a has no value"),
        ("a,y\n1,2\n3,error\n", "a", "line 3: 'error' is not a number"),
        ("a,y\n1,2\n1,4\n", "a", "no input varies"),
    ],
)
def test_a_bad_table_is_refused(here, text, inputs, message):
    done = cli("import", write("t.csv", text), "--inputs", inputs, "--out=s.zarr")
    assert (done.status, message in done.err) == (2, True), done.err
