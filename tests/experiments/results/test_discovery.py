"""Scenario discovery on models whose boxes are known."""

import numpy as np
import pandas as pd
import pytest
from helpers import cli, exported, run
from pytest import approx
from scipy.stats import binom, binomtest, hypergeom

import housecarlo
from housecarlo import InputError
from housecarlo.analysis.sensitivity.discovery import enrichment_p, share_with_interval

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error::RuntimeWarning")]
FACTORS = {name: {"low": 0, "high": 1} for name in ("a", "b", "c", "idle")}


def study(model, runs=600, factors=FACTORS, **keys):
    design = {"method": "emulator", "runs": runs}
    return {"model": model, "factors": factors, "sobol": design, "discovery": {"output": "crash"} | keys}


def limits(table, box=1):
    return {row.factor: [row.low, row.high] for row in table[table["box"] == box].itertuples()}


def test_it_finds_a_corner_and_a_band_and_leaves_out_idle_factors():
    table = run(study(lambda a, b, c, idle: {"crash": (a > 0.7 and b < 0.5) or 0.4 < c < 0.5})).table("discovery")
    assert limits(table) == {"a": approx([0.7, 1], abs=0.03), "b": approx([0, 0.5], abs=0.03)}
    assert limits(table, 2) == {"c": approx([0.4, 0.5], abs=0.02)}
    boxes = table.groupby("box").first()
    assert boxes["coverage"].tolist() == approx([0.15 / 0.235, 0.1 / 0.235], abs=0.15)
    assert (boxes["density"].min() > 0.9, boxes["confirmed"].all(), len(boxes)) == (True, True, 2)
    assert "more common where a is at least 0.7" in cli("show", "out.zarr").out
    assert "discovery" in housecarlo.open("out.zarr").figures()


def test_choices_and_whole_numbers_have_limits_of_their_own_kind():
    factors = {"rule": {"choices": ["x", "y", "z"]}, "n": {"low": 1, "high": 9, "integer": True}, "idle": FACTORS["a"]}
    results = run(study(lambda rule, n, idle: {"crash": 5.0 * (rule != "y" and n >= 7)}, 300, factors, above=1))
    table = results.table("discovery").set_index("factor")
    assert (table["choices"]["rule"], table["low"]["n"], table["high"]["n"], len(table)) == ("x, z", 7, 9, 2)
    assert "where n is at least 7 and rule is one of x, z." in cli("show", "out.zarr").out


def chances(seed, inside, outside):
    x = pd.DataFrame(np.random.default_rng(seed).random((900, 4)), columns=list(FACTORS))
    crash = np.random.default_rng([seed, 1]).random(900) < np.where(x["a"] > 0.75, inside, outside)
    keys = {"inputs": list(FACTORS), "discovery": {"output": "crash"}}
    return housecarlo.import_runs(x.assign(crash=1 * crash), f"{seed}.zarr", **keys).table("discovery")


def test_density_is_measured_without_the_luck_of_the_search(effort, capsys):
    hits, found = [], 0
    for seed in range(4 * effort):
        table = chances(seed, 0.4, 0.05).query("box == 1")
        low, high = limits(table).get("a", [0, 1])
        density = 0.05 + 0.35 * max(high - max(low, 0.75), 0) / (high - low)
        hits.append(table["density_low"].iloc[0] <= density <= table["density_high"].iloc[0])
        found += table["confirmed"].iloc[0] and abs(low - 0.75) < 0.1
    with capsys.disabled():
        print(f"\nDiscovery: found {found} of {len(hits)}; density covered {sum(hits)}" * (effort > 1), end="")
    assert (sum(hits) >= binom.ppf(0.01, len(hits), 0.95), found >= 0.75 * len(hits)) == (True, True)


def test_no_box_is_confirmed_where_the_outcome_is_chance(effort, capsys):
    false = [chances(seed, 0.2, 0.2)["confirmed"].any() for seed in range(8 * effort)]
    with capsys.disabled():
        print(f"\nDiscovery: a false box in {sum(false)} of {len(false)}" * (effort > 1), end="")
    assert sum(false) <= binom.ppf(0.99, len(false), 0.01)


def test_the_interval_is_wilsons_and_the_test_fishers_and_repeats_count_once():
    hits, inside = (np.arange(40) < 12) * 1.0, np.arange(40) % 31 < 8
    wilson = binomtest(12, 40).proportion_ci(method="wilson")
    assert share_with_interval(hits, np.ones(40), np.arange(40)) == approx((0.3, *wilson))
    assert share_with_interval(5 * hits, np.full(40, 5.0), np.arange(40)) == approx((0.3, *wilson))
    assert enrichment_p(hits, inside) == approx(hypergeom.sf(7, 40, 12, inside.sum()), abs=0.005)


def test_it_can_be_added_to_a_finished_sweep_or_import_and_use_a_derived_output():
    sweep = {"model": lambda a, b, c, idle: {"fall": a}, "factors": FACTORS, "sweep": {"samples": 128}}
    with pytest.raises(InputError, match=r"needs \[discovery\]"):
        run(sweep).table("discovery")
    results = run(sweep | {"derived": {"crash": {"output": "fall", "above": 0.8}}, "discovery": {"output": "crash"}})
    assert limits(results.table("discovery")) == {"a": approx([0.8, 1], abs=0.02)}
    results.table("runs")[["a", "b", "fall"]].to_csv("runs.csv", index=False)
    for flags in ([], ["--discovery", "fall < 0.3"]):
        assert cli("import", "runs.csv", "--inputs=a,b", "--out=imported.zarr", *flags).status == 0
    assert limits(exported("imported.zarr", "discovery")) == {"a": approx([0, 0.3], abs=0.02)}


def test_an_outcome_that_is_unclear_or_never_occurs_is_explained():
    def model(a, b, c, idle):
        return {"crash": a, "path": [a, b]}

    with pytest.raises(InputError, match="needs above or below"):
        run(study(model, 48)).table("discovery")
    assert run(study(model, 48, above=2)).table("discovery").empty
    assert "In 0 of the 48 runs that have a value, crash is above 2" in cli("show", "out.zarr").out
    with pytest.raises(InputError, match="scalar output 'path'"):
        run(study(model, 48, output="path", above=2))


def test_a_run_that_blows_up_is_above_any_threshold():
    table = run(study(lambda a, b, c, idle: {"crash": np.inf if a > 0.7 else b}, 200, above=100)).table("discovery")
    assert limits(table) == {"a": approx([0.7, 1], abs=0.02)}
