"""A small housing model with declared meanings, whose scenarios' effects are known."""

import numpy as np

DECLARE = {
    "parameters": {
        "ltv_cap": {"meaning": "Loan-to-value limit", "low": 0, "high": 1},
        "rate": {"meaning": "Mortgage rate", "unit": "fraction"},
    },
    "outputs": {
        "price": {"meaning": "Final house price", "unit": "GBP"},
        "arrears": {"meaning": "Arrears", "unit": "fraction"},
        "crash": {"meaning": "Prices fall by more than 12%"},
        "path": {"meaning": "House price", "unit": "GBP", "dims": ["quarter"]},
    },
}


def simulate(seed, ltv_cap=0.9, rate=0.04, idle=1.0):
    """Each point of the cap adds £1,000 to the price, and each point of the rate takes away £20,000."""
    rng = np.random.default_rng(seed)
    price = 280_000 + 100_000 * (ltv_cap - 0.9) - 2e6 * (rate - 0.04) + rng.normal(0, 500) + 0 * idle
    return {
        "price": price,
        "arrears": 0.00005 * ltv_cap + rng.normal(0, 1e-7),
        "crash": rng.random() < 0.4 + 2.5 * (0.9 - ltv_cap),
        "path": price + 20_000 * np.sin(np.arange(48) / 3 + rng.uniform(0, 2 * np.pi)),
    }


def study(**keys):
    return {"model": simulate, "declare": DECLARE} | keys


def caps(runs=200, **keys):
    scenarios = {"ltv_89": {"ltv_cap": 0.899}, "ltv_80": {"ltv_cap": 0.8}}
    return study(ensemble={"runs": runs}, scenarios=scenarios, **keys)
