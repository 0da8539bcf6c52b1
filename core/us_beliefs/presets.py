"""Named settings of the US model."""

from housecarlo.core.contract import Preset

PRESETS = {
    "exogenous": Preset(
        "The comparison model: no learning, but news of a stronger taste for housing",
        {"beliefs": "exogenous", "discount_rate": 0.07, "housing_taste": 0.12}
        | {"forecast_rule": "solved", "simulated_periods": 300, "rule_tolerance": 0.003},
    ),
}
