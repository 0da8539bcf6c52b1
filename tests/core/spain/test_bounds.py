"""Every bound that dismisses a household, against the rule in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from housecarlo.core.spain import bank, investing, prepare, ranking
from housecarlo.core.spain.parameters import completed
from housecarlo.core.spain.presets import PRESETS
from housecarlo.core.spain.setup import new_world
from housecarlo.core.spain.timetable import advance
from housecarlo.core.spain.world import EAGER, WAITING

SETTINGS = {
    "benchmark": {},
    "uk": PRESETS["uk"].values,
    "ltv cap": {"ltv_cap": 0.7, "ltv_cap_first_time": 0.9},
    "lti cap": {"lti_cap": 3.0},
    "dsti cap": {"dsti_cap": 0.2},
    "a cap that loosens": {"ltv_cap": 1.0, "bank_ltv_soft": 1.0, "bank_investor_ltv_hard": 1.0},
    "no noise, no interest": {"bid_noise_sd": 0.0, "initial_rate": 0.0, "rate_response": 0.0},
    "wide noise, short loans": {"bid_noise_sd": 2.0, "mortgage_years": 5, "youngest_borrower": 35.0},
}


@pytest.fixture(params=SETTINGS)
def new(request, spain):
    p = completed({"households": 4000, "months": 600, "policy_month": 200, **SETTINGS[request.param]})
    return lambda: new_world(p, 3, prepare(p, {}))


def test_a_run_is_the_same_bit_for_bit_if_no_seeker_is_dismissed(new):
    """A least noise of 0 bounds nothing, so every seeker then goes through the paper's rules."""
    bounded, in_full, dismissed = new(), new(), 0
    in_full.line.least_noise[:] = 0
    for month in range(601):
        advance(bounded, month)
        advance(in_full, month)
        assert in_full.hopefuls.count == in_full.line.size
        dismissed += bounded.line.size - bounded.hopefuls.count
    assert dismissed > 20_000
    assert bounded.logbook.monthly.tobytes() == in_full.logbook.monthly.tobytes()
    assert np.array_equal(bounded.budgets.cash, in_full.budgets.cash)
    settled = bounded.line.status[:-1] != WAITING
    for limit in ("ltv_limit", "lti_limit"):
        assert np.array_equal(bounded.people.households[limit][settled], in_full.people.households[limit][settled])


@pytest.mark.slow
def test_no_investor_would_bid_on_a_draw_above_its_types_highest_chance(new):
    w, bounded, keen = new(), 0, 0
    for month in range(30, 601, 15):
        advance(w, month)
        for kind in range(EAGER):
            chance = investing.highest_chance(w, kind)
            for h in w.investors.members[kind, : min(w.investors.size[kind], 8)]:
                for ltv_draw in (0.0, 0.2, 0.9):
                    offer = investing.investment_offer(w, w.people.households[h], w.budgets.cash[h], ltv_draw)
                    assert not investing.wants_to_invest(w, kind, *offer, chance)
                    bounded += chance < 0.5
                    keen += investing.wants_to_invest(w, kind, *offer, chance / 2)
    assert min(bounded, keen) > 0


def test_the_highest_loan_ever_is_never_exceeded_later(new):
    w = new()
    household = w.people.households[0]
    household.income, household.born, household.lti_limit = 30_000, -12 * 20, w.bank.lti_limit[0]
    bounds, ceilings = [], []
    for w.month in range(0, 600, 7):
        bounds.append(bank.highest_loan_ever(w, household))
        ceilings.append(bank.loan_ceiling(w, household, bank.term_of(w, household)))
    assert (np.minimum.accumulate(bounds) >= np.array(ceilings) * (1 - 1e-12)).all()
    assert max(ceilings) > 0


@given(st.lists(st.floats(-1e12, 1e12) | st.sampled_from([0.0, 1.0, 250.0]), max_size=40))
def test_a_ranking_is_a_stable_sort(keys):
    ranked = ranking.new_ranking(len(keys))
    for item, key in enumerate(keys):
        ranking.enter(ranked, item, key, True)
    ranking.sort(ranked)
    assert ranked.item[: ranked.size].tolist() == sorted(range(len(keys)), key=keys.__getitem__)


def test_the_last_bit_of_a_wealth_target_is_as_often_odd_as_even(spain):
    """Cash converges to the target, so that bit decides whether an investor ever reaches it."""
    p = completed({"households": 20_000})
    w = new_world(p, 3, prepare(p, {}))
    advance(w, 2)
    targets = np.unique(w.budgets.wealth_target[w.people.alive.members[: w.people.alive.size]])
    assert abs((targets.view(np.int64) & 1).mean() - 0.5) < 4 * 0.5 / targets.size**0.5 < 0.02
