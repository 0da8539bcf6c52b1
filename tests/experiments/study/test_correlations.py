import numpy as np
import pytest
from helpers import bits, cli, exported, run, write
from pytest import approx
from scipy import stats

from housecarlo import InputError
from housecarlo.experiments.study.loading import load_study

UNIT = {"low": 0, "high": 1}
FACTORS = {"a": UNIT, "free": UNIT, "b": {"distribution": "lognormal", "mu": 0, "sigma": 1}, "c": UNIT}


@pytest.fixture(autouse=True)
def model(here):
    write("model.py", 'def simulate(params, seed):\n    return {"y": params["a"] + params["b"]}')


def study(*pairs, **keys):
    correlations = [{"between": list(between), "rank": rank} for between, rank in pairs] or None
    return {"model": "model.py:simulate", "factors": FACTORS, "correlations": correlations, "sweep": {}} | keys


def inputs(given):
    loaded = load_study(given)
    return loaded.design.points(loaded.context).inputs


def test_the_points_have_the_rank_correlations_and_keep_their_distributions():
    size = {"samples": 2**16}
    drawn = inputs(study(("ba", 0.6), ("bc", -0.4), sweep=size))
    ranks = stats.spearmanr(np.column_stack([drawn[name] for name in "abc"])).statistic
    assert ranks == approx(np.array([[1, 0.6, 0], [0.6, 1, -0.4], [0, -0.4, 1]]), abs=0.01)
    assert stats.kstest(drawn["b"], stats.lognorm(1).cdf).statistic < 0.006
    assert stats.kstest(drawn["c"], "uniform").statistic < 0.006
    assert (drawn["free"] == inputs(study(sweep=size))["free"]).all()


def test_doubling_keeps_the_first_points_and_another_rank_is_another_study():
    run(study(("ab", 0.6), sweep={"samples": 25}))
    first = bits("out.zarr")["b"]
    for out in ("out.zarr", "fresh.zarr"):
        run(study(("ab", 0.6), sweep={"samples": 100}), out)
    assert bits("out.zarr")["y"] == bits("fresh.zarr")["y"]
    assert bits("fresh.zarr")["b"].startswith(first)
    for other in (study(("ab", 0.5), sweep={"samples": 100}), study(sweep={"samples": 100})):
        with pytest.raises(InputError, match="different study: correlations"):
            run(other)


def test_a_matrix_is_refused_with_tables_that_work_when_pasted():
    text = "[sweep]\n[factors]\na = { low = 0, high = 1 }\nb = { low = 0, high = 1 }\n"
    head = 'model = "model.py:simulate"\n'
    refusal = cli("run", write("s.toml", f"{head}correlation = [[1, 0.7], [0.7, 1]]\n{text}"), "--out=s.zarr")
    assert refusal.status == 2
    assert "calibration" not in refusal.err
    pasted = refusal.err[refusal.err.index("[[correlations]]") :]
    outcome = cli("run", write("s.toml", head + text + pasted), "--out=s.zarr", "--serial")
    assert "inherits" in outcome.out + outcome.err
    assert exported("s.zarr", "runs")[["a", "b"]].corr("spearman").iloc[0, 1] == approx(0.7, abs=0.08)
    assert cli("report", "s.zarr").status == 0


def test_ties_are_said_to_weaken_a_correlation():
    factors = FACTORS | {"a": {"choices": [0, 1]}, "c": {"low": 1, "high": 500, "integer": True}}
    notes = load_study(study(("ac", 0.6), factors=factors)).notes()
    assert [note.split()[0] for note in notes if "weaker" in note] == ["a"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (study(("ab", 0.9), ("bc", 0.9)), "cannot all hold"),
        (study(("ab", 0.5), ("ba", 0.5)), "a and b twice"),
        (study(("ad", 0.5)), "unknown factor 'd'.*Choose from"),
        (study(("aa", 0.5)), "two different factors"),
        (study(("abc", 0.5)), "two different factors"),
        (study(("ab", 1)), "a group and a direction"),
        (study(("ab", 60)), "below 1"),
        (study(("ab", 0.5), sweep={"method": "grid"}), "a grid"),
        (study(("ab", 0.5), sweep=None, sobol={}), r"go with \[sweep\]"),
        (study(("ab", 0.5), sweep=None, morris={}), r"go with \[sweep\]"),
        (study(("ab", 0.5), factors=FACTORS | {"a": UNIT | {"group": "g", "direction": "up"}}), "moves with the group"),
        (study(("ab", 0.5), factors=FACTORS | {"a": {"choices": [2, 1]}}), "needs an order"),
        (study(("ab", 0.5), factors=FACTORS | {"a": {"choices": ["x", "y"]}}), "needs an order"),
        (study(correlations={"between": ["a", "b"], "rank": 0.5}), r"\[\[correlations\]\]"),
        (study(correlation=[{"between": ["a", "b"], "rank": 0.5}]), "Did you mean 'correlations'"),
    ],
)
def test_bad_correlations_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        load_study(given)
