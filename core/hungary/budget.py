"""Each household's monthly cash flow (Appendix A.4.1)."""

import math

from housecarlo.core.hungary.facts import SAVING_SLOPE
from housecarlo.core.hungary.loans import pay_in_part
from housecarlo.core.hungary.world import AHEAD, World, ledger, now, prefetch_customer
from housecarlo.core.jit import kernel, prefetch, rule


@rule
def minimum_consumption(subsistence: float, habit: float, cash: float, tightened: float) -> float:
    """Eq. A.21. `tightened` runs from 0 to 1 as the months without savings go by."""
    return subsistence + max(habit - subsistence, 0.0) * (1.0 if cash >= habit else 1.0 - tightened)


@rule
def consumption(after_saving: float, minimum: float, cash: float) -> float:
    """Eq. A.15. `after_saving` is income less the target saving, instalments and rent."""
    return min(max(after_saving, minimum), cash)


@kernel
def earn_and_spend(w: World) -> None:
    """Wages and rents come first, then consumption, then instalments. Welfare pays a rent that a tenant cannot."""
    nominal, richer = now(w).nominal, SAVING_SLOPE * math.log(now(w).gdp)
    purses, per_month = w.purses, 1.0 / w.p.tightening_months
    earned = consumed = welfare = 0
    for h in range(w.households.slots.used):
        income, instalments, rent = int(purses.income[h] * nominal), purses.instalments[h], purses.rent_paid[h]
        cash = purses.deposits[h] + income + purses.rent_received[h] - rent
        welfare, cash = welfare + max(-cash, 0), max(cash, 0)
        subsistence, habit = purses.subsistence[h] * nominal, purses.habit[h] * nominal
        minimum = minimum_consumption(subsistence, habit, float(cash), min(purses.months_short[h] * per_month, 1.0))
        saving_rate = max(purses.thrift[h] + richer, 0.0)  # Eq. A.18
        spent = int(consumption(income * (1 - saving_rate) - instalments - rent, minimum, float(cash)))
        purses.months_short[h] = (purses.months_short[h] + 1) * (cash < max(subsistence, habit))
        purses.deposits[h] = cash - spent - instalments
        earned, consumed = earned + income, consumed + spent
    month = ledger(w)
    month.income, month.consumption, month.welfare = earned, consumed, welfare
    _fall_short(w)


@rule
def _fall_short(w: World) -> None:
    """Deposits below 0 are the part of its instalments that a household cannot pay."""
    purses, count = w.purses, 0
    for h in range(w.households.slots.used):
        if purses.deposits[h] < 0:
            w.drawn[count], count = h, count + 1
    for place in range(count):
        prefetch_customer(w, w.drawn[min(place + 2 * AHEAD, count - 1)])
        prefetch(w.loans, w.households.all[w.drawn[min(place + AHEAD, count - 1)]].first_loan)
        h = w.drawn[place]
        pay_in_part(w, h, purses.instalments[h] + purses.deposits[h])
        purses.deposits[h] = 0
