"""The Hungarian model in a comparison. The caps of 2018 bind.

The price index is measured from a run's first quarter, so the policy waits until that is over.
"""

from housecarlo.core.hungary.parameters import POLICY
from housecarlo.core.policy import Lever, Outcome, PolicyMap, Trial

_DSTI_CAPS = [name for name in POLICY if name.startswith("dsti_") and name != "dsti_reform_month"]

POLICY_MAP = PolicyMap(
    horizon=lambda params: f"first {params['months'] - params['policy_month']} months",
    levers={
        "ltv": Lever({"ltv_cap": ()}, "The cap on housing loans"),
        "income": Lever(dict.fromkeys(_DSTI_CAPS, ()), "Every cell of the DSTI regulation"),
        "rate": Lever({"rate_shift": ()}, "The base rate"),
    },
    outcomes={
        "price": Outcome("price_index", "mean hedonic index", first=5),
        "volatility": "its runs are too short to hold a cycle",
        "credit": Outcome("new_loans", "new lending", first=1),
        "ownership": Outcome("share_owning", "share at the end"),
    },
    full=Trial(10, {"policy_month": 3}),
    quick=Trial(10, {"policy_month": 3, "preset": "small"}),
)
