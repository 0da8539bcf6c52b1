"""These tests follow the equilibrium design and an ensemble's further analyses from a study to its report."""

import json

import numpy as np
import pytest
from helpers import bits, cli, exported, run, write
from pytest import approx

import housecarlo

MODEL = """
import numpy as np

def simulate(p, seed):
    random, time = np.random.default_rng(seed), np.arange(p["months"])
    noise = random.normal(0, 0.01, time.size)
    wave = 1 + p["swing"] * np.sin(2 * np.pi * time / 80 + random.uniform(0, 7))
    shocked = 2 + noise + np.where(time >= 100, p["shock"] * 0.9 ** np.abs(time - 100), 0)
    return {
        "noise": noise, "walk": noise.cumsum(), "stuck": noise + random.normal(), "opening": noise + (time < 50),
        "wave": wave, "shocked": shocked, "pair": np.column_stack([wave, 2 * wave]),
        "level": 10 + random.normal() + 5 * p["swing"],
    }
"""


def study(**keys):
    write("model.py", MODEL)
    return {"model": "model.py:simulate", "parameters": {"months": 400, "swing": 0.2, "shock": 0.0}} | keys


def test_the_design_makes_its_own_runs_and_tells_four_processes_apart(here):
    design = {"windows": 40, "window": 60, "series": ["noise", "walk", "stuck", "opening"], "repeats": 3}
    results = run(study(equilibrium=design))
    assert results.dataset["months"].values.tolist() == [2400, *[60] * 40] * 3
    assert len(set(results.dataset["seed"].values)) == 123
    table = exported("out.zarr", "equilibrium")
    rejected = table.groupby(["output", "test"])["p"].median() < 0.05
    assert rejected["noise"].tolist() == [False, False]
    assert rejected["walk", "stationarity"]
    assert rejected["stuck"].to_dict() == {"ergodicity": True, "stationarity": False}
    assert rejected["opening", "ergodicity"]
    assert table["long_run_mean"][0] == approx(results.dataset["noise"][0].mean())
    assert "Ergodicity of stuck, moment 1, is rejected" in results.report().read_text()
    burnt = run(study(equilibrium=design | {"burn_in": 50}), "burnt.zarr").table("equilibrium", ["opening"])
    assert burnt.groupby("test")["p"].median().min() > 0.05


def test_it_extends_by_repeats_and_a_dry_run_weighs_the_long_run(here):
    design = {"windows": 20, "window": 10, "series": ["noise"]}
    run(study(equilibrium=design))
    more = study(equilibrium=design | {"repeats": 2, "moments": [1, 2]})
    estimate, seconds = housecarlo.estimate(more, "out.zarr"), housecarlo.open("out.zarr")._reader.logged("seconds")
    assert (estimate.pending, estimate.core_hours * 3600) == (21, approx(seconds.sum()))
    assert len(run(more).table("equilibrium")) == 8
    run(more, "fresh.zarr")
    assert bits("out.zarr") == bits("fresh.zarr")


@pytest.mark.slow
def test_cycles_responses_and_advice_can_be_added_to_a_finished_ensemble(here):
    scenarios = {"wild": {"swing": 0.3}, "hit": {"shock": -1.0}}
    plain = study(ensemble={"runs": 16}, scenarios=scenarios)
    run(plain)
    before = bits("out.zarr")
    assert "needs [cycles]" in cli("export", "out.zarr", "cycles").err
    asked = {
        "cycles": {"series": ["wave", "pair"], "smoothing": 1},
        "response": {"series": ["shocked"], "horizon": 50},
        "distributions": {},
        "advice": {"precision": 0.02},
    }
    results = run(plain | asked)
    assert bits("out.zarr") == before

    cycles = exported("out.zarr", "cycles").set_index(["series", "statistic", "scenario"])["mean"].sort_index()
    assert cycles["wave", "amplitude"][["baseline", "wild"]].tolist() == approx(
        [1.2 / 0.8 - 1, 1.3 / 0.7 - 1], abs=2e-3
    )
    assert cycles["pair: 1", "duration", "wild"] == 80
    peaks = results.table("turning_points", ["wave"]).query("kind == 'peak' and run == 1")["period"]
    assert results.dataset["wave"][1].values[peaks] == approx(1.3, abs=1e-3)
    wild = results.table("cycle_comparison", ["wave"]).query("statistic == 'amplitude' and scenario == 'wild'").iloc[0]
    assert (wild["larger_distance"], wild["smaller_distance"], wild["smaller_p_by_seed"]) == (approx(1), 0, 1)
    assert wild["larger_p_by_seed"] < 0.005
    assert results.table("distributions").set_index(["scenario", "other"])["larger_distance"]["hit", "baseline"] == 0

    hit = exported("out.zarr", "response").query("scenario == 'hit'")
    assert hit["period"].tolist() == list(range(100, 150))
    assert hit["difference"].tolist() == approx(-(0.9 ** np.arange(50)))
    assert hit["relative"].iloc[0] == approx(-0.5, abs=0.01)

    level = results.dataset["level"].values[::3]
    seeds = results.table("seed_advice").set_index("scenario")["seeds"]
    assert seeds["baseline"] == approx((1.96 * level.std(ddof=1) / (0.02 * level.mean())) ** 2 + 2, abs=2)
    assert seeds.isna()["hit - baseline"]  # seeds with no effect do not rule out a rare one
    assert results.table("burn_in_advice").set_index("series")["burn_in"]["opening"] == approx(50, abs=10)

    shown, page = " ".join(cli("show", "out.zarr").out.split()), results.report().read_text()
    assert "wild never differs from the baseline" in shown
    assert "wild has larger wave amplitudes" in shown
    for title in (
        "Turning points of wave",
        "Cycles of wave",
        "Response of shocked",
        "How many seeds",
        "How long a burn-in",
    ):
        assert title in page


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"equilibrium": {"length": "steps"}}, "Set length to the name of the parameter"),
        ({"equilibrium": {"windows": 5}}, "greater than or equal to 20"),
        ({"equilibrium": {"windows": 20, "window": 5, "series": ["nois"]}}, "Did you mean 'noise'"),
        ({"ensemble": {"runs": 2}, "cycles": {"series": ["level"]}}, "unknown series 'level' in .cycles."),
        ({"ensemble": {"runs": 2}, "response": {"series": ["wave"]}}, "needs a .scenarios.NAME."),
        ({"sobol": {}, "cycles": {"series": ["wave"]}}, "goes with .ensemble."),
        ({"model": "denmark", "parameters": {}, "equilibrium": {"series": ["owning_by_age"]}}, "needs series by month"),
        ({"model": "denmark", "parameters": {}, "equilibrium": {"window": 100_000}}, "a run of 10,000,000 periods"),
        (
            {"model": "denmark", "parameters": {}, "ensemble": {"runs": 2}, "cycles": {"series": ["hp"]}},
            "Did you mean 'hpi'",
        ),
    ],
)
def test_bad_requests_name_their_cause(here, keys, words):
    with pytest.raises(housecarlo.InputError, match=words):
        run(study(**keys))


def test_the_cycles_command_dates_turning_points(here):
    prices = 100 + 20 * np.sin(2 * np.pi * np.arange(100) / 40)
    write("prices.csv", "date,price\n" + "".join(f"{1990 + q // 4}-Q{q % 4 + 1},{p}\n" for q, p in enumerate(prices)))
    found = json.loads(cli("cycles", "prices.csv", "--json").out)
    assert (found["peaks"], found["troughs"], found["window"]) == ([50], [30, 70], 12)
    assert found["turning_dates"] == ["1997-Q3", "2002-Q3", "2007-Q3"]
    assert found["amplitudes"] == approx([0.5], abs=0.01)
    assert housecarlo.cycles(prices, window=6).durations == [40, 40]
    assert "2002-Q3" in cli("cycles", "prices.csv").out
    assert cli("cycles", "prices.csv", "--window", "0").status == 2
