"""The 38 equations, by sector. Each is its number in the paper, a name, and its two sides.

`t` is this quarter, `last` and `n` the last and the next, and `p` the parameters. `quarter` defines the symbols, and
the model's page says where this reading departs from the printed equations.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from housecarlo.core.contract import Params
from housecarlo.core.dsge.quarter import UNKNOWNS, Quarter
from housecarlo.core.dsge.solver.duals import Value
from housecarlo.core.dsge.solver.system import System, Values

Equations = Iterator[tuple[str, Value, Value]]


def households(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    chi, zeta, iota = p.habit, p.deposit_weight, p.deposit_curvature
    yield "64, savers' consumption", t.lam * (t.c - chi * last.c), 1 - chi
    yield "54, borrowers' consumption", t.lam_b * (t.c_b - chi * last.c_b), 1 - chi
    yield "65, savers' deposits", 1, t.m * t.R / n.pi + zeta * t.d**-iota / t.lam
    yield "55, borrowers' deposits", 1, t.m_b * t.R / n.pi + zeta * t.d_b**-iota / t.lam_b
    yield "66, savers' housing", t.q, t.psi / (t.lam * t.H) + t.m * (1 - p.housing_depreciation) * n.q


def mortgages(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    home, contract = n.home, t.x_H * n.home.dJ * n.R_H
    a, k = p.ltv_penalty * n.ltv.density, p.dsti_penalty * n.dsti.density
    penalties = p.ltv_penalty * n.ltv.below + p.dsti_penalty * n.dsti.below
    as_collateral, as_asset = home.J - home.dJ * home.omega, 1 - home.Gamma + home.dGamma * home.omega
    income = p.borrower_productivity * t.w - p.borrower_tax_share * t.T / p.borrowers  # penalties are rebated
    wealth = last.R * last.d_b / t.pi + t.v * (1 - t.home.Gamma)
    yield "56, borrowers' housing", t.q * t.H_b, t.psi / t.lam_b + n.v * (t.x_H * as_collateral + t.m_b * as_asset)
    yield "57, mortgage rate", contract, t.m_b * (home.dGamma * n.R_H + a + k * n.payment_elasticity)
    yield "58, mortgage size", n.pi + contract, t.x_H * t.R_L + t.m_b * (home.dGamma * n.R_H + penalties + a + k)
    yield "17, mortgages break even", last.R_L * last.loan / t.pi, t.v * t.home.J
    yield "20, borrowers' budget", t.c_b + t.d_b + t.q * t.H_b - t.loan, wealth + income
    yield "41, housing market", t.H + p.borrowers * t.H_b, p.housing_stock


def capital(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    delta = p.capital_depreciation
    yield "67, demand for capital", 1, n.r_K * (t.m * (1 - n.firm.Gamma) + t.x_E * n.firm.J)
    yield "68, corporate rate", t.m * n.firm.dGamma, t.x_E * n.firm.dJ
    yield "69, corporate loans", t.x_E * t.R_L, n.pi
    yield "19, corporate loans break even", last.R_L * last.l_E / t.pi, t.capital_payoff * t.firm.J
    yield "22, capital", t.K, (1 - delta) * last.K + t.I
    yield "24, supply of capital", t.q_K, 1 + p.capital_adjustment_cost * (t.I / last.K - delta)
    yield "28, return on capital", t.r_K * last.q_K, p.capital_share * t.u * t.Y / last.K + (1 - delta) * t.q_K


def banks(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    tau, xi = p.capital_penalty, p.equity_adjustment_cost
    margin = last.R_L * last.L - last.R * (last.L - last.e)
    yield "1, balance sheet", t.L, t.e + t.d + p.borrowers * t.d_b
    yield "6, return on equity", last.e * t.R_B, margin - tau * t.bank.below * last.L
    yield "7, choice of equity", t.m * n.R_B / n.pi, 1 + xi * (t.Omega + t.Omega**2 / 2)
    yield "9 and 10, lending spread", t.R_L - t.R, tau * (n.bank.below + n.bank.density * t.e / (t.L - t.e))
    yield "the policy rate", t.R, t.R_set * (t.pi / t.anchor.pi) ** p.inflation_response


def non_tradables(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    alpha, nu, saved_later = p.capital_share, p.variety_elasticity, t.m / n.pi * n.Y / t.Y * n.price_friction * n.pi_Y
    yield "25, non-tradables", t.Y, (t.A * t.N_Y) ** (1 - alpha) * last.K**alpha
    yield "27, their labour", t.w * t.N_Y, (1 - alpha) * t.u * t.Y
    yield "30, Phillips curve", nu - 1, nu * t.u / t.p_Y - t.price_friction + saved_later
    yield "their inflation", t.pi_Y, t.pi * t.p_Y / last.p_Y


def exports(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    alpha, xi = p.export_capital_share, p.export_adjustment_cost
    cost = p.export_import_share * t.p_M + (1 - p.export_import_share) * t.u_Z
    saved_later = t.m * n.p_X * n.X / (t.p_X * t.X) * xi * n.g_X
    yield "36, exports", t.Z, p.export_capital**alpha * t.N_Z ** (1 - alpha)
    yield "37, their labour", t.w * t.N_Z, (1 - alpha) * t.u_Z * t.Z
    yield "38, their supply", 1 + saved_later, cost / t.p_X + xi * (t.g_X + t.g_X**2 / 2)


def markets(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    alpha, nu = p.final_import_share, p.import_elasticity
    yield "42, labour market", t.N_Y + t.N_Z, 1 + p.borrowers * p.borrower_productivity
    yield "39, demand for non-tradables", (1 - p.government_share) * t.Y, (1 - alpha) * t.p_Y**-nu * t.Q
    yield "40 and 73, imports", t.M, alpha * t.p_M**-nu * t.Q + p.export_import_share * t.X
    yield "the price index", 1, (1 - alpha) * t.p_Y ** (1 - nu) + alpha * t.p_M ** (1 - nu)
    yield "50, GDP", t.gdp, t.Q + t.construction + t.G + t.NX


def open_economy(last: Quarter, t: Quarter, n: Quarter, p: Any) -> Equations:
    """Interest parity comes last, since it is the equation that a fixed rate drops from the last quarter."""
    repaid = last.R * last.b / t.pi - t.b
    premium = p.premium_slope * (np.exp(t.b / (4 * t.gdp) - p.neutral_debt) - 1)
    yield "46, balance of payments", t.NX - t.payout, repaid
    yield "44, government budget", t.T - t.G, repaid
    yield "45, interest parity", t.R, t.R_world * n.p_M / t.p_M * n.pi / t.anchor.pi + premium


SECTORS = (households, mortgages, capital, banks, non_tradables, exports, markets, open_economy)


def system_of(params: Params, anchor: Any = None) -> System:
    """With no `anchor`, that of the initial steady state, whose inflation is also the world's."""
    p = SimpleNamespace(**params)

    def residuals(*values: Values) -> Values:
        t = Quarter.linked(p, anchor, *values)
        return {f"({name})": left - right for sector in SECTORS for name, left, right in sector(t.last, t, t.next, p)}

    return System(list(UNKNOWNS), residuals)


def savers_budget_gap(t: Quarter) -> Value:
    """Eq. 21, which Walras's law makes redundant, and so a check on all the others. Every cost is rebated to savers."""
    p, last = t.p, t.last
    firms = t.construction + (t.q_K - 1) * t.I + (t.p_Y - t.u) * t.Y
    exporters = (t.p_X - p.export_import_share * t.p_M) * t.X - t.w * t.N_Z - t.payout
    bank = (last.e * t.R_B + p.capital_penalty * t.bank.below * last.L) / t.pi - t.e
    defaults = t.firm.mu * t.firm.G * t.capital_payoff + p.borrowers * t.home.mu * t.home.G * t.v
    assets = (
        last.R * last.d / t.pi + t.capital_payoff * (1 - t.firm.Gamma) + (1 - p.housing_depreciation) * t.q * last.H
    )
    income = t.w - (1 - p.borrower_tax_share) * t.T + firms + exporters + bank + defaults
    return t.c + t.d + t.q * t.H + t.q_K * t.K - t.l_E - assets - income
