"""The paper's numbers and stated directions.

The tolerances are ours. Those of ownership, the peak and Table 4 were set after a trial implementation had been run.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.us_beliefs.outputs import BOOM, TABLE_1, TABLE_3
from housecarlo.experiments.reproductions.claims import DOWN, UP, Claim, exact_claim, result
from housecarlo.experiments.reproductions.us_beliefs.studies import (
    DEARER,
    EVERYONE,
    FINEST,
    GAINS,
    NO_LEARNING,
    TIGHTER,
)
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

Y2001, Y2003, Y2005, Y2007, Y2009 = range(2, 7)
_WITHIN = {
    **{"wealth_to_earnings": 0.3, "median_wealth_to_income": 0.2, "wealth_75_to_50": 0.15, "housing_share": 0.015},
    **{"share_owning": 0.07, "share_young_owning": 0.12, "houses_sold": 0.03},
    **{"owned_to_rented_size": 0.35, "owner_to_renter_income": 0.4, "construction_jobs": 0.005},
    **{"share_with_mortgage": 0.1, "mean_ltv": 0.08},
}
_BY_RENTERS = ("share_owning", "share_young_owning")  # the interpretation of renters' saving was chosen by these
_CONSTANT = "bottom_half_bequests"  # the author's program writes a constant into the table, so it is no result
_SLOPE = (
    "Prices vary so little within an income state that the slope is poorly determined, and a switch's mean price "
    "divides by 1 less that slope. The forecasts themselves are close to the paper's."
)
_EARLY_PEAK = "The boom reaches the top belief node in 2005 and can go no further, where the paper's rises until 2007."


def _of(output: str, scenario: str = BASELINE, take: Callable[[Floats], Any] = float) -> Callable[[DesignResults], Any]:
    return lambda results: take(result(results, scenario, output))


def _steady_state() -> Iterator[Claim]:
    for table, outputs in (("Table 1", TABLE_1), ("Table 3", TABLE_3)):
        for name, output in outputs.items():
            published = float(output.published or 0)
            usual = (
                0.2 * published if name.startswith("value_to") else 0.1 if name[-3:] in ("p10", "p50", "p90") else 0.04
            )
            within = min(_WITHIN.get(name, usual), published / 2 or usual)  # so that zero misses
            labels = {"fitted": name in _BY_RENTERS, "is_input": name == _CONSTANT}
            yield exact_claim(f"{table}: {name}", published, _of(name), within, study="learning", **labels)


def _table_5() -> Iterator[Claim]:
    """Yield the claims on the forecasting rule.

    The sampled search starts from Table 5 and soon stops within its own noise, so it counts as fitted. The search with
    no sampling goes on to the fixed point.
    """
    claim = partial(exact_claim, study="fixed_point")
    means = {"high_high": 0.53, "high_low": 0.50, "low_high": 0.55, "low_low": 0.52}
    rule = [(f"mean_price_{switch}", value, 0.015) for switch, value in means.items()]
    for name, published, within in (*rule, ("a1_high", 0.838, 0.05), ("a1_low", 0.847, 0.05)):
        yield claim(f"Table 5: {name}", published, _of(name), within, fitted=True, cause=_SLOPE)
        yield claim(f"Table 5: {name} with no sampling", published, _of(name, EVERYONE), within, cause=_SLOPE)
    weak = "It is taken about 0, so it is near 1 for any rule that has the level of prices right."
    yield claim("Table 5: uncentred_r_squared", 0.9999, _of("uncentred_r_squared"), 1e-4, weak=weak)
    yield claim("Table 5: den_haan_error, at most", 0.01, _of("den_haan_error"), 0.005, is_ceiling=True)
    yield claim(
        "Table 5: auctioneer_error with no sampling, at most",
        0.01,
        _of("auctioneer_error", EVERYONE),
        0.005,
        is_ceiling=True,
    )


def _rise(path: Floats) -> float:
    return float(path[BOOM].max() - path[0])


def _gap(output: str, scenario: str, period: int) -> Callable[[DesignResults], float]:
    return lambda results: float(result(results, scenario, output)[period] - result(results, BASELINE, output)[period])


def _least_step_in_gain(results: DesignResults) -> float:
    low, middle, high = GAINS
    booms = [result(results, scenario, "boom_size") for scenario in (NO_LEARNING, low, middle, BASELINE, high)]
    return float(min(after - before for before, after in pairwise(booms)))


def _learning() -> Iterator[Claim]:
    claim = partial(exact_claim, study="learning")
    by_grid = partial(claim, fitted=True)  # these decided between the paper's belief nodes and exact beliefs
    yield by_grid("Figure 3: peak of the boom", 0.28, _of("boom_size"), 0.04)
    finer = "Most of the boom comes from interpolating between three belief nodes."
    yield claim(
        f"Figure 3: peak of the boom with {FINEST}", 0.28, _of("boom_size", FINEST), 0.04, study="numerics", cause=finer
    )
    yield claim(
        "Figure 3: prices rise from 2005 to 2007", UP, _of("hpi", take=lambda x: x[Y2007] - x[Y2005]), cause=_EARLY_PEAK
    )
    yield claim("Figure 3: hardly any boom with no learning", 0, _of("boom_size", NO_LEARNING), 0.04)
    yield by_grid("Table 4: hpi_sd, learning", 0.113, _of("hpi_sd"), 0.02, cause=_EARLY_PEAK)
    yield by_grid("Table 4: hpi_autocorrelation, learning", 0.44, _of("hpi_autocorrelation"), 0.08)
    yield claim("Figure 4: the peak grows with each gain", UP, _least_step_in_gain)
    first_error = _of("learnt_error", take=lambda x: x[Y2001])
    yield claim("Section 4.1: the first error that is learnt from", 0.01, first_error, 0.005)
    for period in range(Y2001, Y2009):
        error = _of("forecast_error", take=partial(np.take, indices=period))
        yield claim(
            f"Figure 4: forecast error in {1997 + 2 * period}", UP, error, cause=_EARLY_PEAK if period == Y2007 else ""
        )
    squared = _of("forecast_error", take=lambda x: np.mean((100 * x[BOOM]) ** 2))
    yield claim("Figure 4: mean squared forecast error, in points", 28.66, squared, cause=_EARLY_PEAK)
    for figure, output in ((6, "owning"), (7, "price_to_rent"), (7, "consumption")):
        weak = "It repeats Section 5." * (output != "consumption")
        yield claim(f"Figure {figure}: rise in {output}", UP, _of(output, take=_rise), weak=weak)
    for output, published in (("owning", 0.031), ("price_to_rent", 0.27)):
        yield claim(f"Section 5: size of the rise in {output}", published, _of(output, take=_rise))
    for output in ("leverage", "foreclosures"):
        yield claim(f"Figure 7: {output} in 2009, against 2007", UP, _of(output, take=lambda x: x[Y2009] - x[Y2007]))
    yield claim(
        "Figure 8: with higher rates, prices in 2007 against 1997", DOWN, _of("hpi", DEARER, lambda x: x[Y2007] - 1)
    )
    yield claim(
        "Figure 8: with higher rates, the forecast error of 2003",
        DOWN,
        _of("forecast_error", DEARER, lambda x: x[Y2003]),
    )
    yield claim(
        "Figure 9: with tight credit, prices in 2005 against 2003",
        DOWN,
        _of("hpi", TIGHTER, lambda x: x[Y2005] - x[Y2003]),
    )
    yield claim("Figure 9: with tight credit, the forecast error of 2005", DOWN, _gap("forecast_error", TIGHTER, Y2005))
    yield claim("Figure 9: with tight credit, prices in 2007 against the boom's", DOWN, _gap("hpi", TIGHTER, Y2007))


def _exogenous() -> Iterator[Claim]:
    claim = partial(exact_claim, study="exogenous")
    yield claim("Figure 5: peak under exogenous beliefs", 0.28, _of("boom_size"), 0.04)
    yield claim("Figure 5: its forecast error in 2003", UP, _of("forecast_error", take=lambda x: x[Y2003]))
    for period in (1, Y2001, Y2005, Y2007):
        error = _of("forecast_error", take=partial(np.take, indices=period))
        yield claim(f"Figure 5: its forecast error in {1997 + 2 * period}", DOWN, error)
    yield claim("Table 4: hpi_sd, exogenous", 0.152, _of("hpi_sd"), 0.02)
    yield claim("Table 4: hpi_autocorrelation, exogenous", 0.225, _of("hpi_autocorrelation"), 0.08)
    yield claim(
        "Table 4: hpi_sd from 2003, exogenous", 0.02, _of("hpi", take=lambda x: x[Y2003:Y2009].std(ddof=1)), 0.01
    )
    for figure, policy in ((8, DEARER), (9, TIGHTER)):
        yield claim(
            f"Figure {figure}: exogenous, {policy}: hardly any change in 2007", 0, _gap("hpi", policy, Y2007), 0.04
        )
        yield claim(
            f"Figure {figure}: exogenous, {policy}: 2007 against 1997", UP, _of("hpi", policy, lambda x: x[Y2007] - 1)
        )


CLAIMS = [*_steady_state(), *_table_5(), *_learning(), *_exogenous()]
