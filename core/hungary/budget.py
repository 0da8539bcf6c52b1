"""Each household's monthly cash flow (Appendix A.4.1)."""

import math

from housecarlo.core.hungary.facts import SAVING_SLOPE
from housecarlo.core.hungary.loans import pay_in_part
from housecarlo.core.hungary.world import World, ledger, now
from housecarlo.core.jit import kernel, rule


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
    purses, per_month = w.households.purses, 1.0 / w.p.tightening_months
    earned = consumed = welfare = 0
    for h in range(w.households.slots.used):
        purse = purses[h]
        income = int(purse.income * nominal)
        cash = purse.deposits + income + purse.rent_received - purse.rent_paid
        welfare, cash = welfare + max(-cash, 0), max(cash, 0)
        subsistence, habit = purse.subsistence * nominal, purse.habit * nominal
        minimum = minimum_consumption(subsistence, habit, float(cash), min(purse.months_short * per_month, 1.0))
        saving_rate = max(purse.thrift + richer, 0.0)  # Eq. A.18
        spent = int(consumption(income * (1 - saving_rate) - purse.instalments - purse.rent_paid, minimum, float(cash)))
        purse.months_short = (purse.months_short + 1) * (cash < max(subsistence, habit))
        if cash - spent < purse.instalments:
            pay_in_part(w, h, cash - spent)
        purse.deposits = max(cash - spent - purse.instalments, 0)
        earned, consumed = earned + income, consumed + spent
    month = ledger(w)
    month.income, month.consumption, month.welfare = earned, consumed, welfare
