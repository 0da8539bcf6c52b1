"""Each fast search against the paper's rule, written out literally."""

import numpy as np
import pytest
from hungarian import months_of, world_after
from pytest import approx

from housecarlo.core import fast_math
from housecarlo.core.hungary import bidding, ideals, incomes, pricing, renting, sales, shelves, tastes, viewings
from housecarlo.core.hungary import world as codes
from housecarlo.core.hungary.facts import BUCKETS, WAGE_RATIO
from housecarlo.core.hungary.flats import state_in
from housecarlo.core.hungary.price_index import quarter_effect
from housecarlo.core.jit import entry
from housecarlo.core.state import NONE

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered in scalar")  # random bits wrap on purpose
KEY_PRECISION = 3e-4  # a key drops the last ten bits of a surplus


@entry
def fast_ideal(w, b):
    return ideals.ideal_flat(w, w.market.buyers[b], w.menu)


@entry
def count_bound_faults(w, menu, counts):
    """For every seeker: how often a bound is under its neighbourhood's best, and the search differs from a full one."""
    chooser = w.chooser[0]
    for h in w.households.seekers[: w.households.seeker_count]:
        tastes.introduce(w, h, chooser)
        chooser.floor, chooser.new_subsidy = 0.05 * chooser.lifetime_income * (h % 2), 1e7 * (h % 3 == 0)
        chooser.ceiling = chooser.lifetime_income * (0.02 + 0.1 * (h % 11))
        chooser.new_ceiling = chooser.ceiling + chooser.new_subsidy
        best, where = 0, NONE
        for region in (int(chooser.region), int(chooser.second_region)):
            if region != NONE and menu.cheapest_in_region[region] <= chooser.new_ceiling:
                ideals._search_region(w, menu, chooser, region, 0, NONE)
                for k, n in enumerate(range(w.regions[region].first, w.regions[region].last)):
                    key = ideals._best_item(w, menu, chooser, n, menu.place_worth[k])
                    counts[0] += key > 0 and menu.bound[k] < shelves.surplus_of(key)
                    counts[2] += 0 <= menu.bound[k] < shelves.surplus_of(best)
                    best, where = max(best, key), n if key > best else where
        counts[1] += ideals.ideal_flat(w, chooser, menu) != (shelves.surplus_of(best), where, shelves.place_of(best))


@entry
def fast_vacancy(w, b):
    return renting.best_vacancy(w, w.market.buyers[b])


@entry
def fast_view(w, b):
    return viewings.take_sample(w, w.market.buyers[b])


@entry
def fast_bids(w, b):
    w.market.bid_count = w.market.contested_count = 0
    bidding.make_bids(w, b)


@pytest.fixture
def w(hungary):
    """After a month's bidding, with those who have not bought, and prices that scatter."""
    found = world_after(months=6, density=0.25, bidding_rounds=1, flats_viewed=1000, rentals_viewed=10**6)
    found.month -= 1
    return found


def waiting(w):
    found = np.flatnonzero(w.market.buyers[: w.market.buyer_count]["household"] != NONE)
    assert found.size >= 30
    return found[:60]


def worth(w, buyer, size, state, n, is_new):
    """Eqs. A.23 to A.26, in double precision."""
    c, a, k, b, weight, pickiness = (float(buyer[name]) for name, _ in codes.CHOOSER[:6])
    size, state, place = np.asarray(size, float), np.asarray(state, float), w.places[n]
    near = np.exp(-np.log1p(np.exp(-place["quality"])) * pickiness)
    novelty = w.p.new_build_premium + w.p.new_build_premium_slope * place["quality"]
    novelty /= w.macro.path[w.month].price_level
    return c * size**a * (1 + k * state**b + novelty * is_new) + weight * near


def surplus_if_possible(w, buyer, n, size, value, price, is_new):
    is_subsidised = is_new & (size >= 60)
    surplus = value + np.where(is_subsidised, buyer.new_subsidy, buyer.subsidy) - price
    is_near = np.isin(w.places["region"][n], (buyer.region, buyer.second_region))
    return np.where(is_near & (price <= np.where(is_subsidised, buyer.new_ceiling, buyer.ceiling)), surplus, -np.inf)


def test_single_precision_powers_and_logs():
    for x in np.random.default_rng(0).uniform(0.05, 300, 300).astype(np.float32):
        assert fast_math.log2(x) == approx(np.log2(float(x)), abs=2e-6)
        assert fast_math.power(x, np.float32(-0.37)) == approx(2.0 ** (float(x) * float(np.float32(-0.37))), rel=4e-6)


def test_the_ideal_flat_is_the_best_fictive_one(w):
    n = np.arange(w.places.size)[:, None]
    size, state = w.menu.size[w.places["region"]], w.menu.state[w.places["region"]]
    for b in waiting(w):
        buyer, is_new = w.market.buyers[b], w.menu.is_new > 0
        value = worth(w, buyer, size, state, n, is_new)
        surplus = surplus_if_possible(w, buyer, n, size, value, w.menu.price, is_new)
        surplus[w.menu.price < buyer.floor] = -np.inf
        found, place, item = fast_ideal(w, b)
        assert (found, surplus[place, item]) == approx((surplus.max(),) * 2, rel=KEY_PRECISION)


@pytest.mark.parametrize("changes", [{}, {"construction": False}, {"new_build_premium": -2.0, "fictive_flats": 2}])
def test_no_neighbourhood_that_a_bound_passes_over_has_the_ideal_flat(hungary, changes):
    w = world_after(coverage=0.5, density=0.04, months=3, **changes)
    w.month -= 1
    for menu in (w.menu, w.rental_menu):
        counts = np.zeros(3, np.int64)
        count_bound_faults(w, menu, counts)
        assert counts[:2].tolist() == [0, 0]
        assert counts[2] > 100  # which were affordable, and passed over


def test_a_buyer_bids_on_its_ten_best_flats_after_trying_every_renovation(w):
    viewings.sort_by_price(w)
    viewings.deal(w)
    listings = w.market.listings[: w.market.listing_count]
    n, is_new, renovators = listings["bucket"] // BUCKETS, listings["kind"] == codes.NEW, 0
    gains = 0.1 * np.arange(30)[:, None]
    for b in waiting(w):
        buyer = w.market.buyers[b]
        buyer.eagerness, buyer.concession = 1e9, 0.3
        cost = 1.1 * gains * listings["area"] * w.regions["renovation_cost"][w.places["region"][n]]
        values = worth(w, buyer, listings["area"], listings["state"] + gains, n, is_new) - cost
        value = np.where((gains == 0) | buyer.renovates & (listings["state"] + gains <= 2.71), values, -np.inf).max(0)
        renovators += (value > values[0]).any()
        surplus = surplus_if_possible(w, buyer, n, listings["area"], value, listings["ask"], is_new)
        surplus = 0.7 * surplus + 0.3 * buyer.ideal_surplus
        surplus[(listings["flat_id"] == NONE) | (listings["seller"] == buyer.household)] = -np.inf
        fast_bids(w, b)
        chosen = w.market.contested[: w.market.contested_count]
        assert surplus[chosen] == approx(-np.sort(-surplus[surplus > 0])[:10], rel=KEY_PRECISION)
        ask = listings["ask"][chosen].astype(float)
        subsidy = np.where(is_new & (listings["area"] >= 60), buyer.new_subsidy, buyer.subsidy)[chosen].astype(float)
        limit = np.minimum(1.1 * ask, buyer.funds + subsidy + np.minimum(buyer.credit, 0.8 * ask))
        assert w.market.bids["amount"][: chosen.size] == approx(
            np.minimum(ask + 0.05 * surplus[chosen], limit), rel=1e-4
        )
        listings["lot"] = NONE
    assert renovators >= 3


def test_a_buyer_bids_with_the_chance_of_equation_45(w):
    viewings.sort_by_price(w)
    viewings.deal(w)
    b = waiting(w)[0]
    buyer, w.p.max_bids = w.market.buyers[b], 1000
    buyer.concession, buyer.eagerness, buyer.funds, buyer.ceiling, buyer.new_ceiling = 0, 0.3, 10**10, 1e10, 1e10
    counts = []
    for _ in range(300):
        fast_bids(w, b)
        counts.append(w.market.bid_count)
    viewed = sum(w.shelf.counts[r] for r in (buyer.region, buyer.second_region) if r != NONE)
    chances = np.minimum([0.3 * shelves.surplus_of(key) / buyer.ideal_surplus for key in w.shelf.keys[:viewed]], 1)
    assert np.mean(counts) == approx(chances.sum(), abs=4 * float((chances * (1 - chances)).sum() / 300) ** 0.5)


def test_a_sample_is_small_enough_and_gives_every_flat_the_same_chance(w):
    w.p.flats_viewed = 10
    viewings.sort_by_price(w)
    viewings.deal(w)
    b = waiting(w)[0]
    buyer, listings = w.market.buyers[b], w.market.listings[: w.market.listing_count]
    buyer.region, buyer.second_region, buyer.renovates = 0, NONE, False
    local = (listings["flat_id"] != NONE) & (w.places["region"][listings["bucket"] // BUCKETS] == 0)
    buyer.ceiling = buyer.new_ceiling = np.median(listings["ask"][local])
    seen, trials = np.zeros(listings.size), 2000
    for _ in range(trials):
        start, count, other_start, other_count = fast_view(w, b)
        sample = [*w.shelf.items[start : start + count], *w.shelf.items[other_start : other_start + other_count]]
        assert len(set(sample)) == len(sample) <= 10
        seen[sample] += 1
    chance = 2 / np.ceil(local.sum() / 5)
    assert chance < 0.5
    assert not seen[~local].any()
    affordable = seen[local & (listings["ask"] <= buyer.ceiling)]
    assert affordable / trials == approx(chance, abs=4.5 * (chance * (1 - chance) / trials) ** 0.5)


def test_a_renter_takes_the_best_vacancy(w):
    for rental in w.lettings.rentals[: w.lettings.count : 3]:
        rental.tenant = NONE
    renting.stock_shelf(w)
    rentals = w.lettings.rentals[: w.lettings.count]
    n, found = rentals["bucket"] // BUCKETS, 0
    for b in waiting(w):
        buyer = w.market.buyers[b]
        buyer.concession = buyer.subsidy = buyer.new_subsidy = 0
        value = worth(w, buyer, rentals["area"], rentals["state"], n, rentals["state"] > 2.71)
        price = rentals["price"] * (1 + w.places["rent_markup"][n])
        surplus = surplus_if_possible(w, buyer, n, rentals["area"], value, price, False)
        surplus[rentals["tenant"] != NONE] = -np.inf
        _, at = fast_vacancy(w, b)
        found += at != NONE
        assert (surplus[w.shelf.items[at]] if at != NONE else 0) == approx(surplus.max(initial=0), rel=KEY_PRECISION)
    assert found > 10


def test_the_closed_form_of_renovation_is_the_best_step(w):
    draw, seen = np.random.default_rng(0), set()
    for b in waiting(w):
        for size, state, cost in draw.uniform((30, 0.7, 2e4), (150, 2.9, 3e5), (10, 3)):
            gains = 0.1 * np.arange(max(1, int((2.71 - state) / 0.1) + 1))
            surplus = worth(w, w.market.buyers[b], size, state + gains, 0, False) - cost * size * gains
            steps = tastes.renovation_steps(w.market.buyers[b], size, state, cost, 0.1)
            assert surplus[steps] == approx(surplus.max(), rel=1e-6)
            seen.add("none" if steps == 0 else "all" if steps == gains.size - 1 else "some")
    assert len(seen) == 3


def test_investors_and_the_builder_find_the_lowest_unit_price(w):
    listings = w.market.listings[: w.market.listing_count]
    is_open = (listings["flat_id"] != NONE) & listings["finished"] & (listings["kind"] != codes.NEW)
    for n in range(w.places.size):
        local = np.flatnonzero(is_open & (listings["bucket"] // BUCKETS == n))
        expected = local[np.argmin(listings["ask"][local] / listings["area"][local])] if local.size else NONE
        assert sales.cheapest(w, -3, n * BUCKETS, (n + 1) * BUCKETS) == expected


def literal_price(sold, size, state):
    size_gap, state_gap = np.abs(sold["area"] / size - 1), np.abs(sold["state"] / state - 1)
    close = np.flatnonzero((size_gap <= 0.1) & (state_gap <= 0.1))
    if close.size < 2:
        return None
    cheap, dear = np.sort(sold[close[np.argsort((size_gap + state_gap)[close], kind="stable")[:2]]], order="unit_price")
    if dear["state"] > cheap["state"]:
        return size * np.interp(state, (cheap["state"], dear["state"]), (cheap["unit_price"], dear["unit_price"]))
    return size * (cheap["unit_price"] + dear["unit_price"]) / 2


def test_pricing_on_demand_gives_what_repricing_every_month_would(hungary):
    for w in months_of(burn_in=0, months=10, density=0.5):
        if w.month == 0:
            watched = np.flatnonzero(w.flats["rental"][:600] == NONE)
            first = w.flats[watched].copy()
            eager = first["price"].astype(float)
            continue
        starts = w.market.sale_starts[(w.month - 1) * w.places.size :]
        for j, flat in enumerate(first):
            sold = w.market.sales[starts[flat.neighbourhood] : starts[flat.neighbourhood + 1]]
            eager[j] = literal_price(sold, flat.area, state_in(w, flat, w.month)) or eager[j]
    untouched = (w.flats["owner"][watched] == first["owner"]) & (w.flats["state"][watched] == first["state"])
    assert [pricing.market_price(w, f) for f in watched[untouched]] == approx(eager[untouched], rel=1e-5)
    assert 0.3 < np.mean(eager != first["price"]) < 1


def test_lifetime_income_is_the_sum_of_past_and_expected_wages(hungary):
    """Through the shock of 2020, for people who lose jobs, gain experience and retire."""
    for w in months_of(burn_in=0, months=30):
        people = w.people.all[:3000]
        if w.month == 0:
            born, earned, experience = (people[name].astype(float) for name in ("born", "earned", "experience"))
            continue
        working, education = people["status"] == codes.WORKING, people["education"]
        net = 0.665 * people["starting_wage"].astype(float)
        ratio = WAGE_RATIO[education, np.minimum(experience // 12, 15).astype(int)]
        earned += working * net * ratio * w.macro.path[w.month - 1].gdp
        experience += working
    w.month -= 1
    experience -= working
    assert w.macro.path[w.month].shock < 1
    expected = earned.copy()
    for ahead in range(1, 241):
        ratio = WAGE_RATIO[education, np.minimum((experience + ahead) // 12, 15).astype(int)]
        outlook = w.macro.path[w.month + ahead].gdp * (1 - w.macro.unemployment[w.month + ahead, education])
        expected += (w.month + ahead - born <= 780) * net * ratio * outlook
    singles = (people["born"] == born) & (people["status"] > codes.CHILD)
    singles &= w.households.all["adults"][people["household"]] == 1
    found = [incomes.lifetime_income(w, w.households.all[h]) for h in people["household"][singles]]
    assert found == approx(expected[singles], rel=1e-5)
    assert set(people["status"][singles]) == {codes.WORKING, codes.UNEMPLOYED, codes.RETIRED}


def test_the_price_index_is_the_regression_of_equation_55():
    draw = np.random.default_rng(0)
    x, latest = draw.normal(0, 0.4, 200), np.arange(200) >= 80
    x += 0.3 * latest
    y = 0.7 * x - 0.1 * x**2 + 0.2 * latest + draw.normal(0, 0.1, 200)
    terms = np.array([x**0, x, x**2, x**3, x**4, y, x * y, x**2 * y])
    expected = np.linalg.lstsq(np.column_stack([x**0, x, x**2, latest]), y)[0][-1]
    assert quarter_effect(terms[:, ~latest].sum(axis=1), terms[:, latest].sum(axis=1)) == approx(expected)
