"""What a run of the DSGE model returns: Table 1, and responses from quarter 0, the initial steady state."""

from collections.abc import Callable
from typing import Any

import numpy as np

from housecarlo.core.contract import Output
from housecarlo.core.dsge.equations import savers_budget_gap
from housecarlo.core.dsge.quarter import Quarter
from housecarlo.core.dsge.solver.duals import Value
from housecarlo.core.dsge.timetable import Solution

Measure = Callable[[Quarter], Value]


def _annual(gross_rate: Value) -> Value:
    return gross_rate**4 - 1


def _corporate_rate(t: Quarter) -> Value:
    return _annual(t.last.R_L * t.omega_K / t.firm.J)


def _year_on_year(t: Quarter) -> Value:
    """Eq. 51. The last entry is a steady state."""
    earlier = np.concatenate([np.repeat(t.pi[:1], 3), t.pi[:-1]])
    return np.append(earlier[3:] * earlier[2:-1] * earlier[1:-2] * earlier[:-3], t.pi[-1] ** 4) - 1


# Each with its meaning and the model's value in Table 1. Stocks are over a year's GDP.
_STEADY: dict[str, tuple[str, float, Measure]] = {
    "consumption_to_gdp": ("Consumption to GDP", 0.638, lambda t: (t.Q - t.I) / t.gdp),
    "investment_to_gdp": ("Capital investment to GDP", 0.175, lambda t: t.I / t.gdp),
    "construction_to_gdp": ("Residential investment to GDP", 0.042, lambda t: t.construction / t.gdp),
    "government_to_gdp": ("Government spending to GDP", 0.099, lambda t: t.G / t.gdp),
    "exports_to_gdp": ("Exports to GDP", 0.806, lambda t: t.p_X * t.X / t.gdp),
    "imports_to_gdp": ("Imports to GDP", 0.760, lambda t: t.p_M * t.M / t.gdp),
    "capital_to_gdp": ("Capital stock to annual GDP", 1.906, lambda t: t.q_K * t.K / (4 * t.gdp)),
    "housing_to_gdp": ("Housing stock to annual GDP", 2.088, lambda t: t.q * t.p.housing_stock / (4 * t.gdp)),
    "non_tradable_labour_share": ("Labour share, non-tradables", 0.591, lambda t: t.w * t.N_Y / (t.p_Y * t.Y)),
    "export_labour_share": ("Labour share, export sector", 0.400, lambda t: t.w * t.N_Z / (t.u_Z * t.Z)),
    "steady_deposit_rate": ("Deposit rate, a year", 0.009, lambda t: _annual(t.R)),
    "steady_mortgage_rate": ("Mortgage rate, a year", 0.035, lambda t: _annual(t.R_H)),
    "steady_corporate_rate": ("Corporate loan rate, a year", 0.036, _corporate_rate),
    "mortgages_to_gdp": ("Mortgages to annual GDP", 0.095, lambda t: t.p.borrowers * t.loan / (4 * t.gdp)),
    "equity_to_assets": ("Bank equity to assets", 0.142, lambda t: t.e / t.L),
    "share_undercapitalised": ("Banks below the capital requirement", 0.016, lambda t: t.bank.below),
    "steady_mortgage_default": ("Mortgage default rate, a quarter", 0.005, lambda t: t.home.below),
    "steady_corporate_default": ("Corporate default rate, a quarter", 0.006, lambda t: t.firm.below),
    "mean_dsti": ("Average debt service to income", 0.239, lambda t: t.debt_service),
    "share_above_dsti_cap": ("Borrowers constrained by the DSTI cap", 0.010, lambda t: t.dsti.below),
    "mean_ltv": ("Average loan to value", 0.514, lambda t: t.pi * t.home.omega),
    "share_above_ltv_cap": ("Borrowers constrained by the LTV cap", 0.047, lambda t: t.ltv.below),
    "foreign_debt_to_gdp": ("External debt to annual GDP", 0.648, lambda t: t.b / (4 * t.gdp)),
    "steady_inflation": ("Inflation, a year", 0.034, lambda t: _annual(t.pi)),
}

_RELATIVE: dict[str, tuple[str, Measure]] = {
    "house_price": ("Real house price", lambda t: t.q),
    "mortgages": ("Real mortgage lending", lambda t: t.loan),
    "borrower_housing": ("Borrowers' housing", lambda t: t.H_b),
    "corporate_loans": ("Real corporate lending", lambda t: t.l_E),
    "bank_equity": ("Real bank equity", lambda t: t.e),
    "investment": ("Capital investment", lambda t: t.I),
    "gdp": ("Real GDP", lambda t: t.gdp),
    "saver_housing": ("Savers' housing", lambda t: t.H),
    "consumption": ("Consumption", lambda t: t.Q - t.I),
    "exports": ("Real value of exports", lambda t: t.p_X * t.X),
    "imports": ("Real value of imports", lambda t: t.p_M * t.M),
    "real_exchange_rate": ("Price of imports; a rise is a depreciation", lambda t: t.p_M),
}
_SUMMED_UP = list(_RELATIVE)[:7]

_ABSOLUTE: dict[str, tuple[str, str, Measure]] = {
    "inflation": ("fraction a year", "Inflation over four quarters", _year_on_year),
    "policy_rate": ("fraction a year", "Policy and deposit rate", lambda t: _annual(t.R)),
    "lending_rate": ("fraction a year", "Return that banks require on new loans", lambda t: _annual(t.R_L)),
    "mortgage_rate": ("fraction a year", "Rate paid on last quarter's mortgages", lambda t: _annual(t.R_H)),
    "corporate_rate": ("fraction a year", "Rate paid on last quarter's corporate loans", _corporate_rate),
    "mortgage_default": ("fraction a quarter", "Mortgage default rate", lambda t: t.home.below),
    "corporate_default": ("fraction a quarter", "Corporate default rate", lambda t: t.firm.below),
    "net_exports": ("fraction of initial GDP", "Net exports", lambda t: t.NX / t.gdp[0]),
    "ltv_limit": ("fraction", "LTV cap in force", lambda t: t.ltv_limit),
}
_KEPT = ("house_price", "mortgages", "investment", "gdp", "inflation", "mortgage_default")

OUTPUTS = {
    **{name: Output("fraction", meaning, published=published) for name, (meaning, published, _) in _STEADY.items()},
    **{
        f"{name}_{horizon}": Output("fraction", f"{_RELATIVE[name][0]}: relative change {words}")
        for horizon, words in (("impact", "in quarter 1"), ("long_run", "in the final steady state"))
        for name in _SUMMED_UP
    },
    "budget_error": Output("units of output", "Largest gap in the savers' budget, which the solver is not given"),
    **{
        name: Output("fraction", f"{meaning}: relative change", ("quarter",), name in _KEPT)
        for name, (meaning, _) in _RELATIVE.items()
    },
    **{
        name: Output(unit, f"{meaning}: change", ("quarter",), name in _KEPT)
        for name, (unit, meaning, _) in _ABSOLUTE.items()
    },
}


def summarise(solution: Solution) -> dict[str, Any]:
    t = solution.quarters()
    levels = {name: entry[-1](t) for name, entry in (_RELATIVE | _ABSOLUTE).items()}
    changes = {name: x / x[0] - 1 if name in _RELATIVE else x - x[0] for name, x in levels.items()}
    return {
        **{name: float(measure(t)[0]) for name, (_, _, measure) in _STEADY.items()},
        **{f"{name}_impact": float(changes[name][1]) for name in _SUMMED_UP},
        **{f"{name}_long_run": float(changes[name][-1]) for name in _SUMMED_UP},
        "budget_error": float(np.abs(savers_budget_gap(t)).max()),
        **{name: path[:-1] for name, path in changes.items()},
    }
