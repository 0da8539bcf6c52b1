"""Prints responses.csv: the model's own responses at known parameters, in the layout that a calibration reads."""

import housecarlo

TRUTH = {
    "capital_adjustment_cost": 6,
    "price_adjustment_cost": 30,
    "export_adjustment_cost": 12,
    "productivity_fall": 0.03,
    "productivity_persistence": 0.7,
    "terms_of_trade_fall": 0.1,
    "terms_of_trade_persistence": 0.8,
    "housing_demand_fall": 0.15,
    "housing_demand_persistence": 0.9,
}

if __name__ == "__main__":
    outputs = housecarlo.simulate("dsge", TRUTH | {"shock": "covid"}, 0)
    print("output,at,value,weight")
    for name in ("investment", "exports", "inflation", "house_price"):
        path = outputs[name][1:21]
        for quarter, value in enumerate(path, 1):
            print(f"{name},{quarter},{value:.10g},{1 / (path**2).mean():.4g}")
