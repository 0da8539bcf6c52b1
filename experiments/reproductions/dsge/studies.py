"""The paper's experiments. They are all quick."""

from typing import Any

from housecarlo.core.dsge.parameters import SHOCKS

LTV, DSTI, CAPITAL, RULE = "LTV 76%", "DSTI 42%", "capital 11%", "housing_demand with the LTV rule"
HOUSING, COVID, PRINTED, NO_LOCKDOWN = "housing_demand", "covid", "printed", "covid less productivity"
EXPERIMENTS = {
    LTV: {"ltv_cap": 0.76},
    DSTI: {"dsti_cap": 0.42},
    CAPITAL: {"capital_requirement": 0.11},
    RULE: {"shock": HOUSING, "ltv_rule": 0.05},
    **{shock: {"shock": shock} for shock in (*SHOCKS, COVID)},
    NO_LOCKDOWN: {"shock": COVID, "productivity_fall": 0.0},
    PRINTED: {"preset": PRINTED},
}
SCHEDULES = {"ltv_cap": (0.72, 0.88), "dsti_cap": (0.38, 0.62)}


def studies(quick: bool) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {
        "experiments": {"ensemble": {"runs": 1}, "scenarios": EXPERIMENTS, "series": "all"}
    }
    for cap, (low, high) in SCHEDULES.items():
        policy = {"output": "mortgages_impact", "target": -0.01, "levels": 17, "refinements": 6}
        found[cap] = {"factors": {cap: {"low": low, "high": high}}, "policy": policy}
    return {name: {"model": "dsge", **study} for name, study in found.items()}
