"""The simulations behind the paper's results."""

from typing import Any

from housecarlo.core.spain import presets
from housecarlo.core.spain.logbook import LOAN_MEASURES

QUIET = 0.1  # a run whose index has a smaller s.d. never started cycling
UK_AMPLITUDE = 0.3424  # in the data: the target of both policies
POLICIES = {"LTV cap": {"ltv_cap": 0.94}, "LTI limit": {"lti_cap": 4.77}}
HYBRIDS = {
    "UK income": {"income_survey": "uk"},
    "UK wealth": {"wealth_survey": "uk"},
    "UK bid price": presets.UK_BID_PRICE,
    "UK down-payment": presets.UK_DOWN_PAYMENT,
    "UK LTV (proxy)": presets.UK_LTV,
    "UK LTI (proxy)": presets.UK_LTI,
    "UK DSTI (proxy)": presets.UK_DSTI,
}
HISTOGRAMS = [f"{name}_histogram" for name in (*LOAN_MEASURES, "portfolio")]


def studies(quick: bool) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {
        "policies": {
            "ensemble": {"runs": 30 if quick else 100},
            "parameters": {"record_debt": True},
            "scenarios": POLICIES,
            "series": ["hpi", "debt", "approvals", *HISTOGRAMS],
        },
        **{
            preset: {"ensemble": {"runs": 10 if quick else 50}, "parameters": {"preset": preset}, "series": ["hpi"]}
            for preset in ("uk", "uk_fitted")
        },
    }
    if not quick:
        found["hybrids"] = {"ensemble": {"runs": 100}, "scenarios": HYBRIDS, "series": []}
        found["ltv_cap"], found["lti_cap"] = _limit("ltv_cap", 0.85, 1.0), _limit("lti_cap", 3.5, 6.5)
    return {name: {"model": "spain", **study} for name, study in found.items()}


def _limit(instrument: str, low: float, high: float) -> dict[str, Any]:
    policy = {"output": "hpi_sd", "target": UK_AMPLITUDE, "only_above": {"hpi_sd": QUIET}}
    return {
        "factors": {instrument: {"low": low, "high": high}},
        "policy": policy | {"replications": 100, "levels": 4, "refinements": 2},
    }
