import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from housecarlo.core.denmark import ages
from housecarlo.core.denmark.parameters import PARAMETERS, completed
from housecarlo.core.denmark.presets import PRESETS
from housecarlo.core.denmark.setup import new_world
from housecarlo.core.denmark.timetable import advance
from housecarlo.core.denmark.world import GONE, SELLING
from housecarlo.core.errors import InputError

SMALL = {"households": 1000, "months": 300}
CRISIS = SMALL | {"shock_month": 100, "income_shock": -0.6, "rate_shift": 0.03, "lti_shift": -0.5}


@pytest.mark.parametrize("preset", [{}, PRESETS["printed"].values], ids=["default", "printed"])
def test_freeholds_and_money_are_conserved_and_no_loan_breaks_a_limit(denmark, preset):
    w = new_world(completed(CRISIS | preset), 3)
    people, log = w.people.households, w.logbook.monthly
    for month in range(300):
        debt = people["principal"].sum()
        advance(w, month + 1)
        owners = np.flatnonzero((people["tenure"] != GONE) & (people["home"] >= 0))
        assert np.array_equal(w.freeholds["owner"][people["home"][owners]], owners)
        assert owners.size == w.freeholds.size
        assert sorted(w.market.freehold[: w.market.count]) == sorted(people["home"][people["tenure"] == SELLING])
        assert np.count_nonzero(people["tenure"] != GONE) == log["population"][month]
        flows = log["lending"][month] - log["repayments"][month] - log["write_offs"][month]
        assert people["principal"].sum() == approx(debt + flows, rel=1e-12)
        assert log["debt"][month] == approx(people["principal"][owners].sum())
        new = people[(people["payments_left"] == 300) & ~people["in_default"]]
        now = new["income"] * (0.4 if 100 <= month < 110 else 1)
        lowest = np.min([now, new["income_1"], new["income_2"], new["income_3"]], axis=0)
        assert np.all(new["principal"] <= (3 if month < 100 else 2.5) * 10 * lowest + 1e-6)
        assert np.all(lowest - new["instalment"] >= 8000 - 1e-6)
        assert new["loan_rate"] == approx(0.003 if month < 100 else 0.006)
        assert new["principal"].sum() == approx(log["lending"][month])
    assert min(log["write_offs"].sum(), log["defaults"].sum(), log["missed_instalments"].sum()) > 0


def test_the_population_is_the_inflow_times_a_lifetime(denmark):
    outputs = denmark.simulate({"months": 3000, "burn_in": 1000}, 1)
    waiting_to_sell = 9.5 * outputs["mean_time_on_market"]
    assert outputs["mean_population"] == approx(9.5 * 10 * ages.survival().sum() + waiting_to_sell, rel=0.01)


def test_a_shock_changes_nothing_before_it_and_no_policy_changes_a_life(denmark):
    calm, crisis = (denmark.simulate(params, 5)["hpi"] for params in (SMALL, CRISIS))
    assert np.flatnonzero(calm != crisis)[0] == 100
    incomes = []
    for cap in (2.0, 4.5):
        w = new_world(completed(SMALL | {"lti_cap": cap}), 5)
        advance(w, 300)
        people = w.people.households
        incomes.append(np.sort(people["income"][(people["tenure"] != GONE) & ~people["leaving"]]))
    assert np.array_equal(*incomes)


def test_every_household_remembers_a_year_of_shocked_income_once(denmark):
    flat = {"permanent_sd": 0, "transitory_sd": 0, "entry_income_sd": 0, "yearly_raise": 0, "pension_share": 1}
    w = new_world(completed(SMALL | flat | {"shock_month": 5, "income_shock": -0.5}), 1)
    advance(w, 25)
    people = w.people.households
    old = people[(people["tenure"] != GONE) & ~people["leaving"] & (people["age"] > 24)]
    assert set(old["income_1"] + old["income_2"] + old["income_3"]) == {50_000}


def test_the_stock_is_the_same_for_every_seed_and_the_outputs_are_those_declared(denmark):
    one, two, other = (
        new_world(completed(SMALL | {"stock_seed": stock}), seed) for stock, seed in ((0, 1), (0, 2), (1, 1))
    )
    assert np.array_equal(one.freeholds["quality"], two.freeholds["quality"])
    assert not np.array_equal(one.freeholds["quality"], other.freeholds["quality"])
    assert one.freeholds["quality"].min() == approx(0.9 * 0.2 * 13_000 / 0.00506, rel=0.01)
    outputs = denmark.simulate(SMALL, 1)
    assert {name: np.ndim(value) for name, value in outputs.items()} == {
        n: len(o.dims) for n, o in denmark.outputs.items()
    }


def test_every_parameter_reaches_the_model(denmark):
    base = completed(CRISIS | {"households": 3000, "months": 200, "burn_in": 50})

    def trace(params):
        outputs = denmark.simulate(params, 1)
        return outputs["hpi_mean"]

    usual = trace(base)
    for name, parameter in PARAMETERS.items():
        value = base[name]
        other = not value if parameter.type == "boolean" else value + 2 if parameter.type == "integer" else 0.8 * value
        assert trace(base | {name: other}) != usual, name


def test_a_market_with_no_buyers_has_unknown_waits_and_keeps_its_index(denmark):
    outputs = denmark.simulate(SMALL | {"months": 5, "lti_cap": 0}, 1)
    assert np.isnan([outputs["mean_time_on_market"], *outputs["time_on_market"]]).all()
    assert set(outputs["hpi"]) == {1}


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"rate_shift": -0.04}, "below 0"),
        ({"income_shock": -0.5, "months": 400}, "never come"),
        ({"burn_in": 2000}, "less than"),
    ],
)
def test_settings_that_make_no_sense_are_refused(denmark, params, words):
    with pytest.raises(InputError, match=words):
        denmark.check(params)


@pytest.mark.slow
def test_no_index_is_out_of_bounds_in_extreme_markets():
    script = f"""
from housecarlo.core.denmark import MODEL
for extreme in ({CRISIS}, dict(lti_cap=0), dict(freehold_share=1, entry_rate=1e-4),
                dict(freehold_share=0.05, entry_rate=0.02, renter_search_probability=1, listings_viewed=1),
                dict(owner_search_probability=1, better_homes_needed=0)):
    print(MODEL.simulate(dict(households=200, months=1200) | extreme, 1)["mean_population"])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True
    )
    assert (done.returncode, len(done.stdout.split())) == (0, 5), done.stderr
