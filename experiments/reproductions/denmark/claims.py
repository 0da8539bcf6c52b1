"""The thesis's numbers and stated directions.

The benchmark's levels must be within 5%, the falls after shocks within 8 points, and figures that the text reads off
one run's chart within a quarter.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

from housecarlo.core.contract import Floats
from housecarlo.core.denmark.outputs import OUTPUTS
from housecarlo.core.denmark.parameters import BURN_IN
from housecarlo.experiments.reproductions.claims import DOWN, UP, Claim, Direction, Measured
from housecarlo.experiments.reproductions.denmark import measures as m
from housecarlo.experiments.reproductions.denmark.headlines import HEADLINES
from housecarlo.experiments.reproductions.denmark.studies import (
    AFTER,
    BOOM,
    BUST,
    CHEAP,
    DEAR,
    LOOSE,
    ORDERED,
    SHOCK,
    STAYERS,
    TIGHT,
    UNDER_BOTH,
)
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

_LIMIT = {LOOSE: "4.5", BASELINE: "3", TIGHT: "2"}
_LOSS_PERIODS = 63
_LONGEST_WAIT = m.highest("time_on_market", SHOCK, m.SOON)
_CHEAP_RENTAL = "The cheap rental that lets a rise in the rate bite also lets a cut."
_LEVERAGE = (
    "None of 200 sampled readings gave less than 0.498, nor a calibration less than 0.509. Debt over the freeholds' "
    "quality is 0.43, so the thesis may value them otherwise."
)
_ORDER = (
    "The default's cheap rental, which the rate shock needs, reverses the order. The preset `ordered` has the thesis's "
    "order, but misses its borrowers' age and its price level."
)


def _claim(
    study: str, name: str, published: float | Direction, measure: Callable[[Any], Measured], **more: Any
) -> Claim:
    tolerance = more.pop("within", None if isinstance(published, str) else 0.25 * abs(published))
    return Claim(name, published, tolerance, study, measure, **more)


def _benchmark() -> Iterator[Claim]:
    def claim(name: str, published: float | Direction, figure: m.PerRun, **more: Any) -> Claim:
        return _claim("benchmark", name, published, partial(m.mean, figure=figure), **more)

    for where, name in (
        ("Figure 5", "hpi_mean"),
        ("Section 5", "turnover"),
        ("Section 5", "mean_borrower_age"),
        ("Section 6.2", "mean_mortgages"),
    ):
        published = OUTPUTS[name].published or 0.0
        yield claim(f"{where}: {name}", published, m.scalar(name), within=0.05 * published, fitted=True)
    yield claim("Figure 5: mean_leverage", 0.48, m.scalar("mean_leverage"), within=0.024, cause=_LEVERAGE)
    yield claim("Figure 5: time on market, as the median over periods", 2, m.usual_wait, fitted=True)
    yield claim("Figure 5: highest time on market", 8.5, m.highest("time_on_market", BURN_IN), fitted=True)
    yield claim("Figure 5: rises last longer than falls", UP, m.rise_less_fall, fitted=True)
    for name, what in (("voluntary_listings", "fewer owners choose to sell"), ("leverage", "leverage is lower")):
        yield claim(f"Figure 5: {what} when prices are high", DOWN, m.correlation_with_prices(name))
    same_scale = partial(m.relative_change, figure=m.cycle("crash"), scenario=STAYERS)
    yield _claim("benchmark", "Section 5: change in crashes with no voluntary moves", 0, same_scale, within=0.25)
    yield claim(
        "Figure 6: the worst freeholds are dear for their quality", UP, m.contrast("price_by_quality", 0, slice(4, 6))
    )
    yield claim("Figure 7: more own in their forties than twenties", UP, m.contrast("owning_by_age", 2, 0))
    yield claim(
        "Figure 7: change in owning from the forties to the sixties", 0, m.contrast("owning_by_age", 4, 2), within=0.1
    )
    yield claim("Figure 7: equity is higher in the eighties than fifties", UP, m.contrast("equity_by_age", 6, 3))


def _level(name: str, published: float, figure: m.PerRun, scenario: str, **more: Any) -> Claim:
    return _claim("shocks", name, published, partial(m.against_control, figure=figure, scenario=scenario), **more)


def _moves(name: str, way: Direction, figure: m.PerRun, *scenarios: str, **more: Any) -> Claim:
    return _claim("shocks", name, way, lambda results: m.change(results, figure, *scenarios), **more)


def _hardly_moves(name: str, figure: m.PerRun, scenario: str, **more: Any) -> Claim:
    return _claim("shocks", name, 0, partial(m.relative_change, figure=figure, scenario=scenario), **more)


def _rate_shocks() -> Iterator[Claim]:
    prices, waits, equity = (m.average(name, SHOCK, AFTER) for name in ("hpi", "time_on_market", "home_equity"))
    yield _level("Figure 8: fall in prices at a rate of 6%", -0.3, m.trough, DEAR, within=0.08, fitted=True)
    yield _moves("Figure 8: prices over 25 years at 6%", DOWN, prices, DEAR, fitted=True)
    yield _moves("Figure 8: prices over 25 years at 0.5%", UP, prices, CHEAP)
    yield _hardly_moves("Figure 8: that rise is weak", prices, CHEAP, within=0.08, cause=_CHEAP_RENTAL)
    uneven = partial(m.weaker_than, mild=CHEAP, severe=DEAR)
    yield _claim("shocks", "Figure 8: the rise in the rate does more than the cut", UP, uneven, fitted=True)
    yield _level("Figure 8: highest time on market at 6%", 10, _LONGEST_WAIT, DEAR)
    yield _hardly_moves("Figure 8: change in time on market at 0.5%", waits, CHEAP, within=0.25)
    for name in ("time_on_market", "hpi"):
        yield _moves(f"Figure 9: autocorrelation of {name}, 6% against 0.5%", UP, m.persistence(name), DEAR, CHEAP)
    poor_less_good = m.contrast("price_by_quality", slice(0, 3), slice(7, 10))
    yield _moves("Figure 10: prices of poor freeholds less good, 6% against 0.5%", DOWN, poor_less_good, DEAR, CHEAP)
    yield _moves("Figure 10: home equity at 6%", DOWN, equity, DEAR, fitted=True)
    yield _moves("Figure 10: home equity at 0.5%", UP, equity, CHEAP)


def _missed_millions(results: DesignResults) -> Floats:
    return m.average("missed_instalments", SHOCK, _LOSS_PERIODS)(results) * _LOSS_PERIODS / 1e6


def _income_shocks() -> Iterator[Claim]:
    yield _level("Figure 11: fall in prices after income -50%", -0.5, m.trough, BUST, within=0.08, fitted=True)
    recovery = partial(m.mean, figure=m.recovery_years, scenario=BUST)
    yield _claim("shocks", "Figure 11: years to recover", 10, recovery, fitted=True)
    yield _moves("Figure 11: highest time on market after it", UP, _LONGEST_WAIT, BUST, fitted=True)
    yield _moves(
        "Figure 11: time on market in the recovery",
        DOWN,
        m.average("time_on_market", SHOCK + 40, 50),
        BUST,
        fitted=True,
    )
    yield _hardly_moves(
        "Figure 11: prices in the 5 years after income +50%", m.average("hpi", SHOCK, 50), BOOM, within=0.08
    )
    uneven = partial(m.weaker_than, mild=BOOM, severe=BUST)
    yield _claim("shocks", "Figure 11: the fall in income does more than the rise", UP, uneven, fitted=True)
    yield _level("Figure 12: missed instalments, millions", 7.9, _missed_millions, BUST, fitted=True)
    oldest, mean_age = m.highest("first_time_age", SHOCK, m.SOON), partial(m.average, "first_time_age", SHOCK)
    yield _level("Figure 13: highest age of first-time buyers after income -50%", 35, oldest, BUST, within=1.75)
    yield _moves("Figure 13: their mean age in the 6 years after it", UP, mean_age(m.SOON), BUST)
    yield _moves("Figure 13: their mean age in the 20 years after income +50%", UP, mean_age(200), BOOM)
    most_renters = m.highest("renters", SHOCK, 200)
    yield _moves("Figure 20: most renters, income -50% against +50%", UP, most_renters, BUST, BOOM)
    yield _moves("Figure 20: renters in the 20 years after income +50%", UP, m.average("renters", SHOCK, 200), BOOM)


def _equilibrium() -> Iterator[Claim]:
    """Yield the claims of Section 7. Their tolerances allow that one test's Z is a draw with an s.d. of about 1."""
    stands = "Section 7: stationarity stands (p = 0.313): |Z| of all repeats at most"
    weak = "A test that does not reject is no proof."
    yield _claim("equilibrium", stands, 1.96, m.stationarity_z, within=0.0, is_ceiling=True, weak=weak)
    borderline, weak = "Section 7: ergodicity is borderline (p = 0.044): Z", "The thesis's Z is one random draw."
    yield _claim("equilibrium", borderline, -1.7013, m.ergodicity_z, within=1.0, weak=weak)


def _limits() -> Iterator[Claim]:
    for looser, tighter in combinations(_LIMIT, 2):
        pair = f"limit {_LIMIT[looser]} against {_LIMIT[tighter]}"
        change = partial(m.change, scenario=looser, other=tighter)
        is_widest = (looser, tighter) == (LOOSE, TIGHT)
        level, weak = (
            partial(change, figure=m.scalar("hpi_mean")),
            "It repeats that of 4.5 against 2." * (not is_widest),
        )
        yield _claim("limits", f"Figure 14: price level, {pair}", UP, level, weak=weak)
        duration = partial(m.relative_change, figure=m.cycle("duration"), scenario=looser, other=tighter)
        yield _claim("limits", f"Figure 14: change in duration, {pair}", 0, duration, within=0.05)
        order = partial(_claim, "limits", cause=_ORDER, weak="It repeats the two steps." * is_widest)
        yield order(f"Figure 14: amplitude, {pair}", UP, partial(change, figure=m.cycle("amplitude")))
        test = partial(m.amplitude_test, looser=looser, tighter=tighter)
        yield order(
            f"Table 3: p at most, {pair}", 0.05, test, within=0.0, is_ceiling=True, weak="It repeats Figure 14."
        )
        yield order(f"Figure 15: crashes, {pair}", UP, partial(change, figure=m.cycle("crash")))
    steeper = partial(m.non_linearity, figure=m.cycle("amplitude"))
    yield _claim("limits", "Figure 14: the step to 4.5 adds more amplitude than that to 3", UP, steeper, cause=_ORDER)
    added = partial(m.change, figure=m.cycle("crash"), scenario=LOOSE)
    yield _claim("limits", "Figure 15: what a limit of 4.5 adds to crashes", 0.025, added, within=0.01, cause=_ORDER)


def _under_ordered(claim: Claim) -> Claim:
    cause = "This preset gives up the default's fit for the thesis's order of amplitudes."
    name, study = f"{claim.name}, preset {ORDERED}", f"{claim.study}_{ORDERED}"
    return replace(claim, name=name, study=study, fitted=claim.fitted or claim.study == "limits", cause=cause)


def _is_key(claim: Claim) -> bool:
    """Return whether a claim is behind a headline, or is one of the benchmark's levels."""
    is_level = claim.name.partition(": ")[2] in OUTPUTS
    return claim.study in UNDER_BOTH and (is_level or any(headline.rests_on(claim.name) for headline in HEADLINES))


_OF_DEFAULT = [*_benchmark(), *_rate_shocks(), *_income_shocks(), *_equilibrium(), *_limits()]
PAIRS = [(claim, _under_ordered(claim)) for claim in _OF_DEFAULT if _is_key(claim)]
CLAIMS = [*_OF_DEFAULT, *(ordered for _, ordered in PAIRS)]
