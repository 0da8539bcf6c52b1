"""The what-if panel, in a real browser, against `Results.predict`."""

import json
import re

import housing
import numpy as np
import pandas as pd
import pytest
from browser import opened
from helpers import run
from pytest import approx

import housecarlo

UNIT = {"low": 0, "high": 1}
NASTY = "</script><img src=x onerror=alert(1)>\"'<!-- {{ 7 * 7 }}"
MOVE = """(stops) => {
    const inputs = [...document.querySelectorAll(".control input, .control select")];
    inputs.forEach((input, index) => {
        const last = input.max === undefined ? input.length - 1 : Number(input.max);
        input.value = Math.round(stops[index] * last);
        input.dispatchEvent(new Event("input", { bubbles: true }));
    });
}"""

pytestmark = pytest.mark.usefixtures("here")


def shown(page):
    """The point that the panel is at, and its outcomes."""
    values = page.locator(".control").evaluate_all("all => all.map(own => own.dataset.values)")
    rows = pd.DataFrame(page.locator(".outcome").evaluate_all("all => all.map(own => ({...own.dataset}))"))
    point = {name: value for own in values for name, value in json.loads(own).items()}
    return point, rows.set_index(["output", "scenario"]).astype(float)


def check_against_predict(page, results, moves=6):
    """Move every control to both ends and to random stops. `predict` refuses any point outside the study's ranges."""
    count = page.locator(".control").count()
    points, panels = [], []
    for stops in [[0] * count, [1] * count, *np.random.default_rng(0).random((moves, count)).tolist()]:
        page.evaluate(MOVE, stops)
        point, rows = shown(page)
        points, panels = [*points, point], [*panels, rows]
    predicted = results.predict(points).set_index(["point", "output", "scenario"])
    for index, rows in enumerate(panels):
        expected = predicted.loc[index].loc[rows.index, ["mean", "low", "high"]].to_numpy()
        assert rows[["mean", "low", "high"]].to_numpy() == approx(expected, rel=1e-6, abs=1e-7, nan_ok=True)
    return points, panels


def mixed(p, seed):
    noise = np.random.default_rng(seed).normal(0, 0.05, 2)
    smooth = p["a"] * p["n"] + {"fixed": 0, "floating": 1}[p["kind"]] + p["left"] - p["right"]
    return {
        "smooth": smooth * p["k"] + noise[0],
        "bent": np.exp(-9 * (p["a"] - np.log(p["income"]) / 20) ** 2) + noise[1],
    }


@pytest.mark.slow
def test_it_agrees_with_predict_for_every_kind_of_factor_and_for_a_scenarios_effect(browser):
    factors = {
        "a": UNIT,
        "income": {"distribution": "lognormal", "median": 30_000, "sigma": 0.4},
        "n": {"low": 1, "high": 4, "integer": True},
        "kind": {"choices": ["fixed", "floating"]},
        "left": UNIT | {"group": "both", "direction": "up"},
        "right": {"low": 0, "high": 3, "group": "both", "direction": "down"},
    }
    keys = {"sobol": {"method": "emulator", "runs": 128}, "scenarios": {"double": {"k": 2}}, "parameters": {"k": 1}}
    results = run({"model": mixed, "factors": factors} | keys)
    with opened(browser, results.report()) as page:
        points, panels = check_against_predict(page, results)
    assert ("smooth", "double - baseline") in panels[0].index
    assert [(own["a"], own["n"], own["kind"]) for own in points[:2]] == [(0, 1, "fixed"), (1, 4, "floating")]
    runs = results.table("runs")["income"]
    assert runs.min() <= points[0]["income"] < points[1]["income"] <= runs.max()


@pytest.mark.slow
def test_it_agrees_for_both_kinds_of_emulator_on_imported_runs(browser):
    x = np.random.default_rng(1).random((96, 2))
    outputs = {
        "line": x @ [2, -1],
        "bump": np.exp(-8 * ((x - 0.4) ** 2).sum(axis=1)),
        "ridge": np.cos(5 * x.sum(axis=1)),
    }
    results = housecarlo.import_runs(
        pd.DataFrame({"a": x[:, 0], "b": x[:, 1]} | outputs), "out.zarr", inputs=["a", "b"]
    )
    assert set(results.table("emulator")["emulator"]) == {"polynomial chaos", "Gaussian process"}
    with opened(browser, results.report()) as page:
        check_against_predict(page, results)


def test_a_reader_sees_the_true_response_in_its_units_and_can_start_again(browser):
    factors = {"ltv_cap": {"low": 0.8, "high": 1}, "rate": {"low": 0.02, "high": 0.05}}
    results = run(housing.study(factors=factors, sobol={"method": "emulator", "runs": 96}, series=[]))

    def price():
        return float(re.fullmatch(r"£([\d,]+)", page.inner_text("[data-output=price] .mean"))[1].replace(",", ""))

    with opened(browser, results.report()) as page:
        assert page.locator(".control output").all_inner_texts() == ["90%", "4%"]
        assert price() == approx(280_000, abs=400)
        page.get_by_label("Mortgage rate").first.press("End")
        page.get_by_label("Mortgage rate").first.press("ArrowRight")
        assert (page.locator(".control output").all_inner_texts(), price()) == (["90%", "5%"], approx(260_000, abs=500))
        assert re.fullmatch(r"[\d.]+% to [\d.]+%", page.inner_text("[data-output=crash] .limits"))
        assert page.locator("[data-output=price] .doubt").count() == 0
        page.get_by_role("button", name="Start again").click()
        page.locator(".control output", has_text="4%").wait_for()
        assert price() == approx(280_000, abs=400)


def test_it_says_where_the_emulator_is_poor_and_where_runs_failed(browser):
    def model(p, seed):
        assert p["a"] < 0.8
        return {"line": p["a"] + p["b"], "jagged": float(np.sin(300 * p["a"] * p["b"]) > 0)}

    keys = {"declare": {"deterministic": True}, "sobol": {"method": "emulator", "runs": 96}}
    results = run({"model": model, "factors": {"a": UNIT, "b": UNIT}} | keys)
    with opened(browser, results.report()) as page:
        assert "The emulator is poor" in page.inner_text("[data-output=jagged] .doubt")
        assert page.locator("[data-output=line] .doubt").count() == 0
        check_against_predict(page, results)
        page.evaluate(MOVE, [1, 0.5])
        assert "Unknown (the runs near here failed)" in page.inner_text("[data-output=line]")


def test_a_frontier_has_a_panel_for_its_objectives_and_limits(browser):
    factors = {"ltv_cap": {"low": 0.8, "high": 1}, "rate": {"low": 0.02, "high": 0.05}}
    goals = {"minimise": ["arrears"], "maximise": ["price"], "limits": {"crash": {"below": 0.9}}, "budget": 500}
    results = run(housing.study(factors=factors, frontier=goals, series=[]))
    with opened(browser, results.report()) as page:
        _, panels = check_against_predict(page, results)
    assert panels[0].index.get_level_values("output").tolist() == ["arrears", "price", "crash"]
    assert panels[1].loc[("price", "baseline"), "mean"] == approx(270_000, abs=1000)


def test_users_text_stays_text(browser):
    def model(p, seed):
        return {NASTY: p["a"] + (p[NASTY + "b"] == "<b>") + seed % 3 / 10}

    declare = {"parameters": {"a": {"meaning": "<i>a", "unit": NASTY}}, "outputs": {NASTY: {"unit": "<u>"}}}
    factors = {"a": UNIT, NASTY + "b": {"choices": ["<b>", NASTY]}}
    keys = {"title": NASTY, "sobol": {"method": "emulator", "runs": 48}, "scenarios": {NASTY: {"k": NASTY}}}
    results = run({"model": model, "factors": factors, "declare": declare, "parameters": {"k": 1}} | keys)
    with opened(browser, results.report()) as page:
        check_against_predict(page, results, moves=0)
        assert page.text_content("h1") == NASTY
        assert page.locator(".control output").all_text_contents() == [f"1 {NASTY}", NASTY]
        assert page.locator("b, i, u, img:not([src^='data:image/png'])").count() == 0
        assert page.locator("script").count() == 2
