"""The results that the paper's abstract and conclusions put first."""

from housecarlo.experiments.reproductions.paper import Headline

HEADLINES = [
    Headline(
        "Learning gives a boom of 28%, and there is none without it",
        ["Figure 3: peak of the boom*", "Figure 3: hardly any boom *"],
        "The boom is mostly an error of interpolation: it falls from 31% to about 5% once the paper's three belief "
        "nodes are made finer. The other results use the three nodes.",
    ),
    Headline("Prices rise steadily until 2007", ["Figure 3: prices rise *"]),
    Headline(
        "Learning matches the volatility and persistence of prices, and exogenous beliefs do not",
        ["Table 4: *, learning", "Table 4: hpi_sd, exogenous", "Table 4: hpi_autocorrelation, exogenous"],
    ),
    Headline("Forecast errors stay positive through the boom", ["Figure 4: forecast error in *"]),
    Headline("Policy bites under learning, and hardly under exogenous beliefs", ["Figure [89]: *"]),
    Headline("Ownership rises by 3.1 points, and price to rent by 27", ["Section 5: *"]),
]
