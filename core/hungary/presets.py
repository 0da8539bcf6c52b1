"""Named settings of the Hungarian model."""

from housecarlo.core.contract import Preset

SAMPLE = {
    "population": "sample",
    "months": 3000,
    "burn_in": 0,
    "constant_economy": True,
    "fixed_life_course": True,
    "unemployment": False,
    "rental_market": False,
    "construction": False,
    "depreciation": 0.0,
    "renovation": False,
    "smooth_menu": False,
    "second_region_budapest": 0.0,
    "single_seeking_age": 1080,
    "move_probability": 0.025,
    "move_threshold": 0.15,
    "midlife_move_probability": 0.0,
    "impatience": 0.0,
    "bid_cap": 2.0,
    "withdrawal_months": 12,
    "parental_gift": 0.0,
    "ideal_floor": 0.0,
    "renovation_cost": 0.3,  # low enough for any flat to secure a bridge loan
    "owner_deposits": 1.0,
    "first_time_deposits": 1.0,
}

PRESETS = {
    "small": Preset(
        "Ten neighbourhoods at full density: three in Budapest, one in each other region", {"coverage": 0.08}
    ),
    "sample": Preset("The sample model of Appendix A.8: a fixed stock of flats, and nobody rents", SAMPLE),
}
