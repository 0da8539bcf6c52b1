"""Completing a sale: the flat, the money and the loans."""

from housecarlo.core.hungary import bank, households, leases, loans, logbook
from housecarlo.core.hungary.facts import BUCKETS, CLASSES, SUBSIDISED_SIZE
from housecarlo.core.hungary.flats import hold, let_go, region_of, take_off_sale
from housecarlo.core.hungary.incomes import queue_if_seeking
from housecarlo.core.hungary.pricing import note_comparable
from housecarlo.core.hungary.world import BRIDGE, FORCED, HOUSING, NEW, World, ledger
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record


@kernel
def cheapest(w: World, buyer: int, first_bucket: int, last_bucket: int) -> int:
    """Another's finished flat with the lowest unit price in those buckets, up to but not including the last."""
    market, found, lowest = w.market, NONE, 1e30
    for place in market.by_bucket[market.bucket_starts[first_bucket] : market.bucket_starts[last_bucket]]:
        listing = market.listings[place]
        is_open = listing.flat_id != NONE and listing.finished and listing.seller != buyer
        if is_open and listing.ask < lowest * listing.area:
            found, lowest = place, listing.ask / listing.area
    return found


@rule
def _pay_seller(w: World, f: int, price: int, is_forced: bool) -> None:
    """In a forced sale the bank keeps most of the price against its losses. The seller then repays what it can."""
    flat, h = w.flats[f], w.flats[f].owner
    household, kept = w.households.all[h], price - int(w.p.forced_sale_share * price) if is_forced else 0
    w.purses.deposits[h] += price - kept
    ledger(w).recovered += kept
    if flat.loan != NONE:
        ledger(w).losses -= min(kept, max(w.loans[flat.loan].balance - w.purses.deposits[h], 0))
        loans.repay(w, flat.loan)
    if household.home == f:
        household.home, household.moving = NONE, False
        queue_if_seeking(w, h)
    if household.buyer != NONE:
        bank.make_offer(w, w.market.buyers[household.buyer])


@kernel
def sell(w: World, listing: Record, owner: int, price: int) -> None:
    """A household that buys must have the price in its deposits."""
    f, flat = listing.flat_id, w.flats[listing.flat_id]
    logbook.record_sale(w, listing, owner, price)
    if listing.kind == NEW:
        w.new_stock[flat.neighbourhood, listing.bucket % CLASSES] -= 1
    elif listing.kind != FORCED:
        note_comparable(w, flat.neighbourhood, listing.area, listing.state, price)
    if listing.kind != FORCED:
        flat.price, flat.priced = price, w.month
    if owner >= 0:
        w.purses.deposits[owner] -= price
    if flat.owner >= 0:
        _pay_seller(w, f, price, listing.kind == FORCED)
    take_off_sale(w, f)
    let_go(w, f)
    hold(w, f, owner)


@kernel
def borrow_the_rest(w: World, h: int, listing: Record, price: int, fixation: int) -> None:
    """Buy, with all its deposits and a housing loan for what they leave."""
    f, amount = listing.flat_id, price - w.purses.deposits[h]
    sell(w, listing, h, price)
    if amount > 0:
        loans.set_terms(w, loans.lend(w, h, HOUSING, f, amount), w.p.mortgage_months, fixation, amount / listing.ask)
        logbook.record_loan(w, h, amount, amount / listing.ask)


@rule
def _draw_bridge(w: World, h: int, needed: int) -> None:
    """It replaces the mortgage, since a flat secures only one loan."""
    home, amount = w.households.all[h].home, min(needed, bank.bridge_on_offer(w, h))
    if amount > 0:
        mortgage = w.flats[home].loan
        bridge = loans.lend(w, h, BRIDGE, home, amount + (w.loans[mortgage].balance if mortgage != NONE else 0))
        if mortgage != NONE:
            loans.repay(w, mortgage)
        w.flats[home].loan = bridge


@rule
def earns_new_subsidy(listing: Record) -> bool:
    return bool(listing.kind == NEW and listing.area >= SUBSIDISED_SIZE)


@rule
def subsidy_on(buyer: Record, listing: Record) -> float:
    return float(buyer.new_subsidy if earns_new_subsidy(listing) else buyer.subsidy)


@kernel
def buy_home(w: World, buyer: Record, listing: Record, price: int) -> None:
    """From the subsidy, deposits, a bridge loan and a housing loan, in that order."""
    h, f, subsidy = buyer.household, listing.flat_id, int(subsidy_on(buyer, listing))
    household = w.households.all[h]
    w.purses.deposits[h] += subsidy
    ledger(w).subsidies += subsidy
    _draw_bridge(w, h, price - w.purses.deposits[h])
    borrow_the_rest(w, h, listing, price, buyer.fixation)
    households.give_up_home(w, h)
    household.home, household.has_owned, household.subsidised = f, True, household.subsidised or subsidy > 0
    household.waited, household.buyer, buyer.household = 0, NONE, NONE
    if household.region != region_of(w, w.flats[f]):
        household.region = w.places[listing.bucket // BUCKETS].region
        households.note_if_bachelor(w, h)
    leases.stop_renting(w, h)
    w.market.new_owners[w.market.new_owner_count] = h
    w.market.new_owner_count += 1
