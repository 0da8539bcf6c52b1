"""The files that programs write, in the habits of their languages."""

import numpy as np
import pytest
from helpers import cli, run, write
from pytest import approx

from housecarlo import InputError
from housecarlo.experiments.adapters.program.keys import Program

NETLOGO = """\
"BehaviorSpace results (NetLogo 6.4.0)","Table version 2.0"
"town.nlogo"
"trial"
"01/02/2025 10:00:00:000 +0100"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"-16","16","-16","16"
"[run number]","ltv","[step]","price"
"1","0.8","0","100"
"1","0.8","1","101"
"""


def results_of(files, parameters=None, **keys):
    """Run a program that writes these files, by their names."""
    for name, text in files.items():
        write(f"given/{name}", text)
    program = {"command": ["sh", "-c", "cp given/* ."], **keys}
    return run({"program": program, "files": ["given"], "parameters": parameters or {}, "ensemble": {"runs": 1}})


def values(results):
    assert results.counts["ok"], results.table("errors")["error"][0]
    own = results.dataset.drop_vars(["seed", "scenario", "status"])
    return {name: array.values[0].tolist() for name, array in own.items()}


def output_of(text, **keys):
    return results_of({"out.txt": text}, outputs={"price": {"file": "out.txt", **keys}})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (NETLOGO, {}),
        ('"rent" "price"\n"1" 5 100\n"2" 6 101\n', {}),
        ('"price"\n"1" 100\n"2" 101\n', {}),
        ("rent\tprice\n1\t5\t100\n2\t6\t101\n", {}),
        ('"rent","price"\n"a",5,100\n"b",6,101\n', {}),
        ('"","price"\n"1",100\n"2",101\n', {}),
        ("# rent price\n5.0e+00 1.00e+02\n6.0e+00 1.01e+02\n", {}),
        ("# rent price\n5 100\n6 101\n", {}),
        ("5 100\n6 101\n", {"column": 2}),
        ("# price, rent\n100 5\n101 6\n", {}),
        ("step,price\n[-],[EUR]\n1,100\n2,101\n", {}),
        ("step\tprice\trent\n-\t$\t-\n1\t100\t5\n2\t101\t6\n", {}),
        ("name,t1,t2,unit\nrent,5,6,EUR\nprice,100,101,EUR\n", {}),
        ("# made today\n# rent,price\n5,100\n6,101\n", {}),
        ("%eval_id interface ltv price\n1        NO_ID     0.8  100\n2        NO_ID     0.9  101\n", {}),
        ("  step   price\n     1  0.1000D+03\n     2  0.1010D+03\n", {}),
        ("Exported,2024\nstep,rent,price\n1,5,100\n2,6,101\n", {}),
        (",0,1\n0,5,100\n1,6,101\n", {"column": 3}),
        (",0,1\n0,5,100\n1,6,101\n", {"column": "1"}),
        (",0\n0,100\n1,101\n", {"column": 2}),
        ("step,0,1\n0,5,100\n1,6,101\n", {"column": 3}),
        ("0,1\n5.0,100.0\n6.0,101.0\n", {"column": 2}),
        ("0\n100.0\n101.0\n", {}),
        ("0,1\n5,100\n7,101\n", {"column": 2, "header": True}),
        ("100.0; 101.0\n", {}),
        ("5; 6\n100; 101\n", {"row": 2}),
        ("rent,5,6\nprice,100,101\n", {}),
        ("name,t1,t2\nrent,5,6\nvalue,100,101\n", {"row": "value"}),
    ],
)
def test_each_habit_gives_the_same_series(here, text, keys):
    assert values(output_of(text, **keys)) == {"price": [100, 101]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("step price\n1 1.0000E+02\n2 3.1400-114\n3 -0.25+101\n", {}, [100, 3.14e-114, -0.25e101]),
        ('"","hpi","price"\n"1",1.5,TRUE\n"2",2.5,FALSE\n', {}, [1, 0]),
        ("price\nTrue\nFalse\n", {}, [1, 0]),
        ("0,1\n1,1.5\n2,2.0\n", {"column": 2}, [1, 1.5, 2]),
        ("0,1\n5,100\n7,101\n", {"column": 2, "header": False}, [1, 100, 101]),
        ('price\n1.5\n""\n3.5\n', {}, approx([1.5, np.nan, 3.5], nan_ok=True)),
        ("-nan(ind)\nmissing\n3.5\n", {}, approx([np.nan, np.nan, 3.5], nan_ok=True)),
        ("region,2020,2021\nnorth,1.5,2\nsouth,4,5\n", {"row": 1}, [1.5, 2]),
        (",1,2\nnorth,1.5,2\nsouth,4,5\n", {"column": 2}, [1.5, 4]),
        ("NaN,NaN\n1,2\n", {"column": 2}, approx([np.nan, 2], nan_ok=True)),
        ("moment,value\nprice,2\nsd,0.5\n", {}, 2),
        ("name,low,high\nprice,2,3\nsd,0.5,1\n", {"row": "price", "column": "high"}, 3),
        ("name,value,unit\nprice,2,EUR\nsd,0.5,share\n", {}, 2),
        ("rent = 1\nprice = 2.5\n", {}, 2.5),
    ],
)
def test_values_as_programs_write_them(here, text, keys, expected):
    assert values(output_of(text, **keys))["price"] == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("0,1\n5,100\n6,101\n", {"column": 2}, "could be data, or the header that pandas gives"),
        ("0\n100.5\n101.5\n", {}, "could be data, or the header that pandas gives"),
        ("step price\n1 100.0\n2 *****\n", {}, "too wide for its format"),
        ("*****\n*****\n2.5\n", {}, "line 1: '*****' is not a number"),
        ("*****; 2.5; 3.5\n", {}, "line 1: '*****' is not a number"),
        ("price\n1.#INF\n2.5\n", {}, "line 2: '1.#INF' is not a number"),
        ("ans =\n   1.0e+05 *\n    1.5000\n    2.5000\n", {}, "MATLAB has scaled"),
        ("step,price\n1,100,5\n2,101,5\n", {}, "more cells than the header"),
        (NETLOGO + '"2","0.8","0","100"\n"2","0.8","1","99"\n', {}, "holds the steps of 2 runs"),
        (
            "-0.1234E+01-0.2345E+01\n 0.2234E+01 0.3345E+01\n",
            {"column": 1},
            "line 1: '-0.1234E+01-0.2345E+01' is several",
        ),
        ("1234.5678" * 30 + "*****\n5 100\n6 101\n", {"column": 1}, "is several numbers that touch"),
        ("1234.56781234.5678-123.4567\n5 100 7\n6 101 8\n", {"column": 1}, "is several numbers that touch"),
        ("price rent\n-1.25-2.50\n 2.25 3.50\n", {}, "line 2: '-1.25-2.50' is several"),
        ("name,value\nprice,about 1.5\nsd,0.5\n", {}, "line 2: 'about 1.5' is not a number"),
        ("1;2\n3;4\n", {}, "has no header"),
        ("1;2\n", {"row": 2}, "there is no row 2"),
        ('{"a":' + "[" * 100_000, {}, "nested deeper than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_doubt_fails_the_run_and_names_its_cause(here, text, keys, message):
    assert message in output_of(text, **keys).table("errors")["error"][0]


def test_a_table_of_names_and_values_gives_scalars(here):
    results = results_of({"c.csv": '"moment","value"\n"mean",2\n"sd",0.5\n"ltv",0.8\n'}, {"ltv": 0.8}, read=["c.csv"])
    assert values(results) == {"mean": 2, "sd": 0.5, "value": [2, 0.5, 0.8]}


def test_a_column_with_units_is_not_left_out_in_silence(here):
    results_of({"c.csv": "step,rate,town\n1,3.5%,a\n2,4%,b\n"}, read=["c.csv"])
    assert "The column rate of c.csv is left out" in cli("show", "out.zarr").out


def test_a_warning_keeps_the_spelling_of_the_name_that_it_starts_with(here):
    output_of("price\n1.5\n", reduce="mean")
    assert "price is the mean of a single value" in cli("show", "out.zarr").out


def test_dated_rows_are_not_names_and_values(here):
    assert values(results_of({"c.csv": "date,value\n2020Q1,2\n2020Q2,3\n"}, read=["c.csv"])) == {"value": [2, 3]}


def test_a_column_that_repeats_a_parameter_is_no_output(here):
    assert set(values(results_of({"t.csv": NETLOGO}, {"ltv": 0.8}, read=["t.csv"]))) == {
        "[run number]",
        "[step]",
        "price",
    }


def test_a_pattern_reads_what_the_run_wrote_and_no_input(here):
    write("input.csv", "a\n1\n")
    write("m.sh", "echo '10; 20' > core-dti.csv; echo '1; 2' > core-ltv.csv; printf 'price\\n7\\n' > run-$1.csv")
    program = {"command": ["sh", "m.sh", "{{seed}}"], "read": ["*.csv"], "outputs": {"last": {"file": "run-*.csv"}}}
    results = run({"program": program, "files": ["input.csv"], "ensemble": {"runs": 2}})
    assert values(results) == {"core-dti": [10, 20], "core-ltv": [1, 2], "price": 7, "last": 7}


def test_files_with_the_same_columns_lead_them_with_their_names(here):
    files = {"north.csv": "price\n1\n", "south.csv": "price\n2\n"}
    assert values(results_of(files, read=["*th.csv"])) == {"north.price": 1, "south.price": 2}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"reduce": "mean"}, 25),
        ({"reduce": "growth"}, 2),
        ({"reduce": "max_drawdown"}, 0.5),
        ({"reduce": "max_drawdown", "above": 0.3}, 1),
        ({"reduce": "quantile", "quantile": 0.25}, 17.5),
        ({"reduce": "crossings", "above": 25}, 2),
        ({"reduce": "first_crossing", "above": 25, "burn_in": 2}, 3),
    ],
)
def test_a_row_is_reduced_by_any_statistic(here, keys, expected):
    assert values(output_of("10.0; 40.0; 20.0; 30.0\n", **keys))["price"] == expected


def test_reducing_a_single_value_gets_a_warning(here):
    output_of("10.0; 20.0; 30.0; 40.0\n", column=1, reduce="mean")
    assert "is the mean of a single value in out.txt" in cli("show", "out.zarr").out


@pytest.mark.parametrize("keys", [{"reduce": "quantile"}, {"reduce": "crossings"}, {"above": 1}, {"row": 0}])
def test_a_reduction_needs_its_keys(here, keys):
    with pytest.raises(InputError, match=r"program\.outputs\.price"):
        output_of("1\n", **keys)


def test_later_keys_leave_the_hash_of_an_earlier_study_alone():
    identity = Program.parse({"command": ["m"], "outputs": {"y": {"file": "f"}}}).identity()
    assert identity == (
        '{"command":["m"],"templates":{},"outputs":{"y":{"file":"f","column":null,"key":null,"burn_in":0,'
        '"reduce":null}},"read":[],"decimal":null}'
    )
