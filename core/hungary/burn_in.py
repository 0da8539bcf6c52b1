"""Holding each region's prices to those of 2018Q1 while listings, buyers and building sites build up."""

from housecarlo.core.hungary.facts import BUCKETS
from housecarlo.core.hungary.world import World
from housecarlo.core.jit import kernel

PULL = 0.6  # the share of a gap that a month closes, in logs; all of it would carry that month's noise along
FEWEST_SALES = 10


@kernel
def anchor_prices(w: World) -> None:
    """Scale every price in a region toward the one at which its mean sale meets the anchor."""
    factors, market = w.lettings.appeal, w.market  # the appeals are worked out again before their next use
    for n in range(w.places.size):
        place = w.places[n]
        row = w.regional_log[w.month, place.region]
        is_held = place.anchor_price > 0 and row.sales >= FEWEST_SALES
        factors[n] = (place.anchor_price * row.sales / row.value) ** PULL if is_held else 1.0
        place.land_price, place.rental_value = factors[n] * place.land_price, factors[n] * place.rental_value
        place.level *= factors[n]
        for item in range(w.menu.price.shape[1]):
            w.menu.price[n, item] *= factors[n]
    for flat in w.flats[: w.flat_slots.used]:
        flat.price *= factors[flat.neighbourhood]
    for rental in w.lettings.rentals[: w.lettings.count]:
        rental.price *= factors[rental.bucket // BUCKETS]
    for sale in market.sales[: market.sale_starts[(w.month + 1) * w.places.size]]:
        sale.unit_price *= factors[sale.neighbourhood]
