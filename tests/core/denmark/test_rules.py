"""Rules against hand-worked values, and the lazy samples against whole ones."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.stats import chisquare, hypergeom

from housecarlo.core.denmark import ages, bank, income, pricing, sampling, search
from housecarlo.core.denmark.parameters import completed
from housecarlo.core.denmark.setup import new_world

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")  # the stream's arithmetic, outside a kernel


@pytest.fixture
def world(denmark):
    return lambda **params: new_world(completed({"households": 200, "months": 1000} | params), 1)


def earner(w, now, *before, equity=0.0):
    household = w.people.households[0]
    household.income = household.expected_income = now
    household.income_1, household.income_2, household.income_3 = before or [now] * 3
    household.equity = equity
    return household


def test_the_tables_by_age():
    exits, moves = ages.exit_probabilities(), ages.move_probabilities(True)
    assert exits[50] == approx(0.0005 + 10**-2.3)
    assert exits[80] == approx(1 - (1 - 0.0005 - 10**-1.16) * (1 - 0.0114))
    assert exits[100] == 1
    assert moves[[24, 25, 30, 39, 69, 70, 85]] == approx(
        [0.04216, 0.02207, 0.01326, 0.01037, 0.00459, 0.00253, 0.00161], abs=6e-6
    )
    assert ages.move_probabilities(False)[[69, 70, 85]] == approx([0.00459, 0.00003, 0.00002], abs=5e-6)


def test_the_bank_lends_the_lesser_of_its_two_limits_on_the_lowest_of_four_incomes(world):
    w = world()
    assert w.terms.annuity == approx(0.005060, abs=1e-6)
    assert bank.largest_loan(w, earner(w, 30_000, 25_000, 20_000, 40_000)) == approx(600_000)
    assert bank.largest_loan(w, earner(w, 9000)) == approx(1000 / w.terms.annuity)
    assert bank.highest_price(w, earner(w, 7000), 50_000) == 50_000
    printed = world(equity_adds_to_limit=False)
    assert bank.highest_price(printed, earner(printed, 20_000), 50_000) == approx(600_000)


def test_a_loan_is_repaid_by_its_three_hundredth_instalment(world):
    w = world()
    household = earner(w, 20_000)
    bank.lend(w, household, 1e6)
    instalment = household.instalment
    interest = sum(bank.pay_instalment(household) for _ in range(299))
    assert household.principal * 1.003 == approx(instalment)
    assert interest + bank.pay_instalment(household) == approx(300 * instalment - 1e6)
    assert household.principal == household.instalment == 0


@pytest.mark.parametrize(
    ("forgiven", "in_default", "equity", "loss"),
    [(True, False, 0, 100), (False, False, -100, 0), (False, True, 0, 100)],
)
def test_a_sale_below_the_debt(world, forgiven, in_default, equity, loss):
    w = world(negative_equity_forgiven=forgiven)
    seller = earner(w, 20_000)
    seller.principal, seller.in_default = 1000.0, in_default
    bank.redeem(w, seller, 900.0)
    assert (seller.equity, w.logbook.monthly[0].write_offs, seller.principal) == (equity, loss, 0)


def test_income_without_shocks_follows_the_career_and_expectations_trail_it(world):
    w = world(permanent_sd=0, transitory_sd=0, entry_income_sd=0)
    household, earned, expected = w.people.households[0], {}, {}
    income.start_earning(w, household)
    for household.age in range(21, 70):
        income.start_new_year(w, household)
        earned[household.age], expected[household.age] = household.income, household.expected_income
    assert [earned[age] for age in (21, 45, 64, 65, 69)] == approx([20_700, 37_500, 37_500, 30_000, 30_000])
    assert [expected[21], expected[22], expected[66]] == approx([20_000, 20_420, 33_000])


def test_log_incomes_spread_as_a_random_walk(world):
    households = world(households=20_000, entry_income_sd=0).people.households[:20_000]
    young = households[households["age"] <= 45]
    years = young["age"] - 20.0
    scores = np.log(young["income"] / (20_000 + 700 * years)) / np.sqrt(0.113**2 * years + 0.155**2)
    assert (scores.mean(), scores.std()) == approx((0, 1), abs=4 / np.sqrt(scores.size))


def test_price_cuts(world):
    assert [pricing.price_cut(world(), waited) for waited in (3, 4, 10)] == approx([1, 0.99**4, 0.99**10])
    assert [pricing.price_cut(world(markdown_grows=False), waited) for waited in (3, 4, 10)] == [1, 0.99, 0.99]


def agrees(draw, exact, times=3000):
    """Whether draws follow the distribution of the equally likely outcomes in `exact`."""
    expected, seen = Counter(exact), Counter(draw() for _ in range(times))
    assert seen.keys() <= expected.keys()
    assert len(expected) > 2
    return (
        chisquare([seen[k] for k in expected], [times * n / expected.total() for n in expected.values()]).pvalue > 1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("quality", [1.5, 4.4, 30.0])
def test_a_valuation_is_distributed_as_if_its_whole_sample_were_drawn(world, quality):
    w = world(sales_sampled=4, comparables=2)
    sales = list(zip([1, 2.1, 3.3, 4, 6, 9, 13], [0.5, 0.61, 0.73, 0.87, 1.03, 1.21, 1.43], strict=True))
    for place in np.random.default_rng(0).permutation(7):
        w.sales.latest[w.sales.latest_count] = (*sales[place], 0)
        w.sales.latest_count += 1
    pricing.publish_sales(w)

    def literal(sample):
        if not sample[0][0] <= quality <= sample[-1][0]:
            return sample[0 if quality < sample[0][0] else -1][1]
        return np.mean([ratio for _, ratio in sorted(sample, key=lambda sale: abs(sale[0] - quality))[:2]])

    exact = [round(literal(sample), 9) for sample in combinations(sales, 4)]
    assert agrees(lambda: round(pricing.going_ratio(w, quality), 9), exact)


@pytest.mark.slow
@pytest.mark.parametrize(("wanted", "population", "count"), [(2, 60, 60), (3, 200, 40), (4, 9, 9)])
def test_the_gap_to_the_next_member_is_that_of_a_whole_sample(world, wanted, population, count):
    w, whole = world(), math.comb(population, wanted)

    def gap():
        sampling.start_sample(w, wanted, population)
        passed = sampling.pass_over(w, count)
        found = passed < count
        assert (w.sample.places_left, w.sample.undecided) == (wanted - found, population - passed - found)
        return passed

    at_least = np.array([math.comb(population - passed, wanted) / whole for passed in range(count + 1)] + [0])
    expected, seen = -4000 * np.diff(at_least), np.bincount([gap() for _ in range(4000)], minlength=count + 1)
    assert not seen[expected == 0].any()
    assert chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-3


@pytest.mark.slow
def test_a_valuation_from_a_sparse_sample_is_distributed_as_if_it_were_drawn_whole(world):
    w, qualities = world(sales_sampled=2, comparables=1), np.arange(1, 41) ** 1.1
    for place, quality in enumerate(qualities):
        w.sales.latest[place], w.sales.latest_count = (quality, place, 0), place + 1
    pricing.publish_sales(w)
    nearest = [min(pair, key=lambda place: abs(qualities[place] - 21)) for pair in combinations(range(40), 2)]
    assert agrees(lambda: pricing.going_ratio(w, 21.0), nearest, 5000)


def test_a_sale_serves_as_a_comparable_for_five_periods(world):
    w = world()
    for w.month in range(8):
        w.sales.latest[0], w.sales.latest_count = (10.0 - w.month, 1.0, w.month), 1
        pricing.publish_sales(w)
    assert w.sales.recent["month"][: w.sales.recent_count].tolist() == [7, 6, 5, 4, 3]


def offer(w, count):
    freeholds = np.linspace(0, w.freeholds.size - 8, count).astype(int)
    w.market.freehold[:count], w.market.appeal[:count] = freeholds, w.freeholds["appeal"][freeholds]
    w.market.ask[:count] = w.freeholds["quality"][freeholds] * np.random.default_rng(1).uniform(0.6, 1, count)
    w.market.count = count
    return dict(zip(freeholds.tolist(), w.market.ask[:count].tolist(), strict=True))


def log_utility(consumption, quality):
    return 0.8 * np.log(consumption) + 0.2 * np.log(quality)


@pytest.mark.parametrize(("listed", "viewed"), [(9, 3), (13, 2)], ids=["lazy", "crowded"])
def test_a_buyer_chooses_as_if_it_ranked_a_whole_sample_by_log_utility(world, listed, viewed):
    w = world(listings_viewed=viewed)
    asks, buyer, quality = offer(w, listed), earner(w, 30_000, equity=500_000), w.freeholds["quality"]
    worth = {
        i: log_utility(30_000 - w.terms.annuity * max(0, ask - 5e5), quality[i])
        for i, ask in asks.items()
        if ask <= 14e5
    }
    assert 3 < len(worth) < listed
    worth[-1] = log_utility(30_000 - 800, 0.99 * quality[0])
    exact = [max((i for i in (*sample, -1) if i in worth), key=worth.get) for sample in combinations(asks, viewed)]

    def choice():
        place = search.best_listing(w, buyer)
        return -1 if place < 0 else w.market.freehold[place]

    assert agrees(choice, exact)


def test_an_owner_counts_the_better_homes_that_it_could_afford(world):
    w = world(listings_viewed=5)
    asks, owner, quality = offer(w, 12), earner(w, 30_000), w.freeholds["quality"]
    owner.home, owner.valuation, owner.principal, owner.instalment = 20, 6e5, 2e5, 2000.0
    better = sum(
        ask <= 13e5
        and log_utility(30_000 - w.terms.annuity * max(0, ask - 4e5), quality[i]) > log_utility(28_000, quality[20])
        for i, ask in asks.items()
    )
    exact = [k for k in range(6) for _ in range(round(792 * hypergeom.pmf(k, 12, better, 5)))]
    assert agrees(lambda: search.count_better_homes(w, owner), exact)
