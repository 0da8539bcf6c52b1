"""Whatever a model returns is stored under its labels."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import bits, cli, run, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from matplotlib.dates import num2date
from pytest import approx

from housecarlo import InputError
from housecarlo.core.seeds import replication_seeds

QUARTERS = pd.date_range("2025-01-01", periods=3, freq="QS")
PRELUDE = """
import dataclasses, typing, pandas as pd, xarray as xr
Q = pd.date_range("2025-01-01", periods=3, freq="QS")
frame = pd.DataFrame({"hpi": [1, 2, 3], "credit": [4, 5, 6]}, index=Q)
@dataclasses.dataclass
class Record:
    y: float = dataclasses.field(default=1.0, metadata={"units": "euros"})
    name: str = "a run"
class Pair(typing.NamedTuple):
    low: float
    high: float
"""


def returning(value, **keys):
    write("model.py", f"{PRELUDE}\ndef simulate(p, seed):\n    return {value}")
    return {"model": "model.py:simulate", "ensemble": {"runs": 2}} | keys


def first_run(results):
    """Each output of the first run, with the labels of each of its dimensions."""
    assert results.counts["ok"] == 2, results.table("errors")["error"].tolist()
    data = results.dataset.isel(run=0)
    return {
        name: (data[name].values.tolist(), *((dim, data.indexes[dim].tolist()) for dim in data[name].dims))
        for name in data.attrs["outputs"]
    }


DATES = QUARTERS.tolist()
KINDS = {
    "frame": {"hpi": ([1, 2, 3], ("date", DATES)), "credit": ([4, 5, 6], ("date", DATES))},
    "frame.reset_index(names='q')[['q', 'hpi']][::-1]": {"hpi": ([1, 2, 3], ("q", DATES))},
    "frame[['hpi']].to_period().rename_axis('seed')": {"hpi": ([1, 2, 3], ("seed_", DATES))},
    "[{'a': 1, 'b': True}, {'a': 2, 'b': None}][:1]": {"a": ([1], ("step", [0])), "b": ([1], ("step", [0]))},
    "pd.DataFrame({'region': ['s', 'n'], 'p': [1, 2]})": {"p": ([1, 2], ("region", ["s", "n"]))},
    "frame.rename_axis(index='q', columns='c').stack().to_frame('v')": {
        "v": ([[1, 4], [2, 5], [3, 6]], ("q", DATES), ("c", ["hpi", "credit"]))
    },
    "pd.Series({'own': 0.6, 'rent': 0.4})": {"value": ([0.6, 0.4], ("value_index", ["own", "rent"]))},
    "Record()": {"y": (1,)},
    "Pair(1, 2)": {"low": (1,), "high": (2,)},
    "1.0": {"value": (1,)},
    "[1, 2]": {"value": ([1, 2], ("value_index", [0, 1]))},
    "{'prices': {'mean': 1, 'range': Pair(0, 2)}}": {
        "prices.mean": (1,),
        "prices.range.low": (0,),
        "prices.range.high": (2,),
    },
    "{'a': {'b': frame[['hpi']]}}": {"a.b.hpi": ([1, 2, 3], ("a.b.date", DATES))},
    "{'debt/income': 1.0, 'a/b': frame['hpi']}": {"debt/income": (1,), "a/b": ([1, 2, 3], ("a/b_index", DATES))},
    "xr.DataArray([1, 2], {'year': [2031, 2030]}, name='hpi')": {"hpi": ([2, 1], ("year", [2030, 2031]))},
    # These were accepted by release 0.1.0, and keep their names, shapes and dimensions.
    "xr.Dataset({'hpi': ('quarter', [1, 2, 3])}, {'quarter': Q})": {"hpi": ([1, 2, 3], ("hpi_index", DATES))},
    "{'m': frame}": {"m": ([[1, 4], [2, 5], [3, 6]], ("m_index_0", DATES), ("m_index_1", ["hpi", "credit"]))},
    "{'range': Pair(1, 2)}": {"range": ([1, 2], ("range_index", ["low", "high"]))},
}


@pytest.mark.slow
@pytest.mark.parametrize("value", KINDS)
def test_each_kind_of_result_keeps_its_labels(run_there, value):
    results = run_there(returning(value))
    assert first_run(results) == KINDS[value]
    assert results.replay(1).matches
    assert set(results.table("summary")["output"]) == KINDS[value].keys()
    assert len(xr.open_zarr("out.zarr").load().attrs["outputs"]) == len(KINDS[value])


def test_dates_and_units_reach_the_tables_and_the_figures(here):
    value = "xr.Dataset({'debt/income': ('quarter', [1, 2, seed], {'units': 'years'})}, {'quarter': Q})"
    results = run(returning(value))
    assert results.dataset["debt/income"].attrs["units"] == "years"
    table = pd.read_csv(io.StringIO(cli("export", "out.zarr", "debt/income").out))
    assert table["debt/income_index"].tolist() == ["2025-01-01", "2025-04-01", "2025-07-01"] * 2
    figure = results.figures()["fan-debt/income"]
    figure.savefig(io.BytesIO())
    axes = figure.axes[0]
    assert (axes.get_ylabel(), "quarter" in [a.get_xlabel() for a in figure.axes]) == ("years", True)
    assert [day.replace(tzinfo=None) for day in num2date(axes.lines[0].get_xdata())] == DATES
    assert cli("report", "out.zarr", "--figures=figures").status == 0


def test_a_field_gives_its_units_and_text_is_said_to_be_left_out(here):
    results = run(returning("Record()"))
    assert results.dataset["y"].attrs["units"] == "euros"
    assert "returns 'name', which is not a number" in cli("show", "out.zarr").out


def test_declared_outputs_name_the_items_of_a_tuple(here):
    results = run(returning("1, [2, 3]", declare={"outputs": {"level": {}, "path": {"dims": ["year"]}}}))
    assert first_run(results) == {"level": (1,), "path": ([2, 3], ("year", [0, 1]))}


SHARES = """
    import numpy as np, pandas as pd
    def simulate(params, seed):
        tenure = np.random.default_rng(seed).choice(["own", "rent"], 100)
        return {"share": pd.Series(tenure).value_counts(normalize=True), "owning": np.mean(tenure == "own")}
"""


@pytest.mark.parametrize("labels", [["own", "rent"], ["rent", "let", "own"], None])
def test_a_series_whose_order_changes_is_stored_by_label(run_there, labels):
    write("model.py", SHARES)
    declare = {"outputs": {"share": {"dims": ["tenure"]}}, "coordinates": {"tenure": labels} if labels else {}}
    data = run_there({"model": "model.py:simulate", "declare": declare, "ensemble": {"runs": 200}}).dataset
    assert data["share"].sel(tenure="own").values.tolist() == data["owning"].values.tolist()
    assert data["share"].sel(tenure="rent").mean() == approx(0.5, abs=0.015)


@pytest.mark.parametrize(
    ("value", "declare", "message"),
    [
        ("{'x': pd.Series({'onw': 1})}", {"outputs": {"x": {"dims": ["t"]}}, "coordinates": {"t": ["own"]}}, "onw"),
        ("{'x': pd.Series({'own': 1}) if p['k'] else [1]}", {}, "labelled by numbers in one run and by text"),
        ("{'x': xr.DataArray([[1, 2], [3, 4]], dims=list('ab')[:: 1 - 2 * p['k']])}", {}, "runs over"),
        ("{'a.b': 1, 'a': {'b': 2}}", {}, "two outputs named 'a.b'"),
        ("{'x': pd.Series(1, [seed + i / 2 for i in range(100)])}", {}, "share hardly any"),
        ("'text'", {}, "must return its outputs"),
    ],
)
def test_what_cannot_be_matched_by_label_is_refused(here, value, declare, message):
    keys = {"parameters": {"k": 0}, "scenarios": {"other": {"k": 1}}, "declare": declare, "ensemble": {"runs": 150}}
    with pytest.raises(InputError, match=message):
        run(returning(value, **keys))


def test_dates_are_matched_with_declared_quarters(here):
    declare = {"outputs": {"hpi": {"dims": ["q"]}}, "coordinates": {"q": ["2025Q3", "2025Q2", "2025Q1"]}}
    results = run(returning("frame[['hpi']].to_period()", declare=declare))
    assert first_run(results) == {"hpi": ([3, 2, 1], ("q", ["2025Q3", "2025Q2", "2025Q1"]))}


LABELS = {
    "text": ["own", "rent", "let", "más", "0"],
    "integers": [2030, 0, 1, -3, 2],
    "numbers": [0.5, 2, 1, -1.25, 0],
    "dates": [pd.Timestamp(day) for day in ("2030-01-01", "1999-12-31", "2400-06-01", "2025-03-01", "2025-04-01")],
}
some_labels = st.lists(st.integers(0, 4), unique=True, max_size=5)


@pytest.mark.slow
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(LABELS)), st.lists(st.tuples(some_labels, some_labels), min_size=2, max_size=6), st.data())
def test_every_value_stands_under_its_own_labels_however_they_arrive(tmp_path_factory, kind, tables, data):
    """Each run brings any rows and columns in any order, and the store is extended from a random size."""

    def simulate(k, seed):
        rows, columns = tables[seeds.index(seed)]
        cells = np.reshape(
            [100 * (seed % 97) + 10 * r + c + k for r in rows for c in columns], (len(rows), len(columns))
        )
        frame = pd.DataFrame(cells, [LABELS[kind][r] for r in rows], [LABELS["text"][c] for c in columns])
        return {"x": frame, "always": seed}

    folder = tmp_path_factory.mktemp("labels")
    seeds = replication_seeds(1, range(len(tables))).tolist()
    for runs in (data.draw(st.integers(1, len(tables))), len(tables)):
        results = run({"model": simulate, "parameters": {"k": 0.5}, "ensemble": {"runs": runs}}, folder / "out.zarr")
    expected = {
        (number, LABELS[kind][r], LABELS["text"][c]): 100 * (seeds[number] % 97) + 10 * r + c + 0.5
        for number, (rows, columns) in enumerate(tables)
        for r in rows
        for c in columns
    }
    for stored in (results.dataset, xr.open_zarr(folder / "out.zarr")):
        assert stored["x"].to_series().dropna().to_dict() == expected
    long = results.table("x").dropna(subset="x")
    assert (
        dict(zip(zip(long["run"], long["x_index_0"], long["x_index_1"], strict=True), long["x"], strict=True))
        == expected
    )
    assert kind == "text" or results.dataset.indexes["x_index_0"].is_monotonic_increasing
    assert results.replay(
        len(tables) - 1, {"model": simulate, "parameters": {"k": 0.5}, "ensemble": {"runs": 1}}
    ).matches


def test_a_damaged_coordinate_gets_its_labels_back(here):
    study = returning("frame")
    run(study)
    expected = bits("out.zarr")
    (here / "out.zarr/date/c/0").write_bytes(b"damaged")
    run(study)
    assert bits("out.zarr") == expected


BY_POSITION = """
import os
import pandas as pd

def simulate(params, seed):
    shares = pd.Series({"own": 0.7, "rent": 0.3})
    if os.environ.get("FIRST_RELEASE"):
        return {"share": shares.to_numpy()}
    return {"share": shares.iloc[:: -1 if params["shuffled"] and seed % 2 else 1]}
"""


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_series_that_was_stored_by_position_goes_on_only_in_one_order(here, monkeypatch, shuffled):
    write("model.py", BY_POSITION)
    study = {"model": "model.py:simulate", "parameters": {"shuffled": shuffled}, "ensemble": {"runs": 2}}
    with monkeypatch.context() as patch:
        patch.setenv("FIRST_RELEASE", "1")
        run(study)
    root = json.loads(Path("out.zarr/zarr.json").read_text())
    del root["attributes"]["labels"]
    Path("out.zarr/zarr.json").write_text(json.dumps(root))
    if shuffled:
        with pytest.raises(InputError, match="stored its earlier runs by position"):
            run(study | {"ensemble": {"runs": 12}})
    else:
        assert run(study | {"ensemble": {"runs": 12}}).dataset["share"].values.tolist() == [[0.7, 0.3]] * 12
