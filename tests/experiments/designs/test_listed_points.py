import pandas as pd
import pytest
from helpers import bits, cli, run, write

from housecarlo import InputError
from housecarlo.experiments.study.loading import load_study

MODEL = """
def simulate(a, b, rule="sum", twice=False, seed=0):
    return {"y": (a + b if rule == "sum" else a * b) * (1 + twice), "is_int": isinstance(b, int), "noise": seed % 97}
"""


def study(text="a,b\n1,2\n3,4\n5,7\n", **keys):
    write("model.py", MODEL)
    write("rows.csv", text)
    return {"model": "model.py:simulate", "sweep": {"points": "rows.csv", **keys}}


def test_each_row_is_run_with_its_own_types(here):
    results = run(study(",a,b,rule,twice\n0,0.5,2,sum,FALSE\n1,3,4,product,TRUE\n", runs=2))
    assert results.dataset["y"].values.tolist() == [2.5, 2.5, 24, 24]
    assert results.dataset["is_int"].values.all()
    assert len(set(results.dataset["seed"].values)) == 4
    assert results.table("sweep", ["y"])[["a", "rule", "mean"]].values.tolist() == [
        [0.5, "sum", 2.5],
        [3, "product", 24],
    ]
    (here / "rows.csv").unlink()
    assert results.replay(3).matches
    assert cli("report", "out.zarr").status == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("code,n\n007,2.0e+00\n010,3.0e+00\n", ["007|2", "010|3"]),
        ("code,n\n1.10,2.5\n1.1,3\n", ["1.10|2.5", "1.1|3.0"]),
        ("code\nlow\nhigh\n", ["low|1", "high|1"]),
    ],
)
def test_a_column_takes_the_type_of_its_parameter(here, text, expected):
    write("typed.py", "def f(code='001', n=1):\n    print(f'{code}|{n}', file=open('seen', 'a'))\n    return 0.5")
    run(study(text) | {"model": "typed.py:f", "declare": {"check_seeds": False}})
    assert (here / "seen").read_text().split() == expected


def test_rows_added_at_the_end_extend_the_store(here):
    run(study("a,b\n1,2\n3,4\n"))
    run(study())
    run(study(), "whole.zarr")
    assert bits("out.zarr") == bits("whole.zarr")
    assert run(study("a,b\n1,2\n")).counts["ok"] == 3
    with pytest.raises(InputError, match=r"in row 2 of sweep\.points, b is 4 in the store and 5 here"):
        run(study("a,b\n1,2\n3,5\n5,7\n"))
    with pytest.raises(InputError, match="only whole numbers in one"):
        run(study("a,b\n1,2\n3,4\n5,7\n0.5,1\n"))


def test_a_vectorised_model_and_a_program_take_the_rows(here):
    write("f.py", "def f(X):\n    return X[:, 0] - X[:, 1]")
    vectorised = study() | {"model": "f.py:f", "declare": {"vectorised": True}}
    assert run(vectorised).dataset["value"].values.tolist() == [-1, -1, -2]
    program = {"command": ["echo", "{{a}}{{b}}"], "outputs": {"y": {"file": "stdout.txt"}}}
    assert run({"program": program, "sweep": study()["sweep"]}, "p.zarr").dataset["y"].values.tolist() == [12, 34, 57]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("a,b\n1,2\n3,\n", {}, "line 3: b has no value"),
        ("a,b\n1,2\n3,about 4\n", {}, "'about 4' is not a number"),
        ("1,2\n3,4\n", {}, "needs a header"),
        ("a,b,rul\n1,2,sum\n", {}, "Did you mean 'rule'"),
        ("a,b,seed\n1,2,3\n", {}, "cannot be named 'seed'"),
        ("a,b\n1,2\n", {"factors": {"twice": {"choices": [True, False]}}}, "goes with no .factors."),
        ("a,b\n1,2\n", {"scenarios": {"other": {"a": 3}}}, "a is varied by the design"),
    ],
)
def test_bad_points_are_refused_before_any_run(here, text, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(study(text) | keys)


def test_a_built_in_model_checks_every_value():
    with pytest.raises(InputError, match=r"in row 2 of sweep\.points: ltv_cap = 85.* is out of range"):
        load_study({"model": "spain", "sweep": {"points": pd.DataFrame({"ltv_cap": [0.9, 85]})}})
