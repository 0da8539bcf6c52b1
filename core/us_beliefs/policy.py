"""The US model in a comparison: what a tighter policy would have done to the boom."""

from housecarlo.core.policy import Lever, Outcome, PolicyMap, Trial
from housecarlo.core.us_beliefs.parameters import BOOM_PERIODS

_LOOSE = (2, BOOM_PERIODS)  # 2001 to 2007

POLICY_MAP = PolicyMap(
    horizon=lambda params: "boom of 2001 to 2007",
    levers={
        "ltv": Lever({"loose_ltv_cap": ()}, "The limit while credit is loose"),
        "income": Lever({"loose_dsti_cap": ()}, "The limit on payment to income while credit is loose"),
        "rate": Lever({"rate_shift": ()}, "The rates on loans and savings while credit is loose"),
    },
    outcomes={
        "price": Outcome("hpi", "mean index", *_LOOSE),
        "volatility": Outcome("hpi", "s.d. of the index over its mean", *_LOOSE, "sd"),
        "credit": Outcome("credit", "new lending, with refinancing", *_LOOSE),
        "ownership": Outcome("owning", "mean share", *_LOOSE),
    },
    full=Trial(10, {"periods": BOOM_PERIODS}),
    quick=Trial(4, {"periods": BOOM_PERIODS}),
    perturbed={"forecast_rule": "solved", "simulated_periods": 160, "rule_tolerance": 3e-4},
)
