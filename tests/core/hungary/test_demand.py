"""Where demand goes: the fictive menu, what the builder counts, and who turns to renting or investing."""

import numpy as np
import pytest
from hungarian import TOWNS, months_of, population, world_after
from pytest import approx

from housecarlo.core.hungary import construction, costs, facts, ideals, investment, moving, pricing, renting
from housecarlo.core.hungary.facts import BUCKETS, BUDAPEST
from housecarlo.core.hungary.synthetic import age_pyramid
from housecarlo.core.jit import entry
from housecarlo.core.state import NONE

pytestmark = [
    pytest.mark.filterwarnings("ignore:overflow encountered in scalar"),  # random bits wrap on purpose
    pytest.mark.usefixtures("hungary"),
]
USED = 150  # fictive flats in a neighbourhood


@entry
def both_ideals(w, b):
    return ideals.ideal_flat(w, w.market.buyers[b], w.menu), ideals.ideal_of_sample(w, w.market.buyers[b])


@entry
def go_to_market(w):
    moving.go_to_market(w)


@entry
def invest(w):
    investment.households_buy(w)


def menu_after_sales(rises, smooth_menu):
    """The first neighbourhood's used fictive prices over their first, after like flats sell at these rises."""
    w = next(months_of(burn_in=0, smooth_menu=smooth_menu, constant_economy=True))
    ideals.price_used_fictive_flats(w)
    first, size, state = w.menu.price[0, :USED].copy(), w.menu.size[0, 70], w.menu.state[0, 70]
    for rise in rises:
        pricing.note_comparable(w, 0, size, state, rise * first[70])
    pricing.file_sales(w)
    w.month = 1
    ideals.price_used_fictive_flats(w)
    return w.menu.price[0, :USED] / first


def test_a_cheap_pair_of_sales_makes_a_bargain_only_on_the_papers_menu():
    as_printed = menu_after_sales([0.5, 0.5], smooth_menu=False)
    assert (as_printed[70], np.median(as_printed)) == approx((0.5, 1))
    assert menu_after_sales([0.5, 0.5], smooth_menu=True) == approx(0.5**0.2, rel=1e-5)


def test_a_smooth_menu_follows_the_geometric_mean_of_many_sales():
    assert menu_after_sales([1.0, 1.21] * 10, smooth_menu=True) == approx(1.1, rel=1e-5)
    assert menu_after_sales([], smooth_menu=True) == approx(1)


def test_a_sample_of_fictive_flats_finds_the_ideal_if_it_is_large_or_the_ideal_is_new():
    w = world_after(months=3, bidding_rounds=1, new_build_premium=2.0)
    w.month -= 1
    found = {}
    for viewed in (10_000, 1):
        w.p.fictive_viewed = viewed
        found[viewed] = np.array([both_ideals(w, b) for b in range(min(w.market.buyer_count, 100))])
    assert np.array_equal(found[10_000][:, 0], found[10_000][:, 1])
    full, sampled = found[1][:, 0], found[1][:, 1]
    is_new = full[:, 2] >= USED
    assert 5 < is_new.sum() < len(full) - 5
    assert np.array_equal(sampled[is_new], full[is_new])
    assert (sampled[~is_new, 0] < full[~is_new, 0]).mean() > 0.9


@pytest.mark.slow
def test_the_builder_counts_a_buyer_only_in_the_first_month_of_its_search():
    w, counted = world_after(months=3, bidding_rounds=1, new_build_premium=3.0, rental_market=False), []
    w.month -= 1
    w.purses.deposits[:] = 10**9
    for waited in (0, 1):
        w.households.all["waited"] = waited
        go_to_market(w)
        counted.append(w.new_demand[w.month % w.p.demand_window].sum())
    assert counted[0] > 10
    assert counted[1] == 0 < w.market.buyer_count


def test_the_builder_starts_with_its_target_stock():
    w = next(months_of(burn_in=1, stock_buffer=0.5))
    w.new_demand[0, 2, 3] = 10
    construction.build(w)
    assert w.new_stock.sum() == w.new_stock[2, 3] == 10 * 1.5 * 18


def test_plots_shrink_from_2020_to_half_which_lowers_the_cost_of_land_only():
    w = next(months_of(burn_in=0, months=120, plot_shrinkage=0.1))
    w.places["land_price"], w.regions["building_cost"], w.regions["builder_markup"] = 1000, 300, 0
    prices = []
    for w.month in (0, 24, 25, 26, 119):
        prices.append(costs.cost_price(w, 0, 1.0))
    assert prices == approx([1300, 1300, 1200, 1110, 800])


def test_a_buyer_who_is_left_without_a_home_looks_for_a_rental_and_a_mover_does_not():
    w = world_after(months=3, bidding_rounds=1, max_bids=1)
    failed = w.market.buyers["household"][: w.market.buyer_count]
    failed = failed[failed != NONE]
    is_homeless = w.households.all["home"][failed] == NONE
    renters = w.lettings.renters[: w.lettings.renter_count]
    assert np.unique(renters).size == renters.size
    assert np.array_equal(np.isin(failed, renters), is_homeless)
    assert 0 < is_homeless.sum() < failed.size
    assert (w.households.all["tenancy"][failed] != NONE).any()


def test_a_renter_of_budapest_looks_only_there_and_within_its_wages():
    w = next(months_of(burn_in=0, second_region_budapest=1.0, second_region_others=1.0))
    households, chooser = w.households.all[: w.households.slots.used], w.chooser[0]
    for region, second in ((BUDAPEST, NONE), (3, BUDAPEST)):
        h = np.flatnonzero((households["region"] == region) & (households["tenancy"] != NONE))[0]
        households[h].starting_wages = 200_000
        renting.introduce_renter(w, h, chooser)
        assert chooser.second_region == second
        assert (0.004 * chooser.floor, 0.004 * chooser.ceiling) == approx((13_300, 119_700))
    w.p.rent_ceiling = 0.05
    renting.introduce_renter(w, h, chooser)
    assert chooser.floor == 0


@pytest.mark.slow
def test_households_invest_in_other_regions_than_their_own():
    w = world_after(months=3, rural_listings=0.05)
    w.month -= 1
    before, target = w.lettings.count, w.regions[3].first
    w.lettings.wishes[:], w.purses.deposits[:] = 1000, 10**9
    investment.plan(w)
    w.lettings.appeal[:] = np.arange(w.places.size) == target
    invest(w)
    bought = w.lettings.rentals[before : w.lettings.count]
    assert set(bought["bucket"] // BUCKETS) == {target}
    assert len(set(w.households.all["region"][w.flats["owner"][bought["flat_id"]]]) - {3}) > 1


def test_the_young_adults_that_budapest_gains_leave_every_total_as_it_was():
    even, younger = (np.array([age_pyramid(r, youth) for r in range(8)]) for youth in (1, 1.2))
    assert younger[BUDAPEST, :, 5:9] == approx(1.2 * even[BUDAPEST, :, 5:9])
    assert younger.sum(axis=0) == approx(even.sum(axis=0))
    assert younger.sum(axis=(1, 2)) == approx([region.people for region in facts.REGIONS])


def test_empty_flats_are_for_sale_at_the_start_only_outside_budapest():
    made = population(TOWNS | {"rural_listings": 0.05})
    flats, households = made["flats"], made["households"]
    listed = np.bincount(made["neighbourhoods"]["region"][flats["neighbourhood"]], flats["for_sale"])
    assert listed / np.bincount(households["region"], households["home"] != NONE) == approx([0] + [0.05] * 7, abs=3e-4)
