"""The results that the paper's abstract and conclusions put first."""

from housecarlo.experiments.reproductions.paper import Headline

HEADLINES = [
    Headline("Cycles have Spain's amplitude and period", ["Tables 1 and 15: *"]),
    Headline(
        "The UK calibration gives the UK's smaller cycle",
        ["Table 2: UK hpi_sd", "Table 2: UK hpi_period"],
        "The UK preset follows the public UK program. The preset uk_fitted is tuned to Table 2's amplitude.",
    ),
    Headline("The distributions of LTV, LTI and DSTI explain the gap", ["Table 3: * (proxy)"]),
    Headline("An LTV cap of 94% or an LTI limit of 4.77 gives the UK's amplitude", ["Figure 7: *"]),
    Headline(
        "Both policies damp growth in booms and decline in busts",
        ["Figure 10: * growth in b*s, LTV cap", "Figure 10: * growth in b*s, LTI limit"],
    ),
    Headline("The LTI limit does 15% more to credit growth", ["Section 6: *"]),
    Headline(
        "Lending shifts from first-time buyers to investors",
        ["Figure 11: investors' share of loans, *", "Figure 11: first-time loans in booms, *"],
    ),
    Headline(
        "The LTI limit lowers mean LTV more than the LTV cap does", ["Figure 8: mean_ltv, LTI limit less LTV cap"]
    ),
]
