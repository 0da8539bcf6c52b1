"""The simulations behind the thesis's results."""

from typing import Any

from housecarlo.core.denmark.parameters import BURN_IN

SHOCK, AFTER = 500, 250  # periods
DEAR, CHEAP, BUST, BOOM = "rate 6%", "rate 0.5%", "income -50%", "income +50%"
SHOCKS = {
    DEAR: {"rate_shift": 0.03},
    CHEAP: {"rate_shift": -0.025},
    BUST: {"income_shock": -0.5},
    BOOM: {"income_shock": 0.5},
}
TIGHT, LOOSE = "limit 2", "limit 4.5"
STAYERS = "no voluntary moves"
ORDERED, UNDER_BOTH = "ordered", ("benchmark", "shocks", "limits")  # a second preset, and the studies that it repeats
_CYCLES = {"series": ["hpi"], "burn_in": BURN_IN}


def studies(quick: bool) -> dict[str, dict[str, Any]]:
    tests = {"series": ["hpi"], "windows": 100, "window": 1000, "repeats": 1 if quick else 5}
    found: dict[str, dict[str, Any]] = {
        "benchmark": {
            "ensemble": {"runs": 20 if quick else 50},
            "scenarios": {STAYERS: {"owner_search_probability": 0.0}},
            "series": [
                "time_on_market",
                "voluntary_listings",
                "leverage",
                "price_by_quality",
                "owning_by_age",
                "equity_by_age",
            ],
            "cycles": _CYCLES,
        },
        "shocks": {
            "ensemble": {"runs": 30 if quick else 100},
            "parameters": {"months": SHOCK + AFTER, "shock_month": SHOCK, "burn_in": SHOCK},
            "scenarios": SHOCKS,
            "series": ["price_by_quality"],
            "response": {
                "series": ["hpi", "time_on_market", "home_equity", "missed_instalments", "first_time_age", "renters"],
                "at": SHOCK,
            },
        },
        "equilibrium": {"equilibrium": tests},
        "limits": {
            "ensemble": {"runs": 50 if quick else 200},
            "scenarios": {TIGHT: {"lti_cap": 2.0}, LOOSE: {"lti_cap": 4.5}},
            "series": [],
            "cycles": _CYCLES,
        },
    }
    for name in UNDER_BOTH:
        parameters = found[name].get("parameters", {}) | {"preset": ORDERED}
        found[f"{name}_{ORDERED}"] = found[name] | {"parameters": parameters}
    if not quick:
        found["equilibrium_after_burn_in"] = {"equilibrium": tests | {"burn_in": BURN_IN}}
    return {name: {"model": "denmark", **study} for name, study in found.items()}
