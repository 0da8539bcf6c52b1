"""The DSGE model in a comparison. A rise in rates passes, so its long run would show nothing."""

from housecarlo.core.policy import Lever, Outcome, PolicyMap, Trial

QUARTERS = 8

POLICY_MAP = PolicyMap(
    horizon=lambda params: f"first {QUARTERS} quarters",
    levers={
        "ltv": Lever({"ltv_cap": ()}, "The soft cap"),
        "income": Lever({"dsti_cap": ()}, "The soft cap on debt service"),
        "rate": Lever({"rate_shift": ()}, "The policy and foreign rates; the rise fades at rate_persistence"),
    },
    outcomes={
        "price": Outcome("house_price", "mean real price", 1, QUARTERS, is_change=True),
        "volatility": "it has no cycle of its own",
        "credit": Outcome("mortgages", "real mortgages, all renewed each quarter", 1, QUARTERS, is_change=True),
        "ownership": "it has no renters",
    },
    full=Trial(100),
    quick=Trial(20),
)
