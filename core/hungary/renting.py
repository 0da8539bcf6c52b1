"""The rental market, for households and for tourists (Appendix A.7)."""

from housecarlo.core.hungary import leases, shelves
from housecarlo.core.hungary.facts import BEST_USED_STATE, BUCKETS, BUDAPEST
from housecarlo.core.hungary.ideals import ideal_flat
from housecarlo.core.hungary.moving import prefetch_chooser
from housecarlo.core.hungary.pricing import comparable_price
from housecarlo.core.hungary.shelves import PLACES, PREMIUM, best_key, place_of
from housecarlo.core.hungary.tastes import introduce
from housecarlo.core.hungary.world import AHEAD, TOURIST, World, ledger, now
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import below, shuffle


@rule
def rent_price(w: World, rental: Record) -> float:
    """The rent of Eq. A.49 over r^RP, which compares with a reservation price."""
    return float(rental.price * (1 + w.places[rental.bucket // BUCKETS].rent_markup))


@rule
def rent_of(w: World, rental: Record) -> int:
    return int(min(w.p.rent_to_price * rent_price(w, rental), 2.0**31 - 1))


@kernel
def set_markups(w: World) -> None:
    """Eq. A.50."""
    for place in w.places:
        place.rent_markup = w.p.rent_markup * (1 - place.vacancy) ** w.p.rent_markup_power


@kernel
def end_leases(w: World) -> None:
    rentals, ending, count = w.lettings.rentals, w.drawn, 0
    for r in range(w.lettings.count):
        ending[count] = r
        count += (rentals[r].tenant != NONE) & (rentals[r].ends <= w.month)
    for place in range(count):
        far = ending[min(place + AHEAD, count - 1)]
        prefetch(w.households.all, rentals[far].tenant)
        prefetch(w.purses.rent_paid, rentals[far].tenant)
        leases.prefetch_landlord(w, far, ending[min(place + 4, count - 1)])
        leases.end_lease(w, rentals[ending[place]])


@kernel
def price_rentals(w: World) -> None:
    for rental in w.lettings.rentals[: w.lettings.count if w.month else 0]:
        price = comparable_price(w, w.month - 1, rental.bucket // BUCKETS, rental.area, rental.state)
        rental.price = price if price > 0 else rental.price


@kernel
def let_to_tourists(w: World) -> None:
    """They come first, and stay for a month."""
    lettings = w.lettings
    for bucket in range(lettings.unserved.size):
        lettings.unserved[bucket] = int(lettings.tourists[bucket] * now(w).short_lets + 0.5)
    for rental in lettings.rentals[: lettings.count]:
        if rental.tenant == NONE and lettings.unserved[rental.bucket]:
            lettings.unserved[rental.bucket] -= 1
            leases.start_lease(w, rental, TOURIST, rent_of(w, rental), 1)


@kernel
def stock_shelf(w: World) -> None:
    lettings, shelf, count = w.lettings, w.shelf, 0
    shelf.counts.fill(0)
    for r in range(lettings.count):
        if lettings.rentals[r].tenant == NONE:
            shelf.counts[w.places[lettings.rentals[r].bucket // BUCKETS].region] += 1
            w.drawn[count], count = r, count + 1
    end = 0
    for region in range(shelf.counts.size):
        shelf.starts[region], shelf.counts[region], end = end, 0, end + shelf.counts[region]
    shuffle(w.streams.renting, w.drawn, count)
    for r in w.drawn[:count]:
        rental = lettings.rentals[r]
        place = w.places[rental.bucket // BUCKETS]
        at = shelf.starts[place.region] + shelf.counts[place.region]
        shelf.counts[place.region] += 1
        shelves.shelve(shelf, at, r, rental, place, rent_price(w, rental))
        shelf.columns[PREMIUM, at] = place.new_premium * (rental.state > BEST_USED_STATE)


@kernel
def best_vacancy(w: World, chooser: Record) -> tuple[int, int]:
    """The region and the place on the shelf of the best flat that it views, if its surplus is above 0; else NONE."""
    shelf, best, found = w.shelf, 0, (NONE, NONE)
    for region in (int(chooser.region), int(chooser.second_region)):
        if region == NONE:
            continue
        viewed = min(shelf.counts[region], w.p.rentals_viewed)
        first = shelf.starts[region] + below(w.streams.renting, shelf.counts[region] - viewed + 1)
        end = first + viewed
        for start in range(first, end, PLACES):
            shelves.score(shelf, start, min(PLACES, end - start), 0, chooser)
            key = best_key(shelf.keys, min(PLACES, end - start), 2**31 - 1)
            if key > best:
                best, found = key, (region, start + place_of(key))
    return found


@rule
def introduce_renter(w: World, h: int, chooser: Record) -> None:
    """Its wages bound its ideal rent, and cap the one that it pays.

    A household of Budapest rents only there, as in the authors' program but not in Appendix A.4.3.
    """
    introduce(w, h, chooser)
    wages = (1 - w.p.income_tax) * w.households.all[h].starting_wages * now(w).nominal
    chooser.floor = w.p.rent_floor * wages / w.p.rent_to_price if w.p.rent_floor < w.p.rent_ceiling else 0.0
    chooser.ceiling = chooser.new_ceiling = w.p.rent_ceiling * wages / w.p.rent_to_price
    if chooser.region == BUDAPEST:
        chooser.second_region = NONE


@kernel
def let_to_households(w: World) -> None:
    """In random order, each notes its ideal rental and takes the best that is vacant."""
    lettings, shelf, chooser = w.lettings, w.shelf, w.chooser[0]
    stock_shelf(w)
    shuffle(w.streams.renting, lettings.renters, lettings.renter_count)
    for place in range(lettings.renter_count):
        prefetch_chooser(w, lettings.renters, place, lettings.renter_count)
        h = lettings.renters[place]
        household = w.households.all[h]
        introduce_renter(w, h, chooser)
        _, n, item = ideal_flat(w, chooser, w.rental_menu)
        leases.set_wish(w, household, n * BUCKETS + item if n != NONE else NONE)
        region, at = best_vacancy(w, chooser)
        lettings.chosen[place] = shelf.items[at] if at != NONE else NONE
        if at != NONE:
            shelf.counts[region] -= 1
            shelves.move(shelf, shelf.starts[region] + shelf.counts[region], at)
    _sign_leases(w)


@rule
def _sign_leases(w: World) -> None:
    """After all have chosen, so that each flat and its landlord can be fetched ahead."""
    lettings, last = w.lettings, w.lettings.renter_count - 1
    for place in range(lettings.renter_count):
        prefetch(lettings.rentals, lettings.chosen[min(place + 2 * AHEAD, last)])
        prefetch(w.households.all, lettings.renters[min(place + AHEAD, last)])
        prefetch(w.purses.rent_paid, lettings.renters[min(place + AHEAD, last)])
        leases.prefetch_landlord(w, lettings.chosen[min(place + AHEAD, last)], lettings.chosen[min(place + 4, last)])
        if lettings.chosen[place] != NONE:
            rental = lettings.rentals[lettings.chosen[place]]
            leases.start_lease(w, rental, lettings.renters[place], rent_of(w, rental), w.p.lease_months)


@kernel
def take_stock(w: World) -> None:
    """Each neighbourhood's vacancy rate, rental value and return (Eq. A.37), and the rents that cross the books."""
    lettings, month = w.lettings, ledger(w)
    returns = lettings.returns[w.month % 12]
    returns.fill(0)
    for place in w.places:
        place.rental_value = place.vacancy = 0
    for rental in lettings.rentals[: lettings.count]:
        n = rental.bucket // BUCKETS
        w.places[n].rental_value += rental.price
        w.places[n].vacancy += rental.tenant == NONE
        returns[n] += w.p.rent_to_price * rent_price(w, rental) * (rental.tenant != NONE)
        month.tenants += rental.tenant >= 0
    for n in range(w.places.size):
        place = w.places[n]
        place.vacancy /= max(lettings.stock[n * BUCKETS : (n + 1) * BUCKETS].sum(), 1)
        returns[n] /= max(place.rental_value, 1.0)
    month.rentals = lettings.count
