"""Who decides to move (Appendix A.4.4), and who goes to which market."""

from housecarlo.core.contract import Ints
from housecarlo.core.hungary import bank, leases
from housecarlo.core.hungary.facts import CLASSES, SUBSIDISED_SIZE
from housecarlo.core.hungary.flats import put_on_sale, state_in
from housecarlo.core.hungary.ideals import Ideal, ideal_flat, ideal_of_sample
from housecarlo.core.hungary.incomes import is_independent, is_seeking, queue_if_seeking
from housecarlo.core.hungary.pricing import market_price
from housecarlo.core.hungary.tastes import introduce, prefetch_tastes, reservation_price
from housecarlo.core.hungary.world import AHEAD, OWN_HOME, World, ledger, prefetch_customer
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE, Record
from housecarlo.core.streams import draw_each, uniform


@rule
def prefetch_chooser(w: World, line: Ints, place: int, count: int) -> None:
    prefetch_customer(w, line[min(place + AHEAD, count - 1)])
    prefetch_tastes(w, line[min(place + AHEAD // 2, count - 1)])


@rule
def _may_buy(w: World, household: Record) -> bool:
    return bool(w.p.unemployed_buy or not household.has_unemployed)


@rule
def _could_move(w: World, household: Record) -> bool:
    is_settled = household.adults > 0 and household.home != NONE and w.flats[household.home].listing == NONE
    return bool(is_settled and _may_buy(w, household) and is_independent(w, household))


@rule
def _meet_bank(w: World, h: int, chooser: Record) -> None:
    introduce(w, h, chooser)
    chooser.fixation = bank.draw_fixation(w)
    bank.make_offer(w, chooser)


@rule
def _ideal_home(w: World, chooser: Record, within_means: bool) -> Ideal:
    """Among flats whose price suits its lifetime income and, if asked, that it can finance."""
    ceiling, new_ceiling, most = chooser.ceiling, chooser.new_ceiling, w.p.ideal_ceiling * chooser.lifetime_income
    chooser.floor = w.p.ideal_floor * chooser.lifetime_income
    chooser.ceiling = min(ceiling, most) if within_means else most
    chooser.new_ceiling = min(new_ceiling, most) if within_means else most
    ideal = ideal_of_sample(w, chooser) if w.p.fictive_viewed else ideal_flat(w, chooser, w.menu)
    chooser.ceiling, chooser.new_ceiling = ceiling, new_ceiling
    return ideal


@rule
def _deviation(other: float, own: float) -> float:
    return abs(other - own) / own


@kernel
def wants_to_move(w: World, chooser: Record) -> bool:
    """If its ideal flat is much better (Eq. A.30) and much different (Eqs. A.31 to A.33), and it can finance it."""
    surplus, n, item = _ideal_home(w, chooser, False)
    if n == NONE:
        return False
    f = w.households.all[chooser.household].home
    home, own_place, own_price = w.flats[f], w.places[w.flats[f].neighbourhood], market_price(w, f)
    own_surplus = reservation_price(chooser, home.area, state_in(w, home, w.month), own_place.remoteness) - own_price
    price, size, threshold = w.menu.price[n, item], w.menu.size[w.places[n].region, item], w.p.move_threshold
    quality = w.places[n].quality
    difference = max(_deviation(price, own_price), _deviation(size, home.area), _deviation(quality, own_place.quality))
    is_subsidised = w.menu.is_new[item] > 0 and size >= SUBSIDISED_SIZE
    can_finance = price <= (chooser.new_ceiling if is_subsidised else chooser.ceiling)
    return bool(surplus > (1 + threshold) * own_surplus and difference > threshold and can_finance)


@kernel
def _consider_moving(w: World, h: int, outright: bool) -> None:
    household, chooser = w.households.all[h], w.chooser[0]
    if _could_move(w, household):
        _meet_bank(w, h, chooser)
        if _ideal_home(w, chooser, True)[1] != NONE if outright else wants_to_move(w, chooser):
            household.moving = True
            put_on_sale(w, household.home, OWN_HOME)
            queue_if_seeking(w, h)


@kernel
def decide_to_move(w: World) -> None:
    """Eq. A.29, with its decay by whole years."""
    p, stream = w.p, w.streams.moving
    for h in w.people.midlifers[: w.people.midlifer_count]:
        if uniform(stream) < p.midlife_move_probability:
            _consider_moving(w, h, p.midlife_move_outright > 0)
    count = draw_each(stream, w.households.slots.used, p.move_probability, w.drawn)
    for place in range(count):
        prefetch_chooser(w, w.drawn, place, count)
        age = w.month - w.households.all[w.drawn[place]].oldest_born
        if uniform(stream) < p.move_decay ** (max(age - p.settling_age, 0) // 12) and age != p.midlife_age:
            _consider_moving(w, w.drawn[place], False)


@kernel
def _enter_market(w: World, h: int) -> bool:
    """As a buyer, if there is a fictive flat that it would buy.

    The builder counts it once in a search, as in the authors' programs. Appendix A.5.1 counts it every month.
    """
    market, household, p = w.market, w.households.all[h], w.p
    if market.buyer_count == market.buyers.size:
        raise OverflowError("More households want to buy than there is room for.")
    buyer = market.buyers[market.buyer_count]
    _meet_bank(w, h, buyer)
    buyer.ideal_surplus, n, item = _ideal_home(w, buyer, True)
    if n == NONE:
        return False
    if w.menu.is_new[item] and household.waited == 0:
        w.new_demand[w.month % p.demand_window, n, item // p.fictive_flats % CLASSES] += 1
    concession = min(p.impatience * float(household.waited) ** p.impatience_power, p.impatience_cap)
    buyer.concession = concession if household.waited > 1 else 0.0  # Eq. A.44
    buyer.eagerness = p.eagerness * household.waited + 1  # Eq. A.45
    household.buyer = market.buyer_count
    market.buyer_count += 1
    return True


@kernel
def go_to_market(w: World) -> None:
    """Every seeker that can buy tries to. The others look for a rental, unless they have a home."""
    seekers, lettings, kept = w.households.seekers, w.lettings, 0
    w.market.buyer_count = lettings.renter_count = 0
    w.new_demand[w.month % w.p.demand_window].fill(0)
    for place in range(w.households.seeker_count):
        prefetch_chooser(w, seekers, place, w.households.seeker_count)
        h = seekers[place]
        household = w.households.all[h]
        household.queued = is_seeking(w, household)
        if not household.queued:
            household.waited = 0
            if household.tenancy == NONE:
                leases.set_wish(w, household, NONE)
            continue
        seekers[kept], kept = h, kept + 1
        if _may_buy(w, household) and _enter_market(w, h):
            leases.set_wish(w, household, NONE)
        elif leases.look_if_homeless(w, h):
            household.waited = 0
    w.households.seeker_count = kept
    ledger(w).buyers = w.market.buyer_count
