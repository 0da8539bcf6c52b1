"""One period of the Danish model (Figure 4)."""

from housecarlo.core.denmark import bank, life_cycle, logbook, moving, pricing
from housecarlo.core.denmark.world import World
from housecarlo.core.jit import entry


@entry
def advance(w: World, until: int) -> None:
    """Simulate from `w.month` up to, but not including, period `until`."""
    while w.month < until:
        bank.set_terms(w)
        life_cycle.keep_birthdays(w)
        life_cycle.add_entrants(w)
        bank.collect_instalments(w)

        pricing.mark_down(w)
        moving.draw_turns(w)
        moving.take_turns(w)

        pricing.publish_sales(w)
        logbook.record_month(w)
        w.month += 1
