"""Reports speak in a study's own words and units, and choose their figures by the data."""

import re

import housing
import numpy as np
import pytest
from helpers import bits, cli, run
from pytest import approx

from housecarlo import InputError
from housecarlo.core.registry import MODELS, built_in
from housecarlo.experiments.results.opening import full_report, open_results
from housecarlo.experiments.results.sentence_case import inside_a_sentence
from housecarlo.experiments.results.vocabulary import built_in_labels

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error::RuntimeWarning")]


def report_of(study, in_full=False):
    run(study)
    return full_report(open_results("out.zarr"), in_full)


def drawn(report, name):
    return next(chart for chart in report.charts if chart.name == name).draw()


def test_an_ensemble_says_from_what_to_what_in_the_terminal_too():
    runs = run(housing.caps()).table("runs")
    before, after = (
        round(100 * runs["crash"][runs["scenario"] == own].mean() + 1e-9) for own in ("baseline", "ltv_80")
    )
    shown = cli("show", "out.zarr").out
    assert (
        f"The chance that prices fall by more than 12% (crash) rises from {before}% to {after}% with the loan-to-value "
        "limit at 80%. It shows no clear change with the loan-to-value limit at 89.9%."
    ) in shown
    assert re.search(r"Final house price \(price\) +£2[78]\d,\d00 +£2[67]\d,\d00 +-£10,000 ", shown)
    assert re.search(r"The level of arrears falls from 0\.0045\d*% to 0\.00\d+%", shown)
    assert not re.search(r"\de[-+]\d", shown)


def test_a_deterministic_model_states_its_exact_changes():
    study = {"model": lambda p, seed: {"x": p["a"], "y": 2.0}, "parameters": {"a": 5.0}, "ensemble": {"runs": 1}}
    report = report_of(study | {"declare": {"deterministic": True}, "scenarios": {"up": {"a": 7.5}, "down": {"a": 1}}})
    assert report.main == [
        "x rises from 5.0 to 7.5 with up, and falls to 1.0 with down.",
        "y is 2 in the baseline, and does not change with up or down.",
    ]
    assert report.varied == [("up", "a = 7.5, instead of 5"), ("down", "a = 1, instead of 5")]


def test_failed_runs_give_each_scenario_its_own_baseline():
    def model(p, seed):
        value = np.random.default_rng(seed).random()
        assert p["a"] < 2 or value > 0.5
        return {"x": value + p["a"]}

    scenarios = {"one": {"a": 1}, "two": {"a": 2}}
    (sentence,) = report_of(
        {"model": model, "parameters": {"a": 0}, "ensemble": {"runs": 400}, "scenarios": scenarios}
    ).main
    assert [float(own) for own in re.findall(r"\d\.\d+", sentence)] == approx([0.5, 1.5, 0.75, 2.75], abs=0.06)


def test_figures_suit_their_data():
    report = report_of(housing.caps(60, response={"series": ["path"]}), in_full=True)
    chances = drawn(report, "main").axes[0]
    assert (chances.get_xlim()[0], len(chances.patches)) == (0, 0)
    assert all(label.get_text().endswith("%") for label in chances.get_xticklabels())
    small, large = drawn(report, "response-path").axes
    assert small.get_ylim() == large.get_ylim()
    assert [axes.get_title("left") for axes in drawn(report, "fan-path").axes][-1] == "Single runs"
    lines = drawn(report, "effect-path").axes[0].lines
    assert len({line.get_linestyle() for line in lines}) == len(lines) == 2


def test_a_histogram_is_drawn_as_one_and_a_steady_series_has_no_single_runs():
    def model(p, seed):
        rng = np.random.default_rng(seed)
        return {"ltv_histogram": rng.dirichlet(np.ones(30)), "trend": np.arange(40) + rng.normal(size=40)}

    report = report_of({"model": model, "ensemble": {"runs": 9}}, in_full=True)
    assert sum(bar.get_height() for bar in drawn(report, "fan-ltv_histogram").axes[0].patches) == approx(1)
    assert len(drawn(report, "fan-trend").axes) == 1


def test_robustness_says_which_way_and_how_far_each_parameter_pushes():
    report = report_of(housing.study(robustness={"runs": 30, "levels": [0.1]}, series=[]))
    table = {row[0]: row[1:] for row in report.tables[0].rows}
    cap, rate, idle = table["Final house price (price)"]
    assert (cap[:3], rate[:3], idle[0]) == ("▲ +", "▼ -", "(")
    assert [float(re.sub(r"\D", "", cell)) for cell in (cap, rate)] == approx([9000, 8000], abs=400)
    assert any(re.search(r"falls by £[78],\d00 when the mortgage rate is a tenth higher", own) for own in report.main)


def test_derived_outputs_are_put_into_words():
    derived = {
        "fall": {"series": "path", "statistic": "max_drawdown", "first": 8},
        "bust": {"output": "fall", "above": 0.5},
        "low": {"series": "path", "statistic": "min", "meaning": "Trough of prices"},
    }
    run(housing.study(ensemble={"runs": 5}, derived=derived))
    words = open_results("out.zarr").data.words
    assert words["bust"].mean.label == "the chance that the largest fall in house price from quarter 8 is above 50%"
    assert (words["low"].opening, words["low"].at(1234.0)) == ("Trough of prices", "£1,234")


def test_outputs_with_one_meaning_stay_apart_and_a_count_is_no_event():
    outputs = {"a": {"meaning": "Price"}, "b": {"meaning": "Price"}, "n": {"unit": "banks"}}
    model = {"model": lambda p, seed: {"a": 1.0, "b": 2.0, "n": seed % 2}, "declare": {"outputs": outputs}}
    run(model | {"ensemble": {"runs": 9}})
    words = open_results("out.zarr").data.words
    assert (words.labels("ab"), words["a"].is_event, words["n"].is_event) == (["price (a)", "price (b)"], False, False)


def test_words_can_be_added_to_a_finished_store_but_limits_cannot():
    plain = {"model": housing.simulate, "ensemble": {"runs": 4}, "scenarios": {"tight": {"ltv_cap": 0.8}}}
    run(plain)
    before = bits("out.zarr")
    words = {
        "parameters": {"ltv_cap": {"meaning": "LTV cap", "unit": "fraction"}},
        "outputs": {"price": {"unit": "EUR"}},
    }
    results = run(plain | {"title": "A tighter cap", "declare": words})
    assert (bits("out.zarr"), results.dataset["price"].attrs["units"]) == (before, "EUR")
    assert all(own in cli("show", "out.zarr").out for own in ("A tighter cap", "LTV cap at 80%", "-€10,000"))
    with pytest.raises(InputError, match="different study"):
        run(plain | {"declare": {"parameters": {"ltv_cap": {"high": 1}}}})


@pytest.mark.parametrize(
    ("meaning", "inside"),
    [("Prices fall", "prices fall"), ("Loan-to-value limit", "loan-to-value limit")]
    + [(own, own) for own in ("London prices", "GDP", "New York rents", "Bank of England rate")],
)
def test_a_name_keeps_its_capital(meaning, inside):
    assert inside_a_sentence(meaning) == inside


@pytest.mark.parametrize("name", MODELS)
def test_every_built_in_output_and_parameter_has_a_short_label_of_its_own(name):
    model, labels = built_in(name), built_in_labels(name)
    own = [labels[key] for key in (*model.outputs, *model.parameters)]
    assert max(map(len, own)) <= 40
    assert len(set(own)) == len(own)
    assert set(labels) <= {"", *model.outputs, *model.parameters, *(d for o in model.outputs.values() for d in o.dims)}


def test_a_name_takes_no_words_from_another_that_it_resembles():
    def model(p, seed):
        return {"price": [1.0, 2.0], "price at peak": p["w"][0] + p["a"], "credit": p["a"], "lag": seed % 2}

    declare = {
        "parameters": {"w": {"meaning": "Weight", "unit": "fraction"}},
        "outputs": {
            "price": {"meaning": "House price"},
            "price at peak": {"meaning": "Deposit needed"},
            "credit": {"meaning": "New lending"},
            "lag": {"unit": "period"},
        },
    }
    factors = {"w[0]": {"low": 0, "high": 1}, "a": {"low": 0, "high": 1, "group": "credit"}}
    keys = {"parameters": {"w": [0.5, 0.5]}, "factors": factors, "declare": declare, "sobol": {"samples": 64}}
    report, words = report_of({"model": model} | keys), open_results("out.zarr").data.words
    assert report.varied[0] == ("Weight[0]", "0% to 100%")
    assert report.main[1].startswith("The new lending depends on credit (")
    assert (words["price at peak"].label, words["lag"].is_event) == ("deposit needed", False)


def test_a_unit_cannot_be_removed_and_a_tuples_items_cannot_be_renamed():
    def study(runs, **outputs):
        return {"model": pair, "ensemble": {"runs": runs}, "declare": {"outputs": outputs}}

    run(study(3, a={"unit": "fraction"}, b={}))
    with pytest.raises(InputError, match=r"declare\.outputs\.a\.unit is set there and not here"):
        run(study(3, a={}, b={}))
    with pytest.raises(InputError, match=r"declare\.outputs\.a is set there and not here"):
        run(study(6, b={}, c={}))
    assert run(study(3, a={"unit": "1"}, b={})).dataset["a"].attrs["units"] == "1"


def pair(params, seed):
    return 4.5, seed


def test_sliders_cover_a_synchronised_group_and_start_at_a_whole_baseline():
    factors = {
        "a": {"low": 0, "high": 1, "group": "both", "direction": "up"},
        "n": {"low": 1000, "high": 5000, "integer": True, "group": "both", "direction": "up"},
        "m": {"low": 100, "high": 1000, "integer": True},
    }
    study = {"model": lambda p, seed: {"y": p["a"] + p["n"] + p["m"]}, "parameters": {"m": 300}, "factors": factors}
    report = report_of(study | {"declare": {"deterministic": True}, "sobol": {"method": "emulator", "runs": 32}}, True)
    both, whole = report.what_if.controls
    assert (both.texts[-1], whole.texts[whole.start]) == ("1 and 5000", "300")
