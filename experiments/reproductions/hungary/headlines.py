"""The results that the paper's abstract and conclusions put first."""

from housecarlo.experiments.reproductions.paper import Headline

HEADLINES = [
    Headline("The number of transactions matches the data", ["Table 8: mean error of transactions, *"]),
    Headline(
        "Prices rise as in the data in most regions, and in Budapest",
        ["Table 6: regions whose rise *", "Table 6: rise in prices to 2019Q2, Budapest"],
    ),
    Headline("The volume of new loans matches the data", ["Table 7: mean error of *"]),
    Headline(
        "The top income decile borrows most",
        ["Figure 4: *"],
        "The paper shows lending by income only as a chart, so just its ranking is scored.",
    ),
    Headline("About 60% of lending is in the two highest bands of LTV", ["Figure 5: *"]),
    Headline(
        "Regional sales and loans per sale match the data",
        ["Table 9: mean *", "Table 11: mean *"],
        "The paper kept these two series out of its fit. Ours includes them.",
    ),
    Headline("A market of a tenth of the size breaks down", ["Table 4: *autocorrelation, 50,000 *", "Section 3.4: *"]),
    Headline("A procyclical bank deepens a shock", ["Table 5: transactions, %, 2020*", "Table 5: new loans, %, 2020*"]),
]
