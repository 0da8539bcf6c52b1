"""Single rules against values worked by hand."""

import numpy as np
import pytest
from hungarian import months_of, world_after
from pytest import approx

from housecarlo.core.hungary import bank, bidding, budget, construction, incomes, investment, listings, loans, tastes
from housecarlo.core.hungary import world as codes
from housecarlo.core.hungary.flats import state_in
from housecarlo.core.state import NONE, records

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered in scalar")  # random bits wrap on purpose


@pytest.fixture
def w(hungary):
    return next(months_of(burn_in=0))


def test_subsistence_and_consumption(w):
    assert [incomes.subsistence_per_head(w, income) for income in (5e4, 13e4, 2e5)] == approx([60_000, 75_225, 90_450])
    assert [incomes.family_benefit(children) for children in (0, 2, 5)] == [0, 64_000, 245_000]
    assert budget.minimum_consumption(100, 200, cash=500, tightened=0.25) == 200
    assert budget.minimum_consumption(100, 200, cash=150, tightened=0.25) == 175
    assert budget.minimum_consumption(100, 80, cash=0, tightened=1) == 100
    assert [budget.consumption(*case) for case in ((300, 200, 900), (150, 200, 900), (150, 200, 120))] == [
        300,
        200,
        120,
    ]


def test_the_builders_plan_follows_the_papers_example(w):
    w.p.stock_buffer, w.p.start_cap = 0.1, 4
    assert construction.planned_starts(w, 100, 1600) == approx(380)
    w.p.start_cap = 2
    assert [construction.planned_starts(w, 100, stock) for stock in (1600, 2500)] == [200, 0]


def test_investors_chances(w):
    assert [investment.investment_probability(w, spread) for spread in (-0.01, 0.04, 0.2)] == approx([0, 0.016, 0.1])
    w.places[0].spread, w.places[0].vacancy = 0.02, 0.24
    assert investment.sale_probability(w, w.places[0]) == approx((0.0208 - 0.010416) * 1.25)


def test_a_neighbourhood_appeals_by_its_returns_or_as_printed_by_its_shortage(w):
    cases = ((0.03, 950, 900), (0.03, 950, 1100), (-0.01, 950, 900))
    assert [investment.appeal(w, *case) for case in cases] == approx([28.5, 28.5, 0])
    w.p.investors_stay = False
    assert [investment.appeal(w, *case) for case in cases] == approx([100, 0, 100])


def test_investment_evens_out_vacancies(w):
    lettings = w.lettings
    lettings.wishes[:], lettings.stock[:], lettings.tourists[:] = 0, 0, 0
    lettings.wishes[:3], lettings.stock[:3], lettings.sample_price[0, :3] = (100, 200, 50), (100, 180, 90), (10, 20, 30)
    w.places[0].expected_investment = 900  # at 1.1 flats a tenant: 10 x 10 + 40 x 20
    investment.even_out_vacancies(w, 0)
    assert lettings.missing[0, :3] == approx([10, 40, 0], abs=0.1)


def test_asking_prices_and_states(w):
    assert listings.used_ask(w, 100, 2, is_forced=False) == approx(97.0225)
    assert listings.used_ask(w, 100, 0, is_forced=True) == approx(80)
    w.p.crisis_threshold = 1.0
    assert listings.used_ask(w, 100, 0, is_forced=True) == approx(40)
    flat = records(1, codes.FLAT)[0]
    flat.state, flat.rental = 3.25, NONE
    assert [state_in(w, flat, month) for month in (-3, 12, 24, 26)] == approx([3.25, 2.98, 2.71, 2.71 * 0.996**2])


def test_the_dsti_cells_apply_from_the_reform(w):
    cells = [(income, fixation) for income in (399_999, 400_000) for fixation in range(3)]
    assert [bank.dsti_cap(w, *cell) for cell in cells] == [0.5] * 3 + [0.6] * 3
    w.month = 9
    assert [bank.dsti_cap(w, *cell) for cell in cells] == [0.25, 0.35, 0.5, 0.3, 0.4, 0.6]
    w.month = 18
    assert bank.dsti_cap(w, 450_000, 2) == 0.5


def test_a_loan_is_an_annuity_and_goes_from_arrears_to_foreclosure(w):
    loan = w.loans[0]
    w.loan_slots.used = 1
    loan.balance, loan.rate, loan.months_left, loan.resets = 10_000_000, 0.06, 120, 999
    loans.schedule(w, loan)
    assert loan.instalment == 111_020
    w.purses.income[loan.household], terms = 0, []
    for _ in range(7):
        assert w.flats[loan.flat_id].listing == NONE
        loans.pay_in_part(w, loan.household, 0)
        loans.service_loans(w)
        terms.append(loan.months_left)
    assert terms == [120] * 3 + [300] * 4
    assert loan.balance == approx(10_000_000 * 1.005**7, abs=5)
    assert w.market.listings[w.flats[loan.flat_id].listing].kind == codes.FORCED
    assert bank.credit_limit(w, loan.household, 2, 300, 10**6) == 0


def test_a_tie_goes_by_lot(hungary):
    winners = {winner_and_premium((900, 900, 900), seed)[0] for seed in range(15)}
    assert winners == {0, 1, 2}


@pytest.mark.parametrize(("premiums", "paid"), [((300,), 0), ((300, 900, 500), 500), ((900, 900), 900)])
def test_the_highest_bidder_pays_the_second_bid_or_the_ask(hungary, premiums, paid):
    winner, premium = winner_and_premium(premiums)
    assert (premiums[winner], premium) == (max(premiums), paid)


def winner_and_premium(premiums, seed=1):
    w = world_after(seed, months=3, bidding_rounds=1)
    w.month -= 1
    market = w.market
    place = next(j for j, one in enumerate(market.listings) if one.flat_id != NONE and one.kind == codes.SPARE)
    listing, bidders = market.listings[place], np.flatnonzero(market.buyers["household"][: market.buyer_count] != NONE)
    flat, ask, market.bid_count, market.contested_count = listing.flat_id, int(listing.ask), 0, 0
    households = market.buyers["household"][bidders[: len(premiums)]]
    for b, premium in zip(bidders, premiums, strict=False):
        market.buyers[b].funds = w.purses.deposits[market.buyers[b].household] = 10**9
        market.buyers[b].subsidy = 0
        bidding.place_bid(w, b, place, ask + premium)
    bidding.gather_bids(w)
    bidding.auction(w, listing)
    owner = w.flats[flat].owner
    return households.tolist().index(owner), 10**9 - ask - w.purses.deposits[owner]


@pytest.mark.parametrize(("loose_share", "fitted"), [(0, 3), (1, 2)])
def test_fitted_tastes_make_a_home_a_stationary_point_at_hedonic_prices(w, loose_share, fitted):
    """In size and state, and for a tight household in the quality of its neighbourhood too."""
    chooser, w.p.loose_share = w.chooser[0], loose_share
    for h in np.flatnonzero(w.households.all["home"][:80] != NONE):
        tastes.introduce(w, h, chooser)
        home = w.flats[w.households.all[h].home]
        own = np.array([home.area, home.state, w.places[home.neighbourhood].quality], float)
        taste = np.rec.array([tuple(float(chooser[n]) for n, _ in codes.CHOOSER[:6])], names=chooser.dtype.names[:6])[0]

        def price(size, state, quality):
            return quality * size**0.66 * (0.22 + 0.78 * state / 1.64)

        def worth(size, state, quality, taste=taste):
            return tastes.reservation_price(taste, size, state, np.log1p(np.exp(-quality)) / np.log(2))

        for step in np.diag(1e-5 * own)[:fitted]:
            dearer = home.price * (price(*own + step) - price(*own - step)) / price(*own)
            assert worth(*own + step) - worth(*own - step) == approx(dearer, rel=1e-3)


def test_loose_households_value_places_within_the_stated_ranges(w):
    w.p.loose_share, w.p.place_worth, w.p.place_worth_spread, drawn = 1, 2.0, 1.0, []
    for taste in np.flatnonzero(w.households.all["home"][:3000] != NONE):
        tastes.fit_to_home(w, taste, w.chooser[0])
        drawn.append(
            (np.log(w.chooser[0].place / w.households.anchors[taste].price_to_income / 2), w.chooser[0].pickiness)
        )
    log_worth, pickiness = np.transpose(drawn)
    assert np.quantile(log_worth, (0, 0.5, 1)) == approx((-0.5, 0, 0.5), abs=0.04)
    assert np.quantile(1 / pickiness, (0, 0.5, 1)) == approx((0.02, 0.32, 0.62), abs=0.025)
