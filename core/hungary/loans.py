"""The life of a loan (Appendix A.6): issue, service, arrears, restructuring, foreclosure and repayment."""

import math

from housecarlo.core.annuity import annuity_value
from housecarlo.core.containers import release, take
from housecarlo.core.hungary import bank, leases
from housecarlo.core.hungary.flats import put_on_sale
from housecarlo.core.hungary.macro import FIXATIONS
from housecarlo.core.hungary.world import AHEAD, BRIDGE, CLOSED, FORCED, World, ledger, now
from housecarlo.core.jit import either, kernel, prefetch, rule
from housecarlo.core.state import NONE, Record

BARRED_MONTHS = 60
DEFAULT_MONTHS = 3  # of arrears, at which a loan counts as in default


@rule
def interest_on(loan: Record) -> int:
    return int(loan.balance * (loan.rate / 12) + 0.5)


@rule
def set_instalment(w: World, loan: Record, instalment: int) -> None:
    w.purses.instalments[loan.household] += instalment - loan.instalment
    loan.instalment = instalment


@kernel
def schedule(w: World, loan: Record) -> None:
    """Eq. A.47. The last instalment clears what rounding has left."""
    if loan.months_left > 1:
        set_instalment(w, loan, int(loan.balance / annuity_value(loan.rate / 12, loan.months_left)))
    else:
        set_instalment(w, loan, loan.balance + interest_on(loan))


@kernel
def attach(w: World, k: int, h: int) -> None:
    """Make a loan the household's latest."""
    household, loan = w.households.all[h], w.loans[k]
    loan.household, loan.next = h, NONE
    w.purses.instalments[h] += loan.instalment
    if household.first_loan == NONE:
        household.first_loan = k
    else:
        last = household.first_loan
        while w.loans[last].next != NONE:
            last = w.loans[last].next
        w.loans[last].next = k


@kernel
def detach(w: World, k: int) -> None:
    loan = w.loans[k]
    household = w.households.all[loan.household]
    w.purses.instalments[loan.household] -= loan.instalment
    if household.first_loan == k:
        household.first_loan = loan.next
    else:
        before = household.first_loan
        while w.loans[before].next != k:
            before = w.loans[before].next
        w.loans[before].next = loan.next


@kernel
def open_loan(w: World, h: int, kind: int, collateral: int, amount: int) -> int:
    """With no instalment yet, and at the base rate."""
    k = take(w.loan_slots)
    loan = w.loans[k]
    loan.kind, loan.flat_id, loan.balance, loan.rate = kind, collateral, amount, max(now(w).base_rate, 0.0)
    loan.instalment = loan.unpaid = loan.arrears = 0
    loan.foreclosed = False
    attach(w, k, h)
    if collateral != NONE:
        w.flats[collateral].loan = k
    return k


@kernel
def lend(w: World, h: int, kind: int, collateral: int, amount: int) -> int:
    w.purses.deposits[h] += amount
    ledger(w).lent += amount
    return open_loan(w, h, kind, collateral, amount)


@kernel
def set_terms(w: World, k: int, months: int, fixation: int, ltv: float) -> None:
    loan = w.loans[k]
    loan.spread = bank.spread(w, loan.household, ltv, fixation)
    loan.rate, loan.months_left = bank.rate_at(w, loan.spread), months
    loan.fixed_months, loan.resets = FIXATIONS[fixation], w.month + FIXATIONS[fixation]
    schedule(w, loan)


@kernel
def close(w: World, k: int) -> None:
    """Whatever is still owed is written off."""
    loan = w.loans[k]
    ledger(w).written_off += loan.balance
    ledger(w).losses += loan.balance
    detach(w, k)
    if loan.flat_id != NONE:
        w.flats[loan.flat_id].loan = NONE
    loan.kind, loan.balance = CLOSED, 0
    release(w.loan_slots, k)


@kernel
def repay(w: World, k: int) -> None:
    """At once, as far as deposits go."""
    loan = w.loans[k]
    paid = min(loan.balance, w.purses.deposits[loan.household])
    w.purses.deposits[loan.household] -= paid
    loan.balance -= paid
    ledger(w).repaid += paid
    close(w, k)


@kernel
def pay_in_part(w: World, h: int, money: int) -> None:
    """Share out what a household can pay, in order of issue."""
    k = w.households.all[h].first_loan
    while k != NONE:
        loan = w.loans[k]
        paid = min(money, loan.instalment)
        loan.unpaid, money, k = loan.instalment - paid, money - paid, loan.next


@rule
def _restructure(w: World, loan: Record) -> None:
    """Lengthen the loan until its debtor meets the DSTI cap, at most to the term of a new one."""
    income, rate = bank.net_income(w, loan.household), loan.rate / 12
    fixation = int(loan.fixed_months >= FIXATIONS[1]) + int(loan.fixed_months >= FIXATIONS[2])
    others = w.purses.instalments[loan.household] - loan.instalment
    room, months = bank.dsti_cap(w, income, fixation) * income - others, w.p.mortgage_months
    if room > loan.balance * rate > 0:
        months = math.ceil(min(-math.log1p(-loan.balance * rate / room) / math.log1p(rate), months))
    loan.months_left = max(loan.months_left, months)


@rule
def _foreclose(w: World, k: int) -> None:
    """The collateral goes on sale, and its owner may stay until it is sold. An unsecured loan is written off."""
    loan = w.loans[k]
    household = w.households.all[loan.household]
    household.barred_until = w.month + BARRED_MONTHS
    if loan.flat_id == NONE:
        close(w, k)
        return
    set_instalment(w, loan, 0)
    loan.foreclosed = True
    if w.flats[loan.flat_id].rental != NONE:
        leases.leave_rental_market(w, loan.flat_id)
    put_on_sale(w, loan.flat_id, FORCED)
    w.market.listings[w.flats[loan.flat_id].listing].since = w.month + 1
    household.moving = household.moving and household.home != loan.flat_id


@kernel
def _fall_behind(w: World, k: int) -> None:
    loan = w.loans[k]
    loan.unpaid = 0
    loan.arrears += 1
    if loan.arrears == min(DEFAULT_MONTHS, w.p.foreclosure_months + 1):
        ledger(w).defaults += 1
        w.households.all[loan.household].barred_until = w.month + BARRED_MONTHS
    if loan.arrears > w.p.foreclosure_months:
        _foreclose(w, k)
        return
    if loan.arrears > w.p.restructuring_months:
        _restructure(w, loan)
    schedule(w, loan)


@rule
def _keep_up(w: World, k: int) -> None:
    loan = w.loans[k]
    loan.arrears, loan.months_left = 0, loan.months_left - 1
    if loan.months_left == 0:
        close(w, k)
    elif w.month >= loan.resets:
        loan.rate, loan.resets = bank.rate_at(w, loan.spread), w.month + loan.fixed_months
        schedule(w, loan)
    elif loan.months_left == 1:
        schedule(w, loan)


@kernel
def service_loans(w: World) -> None:
    """Add interest, and take off what `budget.earn_and_spend` has paid."""
    interest = paid = count = 0
    for k in range(w.loan_slots.used):
        loan, later = w.loans[k], w.loans[min(k + 4 * AHEAD, w.loan_slots.used - 1)]
        prefetch(w.purses.instalments, either(w.month >= later.resets, later.household, 0))
        if loan.kind == CLOSED:
            continue
        due = interest_on(loan)
        interest, paid, count = interest + due, paid + loan.instalment - loan.unpaid, count + 1
        loan.balance += due - loan.instalment + loan.unpaid
        if loan.kind == BRIDGE:
            loan.rate = max(now(w).base_rate, 0.0)
        elif loan.unpaid:
            _fall_behind(w, k)
        elif not loan.foreclosed:
            _keep_up(w, k)
    month = ledger(w)
    month.interest, month.repaid, month.loans = interest, month.repaid + paid, count
