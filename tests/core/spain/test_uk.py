"""The mechanisms that only the UK calibration uses."""

import numpy as np
import pytest
from helpers import cli
from pytest import approx

import housecarlo
from housecarlo.core.spain import bank, prepare, taxes
from housecarlo.core.spain.parameters import completed
from housecarlo.core.spain.presets import PRESETS
from housecarlo.core.spain.setup import new_world
from housecarlo.core.spain.timetable import advance
from housecarlo.experiments.study.loading import load_study

UK = {**PRESETS["uk"].values, "households": 2000, "months": 400}
LOOSE = {"bank_investor_ltv_soft": 0.99, "bank_investor_ltv_hard": 0.99, "interest_cover": 0.0}
LOOSE |= {"investor_down_share_mean": 0.0, "investor_down_share_sd": 0.0, "expectation_factor": 1.0}


@pytest.mark.parametrize(
    ("income", "tax", "insurance"),
    [
        (7000, 0, 0),
        (27_475, 4000, 2429.64),
        (52_475, 11_000, 4430.54),
        (110_000, 36_010, 5581.04),
        (200_000, 78_000, 7381.04),
    ],
)
def test_taxes(income, tax, insurance):
    assert (taxes.income_tax(income), taxes.national_insurance(income)) == approx((tax, insurance))


def test_rent_must_cover_interest():
    assert bank.covered_ltv(0.036, 0.05, 1.2) == approx(0.6)
    assert bank.covered_ltv(0.036, 0.0, 1.2) > 1


def test_coarse_quantiles_reach_the_tables_edges():
    table = np.array([[0.5, 1, 0], [1, 2, 1], [2, 4, 0]], float)
    markup = prepare(completed({"quantile_points": 5}), {"sale_markup": table}).sale_markup
    assert markup.value[0].tolist() == [0.5, 1.25, 1.5, 1.75, 4]


def test_investment_loans_are_interest_only_and_no_ask_stays_at_the_debt(spain):
    p = completed(UK | {"record_debt": True, "sale_cut_probability": 0.0} | LOOSE)
    w, at_debt = new_world(p, 1, prepare(p, {})), 0
    for month in range(400):
        advance(w, month)
        offers = np.concatenate([w.sales.offers[band, :count] for band, count in enumerate(w.sales.offer_count)])
        floored = offers[offers["ask"] <= w.stock.houses["due_at_end"][offers["house"]]]
        assert (floored["month"] == month).all()
        at_debt += floored.size
    loans = w.stock.houses[w.stock.houses["due_at_end"] > 0]
    assert min(at_debt, loans.size) > 20
    assert 12 * loans["payment"] == approx(loans["loan_rate"] * loans["due_at_end"])
    homes = w.stock.houses[(w.stock.houses["payment"] > 0) & (w.stock.houses["due_at_end"] == 0)]
    owed = [h.payment * ((1 + h.loan_rate / 12) ** -np.arange(1, h.loan_ends - 398)).sum() for h in homes]
    assert w.logbook.monthly[399].debt * w.people.alive.size == approx(sum(owed) + loans["due_at_end"].sum())


def test_investors_who_want_no_investment_still_keep_one(spain):
    unwilling = UK | {"alternative_return": 1.0}
    assert (
        spain.simulate(unwilling, 2)["share_investing"]
        > 5 * spain.simulate(unwilling | {"investors_keep_one": False}, 2)["share_investing"]
    )


def test_a_preset_gives_values_that_the_study_can_override():
    keys = {"parameters": {"preset": "uk", "bank_dsti": 0.3}, "ensemble": {"runs": 1}}
    parameters = load_study({"model": "spain", **keys}).file.parameters
    assert (parameters["bank_dsti"], parameters["income_survey"], "preset" in parameters) == (0.3, "uk", False)
    with pytest.raises(housecarlo.InputError, match="Did you mean 'uk'"):
        housecarlo.simulate("spain", {"preset": "UK"})
    assert "Presets" in cli("models", "spain").out
