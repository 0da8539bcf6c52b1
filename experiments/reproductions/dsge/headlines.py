"""The results that the paper's abstract and conclusions put first."""

from housecarlo.experiments.reproductions.paper import Headline

HEADLINES = [
    Headline(
        "The steady state describes Hungary",
        ["Table 1: *"],
        "Table 1 is met only after seven parameters are fitted to it. The printed parameters miss it.",
    ),
    Headline("Soft LTV and DSTI caps both bind", ["Figure 4: * that cuts lending by 1%"]),
    Headline(
        "Caps act on mortgages and borrowers' housing, and little on prices",
        ["Figure 3, LTV 76%: * in the long run", "Figure 3, LTV 76%: house price"],
    ),
    Headline(
        "Capital requirements cut all lending, investment and GDP",
        [
            "Figure 5, *: * on impact",
            "Figure 5, *: *s in the long run",
            "Figure 5, *: investment *",
            "Figure 5, *: gdp at its lowest, at most",
        ],
    ),
    Headline(
        "An LTV rule halves borrowers' loss of housing",
        ["Figure 6: share of borrowers' housing loss *"],
        "What the LTV rule does depends on the scale of the housing stock, which the paper does not give.",
    ),
    Headline("The estimated model replicates the Covid recession", ["Figure [27]: * at its lowest"]),
]
