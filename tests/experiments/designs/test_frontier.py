"""Frontiers that are known in closed form. docs/methods/frontier.md has the figures that `make verify` prints."""

import zlib

import numpy as np
import pandas as pd
import pytest
from helpers import bits, cli, exported, run
from pytest import approx
from scipy.stats import binom, norm

from housecarlo import InputError
from housecarlo.experiments.designs.frontier import search

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error::RuntimeWarning")]
UNIT = {"low": 0, "high": 1}


def noise(seed, *setting):
    """Half of its variance is the seed's at every setting, and half is redrawn by any change."""
    own = np.random.default_rng([seed, zlib.crc32(repr(setting).encode())])
    return (np.random.default_rng(seed).normal(size=3) + own.normal(size=3)) / 2**0.5


def costs(x, y, z):
    """The efficient settings lie on the line between the two centres, where the roots of the costs add up to 0.9."""
    return tuple((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 for a, b, c in ((0.2, 0.2, 0.3), (0.8, 0.8, 0.6)))


def two_centres(seed, x=1.2, y=1.2, z=1.2, sd=0.03):
    (risk, loss), shocks = costs(x, y, z), sd * noise(seed, x, y, z)
    return {"risk": risk + shocks[0], "access": 1 - loss + shocks[1]}


def study(model=two_centres, factors="xyz", **keys):
    factors = factors if isinstance(factors, dict) else dict.fromkeys(factors, UNIT)
    return {"model": model, "factors": factors, "frontier": {"minimise": ["risk"], "maximise": ["access"]} | keys}


def said():
    shown = cli("show", "out.zarr")
    assert shown.status == 0, shown.err
    return shown.out


def test_a_known_frontier_is_recovered_and_measured_without_the_winners_luck(effort, capsys):
    gaps, ends, hits, luck = [], [], [], []
    for seed in range(effort):
        results = run(study(budget=600) | {"seed": seed}, f"{seed}.zarr")
        table, runs = results.table("frontier"), results.table("runs")
        assert (len(runs) <= 600, len(table) >= 6) == (True, True)
        assert not set(runs["seed"][runs["purpose"] == "fresh"]) & set(runs["seed"][runs["purpose"] == "search"])
        risk, loss = costs(*table[["x", "y", "z"]].to_numpy().T)
        curve = np.linspace(0, 0.9, 901)[:, None]
        gaps += np.hypot(curve**2 - risk, (0.9 - curve) ** 2 - loss).min(axis=0).tolist()
        ends.append(max(risk.min(), loss.min()))
        for name, truth in {"risk": risk, "access": 1 - loss}.items():
            hits.append(((table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])).mean())
        luck.append(((risk - table["risk"]) + (table["access"] - 1 + loss)).mean() / 2)
    with capsys.disabled():
        figures = (
            f"mean gap {np.mean(gaps):.4f}, largest {max(gaps):.4f}, ends {max(ends):.4f}, coverage {np.mean(hits):.3f}"
        )
        print(f"\n{effort} frontiers: {figures}, luck {np.mean(luck):.4f}" * (effort > 1), end="")
    assert (np.mean(gaps) < 0.01, max(ends) < 0.03) == (True, True)  # of costs that run from 0 to 0.81
    assert np.mean(hits) >= (0.9 if effort > 1 else 0.5)
    assert abs(np.mean(luck)) < 3 * 0.03 / np.sqrt(2 * 26 * effort)


def test_predictions_between_the_settings_lie_within_their_intervals(effort, capsys):
    points, hits, widths = pd.DataFrame(np.random.default_rng(0).random((200, 3)), columns=list("xyz")), [], []
    risk, loss = costs(*points.to_numpy().T)
    for seed in range(effort):
        found = run(study(budget=600) | {"seed": seed}, f"{seed}.zarr").predict(points)
        truth = np.column_stack([risk, 1 - loss]).ravel()
        hits.append(((found["low"] <= truth) & (truth <= found["high"])).mean())
        widths.append((found["high"] - found["mean"]).median())
    with capsys.disabled():
        print(f"\npredictions cover {np.mean(hits):.3f}, within {np.mean(widths):.3f}" * (effort > 1), end="")
    assert (np.mean(hits) >= 0.9, np.mean(widths) < 0.08) == (True, True)  # a tenth of the frontier's range


def test_a_small_search_predicts_nothing_and_a_point_must_be_in_range():
    with pytest.raises(InputError, match="an emulator needs 24 settings"):
        run(study(factors="x", budget=100), "small.zarr").predict({"x": 0.5})
    with pytest.raises(InputError, match="it runs from 0 to 1"):
        run(study(factors="x", budget=400)).predict({"x": 1.2})


def test_the_report_has_the_baseline_and_each_instrument_alone():
    results = run(study(budget=400))
    alone = results.table("alone")
    assert alone["instrument"].tolist() == ["baseline", *"xxxyyyzzz"]
    assert alone.loc[4:6, ["x", "y", "z"]].to_numpy().tolist() == [[1.2, own, 1.2] for own in (0, 0.5, 1)]
    assert alone["risk"].to_numpy() == approx(costs(*alone[["x", "y", "z"]].to_numpy().T)[0], abs=0.08)
    table = results.table("frontier")
    assert table["risk_change"].to_numpy() == approx(table["risk"] - alone["risk"][0])
    assert "The baseline has x = 1.2, y = 1.2 and z = 1.2" in said()
    labels = [text.get_text().strip() for text in results.figures()["frontier"].legends[0].get_texts()]
    assert labels == ["efficient", "x alone", "y alone", "z alone", "baseline"]
    assert results.table("settings")["is_efficient"].sum() == len(table)
    with pytest.raises(InputError, match="efficient settings, so it gives no one set"):
        run({"model": two_centres, "parameters": "out.zarr", "ensemble": {"runs": 1}}, "next.zarr")


def test_one_objective_with_a_limit_is_a_constrained_optimum():
    results = run(study(maximise=[], limits={"access": {"above": 0.75}}, budget=600))
    (best,) = results.table("frontier").to_dict("records")
    risk, loss = costs(best["x"], best["y"], best["z"])
    assert (risk, loss, best["access"] >= 0.75) == (approx(0.4**2, abs=0.025), approx(0.25, abs=0.025), True)
    assert "the best setting within the limits has" in said()
    assert len(results.figures()["frontier"].axes) == 3
    chosen = run({"model": two_centres, "parameters": "out.zarr", "ensemble": {"runs": 1}}, "next.zarr")
    assert chosen.study["parameters"]["x"] == best["x"]


@pytest.mark.slow
@pytest.mark.parametrize("high", [0.1, 1])
def test_the_report_says_when_a_range_stops_the_frontier(high):
    exact = {"parameters": {"sd": 0.0}, "declare": {"deterministic": True}}
    run(study(factors={"x": UNIT, "y": UNIT, "z": {"low": 0, "high": high}}, budget=80) | exact)
    shown = cli("show", "out.zarr")
    text = " ".join((shown.out + shown.err).split())
    assert ("lie at the high end of z. If" in text, "end of" in text) == (high < 0.3,) * 2


def test_a_limit_that_nothing_meets_leaves_no_setting():
    results = run(study(limits={"access": {"above": 2}}, budget=300))
    assert results.table("frontier").empty
    assert "no setting keeps to the limits" in said()
    assert "<img" in results.report().read_text()


def test_a_tail_quantile_has_another_optimum_than_the_mean():
    def model(x, seed):
        return {"fall": (x - 0.2) ** 2 + 0.5 * (1 - x) * np.random.default_rng(seed).normal()}

    keys = {"minimise": [{"output": "fall", "quantile": 0.9}], "maximise": [], "replications": 200, "budget": 4000}
    best = run(study(model, "x", **keys)).table("frontier").iloc[0]
    assert best["x"] == approx(0.2 + norm.ppf(0.9) / 4, abs=0.07)
    assert best["fall_q90"] == approx((best["x"] - 0.2) ** 2 + 0.5 * (1 - best["x"]) * norm.ppf(0.9), abs=0.07)
    assert "There is no baseline" in said()


@pytest.mark.slow
def test_a_deterministic_model_with_three_objectives_and_a_choice_needs_no_fresh_runs():
    def model(x=0.0, y=0.0, rule="bad"):
        return {"a": x + (rule == "bad"), "b": y + (rule == "bad"), "c": 2 - x - y}

    factors = {"x": UNIT, "y": UNIT, "rule": {"choices": ["good", "bad"]}}
    keys = {"minimize": ["a", "b", "c"], "budget": 60}
    results = run({"model": model, "factors": factors, "frontier": keys, "declare": {"deterministic": True}})
    table = results.table("frontier")
    assert (len(table) > 30, results.counts["ok"] <= 60, table["a_low"].equals(table["a"])) == (True, True, True)
    assert (table["rule"] == "good").mean() > 0.9
    assert len(results.figures()["frontier"].axes) == 3


def test_over_draws_every_setting_meets_the_same_parameters():
    def model(x=0.0, best=0.0):
        return {"risk": (x - best) ** 2}

    draws = pd.DataFrame({"best": np.random.default_rng(0).normal(0.6, 0.1, 500)})
    results = run(study(model, "x", maximise=[], draws=draws, budget=600) | {"declare": {"deterministic": True}})
    best = results.table("frontier").iloc[0]
    assert (best["x"], best["risk"]) == (approx(0.6, abs=0.02), approx(0.01, abs=0.005))
    assert best["risk_high"] > best["risk_low"]
    assert (results.table("runs").groupby("replication")["best"].nunique() == 1).all()


@pytest.mark.slow
def test_an_end_of_the_frontier_wastes_nothing(effort):
    def model(seed, x=2.0, y=2.0):
        return dict(zip(("risk", "access"), np.array([x + y, x]) + 0.01 * noise(seed, x, y)[:2], strict=True))

    for seed in range(min(2 * effort, 10)):
        assert run(study(model, "xy", budget=250) | {"seed": seed}, f"{seed}.zarr").table("frontier")["y"].max() < 0.05


def test_a_baseline_that_beats_the_ranges_is_pointed_out_and_one_of_another_kind_is_not_run():
    keys = {"declare": {"deterministic": True}}
    run(study(lambda x=2.0: {"risk": 2 - x}, "x", maximise=[], budget=12) | keys)
    assert "It measures better in every objective than setting 1." in said()
    results = run(study(lambda x="off": {"risk": 2 - x}, "x", maximise=[], budget=12) | keys, "other.zarr")
    assert (results.counts["failed"], "alone" in results.tables) == (0, False)


def test_the_search_keeps_away_from_settings_that_fail():
    def model(seed, x=0.5, y=0.5):
        return two_centres(seed, x, y, 0.45) if x < 0.6 else 1 / 0

    table = run(study(model, "xy", budget=500)).table("frontier")
    assert (len(table) >= 4, 0.5 < table["x"].max() < 0.6) == (True, True)
    assert "so the search kept away from there" in said()


def test_a_model_that_no_instrument_moves_shows_no_gain(effort):
    false = []
    for seed in range(effort):
        keys = study(lambda seed, x=0.5, y=0.5: {"risk": noise(seed, x, y)[0]}, "xy", maximise=[], budget=200)
        false.append(run(keys | {"seed": seed}, f"{seed}.zarr").table("frontier")["risk_change_high"].item() < 0)
    assert sum(false) <= binom.ppf(0.95, effort, 0.025)


@pytest.mark.slow
def test_it_resumes_to_the_same_bits_and_a_larger_budget_goes_on(monkeypatch):
    keys, usual = study(factors="xy", budget=200), search.propose
    run(keys, "whole.zarr")

    def interrupted(data):
        if len(data.metadata.stages) == 1:
            raise KeyboardInterrupt
        return usual(data)

    with monkeypatch.context() as patch:
        patch.setattr(search, "propose", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run(keys)
    assert "has not finished" in said()
    run(keys)
    assert bits("out.zarr") == bits("whole.zarr")
    before, larger = exported("out.zarr", "frontier"), run(study(factors="xy", budget=700))
    assert 600 < larger.counts["ok"] <= 700
    assert larger.table("frontier")["runs"].min() > before["runs"].max()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (study(minimise=[], maximise=[]), "one to three objectives"),
        (study(maximise=["risk"]), "objective risk twice"),
        (study(minimise=["rsik"]), "Did you mean 'risk'"),
        (study(maximise=["risk_change"]), "two columns named risk_change"),
        (study(budget=60), "too small: this takes about"),
        (study(limits={"access": 0.7}), "needs above or below"),
        (study(minimise=[{"output": "risk", "quantile": 95}]), "less than 1"),
        (study(factors=""), "one to five instruments"),
        (study(factors={"x": {"distribution": "normal", "mean": 0, "sd": 1}}), "needs a range"),
        (study(draws={"x": [0.1, 0.2]}), "among the draws"),
        (study() | {"scenarios": {"s": {"sd": 1}}}, "takes no scenarios"),
        (study(lambda x, y, z, seed: {"risk": [x, y], "access": z}), "risk is a series"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        run(keys)
