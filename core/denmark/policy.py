"""The Danish model in a comparison."""

from housecarlo.core.denmark.parameters import YEAR, completed
from housecarlo.core.policy import Lever, Outcome, PolicyMap, Trial

POLICY_MAP = PolicyMap(
    horizon=lambda params: f"long run: years {params['burn_in'] / YEAR:g}-{params['months'] / YEAR:g}",
    levers={
        "ltv": "its bank asks for no down payment",
        "income": Lever({"lti_cap": ()}, "The debt-to-income limit"),
        "rate": Lever({"interest_rate": ()}, "The mortgage rate"),
    },
    outcomes={
        "price": Outcome("hpi_mean", "mean index"),
        "volatility": Outcome("hpi_sd", "s.d. of the index over its mean", over="hpi_mean"),
        "credit": Outcome("mean_credit", "new lending"),
        "ownership": "its number of owners is fixed",
    },
    full=Trial(100),
    quick=Trial(10),
    completed=completed,
)
