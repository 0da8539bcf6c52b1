"""What a run writes down each month."""

import math

from housecarlo.core.hungary.bank import net_income
from housecarlo.core.hungary.facts import BUCKETS
from housecarlo.core.hungary.population import BUILDER
from housecarlo.core.hungary.pricing import first_price
from housecarlo.core.hungary.world import FORCED, NEW, World, ledger
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Record

_MONEY = (  # in forints
    "income",
    "consumption",
    "welfare",
    "gifts",
    "subsidies",
    "renovation",
    "paid_for_flats",  # by households
    "paid_to_households",  # for flats, before the bank's share of forced sales
    "recovered",  # that share
    "lent",
    "interest",
    "repaid",
    "written_off",
    "losses",  # what the bank's share of forced sales leaves of that
    "new_housing_credit",
)
_COUNTS = (
    "births",
    "deaths",
    "marriages",
    "buyers",
    "listings",
    "started",
    "professional_purchases",
    "new_housing_loans",
    "loans",
    "defaults",
    "rentals",
    "tenants",
)
LOG = [(name, "i8") for name in (*_MONEY, *_COUNTS)] + [("price_index", "f8")]
REGIONAL_LOG = [(name, "f8") for name in ("sales", "value", "quality", "new", "unfinished", "for_land")]
REGIONAL_LOG += [("used", "f8"), ("log_rise", "f8")]  # unforced sales of used flats, and their prices over their first

BY_LTV, BY_DSTI, BY_INCOME = range(3)  # rows of `loan_shares`, each with three classes
LTV_EDGES, DSTI_EDGES = (0.5, 0.7), (0.2, 0.3)
LTV_BANDS = 10  # of equal width, each with its upper edge
SALES_MEMORY = 6  # months, of the builder's share sold unfinished


@rule
def record_sale(w: World, listing: Record, owner: int, price: int) -> None:
    place, month = w.places[listing.bucket // BUCKETS], ledger(w)
    row = w.regional_log[w.month, place.region]
    row.sales, row.value, row.quality = row.sales + 1, row.value + price, row.quality + place.quality
    row.new += listing.kind == NEW
    row.unfinished += listing.kind == NEW and not listing.finished
    row.for_land += owner == BUILDER
    if listing.kind != NEW and listing.kind != FORCED:
        row.used += 1
        row.log_rise += math.log(price / first_price(w, listing.bucket // BUCKETS, listing.area, listing.state))
    month.paid_for_flats += price * (owner >= 0)
    month.paid_to_households += price * (listing.seller >= 0)


@rule
def record_loan(w: World, h: int, amount: int, ltv: float) -> None:
    ledger(w).new_housing_loans += 1
    ledger(w).new_housing_credit += amount
    if w.month >= w.p.burn_in:
        dsti, income = w.purses.instalments[h] / net_income(w, h), w.purses.income[h]
        w.loan_shares[BY_LTV, int(ltv >= LTV_EDGES[0]) + int(ltv > LTV_EDGES[1])] += amount
        w.loans_by_ltv[min(max(math.ceil(LTV_BANDS * ltv), 1), LTV_BANDS) - 1] += amount
        w.loan_shares[BY_DSTI, int(dsti >= DSTI_EDGES[0]) + int(dsti > DSTI_EDGES[1])] += amount
        w.loan_shares[BY_INCOME, int(income > w.income_deciles[0]) + int(income > w.income_deciles[1])] += amount


@kernel
def close_month(w: World) -> None:
    for r in range(w.regions.size):
        new = unfinished = 0.0
        for row in w.regional_log[max(w.month + 1 - SALES_MEMORY, 0) : w.month + 1, r]:
            new, unfinished = new + row.new, unfinished + row.unfinished
        if new:
            w.regions[r].sold_unfinished = unfinished / new
