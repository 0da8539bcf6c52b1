"""These tests follow derived outputs from a study's file to its tables, searches and reports."""

import json

import numpy as np
import pytest
from helpers import bits, cli, exported, files_of, joining_study, run, walk_study, write
from numpy import nan
from pytest import approx

from housecarlo import InputError
from housecarlo.core.registry import built_in
from housecarlo.experiments.results import derived_reader

MODEL = """
import numpy as np

def simulate(p, seed):
    if p["a"] < 0:
        raise ValueError("negative")
    hpi = np.array([100, 120, 90, 130, 110.0])[: p["periods"]]
    return {
        "hpi": hpi, "regional": np.column_stack([hpi, 2 * hpi]), "shares": [0.7, 0.3], "level": p["a"],
        "line": p["a"] + p["b"] * np.arange(5),
    }
"""
DECLARED = {
    "deterministic": True,
    "outputs": {
        "hpi": {"dims": ["year"], "unit": "index"},
        "regional": {"dims": ["year", "region"]},
        "shares": {"dims": ["tenure"]},
    },
    "coordinates": {"year": [2020, 2021, 2022, 2023, 2024], "region": ["north", "south"], "tenure": ["own", "rent"]},
}
FACTORS = {"a": {"low": 0, "high": 1}, "b": {"low": 0, "high": 1}}
END, START = {"series": "line", "statistic": "last"}, {"series": "line", "statistic": "first"}


def study(derived, **keys):
    write("model.py", MODEL)
    parameters = {"a": 1.0, "b": 1.0, "periods": 5}
    keys = keys or {"ensemble": {"runs": 1}}
    return {"model": "model.py:simulate", "parameters": parameters, "declare": DECLARED, "derived": derived} | keys


def test_values_for_a_whole_a_short_an_empty_and_a_failed_run(here):
    cases = {
        "crash": ({"output": "fall", "above": 0.2}, 1, 0),
        "fall": ({"series": "hpi", "statistic": "max_drawdown"}, 0.25, 0),
        "calm": ({"output": "crash", "below": 0.5}, 0, 1),
        "end": ({"series": "hpi", "statistic": "last"}, 110, 120),
        "middle": ({"series": "hpi", "statistic": "mean", "first": 2021, "last": 2022}, 105, 120),
        "late/high": ({"series": "hpi", "statistic": "max", "first": 2023, "above": 125}, 1, nan),
        "top": ({"series": "hpi", "statistic": "quantile", "q": 0.75}, 120, 115),
        "south": ({"series": "regional", "statistic": "sum", "where": {"region": "south"}}, 1100, 440),
        "booms": ({"series": "hpi", "statistic": "crossings", "above": 115}, 2, 1),
        "bust": ({"series": "hpi", "statistic": "first_crossing", "below": 95}, 2022, nan),
        "one": ({"series": "regional", "where": {"region": "north", "year": 2022}}, 90, nan),
    }
    scenarios = {"short": {"periods": 2}, "empty": {"periods": 0}, "failed": {"a": -1.0}}
    results = run(study({name: keys for name, (keys, *_) in cases.items()}, ensemble={"runs": 1}, scenarios=scenarios))
    table, dataset = exported("out.zarr", "runs"), results.dataset
    for name, (_, whole, short) in cases.items():
        assert table[name].tolist() == approx([whole, short, nan, nan], nan_ok=True), name
        assert dataset[name].values == approx([whole, short, nan, nan], nan_ok=True), name
    units = [dataset[name].attrs.get("units") for name in ("end", "fall", "bust", "late/high")]
    assert units == ["index", "fraction", "year", None]
    assert exported("out.zarr", "end")["end"][0] == 110
    assert not cases.keys() & bits("out.zarr").keys()
    assert results.replay(0).matches
    assert cli("replay", "out.zarr", 1).status == 0


def test_a_finished_store_takes_new_definitions_with_no_runs_and_reads_them_in_blocks(here, monkeypatch):
    monkeypatch.setattr(derived_reader, "_VALUES_AT_ONCE", 1)
    keys = walk_study(100, parameters={"drift": 0.0, "steps": 3000}, scenarios={"up": {"drift": 0.1}})
    paths, before = run(keys).dataset["path"].values, files_of("out.zarr/_housecarlo")
    analyses = {"distributions": {"outputs": ["x"]}, "advice": {"absolute": {"x": 0.5}}}
    for statistic, expected in (("sd", paths[:, 10:21].std(axis=1)), ("min", paths[:, 10:21].min(axis=1))):
        derived = {"x": {"series": "path", "statistic": statistic, "first": 10, "last": 20}}
        results = run(keys | analyses | {"derived": derived})
        assert results.table("runs")["x"].to_numpy() == approx(expected)
    assert results.table("comparison", ["x"])["difference"][0] == approx((expected[1::2] - expected[::2]).mean())
    assert results.table("distributions")["output"].tolist() == ["x"]
    assert results.table("seed_advice", ["x"])["half_width"][0] == 0.5
    assert "x" not in run(keys).table("runs")
    assert files_of("out.zarr/_housecarlo") == before


def test_sobol_indices_of_derived_outputs_are_the_analytic_ones(here):
    table = run(study({"end": END, "start": START}, sobol={"samples": 256}, factors=FACTORS)).table("sobol")
    indices = table.set_index(["output", "factor"])["total_order"]
    assert indices["end"].tolist() == approx([1 / 17, 16 / 17], abs=0.02)
    assert indices["start"].tolist() == approx([1, 0], abs=0.02)
    assert "The variance of end comes mostly from b" in cli("show", "out.zarr").out


def test_a_calibration_meets_derived_targets_and_then_holds_their_definitions(here):
    design = {"method": "least_squares", "targets": {"end": 2.3, "start": 0.3}}
    keys = {"calibration": design, "factors": FACTORS, "series": []}
    results = run(study({"end": END, "start": START}, **keys))
    assert results.table("calibration")["estimate"].tolist() == approx([0.3, 0.5], abs=1e-4)
    assert results.study["series"] == ["line"]
    assert "unknown series" not in cli("show", "out.zarr").out
    more = run(study({"end": END, "start": START, "mean": END | {"statistic": "mean"}}, **keys))
    assert (more.counts, "mean" in more.table("runs")) == (results.counts, True)
    with pytest.raises(InputError, match="chosen its points by the derived output end"):
        run(study({"end": END | {"last": 3}, "start": START}, **keys))


def test_a_grid_is_scored_again_by_a_changed_definition(here):
    keys = {"calibration": {"method": "grid", "levels": 5, "targets": {"x": 2}}, "factors": {"b": FACTORS["b"]}}
    assert run(study({"x": END}, **keys)).table("calibration")["estimate"][0] == 0.25
    assert run(study({"x": END | {"last": 1}}, **keys)).table("calibration")["estimate"][0] == 1


def test_a_policy_holds_what_its_output_is_built_from(here):
    keys = {"policy": {"output": "high", "target": 0.5}, "factors": {"b": FACTORS["b"]}}
    derived = {"end": END, "high": {"output": "end", "above": 2.2}}
    assert run(study(derived, **keys)).table("calibration")["estimate"][0] == approx(0.3, abs=0.01)
    with pytest.raises(InputError, match="derived output end, so that cannot change"):
        run(study(derived | {"end": START}, **keys))


def test_a_comparison_measures_a_derived_outcome(here):
    text = joining_study("mine", 2).read_text().replace('credit = "loans"', 'credit = "peak"')
    write("mine.toml", text + '[derived]\npeak = { series = "price", statistic = "max" }\n')
    outcome = cli("compare", "ltv", "--only", "none", "--join", "mine.toml", "--serial", "--json")
    assert outcome.status == 0, outcome.err
    changes = {row["outcome"]: row["change"] for row in json.loads(outcome.out)}
    assert changes["credit"] == approx((0.75 / 0.8) ** 2 - 1)


def test_a_programs_series_gives_derived_outputs(here):
    write("model.sh", "printf 'price\\n100\\n120\\n90\\n' > out.csv")
    program = {"command": ["sh", "model.sh"], "outputs": {"price": {"file": "out.csv"}}}
    derived = {"fall": {"series": "price", "statistic": "max_drawdown"}}
    results = run({"program": program, "files": ["model.sh"], "ensemble": {"runs": 1}, "derived": derived})
    assert results.table("runs")["fall"].tolist() == [0.25]


def test_a_built_in_model_stores_the_series_and_keeps_it_when_the_definition_goes(here):
    model = built_in("dsge")
    unkept, other = [name for name, output in model.outputs.items() if output.dims and not output.kept][:2]
    keys = {"model": "dsge", "parameters": {"quarters": 120}, "ensemble": {"runs": 1}}
    results = run(keys | {"derived": {"low": {"series": unkept, "statistic": "min"}}})
    assert results.table("runs")["low"][0] == results.dataset[unkept].min()
    for _ in range(2):
        assert unkept in run(keys).dataset
    with pytest.raises(InputError, match=f"needs the series {other}, which out.zarr does not keep"):
        run(keys | {"derived": {"low": {"series": other, "statistic": "min"}}})
    target = {"calibration": {"method": "grid", "levels": 2, "targets": {"low": 1}}, "ensemble": None}
    factors = {"factors": {"ltv_cap": {"low": 0.7, "high": 0.79}}}
    fitted = run(keys | target | factors | {"derived": {"low": {"series": unkept, "statistic": "min"}}}, "fit.zarr")
    assert fitted.study["series"] == [unkept]


@pytest.mark.parametrize(
    ("derived", "words"),
    [
        (
            {"x": {"series": "hpii", "statistic": "last"}},
            r"derived.x\]: unknown series 'hpii'. Did you mean 'hpi'",
        ),
        ({"x": {"series": "hpi_sd", "statistic": "last"}}, "one number, not a series"),
        ({"x": {"output": "hpi", "above": 1}}, "hpi is a series"),
        ({"x": {"output": "hpi_sd"}}, "needs a threshold"),
        ({"x": {"output": "hpi_sd", "above": 1, "first": 0}}, "first goes with series"),
        ({"x": {"output": "hpi_sd", "above": 2, "below": 1}}, "no value is both"),
        ({"x": {"series": "hpi"}}, "needs a statistic"),
        ({"x": {"series": "hpi", "statistic": "drawdown"}}, "Did you mean 'max_drawdown'"),
        ({"x": {"series": "hpi", "statistic": "quantile"}}, "go together"),
        ({"x": {"series": "hpi", "statistic": "quantile", "q": 95}}, "less than or equal to 1"),
        ({"x": {"series": "hpi", "statistic": "quantile", "q": 0.1, "probability": 0.2}}, "Give one"),
        ({"x": {"series": "hpi", "statistic": "crossings"}}, "either above or below"),
        ({"x": {"series": "hpi", "statistic": "mean", "first": 9, "last": 2}}, "is after"),
        ({"x": {"series": "hpi", "statistic": "mean", "first": True}}, "must be one label"),
        ({"x": {"series": "hpi", "statistic": "mean", "where": {"buyer": "mover"}}}, "unknown dimension 'buyer'"),
        ({"x": {"output": "y", "above": 0}, "y": {"output": "x", "above": 0}}, "x needs y needs x"),
        ({"x": {"series": "hpi", "statistic": "sd"}, "y": {"series": "x", "statistic": "sd"}}, "y needs a series"),
        ({"hpi_sd": {"series": "hpi", "statistic": "sd"}}, "named 'hpi_sd' already"),
        ({"hpi": {"series": "hpi", "statistic": "sd"}}, "a name of its own"),
        *(({name: {"series": "hpi", "statistic": "sd"}}, "parameter or a dimension") for name in ("ltv_cap", "month")),
        ({"seed": {"series": "hpi", "statistic": "sd"}}, "the store needs"),
    ],
)
def test_a_bad_definition_is_refused_before_any_run(here, derived, words):
    with pytest.raises(InputError, match=words):
        run({"model": "spain", "ensemble": {"runs": 1}, "derived": derived})
    assert not (here / "out.zarr").exists()


@pytest.mark.parametrize(
    ("derived", "words"),
    [
        ({"x": {"series": "lines", "statistic": "last"}}, "Did you mean 'line'"),
        ({"level": END}, "named 'level' already"),
        ({"line_index": END}, "parameter or a dimension"),
        ({"x": END | {"first": 1000}}, "no value from 1000: its labels run from 0 to 4"),
        ({"x": {"series": "hpi", "statistic": "mean", "first": 2}}, "not a count"),
        ({"x": {"series": "regional", "statistic": "last"}}, 'where = { "region" = LABEL }'),
        ({"x": {"series": "regional", "statistic": "last", "where": {"region": "east"}}}, "labels are north, south"),
    ],
)
def test_a_definition_that_does_not_fit_the_runs_is_refused_and_they_are_kept(here, derived, words):
    with pytest.raises(InputError, match=words):
        run(study(derived))
    shown = cli("show", "out.zarr")
    assert (shown.status, words in shown.out) == (0, True)
    assert np.isnan(exported("out.zarr", "runs").get("x", nan)).all()
    assert run(study({"x": END})).table("runs")["x"].tolist() == [5]
