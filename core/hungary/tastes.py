"""What a flat is worth to a household (Appendix A.4.2), and where its preferences come from."""

import math

from housecarlo.core.fast_math import f32, log2, power
from housecarlo.core.hungary.facts import BARE_SHARE, BEST_USED_STATE, BUDAPEST, MEDIAN_STATE, PEST, SIZE_ELASTICITY
from housecarlo.core.hungary.incomes import lifetime_income, prefetch_members
from housecarlo.core.hungary.world import World, now
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import fixed_uniform

CURVATURE, LOOSE, RENOVATES, MIGRATES, PROMISES, TOLERANCE, PLACE = range(7)  # a household's fixed traits
CURVATURE_RANGE, LOOSE_CURVATURE = 0.2, 0.15
LEAST_TOLERANCE, TOLERANCE_RANGE = 0.02, 0.6  # of sigma_2, near the 10th to the 90th percentile of the authors' fits


@rule
def trait(h: int, which: int) -> float:
    return fixed_uniform(8 * h + which)


@rule
def _fit_features(home: Record, rho: float, chooser: Record) -> None:
    """The four parameters at which a home's size and state each meet their first-order condition."""
    state_elasticity = home.state / (home.state + MEDIAN_STATE * BARE_SHARE / (1 - BARE_SHARE))
    a, b = rho * SIZE_ELASTICITY, rho * state_elasticity + (1 - state_elasticity) / 2
    theta = rho * state_elasticity / b  # the share of the worth that is due to state
    chooser.size_power, chooser.state_power = a, b
    chooser.state_weight = theta / ((1 - theta) * _raised(home.state, b))
    chooser.scale = (1 - theta) * home.price_to_income / (rho * _raised(home.area, a))


@rule
def _fit_place(w: World, home: Record, rho: float, chooser: Record) -> None:
    """The two at which its place does. `nu`, the place's worth over the price, keeps it from the region's cheapest."""
    place = w.places[home.neighbourhood]
    above_lowest = place.quality / w.regions[place.region].lowest_quality
    nu = max(2 * (1 / rho - 1) * (_raised(above_lowest, rho / (1 - rho)) - 1), 2 / place.quality)
    pickiness = 1 / (nu * place.quality * place.shortfall)
    chooser.pickiness = pickiness
    chooser.place = nu * home.price_to_income * power(f32(min(pickiness * place.remoteness, 40.0)), f32(1))


@rule
def _draw_place(w: World, home: Record, taste: int, chooser: Record) -> None:
    """Or two that are drawn. The worth of a place is in proportion to what it spends on its home."""
    against_median = math.exp(w.p.place_worth_spread * (trait(taste, PLACE) - 0.5))
    chooser.pickiness = 1 / (LEAST_TOLERANCE + TOLERANCE_RANGE * trait(taste, TOLERANCE))
    chooser.place = w.p.place_worth * against_median * home.price_to_income


@rule
def fit_to_home(w: World, taste: int, chooser: Record) -> None:
    """The six parameters of Eq. B.3. `rho` is a home's price over the worth of its size and state.

    A tight household's home meets the first-order conditions for size, state and place, and a loose one's two of them.
    """
    home = w.households.anchors[taste]
    rho = w.p.taste_curvature + CURVATURE_RANGE * (trait(taste, CURVATURE) - 0.5)
    if trait(taste, LOOSE) < w.p.loose_share:
        _fit_features(home, rho + LOOSE_CURVATURE, chooser)
        _draw_place(w, home, taste, chooser)
    else:
        _fit_features(home, rho, chooser)
        _fit_place(w, home, rho, chooser)


@rule
def prefetch_tastes(w: World, h: int) -> None:
    prefetch(w.households.anchors, w.households.all[h].taste)
    prefetch_members(w, h)
    prefetch(w.flats, w.households.all[h].home)


@kernel
def introduce(w: World, h: int, chooser: Record) -> None:
    """Fill in a household's preferences in this month's forints (Eq. A.53), with no limits and no subsidies."""
    household = w.households.all[h]
    if w.households.preferences.size:
        given = w.households.preferences[household.taste]
        chooser.scale, chooser.size_power = given.size_weight, given.size_power
        chooser.state_weight, chooser.state_power = given.state_weight, given.state_power
        chooser.place, chooser.pickiness = given.place_weight, 1 / given.place_spread
    else:
        fit_to_home(w, household.taste, chooser)
    chooser.lifetime_income = lifetime_income(w, household) * now(w).price_level
    chooser.scale *= chooser.lifetime_income * w.trend_factor
    chooser.place *= chooser.lifetime_income * w.trend_factor
    chooser.household, chooser.renovates = h, trait(h, RENOVATES) < w.p.renovating_share * w.p.renovation
    chooser.region, chooser.second_region = household.region, second_region(w, h)
    chooser.floor = chooser.subsidy = chooser.new_subsidy = chooser.ideal_surplus = chooser.concession = 0
    chooser.ceiling = chooser.new_ceiling = 1e30


@rule
def second_region(w: World, h: int) -> int:
    """Appendix A.4.3."""
    household = w.households.all[h]
    if household.has_owned:
        return NONE
    if household.region == BUDAPEST:
        return PEST if trait(h, MIGRATES) < w.p.second_region_budapest else NONE
    return BUDAPEST if trait(h, MIGRATES) < w.p.second_region_others else NONE


@kernel
def set_new_premiums(w: World) -> None:
    """Eq. A.26, which leaves out the price level and the trend."""
    for place in w.places:
        premium = w.p.new_build_premium + w.p.new_build_premium_slope * place.quality
        place.new_premium = premium / (now(w).price_level * w.trend_factor)
    for region in w.regions:
        region.highest_premium = -math.inf
        for place in w.places[region.first : region.last]:
            region.highest_premium = max(region.highest_premium, place.new_premium)


@rule
def _raised(base: float, exponent: float) -> float:
    return float(power(log2(f32(base)), f32(exponent)))


@rule
def reservation_price(chooser: Record, size: float, state: float, remoteness: float) -> float:
    """For a used flat (Eqs. A.23 to A.25)."""
    features = chooser.scale * size**chooser.size_power * (1 + chooser.state_weight * state**chooser.state_power)
    return float(features + chooser.place * 2.0 ** (-chooser.pickiness * remoteness))


@kernel
def renovation_steps(chooser: Record, size: float, state: float, unit_cost: float, step: float) -> int:
    """The steps of renovation that give the highest surplus (Eq. A.27). `unit_cost` includes the bother."""
    b, most = float(chooser.state_power), math.floor((BEST_USED_STATE - state) / step)
    weight = (
        chooser.scale * chooser.state_weight * _raised(size, chooser.size_power - 1.0)
    )  # of state^b, a square metre
    wanted = power(f32(min(max(log2(f32(weight * b / unit_cost)) / (1 - b), -9.0), 9.0)), f32(1))
    steps = math.floor((wanted - state) / step)
    if steps < 0 or steps >= most:
        return max(min(steps, most), 0)
    lower = state + steps * step
    return int(steps + (weight * ((lower + step) ** b - lower**b) > unit_cost * step))
