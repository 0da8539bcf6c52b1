"""The UK's income tax and National Insurance in 2011-12 (HMRC). Sums are pounds a year."""

from housecarlo.core.jit import rule

PERSONAL_ALLOWANCE = 7475.0
ALLOWANCE_FALLS_FROM = 100_000.0


@rule
def _part_between(amount: float, low: float, high: float) -> float:
    return min(max(amount, low), high) - low


@rule
def income_tax(income: float) -> float:
    allowance = max(PERSONAL_ALLOWANCE - max(income - ALLOWANCE_FALLS_FROM, 0.0) / 2, 0.0)
    taxable = income - allowance
    basic, higher = _part_between(taxable, 0.0, 35_000.0), _part_between(taxable, 35_000.0, 150_000.0)
    return 0.2 * basic + 0.4 * higher + 0.5 * max(taxable - 150_000.0, 0.0)


@rule
def national_insurance(earnings: float) -> float:
    return 0.12 * _part_between(earnings, 7228.0, 42_484.0) + 0.02 * max(earnings - 42_484.0, 0.0)
