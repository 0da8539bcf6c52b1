"""The paper's simulations, with its settings, and the same boom under other numerical choices."""

from typing import Any

from housecarlo.core.us_beliefs.parameters import BOOM_PERIODS

DEARER, TIGHTER, NO_LEARNING, EVERYONE = "higher rates", "tight from 2005", "gain 0", "no sampling"
POLICIES = {TIGHTER: {"tightening_year": 2005}, DEARER: {"rate_shift": 0.005}}
GAINS = {
    f"gain {gain}": {"gain": gain, "belief_grid_gain": gain, "periods": BOOM_PERIODS} for gain in (0.2, 0.35, 0.65)
}
NUMERICS = {
    **{f"{nodes} belief nodes": {"belief_nodes": nodes} for nodes in (5, 9, 17, 33)},
    "exact beliefs": {"belief_mode": "exact"},
    "renters save": {"renter_saving": "free"},
    "exact beliefs, renters save": {"belief_mode": "exact", "renter_saving": "free"},
}
FINEST = "33 belief nodes"
_PAPER = {"loans_at_limit": False}
_SAMPLED = {"sampled_households": 125_000, "simulated_periods": 1500, "rule_tolerance": 5e-4}
_UNSAMPLED = {"sampled_households": 0, "simulated_periods": 400, "rule_tolerance": 2e-4, "auctioneer_test": True}


def studies(quick: bool) -> dict[str, dict[str, Any]]:
    to_2007 = _PAPER | {"periods": BOOM_PERIODS}
    found: dict[str, dict[str, Any]] = {
        "learning": {"parameters": _PAPER, "scenarios": {NO_LEARNING: {"gain": 0.0}, **POLICIES, **GAINS}}
    }
    if not quick:
        found["exogenous"] = {"parameters": {"preset": "exogenous"} | _PAPER | {"periods": 8}, "scenarios": POLICIES}
        found["fixed_point"] = {
            "parameters": to_2007 | _SAMPLED | {"forecast_rule": "solved"},
            "scenarios": {EVERYONE: _UNSAMPLED},
        }
        found["numerics"] = {"parameters": to_2007, "scenarios": NUMERICS}
    return {
        name: {"model": "us_beliefs", "ensemble": {"runs": 1}, "series": "all", **study}
        for name, study in found.items()
    }
