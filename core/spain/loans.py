"""A mortgage from its first payment to its last. Each house carries at most one."""

import math

from housecarlo.core.containers import add, append, discard, first, unlink
from housecarlo.core.fast_math import expm1
from housecarlo.core.jit import kernel, rule
from housecarlo.core.spain.budget import CASH_AFTER_BANKRUPTCY, update_budget
from housecarlo.core.spain.world import INVESTOR, World
from housecarlo.core.state import Record

MATURING_MONTHS = 24  # from here on, an investor short of cash sells


@rule
def balance(house: Record, month: int) -> float:
    """What is owed on a house after the payment of `month`."""
    if house.payment == 0.0 or house.due_at_end > 0.0:
        return float(house.due_at_end)
    left, rate = house.loan_ends - month, house.loan_rate / 12
    return float(house.payment * (-expm1(-left * house.log_growth) / rate if rate > 1e-300 else left))


@kernel
def open_loan(w: World, i: int, loan: float, term: int) -> None:
    """Lend to the owner of house `i` at this month's rate, fixed for the whole term."""
    house = w.stock.houses[i]
    owner = w.people.households[house.owner]
    if w.p.interest_only and owner.buyer == INVESTOR:
        house.payment, house.due_at_end = loan * w.bank.rate / 12, loan
    else:
        house.payment = loan / w.bank.annuity_values[term]
    house.loan_rate, house.log_growth, house.loan_ends = w.bank.rate, math.log1p(w.bank.rate / 12), w.month + term
    owner.loan_payments += house.payment
    update_budget(w, house.owner)
    w.bank.credit += loan
    if owner.buyer != INVESTOR:
        append(w.stock.loan_events, house.loan_ends, i)
    elif term > MATURING_MONTHS:
        append(w.stock.loan_events, house.loan_ends - MATURING_MONTHS, i)
    else:
        _start_maturing(w, i)


@rule
def _start_maturing(w: World, i: int) -> None:
    add(w.stock.maturing, i)
    append(w.stock.loan_events, w.stock.houses[i].loan_ends, i)


@kernel
def close_loan(w: World, i: int) -> None:
    """End the payments on house `i`, if it has any. The caller settles the balance."""
    house = w.stock.houses[i]
    if house.payment > 0.0 or house.due_at_end > 0.0:
        w.people.households[house.owner].loan_payments -= house.payment
        house.payment = house.due_at_end = 0.0
        update_budget(w, house.owner)
        unlink(w.stock.loan_events, i)
        discard(w.stock.maturing, i)


@kernel
def age_loans(w: World) -> None:
    """Close the loans whose last payment was this month's, and note those that near it."""
    while first(w.stock.loan_events, w.month) >= 0:
        i = first(w.stock.loan_events, w.month)
        house = w.stock.houses[i]
        if house.loan_ends == w.month:
            cash = w.budgets.cash[house.owner] - house.due_at_end
            w.budgets.cash[house.owner] = CASH_AFTER_BANKRUPTCY if cash < 0.0 else cash
            close_loan(w, i)
        else:
            unlink(w.stock.loan_events, i)
            _start_maturing(w, i)
