"""Recording what happens in a month, for the outputs."""

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.jit import entry, kernel, rule
from housecarlo.core.spain.budget import age_in_years
from housecarlo.core.spain.loans import balance
from housecarlo.core.spain.world import INVESTOR, Logbook, World
from housecarlo.core.state import Record, records

INCOME_GROUPS = 5
LOAN_BINS = 20
# Measures of a home loan: the lower edge of the first bin, and the width of each.
LOAN_MEASURES = {
    "ltv": (0.0, 0.05),
    "lti": (0.0, 0.75),
    "dsti": (0.0, 0.05),
    "price_to_income": (0.0, 1.0),
    "borrower_age": (20.0, 2.5),
}
_BIN_START, _BIN_WIDTH = (np.array(column) for column in zip(*LOAN_MEASURES.values(), strict=True))

MONTHLY = (
    "hpi",
    "rpi",
    "interest_rate",
    "expected_growth",
    "expected_yield",
    "owning",
    "renting",
    "investing",
    "population",
    "sales",
    "lettings",
    "for_sale",
    "for_rent",
    "debt",
)


def new_logbook(months: int) -> Logbook:
    return Logbook(
        monthly=records(months + 1, [(name, "f8") for name in MONTHLY]),
        approvals=np.zeros((months + 1, 3)),
        lending=np.zeros((months + 1, 3)),
        approvals_by_income=np.zeros((months + 1, INCOME_GROUPS)),
        loan_sums=np.zeros(len(LOAN_MEASURES)),
        loan_counts=np.zeros((len(LOAN_MEASURES), LOAN_BINS)),
    )


@kernel
def record_loan(w: World, household: Record, price: float, loan: float, payment: float) -> None:
    log, income = w.logbook, household.income
    log.approvals[w.month, household.buyer] += 1
    log.lending[w.month, household.buyer] += loan
    group = min(int(INCOME_GROUPS * household.income_percentile), INCOME_GROUPS - 1)
    log.approvals_by_income[w.month, group] += 1
    if household.buyer != INVESTOR and w.month >= w.p.burn_in:
        values = (
            loan / price,
            loan / income,
            12 * payment / income,
            price / income,
            age_in_years(w, household),
        )
        for measure in range(len(values)):
            log.loan_sums[measure] += values[measure]
            log.loan_counts[measure, _bin(values[measure], _BIN_START[measure], _BIN_WIDTH[measure])] += 1


@rule
def _bin(value: float, start: float, width: float) -> int:
    """Bins hold their upper edge, so that loans at a round limit, give or take rounding, fall just below it."""
    return min(max(int((value - start) / width - 1e-9), 0), LOAN_BINS - 1)


@kernel
def record_month(w: World) -> None:
    row, people = w.logbook.monthly[w.month], w.people
    row.rpi, row.interest_rate = w.rentals.index, w.bank.rate
    row.expected_growth, row.expected_yield = w.outlook.growth, w.outlook.mean_yield
    row.population = people.alive.size
    row.owning = people.owning / row.population
    row.renting = people.renting / row.population
    row.investing = people.investing / row.population
    row.sales, row.lettings = w.sales.deal_count, w.rentals.deal_count
    for band in range(w.sales.offer_count.size):
        row.for_sale += w.sales.offer_count[band]
        row.for_rent += w.rentals.offer_count[band]
    row.debt = _total_debt(w) / row.population if w.p.record_debt else np.nan


@kernel
def _total_debt(w: World) -> float:
    total = 0.0
    for i in range(w.stock.built):
        total += balance(w.stock.houses[i], w.month)
    return total


@entry
def take_census(w: World, wealth: Floats, portfolios: Floats) -> float:
    """After a month has ended, write each household's net wealth (footnote 14) and add the landlords to
    `portfolios` by number of investment houses. Returns the share of the stock that those houses make."""
    people, invested = w.people, 0
    for group in range(w.investors.size.size):
        for h in w.investors.members[group, : w.investors.size[group]]:
            size = people.households[h].houses - 1
            portfolios[max(min(size, portfolios.size) - 1, 0)] += size > 0
            invested += size
    for place in range(people.alive.size):
        wealth[place] = w.budgets.cash[people.alive.members[place]]
    for i in range(w.stock.built):
        house = w.stock.houses[i]
        wealth[people.alive.place[house.owner]] += w.sales.price[house.band] - balance(house, w.month - 1)
    return invested / w.stock.built
