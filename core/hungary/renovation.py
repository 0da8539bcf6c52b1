"""Owners' renovation of their homes (Appendix A.2.3)."""

from housecarlo.core.hungary import bank, loans
from housecarlo.core.hungary.flats import region_of, state_in
from housecarlo.core.hungary.moving import prefetch_chooser
from housecarlo.core.hungary.pricing import market_price
from housecarlo.core.hungary.tastes import introduce, renovation_steps
from housecarlo.core.hungary.world import RENOVATION, World, ledger
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import NONE
from housecarlo.core.streams import draw_each

RECENT_MONTHS = 6  # the memory of the volume that Eq. A.8 compares with the long-run mean


@rule
def _finance(w: World, h: int, steps: int, step_cost: int) -> int:
    """As many of the steps as its deposits and an unsecured loan can pay for."""
    deposits = w.purses.deposits[h]
    if steps * step_cost > deposits:
        fixation, months = bank.draw_fixation(w), w.p.renovation_loan_months
        steps = min(steps, (deposits + bank.credit_limit(w, h, fixation, months, 0)) // step_cost)
        if steps * step_cost > deposits:
            loans.set_terms(w, loans.lend(w, h, RENOVATION, NONE, steps * step_cost - deposits), months, fixation, 0.0)
    return steps


@kernel
def consider_renovating(w: World, h: int) -> None:
    f, chooser, step = w.households.all[h].home, w.chooser[0], w.p.renovation_step
    if f == NONE or w.flats[f].listing != NONE:
        return
    flat = w.flats[f]
    region, state = w.regions[region_of(w, flat)], state_in(w, flat, w.month)
    introduce(w, h, chooser)
    steps = renovation_steps(chooser, flat.area, state, region.renovation_cost * (1 + w.p.renovation_burden), step)
    step_cost = int(step * flat.area * region.renovation_cost) + 1  # Eq. A.7
    steps = _finance(w, h, steps, step_cost)
    if steps:
        market_price(w, f)  # while the state is still the one that earlier months would have priced
        flat.state, flat.dated = state + steps * step, w.month
        w.purses.deposits[h] -= steps * step_cost
        ledger(w).renovation += steps * step_cost
        region.renovated += steps * step * flat.area


@kernel
def renovate(w: World) -> None:
    """A random few, and all who have just bought."""
    if not w.p.renovation:
        return
    count = draw_each(w.streams.renovating, w.households.slots.used, w.p.renovation_probability, w.drawn)
    for line in (w.drawn[:count], w.market.new_owners[: w.market.new_owner_count]):
        for place in range(line.size):
            prefetch_chooser(w, line, place, line.size)
            consider_renovating(w, line[place])
    for region in w.regions:
        region.usually_renovated += (region.renovated - region.usually_renovated) / (w.month + 1)
        region.recently_renovated += (region.renovated - region.recently_renovated) / min(w.month + 1, RECENT_MONTHS)
        region.renovated = 0
