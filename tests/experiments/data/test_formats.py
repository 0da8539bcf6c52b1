"""Every kind of file, in every place that takes a table."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import cli, run, write

import housecarlo
from housecarlo import InputError
from housecarlo.core.contract import Table
from housecarlo.experiments.data.model_tables import find_tables, read_table
from housecarlo.experiments.study.loading import load_study

PRICES = np.round(np.exp(np.random.default_rng(3).normal(0.01, 0.03, 40).cumsum()), 3)  # like 1.234
DAYS = pd.date_range("2000-03-31", periods=40, freq="QE")
KINDS = ["csv", "csv.gz", "zip", "xlsx", "xls", "dta", "parquet", "frame"]


def saved(frame, kind, stem="t"):
    path = f"{stem}.{kind}"
    if kind == "frame":
        return frame
    if kind == "xls":
        book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
        sheet = book.add_sheet("data")
        for row, values in enumerate([frame.columns, *frame.itertuples(index=False)]):
            for column, value in enumerate(values):
                sheet.write(row, column, value, *[day] * isinstance(value, pd.Timestamp))
        book.save(path)
    elif kind == "dta":
        frame.to_stata(path, write_index=False, version=118, convert_dates={"date": "tq"} if "date" in frame else None)
    elif kind == "zip":
        frame.to_csv(path, index=False, compression={"method": "zip", "archive_name": "t.csv"})
    else:
        {"xlsx": frame.to_excel, "parquet": frame.to_parquet}.get(kind, frame.to_csv)(path, index=False)
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_prices_come_from_any_kind_of_table(here, kind):
    found = housecarlo.cycles(saved(pd.DataFrame({"date": DAYS, "note": "1,5", "price": PRICES})[::-1], kind))
    assert found.prices.tolist() == PRICES.tolist()
    assert (found.column, found.first_date, found.last_date) == ("price", "2000-Q1", "2009-Q4")


@pytest.mark.parametrize("kind", KINDS)
def test_a_study_takes_its_tables_in_any_kind(here, kind):
    write("m.py", "def simulate(params, seed):\n    return {'y': params['a'] + params['b']}")
    rows = saved(pd.DataFrame({"a": [0.1, 1.234], "b": [2, 5]}), kind)
    targets = saved(pd.DataFrame({"output": ["y"], "value": [1.234]}), kind, "targets")
    study = {"model": "m.py:simulate"}
    assert run(study | {"sweep": {"points": rows}}).dataset["y"].values.tolist() == [2.1, 1.234 + 5]
    factors = {"a": {"distribution": "empirical", "table": rows, "column": "a"}, "b": {"low": 0, "high": 1}}
    loaded = load_study(study | {"factors": factors, "calibration": {"targets": targets}})
    assert (loaded.file.factors["a"].values, loaded.design.targets["y"].value) == ([0.1, 1.234], 1.234)
    assert read_table(rows, Table("", ("b", "a"))).tolist() == [[2, 0.1], [5, 1.234]]
    assert housecarlo.import_runs(rows, "in.zarr", inputs=["a"]).dataset["b"].values.tolist() == [2, 5]


def test_a_folder_of_tables_may_hold_any_kind(here):
    saved(pd.DataFrame({"a": [1.5]}), "parquet", "loans")
    assert find_tables(here, {"loans": Table("", ("a",))}) == {"loans": here / "loans.parquet"}


def test_a_built_in_model_takes_a_frame_as_it_takes_a_file(here):
    name, columns = "investors", ["percentile from", "percentile to", "probability"]
    frame = pd.DataFrame([[0, 0.5, 0.02], [0.5, 1, 0.1]], columns=columns)
    study = {"model": "spain", "parameters": {"households": 500, "months": 24}, "ensemble": {"runs": 1}}
    assert load_study(study | {"tables": {name: saved(frame, "xlsx")}}).tables[name].tolist() == frame.values.tolist()
    results = run(study | {"tables": {name: frame}})
    assert run(study | {"tables": {name: saved(frame, "csv")}}).counts["ok"] == 1  # the same study, so it is finished
    assert run(study | {"tables": {name: frame}}).replay(0, study | {"tables": {name: frame}}).matches
    with pytest.raises(InputError, match="took a DataFrame as a table"):
        results.replay(0)


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("Europe/Madrid"),
        DAYS.to_period("Q"),
        DAYS.to_period("Q-MAR"),
        pd.MultiIndex.from_arrays([DAYS.year, DAYS.quarter], names=["year", "quarter"]),
    ],
)
def test_a_series_brings_its_dates(index):
    found = housecarlo.cycles(pd.Series(PRICES, index)[::-1])
    assert (found.prices.tolist(), found.first_date, found.per_year) == (PRICES.tolist(), "2000-Q1", 4)


def test_a_series_whose_index_only_numbers_its_rows_keeps_its_order():
    assert housecarlo.cycles(pd.Series(PRICES)[::-1]).prices.tolist() == PRICES[::-1].tolist()
    from_a_panel = pd.Series(PRICES, range(1900, 1940))
    assert housecarlo.cycles(from_a_panel, frequency="quarterly").per_year == 4
    with pytest.raises(InputError, match="row 11: the price is missing"):
        housecarlo.cycles(pd.Series(PRICES).mask(lambda own: own.index == 10))


def test_a_series_gives_targets_by_name(here):
    write("m.py", "def simulate(params, seed):\n    return {'y': params['a']}")
    keys = {"factors": {"a": {"low": 0, "high": 1}}, "calibration": {"targets": pd.Series({"y": 0.5, "z": 2.0})}}
    targets = load_study({"model": "m.py:simulate", **keys}).design.targets
    assert {name: own.value for name, own in targets.items()} == {"y": 0.5, "z": 2}


def test_a_sheet_is_chosen_only_if_it_is_the_one_with_data(here):
    frame = pd.DataFrame({"date": DAYS, "price": PRICES})
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame([["Base year", 2015]]).to_excel(book, sheet_name="Notes", index=False, header=False)
        frame.to_excel(book, sheet_name="Real", index=False, startrow=3, startcol=1)
    assert "Read t.xlsx, sheet Real, column price" in cli("cycles", "t.xlsx").out
    with pd.ExcelWriter("t.xlsx", mode="a") as book:
        frame.assign(price=PRICES.round(1) * (frame.index != 7)).to_excel(book, sheet_name="Nominal", startrow=2)
    assert "Choose one with --sheet: 'Real', 'Nominal'" in cli("cycles", "t.xlsx").err
    assert "sheet 'Nominal', row 11: the price is missing" in cli("cycles", "t.xlsx", "--sheet=nominal").err
    assert "Did you mean 'Real'" in cli("cycles", "t.xlsx", "--sheet=Reel").err
    with pytest.raises(InputError, match="adding #SHEET"):
        read_table("t.xlsx", Table("", ("price",)))
    assert read_table("t.xlsx#Real", Table("", ("price",)))[:, 0].tolist() == PRICES.tolist()


def test_a_file_is_known_by_its_content(here):
    Path(saved(pd.DataFrame({"date": DAYS, "price": PRICES}), "xlsx")).rename("prices.csv")
    assert housecarlo.cycles("prices.csv").observations == 40
    write("page.xls", "<html><table><tr><td>1</td></tr></table></html>")
    assert "is a web page" in cli("cycles", "page.xls").err


@pytest.mark.parametrize("kind", KINDS[1:-1])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_file_that_was_cut_short_is_refused(here, kind, share):
    path = Path(saved(pd.DataFrame({"date": DAYS, "price": PRICES}), kind))
    path.write_bytes(path.read_bytes()[: int(share * len(path.read_bytes().rstrip(b"\0")))])
    with pytest.raises(InputError, match=path.name):
        housecarlo.cycles(path)


def too_large(path):
    with path.open("wb") as file:
        file.truncate(3_000_000_000)  # sparse, so it takes no disk


def workbook_that_claims_too_much(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 3_000_000_000


def workbook_with_a_stray_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(path)


def gzipped(block, count):
    return lambda path: path.write_bytes(gzip.compress(block) * count)


LIMITS = {
    "is larger than the limit of 2 GB": too_large,
    "unpacks to more than the limit of 2 GB": workbook_that_claims_too_much,
    "spans more than the limit of 50,000,000 cells": workbook_with_a_stray_cell,
    "spans more than the limit of 250,000,000 cells": gzipped(b"," * 1_000_000, 300),
    "has a line longer than the limit": gzipped(b"1" * 1_000_000, 50),
    "t.xlsx spans more": lambda path: path.write_text("1,2\n" * 20_000 + "1," * 20_000),
    "is not text": lambda path: path.write_bytes(bytes(range(1, 256)) + b"\0" * 100),
}


@pytest.mark.parametrize("message", LIMITS)
def test_a_file_beyond_a_limit_is_refused(here, message):
    LIMITS[message](here / "t.xlsx")
    done = cli("cycles", "t.xlsx")
    assert (done.status, message in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    "value",
    ["x = " + "[" * 5000 + "]" * 5000, "x = " + "{a=" * 200 + "1" + "}" * 200, "a." * 100_000 + "a = 1"],
    ids=len,
)
def test_a_deeply_nested_study_is_refused(here, value):
    done = cli("run", write("s.toml", f'model = "spain"\n[ensemble]\nruns = 1\n[parameters]\n{value}'), "--dry-run")
    assert (done.status, "nested deeper than the limit of 100" in done.err) == (2, True), done.err


def test_other_ways_to_nest_too_deeply_are_refused(here):
    assert "nested deeper" in cli("ensemble", "spain", "--runs=1", "--dry-run", f"--set=a={'[' * 5000}").err
    circle = {"model": "spain", "ensemble": {"runs": 1}}
    circle["parameters"] = {"a": circle, "b": circle}
    with pytest.raises(InputError, match="nested deeper"):
        load_study(circle)
