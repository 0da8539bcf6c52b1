"""Named settings of the DSGE model."""

from housecarlo.core.contract import Preset
from housecarlo.core.dsge.parameters import PARAMETERS

PRINTED = {
    "housing_weight": 0.23,
    "deposit_weight": 0.14,
    "borrower_productivity": 1.2,
    "borrower_tax_share": 1 / 6,  # equal per head
    "export_capital": 1.0,
    "foreign_payout": 0.0,
    "mean_terms_of_trade": 1.0,
}
PRESETS = {
    "printed": Preset("Table 3 as printed, which does not give Table 1", PRINTED),
    "fitted": Preset(
        "The defaults: seven values fitted to Table 1", {name: PARAMETERS[name].default for name in PRINTED}
    ),
}
