"""The bank (Sections 4.5 and 4.6), and the shocks of Section 6."""

from housecarlo.core.annuity import annuity_value
from housecarlo.core.denmark import income
from housecarlo.core.denmark.parameters import YEAR
from housecarlo.core.denmark.world import World
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Record


@kernel
def set_terms(w: World) -> None:
    """The rate, the cap and the level of incomes in this period."""
    terms, since = w.terms, w.month - w.p.shock_month
    terms.rate = (w.p.interest_rate + w.p.rate_shift * (since >= 0)) / YEAR
    terms.annuity = 1.0 / annuity_value(terms.rate, YEAR * w.p.mortgage_years)
    terms.lti_cap = w.p.lti_cap + w.p.lti_shift * (since >= 0)
    terms.last_income_factor = terms.income_factor
    terms.income_factor = 1.0 + w.p.income_shock * (0 <= since < YEAR * w.p.income_shock_years)


@rule
def largest_loan(w: World, household: Record) -> float:
    """Eqs. 24 to 26."""
    lowest = income.lowest_income(w, household)
    leaves_enough = (lowest - w.p.minimum_consumption) / w.terms.annuity
    return float(max(0.0, min(leaves_enough, w.terms.lti_cap * YEAR * lowest)))


@rule
def highest_price(w: World, household: Record, equity: float) -> float:
    return largest_loan(w, household) + (equity if w.p.equity_adds_to_limit else min(equity, 0.0))


@rule
def lend(w: World, household: Record, amount: float) -> None:
    """An annuity loan at a fixed rate (Eq. 22)."""
    household.principal, household.instalment = amount, w.terms.annuity * amount
    household.loan_rate = w.terms.rate
    household.payments_left = YEAR * w.p.mortgage_years if amount > 0.0 else 0


@rule
def close_loan(household: Record) -> None:
    household.principal = household.instalment = 0.0
    household.payments_left, household.in_default = 0, False


@rule
def pay_instalment(household: Record) -> float:
    """Eq. 21. Returns the interest."""
    interest = household.loan_rate * household.principal
    household.principal += interest - household.instalment
    household.payments_left -= 1
    if household.payments_left == 0:
        close_loan(household)
    return float(interest)


@rule
def cannot_pay(w: World, household: Record) -> bool:
    return bool(income.current_income(w, household) - household.instalment < w.p.default_consumption)


@kernel
def collect_instalments(w: World) -> None:
    """A borrower in default pays nothing more, and its principal stands still until it has sold."""
    log, interest, paid = w.logbook.monthly[w.month], 0.0, 0.0
    for h in range(w.people.slots.used):
        household = w.people.households[h]
        if household.payments_left == 0:
            continue
        if household.in_default or cannot_pay(w, household):
            log.defaults += not household.in_default
            log.missed_instalments += household.instalment
            household.in_default = True
        else:
            paid += household.instalment
            interest += pay_instalment(household)
    log.interest, log.repayments = interest, paid - interest


@rule
def redeem(w: World, household: Record, price: float) -> None:
    """Eq. 11, and the bank's loss in Eq. 20."""
    log, equity = w.logbook.monthly[w.month], household.equity + price - household.principal
    is_forgiven = w.p.negative_equity_forgiven or household.in_default or household.leaving
    loss = max(0.0, -equity) if is_forgiven else 0.0
    log.write_offs += loss
    log.repayments += household.principal - loss
    household.equity = equity + loss
    close_loan(household)
