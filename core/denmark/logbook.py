"""The sums of each period, from which the outputs follow."""

from housecarlo.core.denmark.world import World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Record

QUALITY_GROUPS = 10
MONTHLY = (
    *("hpi", "sales", "price_ratios", "waiting", "for_sale", "voluntary_listings", "first_purchases", "first_ages"),
    *("population", "valuations", "mortgages", "borrower_ages", "debt", "loan_rates"),
    *("lending", "repayments", "interest", "defaults", "missed_instalments", "write_offs"),
)


@rule
def record_sale(w: World, i: int, price: float, buyer: Record) -> None:
    log, freehold, sale = w.logbook.monthly[w.month], w.freeholds[i], w.sales.latest[w.sales.latest_count]
    sale.quality, sale.price_ratio, sale.month = freehold.quality, price / freehold.quality, w.month
    w.sales.latest_count += 1
    log.sales += 1
    log.price_ratios += sale.price_ratio
    log.waiting += w.month - freehold.listed_in
    if not buyer.has_owned:
        log.first_purchases += 1
        log.first_ages += buyer.age
    if w.month >= w.p.burn_in:
        group = QUALITY_GROUPS * i // w.freeholds.size
        w.logbook.price_ratios[group] += sale.price_ratio
        w.logbook.sales[group] += 1


@kernel
def record_month(w: World) -> None:
    log = w.logbook.monthly[w.month]
    if log.sales > 0:
        w.sales.index = log.price_ratios / log.sales
    log.hpi, log.for_sale, log.population = w.sales.index, w.market.count, w.people.count
    valuations, debt, rates, mortgages, ages = 0.0, 0.0, 0.0, 0, 0
    for h in range(w.people.slots.used):  # a vacant slot has neither freehold nor loan
        household = w.people.households[h]
        owes = household.payments_left > 0
        valuations, debt = valuations + household.valuation, debt + household.principal
        mortgages, ages, rates = mortgages + owes, ages + owes * household.age, rates + owes * household.loan_rate
    log.valuations, log.debt, log.mortgages, log.borrower_ages, log.loan_rates = (
        valuations,
        debt,
        mortgages,
        ages,
        rates,
    )
