"""The results that the thesis's abstract and conclusions put first."""

from housecarlo.experiments.reproductions.paper import Headline

HEADLINES = [
    Headline(
        "Prices rise slowly and fall suddenly, with plausible selling times",
        [
            "Figure 5: rises last longer than falls",
            "Figure 5: time on market, as * periods",
            "Figure 5: highest * market",
        ],
    ),
    Headline("The young rent, and the worst homes are dear", ["Figure 6: * quality", "Figure 7: more own * twenties"]),
    Headline(
        "A rate of 6% cuts prices by 30%, and a cut does little",
        ["Figure 8: fall in prices at a rate of 6%", "Figure 8: that rise is weak"],
    ),
    Headline(
        "A year at half income halves prices for a decade, and a rise does little",
        ["Figure 11: fall in prices * -50%", "Figure 11: years to recover", "Figure 11: prices in the 5 years * +50%"],
    ),
    Headline(
        "That shock delays first purchases by years",
        ["Figure 13: highest age * -50%", "Figure 13: their mean age in the 6 years after it"],
    ),
    Headline("Prices are stationary", ["Section 7: stationarity *"]),
    Headline(
        "A looser debt-to-income limit deepens cycles and crashes",
        [
            f"Figure {figure}, limit {pair}"
            for figure in ("14: amplitude", "15: crashes")
            for pair in ("4.5 against 3", "3 against 2")
        ],
        "The default reverses the thesis's policy conclusion: here a looser limit calms the cycle. The preset ordered, "
        "which was chosen for the thesis's order, is scored beside it.",
    ),
]
