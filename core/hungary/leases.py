"""Entering and leaving the rental market, as a flat or as a tenant."""

from housecarlo.core.hungary.flats import bucket_of, state_in
from housecarlo.core.hungary.incomes import queue_if_seeking
from housecarlo.core.hungary.world import World
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record


@kernel
def enter_rental_market(w: World, f: int) -> None:
    flat, lettings = w.flats[f], w.lettings
    rental = lettings.rentals[lettings.count]
    flat.state = state_in(w, flat, w.month)
    rental.flat_id, rental.tenant, rental.rent = f, NONE, 0
    rental.area, rental.state, rental.price = flat.area, flat.state, flat.price
    rental.bucket = bucket_of(flat.neighbourhood, flat.area, flat.state)
    lettings.stock[rental.bucket] += 1
    flat.rental = lettings.count
    lettings.count += 1


@kernel
def leave_rental_market(w: World, f: int) -> None:
    """The last rental takes its place."""
    flat, lettings = w.flats[f], w.lettings
    rental = lettings.rentals[flat.rental]
    end_lease(w, rental)
    lettings.stock[rental.bucket] -= 1
    flat.price, flat.priced, flat.dated = rental.price, w.month, w.month
    lettings.count -= 1
    lettings.rentals[flat.rental] = lettings.rentals[lettings.count]
    w.flats[rental.flat_id].rental = flat.rental
    flat.rental = NONE


@rule
def prefetch_landlord(w: World, far: int, near: int) -> None:
    """The flat of a rental that a loop will come to later, and the landlord of a nearer one. Either may be NONE."""
    prefetch(w.flats, w.lettings.rentals[max(far, 0)].flat_id)
    prefetch(w.purses.rent_received, w.flats[w.lettings.rentals[max(near, 0)].flat_id].owner)


@kernel
def start_lease(w: World, rental: Record, tenant: int, rent: int, months: int) -> None:
    rental.tenant, rental.rent, rental.ends = tenant, rent, w.month + months
    if w.flats[rental.flat_id].owner >= 0:
        w.purses.rent_received[w.flats[rental.flat_id].owner] += rent
    if tenant >= 0:
        w.households.all[tenant].tenancy, w.purses.rent_paid[tenant] = rental.flat_id, rent


@kernel
def end_lease(w: World, rental: Record) -> None:
    tenant = rental.tenant
    if w.flats[rental.flat_id].owner >= 0:
        w.purses.rent_received[w.flats[rental.flat_id].owner] -= rental.rent
    rental.tenant, rental.rent = NONE, 0
    if tenant >= 0:
        w.households.all[tenant].tenancy, w.purses.rent_paid[tenant] = NONE, 0
        queue_if_seeking(w, tenant)


@rule
def look_if_homeless(w: World, h: int) -> bool:
    """Join those who look for a rental this month."""
    looks = bool(w.households.all[h].home == NONE and w.p.rental_market)
    if looks:
        w.lettings.renters[w.lettings.renter_count] = h
        w.lettings.renter_count += 1
    return looks


@rule
def set_wish(w: World, household: Record, bucket: int) -> None:
    """Count it in the fictive rental demand of that bucket, or with NONE of none."""
    if household.wish != NONE:
        w.lettings.wishes[household.wish] -= 1
    if bucket != NONE:
        w.lettings.wishes[bucket] += 1
    household.wish = bucket


@kernel
def stop_renting(w: World, h: int) -> None:
    household = w.households.all[h]
    set_wish(w, household, NONE)
    if household.tenancy != NONE:
        end_lease(w, w.lettings.rentals[w.flats[household.tenancy].rental])
