"""The simulations behind the paper's results."""

from typing import Any

from housecarlo.core.hungary.outputs import PROTOCOL
from housecarlo.experiments.study.study_file import BASELINE

STEADY_BANK, SMALLER = "steady bank", "50,000"
PROTOCOL_SERIES = [name for name, output in PROTOCOL.items() if output.dims]

# The six cases of Section 3.6. The paper gives neither their size nor the strength of trend following.
_RICH, _IMPATIENT, _HERDING = {"endowment": 1e9}, {"impatience": 0.05}, {"trend_following": 0.5}
CREDIT = BASELINE
CASES = {
    "neither": _RICH,
    "impatience": _RICH | _IMPATIENT,
    "credit and impatience": _IMPATIENT,
    "trend": _RICH | _HERDING,
    "credit and trend": _HERDING,
}


def _moved(group: str, low: float, high: float, **more: Any) -> dict[str, Any]:
    return {"low": low, "high": high, "group": group, "direction": "up"} | more


# Appendix C.2. The crisis threshold spans 20% either way, as in the authors' program: below 1 it could never act.
FACTORS = {
    "subsistence_high": _moved("consumption", 72_360, 108_540),
    "minimum_consumption": _moved("consumption", 0.4, 0.6),
    "subsistence_low_income": _moved("consumption", 80_000, 120_000),
    "subsistence_low": _moved("consumption", 48_000, 72_000),
    "subsistence_high_income": _moved("consumption", 128_000, 192_000),
    "midlife_move_probability": _moved("moving", 0.56, 0.84),
    "midlife_age": _moved("moving", 432, 648, integer=True),
    "foreclosure_months": _moved("foreclosure", 5, 7, integer=True),
    "crisis_threshold": _moved("foreclosure", 0.76, 1.14),
    "target_vacancy": _moved("investment", 0, 0.24, direction="down"),
    "investment_power": _moved("investment", 1.6, 2.4),
    "sale_constant": _moved("investment", 0.017, 0.025),
}


def studies(quick: bool) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {
        "country": {"ensemble": {"runs": 4 if quick else 10}, "series": "all"},
        "sample": {
            "ensemble": {"runs": 2 if quick else 3},
            "parameters": {"preset": "sample"},
            "scenarios": {SMALLER: {"individuals": 50_000}},
            "series": ["mean_price", "sales", "listings"],
        },
    }
    if not quick:
        found["bank"] = {
            "ensemble": {"runs": 10},
            "parameters": {"months": 84},
            "scenarios": {STEADY_BANK: {"procyclical_bank": False}},
            "series": ["transactions", "new_loans", "default_rate", "new_build_transactions", "buyers"],
        }
        found["cycles"] = {
            "ensemble": {"runs": 4},
            "parameters": {"preset": "sample", "individuals": 200_000},
            "scenarios": CASES,
            "series": ["mean_price"],
        }
        found["robustness"] = {"robustness": {"runs": 40, "levels": [0.1, 0.2]}, "series": PROTOCOL_SERIES}
        found["sobol"] = {
            "sobol": {"method": "emulator", "runs": 128},
            "factors": FACTORS,
            "series": PROTOCOL_SERIES,
        }
    return {name: {"model": "hungary", "seed": 2018, **study} for name, study in found.items()}
