import json
import re

import numpy as np
import pytest
from helpers import cli, files_of, joining_study
from pytest import approx

import housecarlo
from housecarlo.core.policy import INSTRUMENTS, OUTCOMES, Outcome
from housecarlo.core.registry import MODELS, built_in
from housecarlo.core.spain.parameters import BUYERS
from housecarlo.experiments.comparison.participants import participants_of
from housecarlo.experiments.comparison.question import Question

SPANISH_INCOME_CAPS = {
    f"{cap}_{buyer}": level for cap, level in (("lti_cap", 12.44394), ("dsti_cap", 0.8076437)) for buyer in BUYERS
}
ALONE = ("--only=none", "--serial")


def rows_of(*arguments):
    outcome = cli("compare", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return {(row["model"], row["outcome"]): row for row in json.loads(outcome.out)}


def test_a_users_model_gives_its_closed_form_and_null_for_what_it_lacks(here):
    """The price is proportional to cap ** power, and its noise is a factor that the two runs of a seed share."""
    rows = rows_of("ltv", "--by=0.2", "--join", joining_study("mine", power=2.0), *ALONE)
    assert [row["change"] for row in rows.values()][:3] == approx([0.75**2 - 1, 0, -0.25])
    assert rows["mine", "price"]["low"] == approx(rows["mine", "price"]["high"])
    assert rows["mine", "ownership"] == {
        "model": "mine",
        "outcome": "ownership",
        "horizon": "<b>a year",
    } | dict.fromkeys(("change", "low", "high"))
    assert "<b>" not in (here / "results/compare/ltv-0.2-mine.html").read_text()
    assert (here / "results/compare/ltv-0.2-mine.png").read_bytes().startswith(b"\x89PNG")
    rows = rows_of("income", "--join=mine.toml", "--only=dsge", "--serial")
    assert {row["change"] for row in rows.values() if row["model"] == "mine"} == {None}


@pytest.mark.slow
def test_it_says_where_the_models_agree_and_resumes(here):
    joined = [f"--join={joining_study(name, power)}" for name, power in (("calm", 1.0), ("odd", -1.0))]
    text = cli("compare", "ltv", *joined, "--only=denmark", "--serial").out
    assert "House prices: the models disagree, with a fall in calm; a rise in odd." in text
    assert "Mortgage credit: the models agree, with a fall in calm and odd." in text
    assert "Home ownership: no model can say." in text
    assert "denmark lacks this instrument" in text
    before = files_of("results/compare/ltv-0.05-calm.zarr/price")
    assert cli("compare", "ltv", *joined, "--only=denmark", "--serial").out == text
    assert files_of("results/compare/ltv-0.05-calm.zarr/price") == before
    rows_of("ltv", *joined, *ALONE, "--runs=9")
    assert housecarlo.open("results/compare/ltv-0.05-calm.zarr").counts["ok"] == 18


def test_parameter_uncertainty_is_that_of_the_closed_form(here):
    """With power uniform on 1.8 to 2.2, the change is 0.75 ** power - 1, and the cap itself is not perturbed."""
    study = joining_study("mine", power=2.0)
    row = rows_of("ltv", "--by=0.2", "--join", study, *ALONE, "--uncertainty", "--runs=400")["mine", "price"]
    exact = 0.75 ** np.linspace(1.8, 2.2, 10_001) - 1
    assert (row["parameter_low"] + row["parameter_high"]) / 2 == approx(exact.mean(), abs=3 * exact.std() / 20)
    assert row["parameter_high"] - row["parameter_low"] == approx(2 * 1.96 * exact.std(), rel=0.08)


def test_a_function_can_join_from_python_and_failed_runs_are_told(here, capsys):
    def model(params, seed):
        if seed % 3 == 0:
            raise ValueError("no equilibrium")
        return {"value": 1 / params["r"] if seed % 2 else None}

    study = {"model": model, "parameters": {"r": 0.04}, "ensemble": {"runs": 12}}
    study["compare"] = {"horizon": "for ever", "rate": "r", "price": "value"}
    rows = housecarlo.compare("rate", "out", only=[], join={"annuity": study}, serial=True)
    assert (rows[0]["model"], rows[0]["change"]) == ("annuity", approx(-0.2))
    told = capsys.readouterr().err
    assert re.search(r"Pairs with a failed run are left out.*: ValueError: no equilibrium", told)
    assert "had no value for price" in told


@pytest.mark.slow
def test_studies_share_one_embedded_ray_and_get_the_bits_of_a_serial_run(here, monkeypatch):
    from housecarlo.cluster import ray_session

    starts, embedded = [], ray_session.embedded
    monkeypatch.setattr(ray_session, "embedded", lambda *size: starts.append(size) or embedded(*size))
    joined = [f"--join={joining_study(name, power)}" for name, power in (("one", 1.0), ("two", 2.0))]
    assert rows_of("ltv", *joined, "--only=none", "--out=ray") == rows_of("ltv", *joined, *ALONE)
    assert (len(starts), ray_session.already_running()) == (1, False)


@pytest.mark.parametrize(
    ("arguments", "edit", "message"),
    [
        (["lti"], None, "income (for LTI"),
        (["rate"], None, "mine lacks this instrument"),
        (["ltv", "--by=5"], None, "0.05 is an LTV cap 5 points lower"),
        (["ltv", "--by=nan"], None, "between 0 and 1"),
        (["ltv", "--by=0.9"], None, "would take cap from 0.8 to -0.1"),
        (["ltv", "--runs=1"], None, "at least 2 runs"),
        (["ltv", "--only=spian"], None, "Did you mean 'spain'"),
        (
            ["rate", "--by=0.15", "--only=us_beliefs"],
            None,
            "us_beliefs cannot take part with an interest rate 15 points",
        ),
        (["ltv", "--join=mine.toml"], None, "cannot join as 'mine'"),
        (["ltv"], ('ltv = "cap"', 'ltv = "caps"'), "Did you mean 'cap'"),
        (["ltv"], ('ltv = "cap"', "ltv = 0.75"), "Its size is set by --by"),
        (["ltv"], ("[ensemble]", "[scenarios.x]\npower = 3\n[ensemble]"), "no scenarios"),
        (["ltv"], ('credit = "loans"', 'credit = "loan"'), "Did you mean 'loans'"),
        (["ltv"], ("first = 2", "first = 2, last = 12"), "which has 0 to 11"),
    ],
)
def test_bad_input_is_named(here, arguments, edit, message):
    study = joining_study("mine", 1.0)
    study.write_text(study.read_text().replace(*edit or ("", "")))
    outcome = cli("compare", *arguments, "--join", study, *ALONE)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("instrument", "model", "expected"),
    [
        ("ltv", "spain", {"ltv_cap_first_time": 0.9499, "ltv_cap_mover": 0.9499, "ltv_cap_investor": 0.9}),
        ("income", "spain", SPANISH_INCOME_CAPS | {"lti_allowance": 0}),
        ("rate", "spain", {"initial_rate": 0.033536}),
        ("ltv", "hungary", {"ltv_cap": 0.75}),
        ("income", "denmark", {"lti_cap": 2.7}),
        ("income", "dsge", {"dsti_cap": 0.45}),
        ("ltv", "us_beliefs", {"loose_ltv_cap": 1.05}),
    ],
)
def test_a_size_is_measured_from_the_limit_that_binds(instrument, model, expected):
    (member,) = participants_of(Question(instrument), [model], [])
    assert member.study.file.scenarios == {"tighter": approx(expected)}


def test_a_built_in_model_can_join_with_other_parameters(here):
    study = {"model": "spain", "parameters": {"preset": "uk", "ltv_cap_mover": 0.8}, "ensemble": {"runs": 3}}
    (member,) = participants_of(Question("ltv"), [], {"uk": study})
    assert member.study.file.scenarios == {
        "tighter": approx({"ltv_cap_first_time": 0.85, "ltv_cap_mover": 0.75, "ltv_cap_investor": 0.7})
    }
    study = {"model": "hungary", "parameters": {"preset": "small"}, "ensemble": {"runs": 3}, "advice": {}}
    (member,) = participants_of(Question("ltv", uncertainty=True), [], {"small": study})
    assert (member.horizon, member.perturbed.file.parameters["policy_month"]) == ("first 21 months", 3)
    with pytest.raises(housecarlo.InputError, match="compared with policy_month = 3"):
        participants_of(Question("ltv"), [], {"late": study | {"parameters": {"policy_month": 12}}})


@pytest.mark.parametrize("name", MODELS)
def test_every_model_maps_every_instrument_and_outcome(name):
    model = built_in(name)
    assert (list(model.policy_map.levers), list(model.policy_map.outcomes)) == (list(INSTRUMENTS), list(OUTCOMES))
    assert all(o.output in model.outputs for o in model.policy_map.outcomes.values() if isinstance(o, Outcome))


def test_the_dsge_models_change_is_that_of_its_own_path(here):
    row = rows_of("ltv", "--only=dsge", "--serial")["dsge", "credit"]
    path = housecarlo.simulate("dsge", {"ltv_cap": 0.75})["mortgages"]
    assert row["low"] == row["high"] == row["change"] == approx(path[1:9].mean())
    assert row["change"] < -0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_every_model_answers_at_small_size(here, name):
    model = built_in(name)
    study = {"model": name, "parameters": dict(model.small), "ensemble": {"runs": 3}}
    rows = housecarlo.compare("rate", only=[], join={"small": study}, serial=True, progress=False)
    said = [row["outcome"] for row in rows if row["change"] not in (None, 0)]
    assert "credit" in said
    assert set(said) <= {outcome for outcome, own in model.policy_map.outcomes.items() if isinstance(own, Outcome)}
