"""The Spanish model in a comparison. Its default caps are slack: the limits that bind are the bank's own."""

from housecarlo.core.policy import Lever, Outcome, PolicyMap, Trial
from housecarlo.core.spain.parameters import BUYERS, completed


def _by_buyer(cap: str, *own_limits: str) -> dict[str, tuple[str, ...]]:
    return {f"{cap}_{buyer}": (limit,) for buyer, limit in zip(BUYERS, own_limits, strict=True)}


POLICY_MAP = PolicyMap(
    horizon=lambda params: "long run: months {burn_in:,}-{months:,}".format(**params),
    levers={
        "ltv": Lever(
            _by_buyer("ltv_cap", "bank_ltv_hard", "bank_ltv_hard", "bank_investor_ltv_hard"),
            "Caps below the most that the bank offers",
        ),
        "income": Lever(
            _by_buyer("lti_cap", "bank_lti_first_time", "bank_lti", "bank_lti")
            | _by_buyer("dsti_cap", *["bank_dsti"] * 3),
            "Hard caps below the bank's own limits",
            also={"lti_allowance": 0.0},
        ),
        "rate": Lever({"initial_rate": ()}, "The bank's whole schedule of mortgage rates"),
    },
    outcomes={
        "price": Outcome("hpi_mean", "mean index"),
        "volatility": Outcome("hpi_sd", "s.d. of the index over its mean", over="hpi_mean"),
        "credit": Outcome("mean_credit", "new lending"),
        "ownership": Outcome("share_owning", "mean share"),
    },
    full=Trial(100),
    quick=Trial(10),
    completed=completed,
)
