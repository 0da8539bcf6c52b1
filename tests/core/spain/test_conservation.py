"""Houses and money, audited around every phase of the real timetable, at random parameters."""

import os
import subprocess
import sys
from functools import cache, partial
from types import FunctionType, ModuleType

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

from housecarlo.core.jit import entry
from housecarlo.core.spain import loans, taxes, timetable
from housecarlo.core.spain.coefficients import SPAIN
from housecarlo.core.spain.fits import fitted_inputs
from housecarlo.core.spain.parameters import completed
from housecarlo.core.spain.setup import new_world
from housecarlo.core.spain.world import EAGER, WAITING

PARAMETERS = st.fixed_dictionaries(
    {"households": st.integers(500, 2500), "months": st.just(70), "policy_month": st.integers(0, 30)},
    optional={
        "ltv_cap": st.floats(0, 1),
        "ltv_cap_investor": st.floats(0, 1),
        "lti_cap": st.floats(0, 8),
        "dsti_cap": st.floats(0, 1),
        "lti_window": st.integers(1, 20),
        "renting_cost": st.floats(0, 3),
        "investor_multiplier": st.floats(0, 10),
        "investor_sensitivity": st.floats(0, 1000),
        "band_weight": st.floats(0, 1),
        "holding_years": st.floats(1, 40),
        "dwellings_per_household": st.floats(0.3, 1.6),
        "mortgage_years": st.integers(1, 40),
        "initial_rate": st.floats(0, 0.15),
        "shortest_tenancy": st.integers(1, 12),
        "sale_cut_probability": st.floats(0, 1),
        "rent_cut_probability": st.floats(0, 1),
        "essential_consumption": st.floats(0, 900),
        "alternative_return": st.floats(-0.1, 0.1),
        **dict.fromkeys(("uk_taxes", "interest_only", "investors_keep_one", "investors_put_down_share"), st.booleans()),
    },
)


def living(w):
    return w.people.alive.members[: w.people.alive.size].copy()


def built(w):
    return w.stock.houses[: w.stock.built]


def per_household(w, who, amounts):
    return np.bincount(who, amounts, w.budgets.cash.size)


def debts(w, month):
    """By household: the present value of the payments after `month`, summed one by one."""
    repaying = built(w)[(built(w)["payment"] > 0) & (built(w)["due_at_end"] == 0)]
    ahead = np.arange(1, 12 * w.p.mortgage_years + 2)
    discount = (1 + repaying["loan_rate"][:, None] / 12) ** -ahead * (ahead <= (repaying["loan_ends"] - month)[:, None])
    interest_only = per_household(w, built(w)["owner"], built(w)["due_at_end"])
    return per_household(w, repaying["owner"], repaying["payment"] * discount.sum(axis=1)) + interest_only


def net_money(w, month):
    return (w.budgets.cash - debts(w, month))[living(w)].sum()


def cash_after_spending(w):
    """Eq. 1 from the houses' contracts, with none of the model's running totals."""
    houses, people, p = built(w), w.people.households, w.p
    let = houses[houses["tenant"] >= 0]
    forfeited = np.isin(np.flatnonzero(houses["tenant"] >= 0), w.stock.expiring[: w.stock.expiring_count])
    forfeited &= people["turn"][let["tenant"]] < people["turn"][let["owner"]]
    income = people["income"] + 12 * per_household(w, let["owner"], let["rent"] * ~forfeited)
    paid = per_household(w, let["tenant"], let["rent"]) + per_household(w, houses["owner"], houses["payment"])
    if p.uk_taxes:
        taxable = income - 12 * per_household(w, let["owner"], let["payment"] * ~forfeited)
        paid += [
            (taxes.income_tax(a) + taxes.national_insurance(b)) / 12
            for a, b in zip(taxable, people["income"], strict=True)
        ]
    disposable = income / 12 - p.essential_consumption - paid
    cash = w.budgets.cash + disposable
    cash -= np.clip((cash - w.budgets.wealth_target + disposable) / 2, 0, p.consumption_cap * income)
    return np.where(cash < 0, 1, cash)


def audit_money(name, w, phase):
    cash, alive = w.budgets.cash.copy(), living(w)
    if name == "earn_and_spend":
        expected = cash_after_spending(w)
        phase()
        clear = np.abs(expected - 1) + np.abs(w.budgets.cash) > 1.001  # rounding decides a bankruptcy at exactly 0
        assert np.allclose((w.budgets.cash * clear)[alive], (expected * clear)[alive], atol=1e-5)
    elif name == "age_loans":
        left = cash - per_household(w, built(w)["owner"], built(w)["due_at_end"] * (built(w)["loan_ends"] == w.month))
        phase()
        assert np.allclose(w.budgets.cash[left >= 0], left[left >= 0])
        assert (w.budgets.cash[left < 0] == 1).all()
    elif name == "add_households":
        phase()
        assert w.budgets.cash.sum() - cash.sum() == approx(
            w.budgets.wealth_target[np.setdiff1d(living(w), alive)].sum(), abs=1e-3
        )
    elif name == "remove_households":
        before, shortfall = net_money(w, w.month - 1), np.maximum(debts(w, w.month - 1) - cash, 0)
        phase()
        dead, written_off = np.setdiff1d(alive, living(w)), net_money(w, w.month - 1) - before
        assert -1e-3 <= written_off <= shortfall[dead].sum() + 1e-3
        assert dead.size != 1 or written_off == approx(shortfall[dead[0]], abs=1e-3)
    elif name == "clear_sales":
        before = net_money(w, w.month)
        phase()
        assert net_money(w, w.month) == approx(before, abs=1e-3)
        audit_new_loans(w)
    else:
        phase()
        assert np.array_equal(w.budgets.cash, cash)
    assert (w.budgets.cash >= -1e-6).all()


def audit_new_loans(w):
    owed = 0.0
    for deal in w.sales.deals[: w.sales.deal_count]:
        house, buyer = w.stock.houses[deal.house], w.people.households[deal.buyer]
        if house.due_at_end > 0:
            assert house.due_at_end <= deal.price * 0.95 + 1e-6
            assert w.p.interest_cover * 12 * house.payment <= w.outlook.mean_yield * deal.price + 1e-6
            assert house.loan_ends - w.month == 12 * w.p.mortgage_years
            owed += house.due_at_end
        elif house.payment > 0:
            loan = house.payment * ((1 + house.loan_rate / 12) ** -np.arange(1, house.loan_ends - w.month + 1)).sum()
            in_force, investing = w.month > w.p.policy_month, buyer.home != deal.house
            ltv_cap = w.p.ltv_cap_investor if investing else w.p.ltv_cap
            assert loan <= deal.price * (ltv_cap if in_force else 0.9999) + 1e-6
            assert loan <= buyer.income * w.p.bank_lti + 1e-6
            assert 12 * house.payment <= buyer.income * min(w.p.bank_dsti, w.p.dsti_cap if in_force else 1) + 1e-6
            assert 24 * 12 <= w.month - buyer.born <= house.loan_ends - buyer.born <= 61 * 12
            owed += loan
    assert w.bank.credit == approx(owed)


def audit_houses(w, stock_before):
    houses, people, alive = built(w), w.people.households, living(w)
    assert len(houses) == max(stock_before, int(w.p.dwellings_per_household * min(alive.size, w.p.households)))
    assert np.isin(houses["owner"], alive).all()
    assert np.array_equal(per_household(w, houses["owner"], None)[alive], people["houses"][alive])
    housed = alive[people["home"][alive] >= 0]
    homes = houses[people["home"][housed]]
    assert np.unique(people["home"][housed]).size == housed.size
    assert ((homes["owner"] == housed) ^ (homes["tenant"] == housed)).all()
    assert w.people.owning == (homes["owner"] == housed).sum()
    assert w.people.renting == (homes["tenant"] == housed).sum() == (houses["tenant"] >= 0).sum()
    assert w.people.investing == (people["investor"] & (people["houses"] >= 2))[alive].sum()
    empty = np.setdiff1d(np.arange(len(houses)), people["home"][housed])
    assert np.array_equal(np.flatnonzero(w.rentals.listed), empty)
    for market in (w.sales, w.rentals):
        assert market.offer_count.sum() == market.listed.sum()
        for band, count in enumerate(market.offer_count):
            offers = market.offers[band, :count]
            assert (np.diff(offers["ask"]) <= 0).all()
            assert (houses["band"][offers["house"]] == band).all()
            assert np.array_equal(houses["owner"][offers["house"]], offers["seller"])
    for band, count in enumerate(w.sales.offer_count):
        for offer in w.sales.offers[band, :count]:
            assert offer.most_owed >= loans.balance(w.stock.houses[offer.house], w.month - 1)


def audit_lists(w):
    """The line and the investors' groups are kept up event by event, and must hold what the records say."""
    people, alive = w.people.households, living(w)
    assert np.array_equal(np.flatnonzero(w.line.status), np.sort(alive[people["home"][alive] < 0]))
    waiting = w.line.seekers[: w.line.size]
    waiting = waiting[w.line.status[waiting["h"]] == WAITING]
    assert np.array_equal(np.sort(waiting["h"]), np.flatnonzero(w.line.status == WAITING))
    assert np.array_equal(waiting["rent_bid"], np.sort(people["rent_bid"][waiting["h"]]))
    assert np.array_equal(np.sort(alive[people["is_tenant"][alive]]), np.setdiff1d(built(w)["tenant"], -1))
    landlords = np.sort(alive[people["investor"][alive] & (people["home"][alive] >= 0)])
    is_eager = (people["houses"][landlords] == 1) & bool(w.p.investors_keep_one)
    groups = np.where(is_eager, EAGER, people["investor_type"][landlords])
    for group, size in enumerate(w.investors.size):
        assert np.array_equal(np.sort(w.investors.members[group, :size]), landlords[groups == group])


@cache
def compiled(phase):
    return entry(phase)


class Audited:
    """Stands in for a module of the timetable."""

    def __init__(self, module):
        self.module = module

    def __getattr__(self, name):
        phase = compiled(getattr(self.module, name))
        return lambda w, *rest, **named: audit_money(name, w, partial(phase, w, *rest, **named))


NAMES = {name: Audited(value) if isinstance(value, ModuleType) else value for name, value in vars(timetable).items()}
audited_advance = FunctionType(timetable.advance.py_func.__code__, NAMES)


@pytest.mark.slow
@settings(max_examples=25)
@given(PARAMETERS, st.integers(0, 2**31 - 1))
@example({"households": 1500, "months": 70, "mortgage_years": 2, "uk_taxes": True, "interest_only": True}, 0)
def test_houses_and_money_are_conserved(params, seed):
    w = new_world(completed(params), seed, fitted_inputs(SPAIN))
    for month in range(params["months"] + 1):
        stock = w.stock.built
        audited_advance(w, month)
        audit_houses(w, stock)
        audit_lists(w)


@pytest.mark.slow
def test_bounds_checking():
    tests = [
        f"{__file__}::test_houses_and_money_are_conserved",
        "tests/core/spain/test_auction.py",
        "tests/core/test_state.py",
    ]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests],
        cwd=ROOT,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "PYTEST_ADDOPTS": ""},  # or `-m slow` would leave none to run
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert "skipped" not in result.stdout
