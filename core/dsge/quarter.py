"""One quarter's variables, and the shorthands that the equations use.

Values are real: divided by the price of the final good. Interest rates, inflation and the return on equity are gross,
quarterly and nominal. A name that ends in `_b` is of one borrower (the paper's hat); its twin is of the savers.
"""

import math
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from housecarlo.core.dsge.solver.duals import Value
from housecarlo.core.dsge.solver.system import Values

# Each unknown, with its meaning and its steady state at the default parameters, from which any other is found.
UNKNOWNS = {
    "c": ("savers' consumption", 1.834388),
    "c_b": ("borrowers' consumption", 1.641211),
    "lam": ("savers' marginal utility", 0.5451409),
    "lam_b": ("borrowers' marginal utility", 0.6093061),
    "d": ("savers' deposits", 9.89893),
    "d_b": ("borrowers' deposits", 5.814445),
    "q": ("the house price", 28.30494),
    "H_b": ("borrowers' housing", 0.448883),
    "R_H": ("the mortgage rate", 1.00869),
    "x_H": ("the multiplier on the mortgage contract", 1.012603),
    "loan": ("a borrower's mortgage", 6.439125),
    "H": ("savers' housing", 0.9102234),
    "r_K": ("the real return on capital", 1.002759),
    "omega_K": ("entrepreneurs' default threshold", 0.4484452),
    "x_E": ("the multiplier on the corporate contract", 1.000547),
    "l_E": ("corporate loans", 11.61302),
    "K": ("capital", 25.83777),
    "I": ("investment", 0.5942686),
    "q_K": ("the price of capital", 1.0),
    "e": ("bank equity", 1.839025),
    "R_B": ("the return on bank equity", 1.039316),
    "R_L": ("the return that banks require on loans", 1.007843),
    "R": ("the policy rate", 1.00224),
    "pi": ("inflation", 1.008394),
    "Y": ("the output of non-tradables", 2.962585),
    "N_Y": ("labour in non-tradables", 0.9230017),
    "u": ("the marginal cost of non-tradables", 0.6418727),
    "p_Y": ("the price of non-tradables", 0.70606),
    "pi_Y": ("the inflation of non-tradables", 1.008394),
    "N_Z": ("labour in exports", 0.3452063),
    "u_Z": ("the domestic marginal cost of exports", 1.668379),
    "X": ("exports", 1.731788),
    "w": ("the wage", 1.339154),
    "M": ("imports", 1.698335),
    "p_M": ("the price of imports", 1.51657),
    "gdp": ("GDP", 3.388999),
    "b": ("foreign debt", 8.78854),
    "T": ("taxes", 0.2810501),
}
OF_EITHER_SIGN = ("b", "T")


class Threshold:
    """Where a log-normal shock of mean 1 and spread `sigma` falls below `omega`. Default wastes the share `mu`."""

    def __init__(self, omega: Value, sigma: float, mu: float = 0.0) -> None:
        self.omega, self.sigma, self.mu = omega, sigma, mu
        self.z = np.log(omega) / sigma + sigma / 2

    @cached_property
    def below(self) -> Value:
        return ndtr(self.z)

    @cached_property
    def density(self) -> Value:
        """G': the slope of `below` in log omega."""
        return np.exp(-0.5 * self.z**2) / (self.sigma * math.sqrt(2 * math.pi))

    @cached_property
    def G(self) -> Value:
        """The share of all collateral that defaulters hold."""
        return ndtr(self.z - self.sigma)

    @cached_property
    def Gamma(self) -> Value:
        """The share that goes to repay loans."""
        return self.G + self.omega * self.dGamma

    @cached_property
    def dGamma(self) -> Value:
        return 1 - self.below

    @cached_property
    def J(self) -> Value:
        """The share that the bank keeps."""
        return self.Gamma - self.mu * self.G

    @cached_property
    def dJ(self) -> Value:
        return self.dGamma - self.mu * self.density


class Quarter(SimpleNamespace):
    """The unknowns, and what is given: `A`, `psi`, `Theta`, `R_set`, `R_world` and the three caps."""

    p: Any  # the parameters
    last: Self
    next: Self
    anchor: Any  # the initial steady state

    @classmethod
    def linked(cls, p: Any, anchor: Any, *values: Values) -> Self:
        """The middle one of three. With no anchor, it is the initial steady state itself."""
        last, now, following = (cls(p=p, **one) for one in values)
        now.last, now.next, following.last = last, following, now
        for quarter in (last, now, following):
            quarter.anchor = anchor or now
        return now

    @cached_property
    def m(self) -> Value:
        """The savers' real discount factor."""
        return (1 - self.p.saver_discount_rate) * self.next.lam / self.lam

    @cached_property
    def m_b(self) -> Value:
        return (1 - self.p.borrower_discount_rate) * self.next.lam_b / self.lam_b

    @cached_property
    def v(self) -> Value:
        """What the housing that a borrower bought last quarter is worth."""
        return (1 - self.p.housing_depreciation) * self.q * self.last.H_b

    @cached_property
    def home(self) -> Threshold:
        """Of mortgage default (Eq. 16)."""
        return Threshold(self.last.loan * self.R_H / (self.pi * self.v), self.p.house_risk, self.p.foreclosure_cost)

    @cached_property
    def ltv_limit(self) -> Value:
        """The cap, with the rule of Section 4.2."""
        return self.ltv_cap + self.p.ltv_rule * (self.anchor.q - self.q)

    @cached_property
    def ltv(self) -> Threshold:
        """Of breaking the LTV cap (Eqs. 11 and 12)."""
        return Threshold(self.home.omega / self.last.ltv_limit, self.p.house_risk)

    @cached_property
    def debt_service(self) -> Value:
        """Over a borrower's wage (Eq. 13)."""
        payment = self.last.loan / self.pi * (self.R_H - 1) / (1 - self.R_H**-self.p.mortgage_quarters)
        return payment / (self.p.borrower_productivity * self.w)

    @cached_property
    def payment_elasticity(self) -> Value:
        """In the mortgage rate."""
        n = self.p.mortgage_quarters
        return self.R_H / (self.R_H - 1) - n / (self.R_H**n - 1)

    @cached_property
    def dsti(self) -> Threshold:
        """Of breaking the DSTI cap (Eqs. 14 and 15)."""
        return Threshold(self.debt_service / self.last.dsti_cap, self.p.wage_risk)

    @cached_property
    def firm(self) -> Threshold:
        """Of corporate default (Eq. 18)."""
        return Threshold(self.omega_K, self.p.capital_risk, self.p.bankruptcy_cost)

    @cached_property
    def capital_payoff(self) -> Value:
        return self.r_K * self.last.q_K * self.last.K

    @cached_property
    def L(self) -> Value:
        """All loans."""
        return self.l_E + self.p.borrowers * self.loan

    @cached_property
    def bank(self) -> Threshold:
        """Of falling below the capital requirement (Eqs. 2 and 3)."""
        last = self.last
        return Threshold(
            (last.L - last.e) * last.R / ((1 - last.capital_requirement) * last.L * last.R_L), self.p.bank_risk
        )

    @cached_property
    def Omega(self) -> Value:
        """The growth of equity beyond retained profit (Eq. 5)."""
        return np.log(self.e * self.pi / (self.last.e * self.R_B * (1 - self.p.dividend_share)))

    @cached_property
    def price_friction(self) -> Value:
        """The marginal cost of changing the inflation of non-tradables."""
        return self.p.price_adjustment_cost * (self.pi_Y - self.last.pi_Y) * self.pi_Y

    @cached_property
    def Q(self) -> Value:
        """Demand for the final good."""
        return self.c + self.p.borrowers * self.c_b + self.I

    @cached_property
    def Z(self) -> Value:
        """The domestic part of exports (Eq. 33)."""
        return (1 - self.p.export_import_share) * self.X

    @cached_property
    def p_X(self) -> Value:
        return self.Theta * self.p_M

    @cached_property
    def g_X(self) -> Value:
        return np.log(self.X / self.last.X)

    @cached_property
    def NX(self) -> Value:
        return self.p_X * self.X - self.p_M * self.M

    @cached_property
    def payout(self) -> Value:
        """To the foreign owners of export capital."""
        return self.p.foreign_payout * self.p.export_capital_share * self.u_Z * self.Z

    @cached_property
    def G(self) -> Value:
        """The value of government purchases."""
        return self.p.government_share * self.p_Y * self.Y

    @cached_property
    def construction(self) -> Value:
        return self.p.housing_depreciation * self.p.housing_stock * self.q
