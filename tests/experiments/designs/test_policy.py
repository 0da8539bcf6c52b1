import numpy as np
import pytest
from helpers import cli, run, write
from pytest import approx

from housecarlo import InputError
from housecarlo.analysis.calibration.crossing import crossings
from housecarlo.analysis.summary import describe, half_width

MODEL = """
import numpy as np

def simulate(params, seed):
    rng, cap = np.random.default_rng(seed), params["cap"]
    smooth = cap**2 + 0.05 * rng.normal()
    return {"square": smooth, "regime": smooth * (rng.random() > 0.3), "exact": cap**2, "step": float(cap > 1.3)}
"""


def study(output, target, cap=None, **keys):
    write("model.py", MODEL)
    return {
        "model": "model.py:simulate",
        "declare": {"deterministic": output in ("exact", "step")},
        "factors": {"cap": cap or {"low": 1, "high": 2}},
        "policy": {"output": output, "target": target, **keys},
    }


def test_the_instrument_that_meets_a_mean(here):
    results = run(study("square", 2.0))
    found, runs = results.table("calibration").iloc[0], results.table("runs")
    noise = runs["square"] - runs["cap"] ** 2
    assert found["estimate"] == approx(np.sqrt(2 - noise.mean()), abs=1e-4)
    assert found["high"] - found["low"] == approx(2 * 2.023 * noise[:40].std() / np.sqrt(40) / (2 * 2**0.5), rel=0.1)
    assert runs.groupby("cap")["seed"].agg(frozenset).nunique() == 1
    assert "95% interval" in results.report().read_text()
    later = run({"model": "model.py:simulate", "parameters": "out.zarr", "ensemble": {"runs": 1}}, "later.zarr")
    assert later.study["parameters"] == {"cap": found["estimate"]}


def test_a_deterministic_model_is_bracketed(here):
    found = run(study("exact", 2.0)).table("calibration").iloc[0]
    assert found["low"] < 2**0.5 < found["high"] < found["low"] + 0.001
    assert found["estimate"] == approx(2**0.5, abs=1e-6)
    with pytest.raises(InputError, match="holds a different study"):
        run(study("exact", 3.0))


def test_it_says_when_no_value_does(here):
    assert run(study("square", 5.0)).table("calibration")["estimate"].isna().all()
    assert "No value of cap from 1 to 2 brings the mean of square to 5" in cli("show", "out.zarr").out
    with pytest.raises(InputError, match="Did you mean 'square'"):
        run(study("sqare", 5.0))
    with pytest.raises(InputError, match="found no value of cap"):
        run({"model": "model.py:simulate", "parameters": "out.zarr", "ensemble": {"runs": 1}}, "later.zarr")
    run(study("step", 0.5), "step.zarr")
    assert "The mean jumps there" in cli("show", "step.zarr").out


def test_runs_of_another_regime_can_be_left_out(here):
    results = run(study("regime", 2.0, only_above={"regime": 0.1}, replications=200))
    assert results.table("calibration")["estimate"].item() == approx(2**0.5, abs=0.005)
    assert results.table("curve")["left_out"].mean() == approx(0.3, abs=0.1)
    assert "policy" in results.figures()


def test_an_integer_instrument(here):
    results = run(study("exact", 1400.0, {"low": 0, "high": 100, "integer": True}))
    assert results.table("calibration").iloc[0].tolist() == ["cap", 37, 37, 38]


def test_the_interval_covers_the_truth(effort):
    x, rng, covered = np.linspace(0, 1, 7), np.random.default_rng(0), []
    for _ in range(2000 * effort):
        found = describe(x + rng.normal(0, 0.3, (20, 1)) + rng.normal(0, 0.1, (20, 7)))
        margin = half_width(found["standard_error"], found["runs"] - 1)
        covered.append(any(c.low <= 0.45 <= c.high for c in crossings(x, found["mean"], margin, 0.45)))
    assert 0.935 < np.mean(covered) < 0.975


def test_each_crossing_is_found_once():
    found = crossings(np.arange(5.0), np.array([0, 1, 2, 0, 0.0]), np.zeros(5), 1.0)
    assert [crossing[:3] for crossing in found] == [(1, 1, 1), (2.5, 2, 3)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"factors": {}}, "one instrument"),
        ({"policy": {"output": "hpi", "target": 1}}, "is a series"),
        ({"policy": {"output": "hpi_s", "target": 1}}, "Did you mean 'hpi_sd'"),
        ({"scenarios": {"other": {"lti_cap": 4}}}, "takes no scenarios"),
    ],
)
def test_bad_policies_are_refused(here, keys, message):
    good = {"factors": {"ltv_cap": {"low": 0.8, "high": 1}}, "policy": {"output": "hpi_sd", "target": 0.3}}
    with pytest.raises(InputError, match=message):
        run({"model": "spain"} | good | keys)
