"""The Spanish model in a comparison. Its default caps are slack: the limits that bind are the bank's own."""

from housecarlo.core.policy import Lever, Outcome, PolicyMap, Trial
from housecarlo.core.spain.parameters import completed

POLICY_MAP = PolicyMap(
    horizon=lambda params: "long run: months {burn_in:,} to {months:,}".format(**completed(params)),
    levers={
        "ltv": Lever(
            {"ltv_cap": ("bank_ltv_hard",), "ltv_cap_investor": ("ltv_cap", "bank_investor_ltv_hard")},
            "Caps below the most that the bank offers",
        ),
        "income": Lever(
            {"lti_cap": ("bank_lti",), "dsti_cap": ("bank_dsti",)},
            "Hard caps below the bank's own limits",
            also={"lti_allowance": 0.0},
        ),
        "rate": Lever({"initial_rate": ()}, "The bank's whole schedule of mortgage rates"),
    },
    outcomes={
        "price": Outcome("hpi_mean", "mean index"),
        "volatility": Outcome("hpi_sd", "s.d. of the index"),
        "credit": Outcome("mean_credit", "new lending"),
        "ownership": Outcome("share_owning", "mean share"),
    },
    full=Trial(100),
    quick=Trial(10),
)
