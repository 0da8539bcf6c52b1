"""Named settings of the Danish model."""

from housecarlo.core.contract import Preset
from housecarlo.core.denmark.parameters import READINGS

_NEAR_TEXT = {"quality_scale": 1.0, "rent": 4000.0, "default_consumption": 8000.0}
_PRINTED = {name: False for name, reading in READINGS.items() if reading.type == "boolean"} | {"entry_rate": 0.0026}
_ORDERED = {
    **{"equity_adds_to_limit": False, "rent": 7000.0, "rental_quality": 0.45, "least_owner_income": 8100.0},
    **{"freehold_share": 0.86, "entry_rate": 0.0018, "markdown": 0.027},
}
PRESETS = {
    "near_text": Preset("Fills the gaps as the text suggests; fits the benchmark, but not the shocks", _NEAR_TEXT),
    "ordered": Preset("Gives larger cycles under a looser cap, but younger borrowers and a lower index", _ORDERED),
    "printed": Preset("Also takes every equation and table as printed; does not fit the thesis", _NEAR_TEXT | _PRINTED),
}
