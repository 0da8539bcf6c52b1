"""The paper's numbers and stated directions."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from housecarlo.core.spain.outputs import OUTPUTS
from housecarlo.experiments.reproductions.claims import DOWN, UP, Claim, Measured, of_scenario, sd_of
from housecarlo.experiments.reproductions.spain import measures as m
from housecarlo.experiments.reproductions.spain.studies import HYBRIDS, POLICIES
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

LTV, LTI = POLICIES

_BOTH, _LTI_MORE = [(LTV, BASELINE), (LTI, BASELINE)], [(LTI, LTV)]

_CAUSES = {
    "borrowers over 35": "The ages here are of home loans alone. The paper may count investors, who borrow more.",
    "investor_stock_share": "The share here leaves out investors' own homes, which the paper may count.",
    "investors' loans, busts less booms": "These are counts of loans. The figure may show changes in per cent.",
}
_REPEATS = {"mean_ltv": "Table 4", "mean_dsti": "Table 4", "wealth_gini": "the rise in the Gini coefficient"}
_UK_PROGRAM = (
    "The preset follows the public UK program, which misses this too: one run of it over months 1,000 to 3,000 gave "
    "an s.d. of 0.215 and a period of 143. The settings behind Table 2 were not released."
)
_INFERRED = "The settings of the hybrids were not released, so this one is inferred from the text."
_REBINNED = f"{_INFERRED} The author may have used re-binned UK tables that are not public."
_PROXY = (
    "The paper draws loans from the UK's loan-level distribution, which is not public. This swaps in the UK bank's "
    "limit instead."
)
_COARSE = (
    "A run's period is 4,000 months over a whole number. Nearly all runs here give 210.5, as six of six did in the "
    "author's program, while the paper's mean and spread need most at 200."
)
_WITHIN = 0.03  # of a moment


def _spread(results: DesignResults, name: str) -> Measured:
    return sd_of(of_scenario(results, m.output(name)(results), BASELINE))


def _moments() -> Iterator[Claim]:
    for name, declared in OUTPUTS.items():
        if published := declared.published:
            where = "Tables 1 and 15" if name in ("hpi_sd", "hpi_period") else "Table 15"
            fitted = name == "share_renting"  # the survey splines were enlarged after coarser ones missed it
            measure = partial(m.mean, name=name)
            cause = _COARSE if name == "hpi_period" else ""
            yield Claim(f"{where}: {name}", published, _WITHIN * published, "policies", measure, fitted, cause)
    only_amplitude = "The preset was fitted to the amplitude. With one more year of expectations, the period is 235."
    for name, published in {"hpi_sd": 0.3271, "hpi_period": 221.45}.items():
        title, tolerance, measure = f"Table 2: UK {name}", _WITHIN * published, partial(m.mean, name=name)
        yield Claim(title, published, tolerance, "uk", measure, cause=_UK_PROGRAM)
        yield Claim(f"{title}, preset uk_fitted", published, tolerance, "uk_fitted", measure, True, only_amplitude)


def _stylised_facts() -> Iterator[Claim]:
    """Yield the facts about Spain that the text gives with Figure 5, and says that its model reproduces."""
    for what, statistic, direction, bound in (
        ("loans for prices above 8 incomes", m.share_between("price_to_income", 8), UP, 0.2),
        ("borrowers under 25", m.share_between("borrower_age", 0, 25), DOWN, 0.015),
        ("borrowers aged 35 to 44", m.share_between("borrower_age", 35, 45), UP, 0.42),
        ("landlords of five houses or more", m.share_between("portfolio", 4), DOWN, 0.076),
    ):
        name = f"Figure 5: share of {what}, less {bound}"
        yield Claim(name, direction, None, "policies", partial(m.excess, statistic=statistic, over=bound))
    single = partial(m.excess, statistic=m.share_between("portfolio", 0, 2))
    yield Claim("Figure 5: share of landlords of one house", 0.54, 0.05, "policies", single)


def _spreads() -> Iterator[Claim]:
    """Yield the claims on the figures after ±, which are standard deviations across runs.

    Two estimates of an s.d. from 100 runs differ by about 10%, and from 50 by 14%.
    """
    other_cycle = "The preset gives another cycle than that of Table 2, as the public UK program does."
    for where, study, name, published, share, cause in (
        ("Table 1", "policies", "hpi_sd", 0.0096, 0.3, ""),
        ("Table 1", "policies", "hpi_period", 6.54, 0.3, _COARSE),
        ("Table 2", "uk", "hpi_sd", 0.0304, 0.42, other_cycle),
        ("Table 2", "uk", "hpi_period", 18.53, 0.42, other_cycle),
    ):
        measure = partial(_spread, name=name)
        yield Claim(f"± in {where}: {name} across runs", published, share * published, study, measure, cause=cause)


def _hybrids() -> Iterator[Claim]:
    published = (0.4922, 0.4252, 0.4018, 0.3766, 0.3160, 0.2757, 0.2506)
    causes = (_REBINNED, _REBINNED, _INFERRED, _INFERRED, _PROXY, _PROXY, _PROXY)
    for scenario, value, cause in zip(HYBRIDS, published, causes, strict=True):
        measure = partial(m.mean, name="hpi_sd", scenario=scenario)
        yield Claim(f"Table 3: hpi_sd, {scenario}", value, _WITHIN * value, "hybrids", measure, cause=cause)
        if scenario != "UK bid price":  # which is said to change nothing
            change = partial(m.change_over_all, statistic=m.output("hpi_sd"), scenario=scenario)
            direction = UP if value > 0.4028 else DOWN
            yield Claim(f"Table 3: change in hpi_sd, {scenario}", direction, None, "hybrids", change, cause=cause)


def _limits() -> Iterator[Claim]:
    """Yield the claims of Figure 7.

    They count as fitted, since quiet runs are left out because the paper's limits match only without them.
    """
    yield Claim("Figure 7: the LTV cap that gives the UK's amplitude", 0.94, 0.015, "ltv_cap", m.limit, fitted=True)
    yield Claim("Figure 7: the LTI limit that gives the UK's amplitude", 4.77, 0.35, "lti_cap", m.limit, fitted=True)


def _loans() -> Iterator[Claim]:
    """Yield the claims of Table 4. They count as fitted, since investment loans are left out to match its LTV."""
    table = {BASELINE: (0.7520, 4.17, 0.2715), LTV: (0.7282, 3.79, 0.2378), LTI: (0.7209, 3.28, 0.2111)}
    for scenario, row in table.items():
        for name, published, tolerance in zip(
            ("mean_ltv", "mean_lti", "mean_dsti"), row, (0.01, 0.1, 0.012), strict=True
        ):
            measure = partial(m.mean_if_cycling, name=name, scenario=scenario)
            yield Claim(f"Table 4: {name}, {scenario}", published, tolerance, "policies", measure, fitted=True)


def _directions() -> Iterator[Claim]:
    for figure, what, statistic, direction, pairs in (
        (8, "mean_ltv", m.output("mean_ltv"), DOWN, _BOTH + _LTI_MORE),
        (8, "loans above an LTI of 6", m.share_between("lti", 6), DOWN, _BOTH),
        (8, "mean_dsti", m.output("mean_dsti"), DOWN, _BOTH + _LTI_MORE),
        (9, "prices above 5 incomes", m.share_between("price_to_income", 5), DOWN, _BOTH + _LTI_MORE),
        (9, "share_owning", m.output("share_owning"), DOWN, [*_BOTH, (LTV, LTI)]),
        (9, "share_renting", m.output("share_renting"), UP, _BOTH),
        (9, "borrowers over 35", m.share_between("borrower_age", 35), UP, _BOTH[:1]),
        (9, "landlords of several houses", m.share_between("portfolio", 1), UP, [*_BOTH, (LTV, LTI)]),
        (11, "approvals", m.in_phase("approvals", "all"), DOWN, _BOTH),
        (11, "approvals in booms", m.in_phase("approvals", "boom"), DOWN, _BOTH),
        (11, "approvals in busts", m.in_phase("approvals", "bust"), UP, _BOTH),
        (11, "first-time loans in booms", m.in_phase("first_time approvals", "boom"), DOWN, _BOTH),
        (11, "movers' loans in booms", m.in_phase("mover approvals", "boom"), DOWN, _BOTH[1:]),
        (11, "investors' loans in busts", m.in_phase("investor approvals", "bust"), UP, _BOTH),
        (11, "investors' loans, busts less booms", m.bust_less_boom("investor approvals"), UP, _BOTH),
        (11, "investors' share of loans", m.output("investor_loan_share"), UP, _BOTH),
        (None, "hpi_mean", m.output("hpi_mean"), DOWN, _BOTH),
        (None, "rpi_mean", m.output("rpi_mean"), UP, _BOTH),
        (None, "wealth_gini", m.output("wealth_gini"), UP, _BOTH),
    ):
        for scenario, against in pairs:
            where = f"Figure {figure}" if figure else "Section 5.3"
            measure = partial(m.change, statistic=statistic, scenario=scenario, against=against)
            name, cause = f"{where}: {what}, {_versus(scenario, against)}", _CAUSES.get(what, "")
            is_implied = what in _REPEATS and (what, against) != ("mean_ltv", LTV)  # which is within its tolerance
            weak = f"It repeats {_REPEATS[what]}." if is_implied else ""
            yield Claim(name, direction, None, "policies", measure, fitted=figure == 8, cause=cause, weak=weak)


def _ratios() -> Iterator[Claim]:
    """Yield the claims that one policy does about twice, or three times, as much as the other."""
    for what, statistic, published, (stronger, weaker) in (
        ("prices above 5 incomes", m.share_between("price_to_income", 5), 3, (LTI, LTV)),
        ("share_owning", m.output("share_owning"), 2, (LTV, LTI)),
        ("landlords of several houses", m.share_between("portfolio", 1), 2, (LTV, LTI)),
    ):
        measure = partial(m.ratio_of_effects, statistic=statistic, scenario=stronger, over=weaker)
        name = f"Figure 9: effect on {what}, {stronger} over {weaker}"
        yield Claim(name, published, published / 4, "policies", measure, naive=1)


def _versus(scenario: str, against: str) -> str:
    return scenario if against == BASELINE else f"{scenario} less {against}"


def _growth() -> Iterator[Claim]:
    """Yield the claims on the growth of credit and prices, which the paper does not define.

    Here it is the monthly change in the level. Only then do the policies' effects on prices nearly cancel over the
    cycle, and the LTI limit do 15% more to credit, as the paper says. All these claims therefore count as fitted.
    """
    claim = partial(Claim, study="policies", fitted=True)
    for variable, pairs in (("credit", _BOTH + _LTI_MORE), ("price", _BOTH)):
        for (phase, direction), (scenario, against) in product((("boom", DOWN), ("bust", UP)), pairs):
            name = f"Figure 10: {variable} growth in {phase}s, {_versus(scenario, against)}"
            measure = partial(m.change_in_growth, variable=variable, phase=phase, scenario=scenario, against=against)
            yield claim(name, direction, None, measure=measure)
        for scenario in POLICIES:
            name = f"Figure 10: effect on {variable} growth over the cycle, as a share of that in booms, {scenario}"
            yield claim(name, 0, 0.05, measure=partial(m.lasting_effect, variable=variable, scenario=scenario))
    for phase in ("boom", "bust"):
        times = partial(m.ratio_of_effects, statistic=m.in_phase("credit growth", phase), scenario=LTI, over=LTV)
        yield claim(
            f"Section 6: effect on credit growth in {phase}s, {LTI} over {LTV}", 1.15, 0.075, measure=times, naive=1
        )


def _inequality() -> Iterator[Claim]:
    """Yield the claims on the sizes of two rises. No tolerance is more than half of one, so that no change misses."""
    for name, row, tolerance in (
        ("wealth_gini", (0.016, 0.002), 0.005),
        ("investor_stock_share", (0.1354, 0.0465), 0.03),
    ):
        for scenario, published in zip(POLICIES, row, strict=True):
            measure = partial(m.relative_change, name=name, scenario=scenario)
            claim = f"Section 5.3: relative rise in {name}, {scenario}"
            yield Claim(
                claim, published, min(tolerance, published / 2), "policies", measure, cause=_CAUSES.get(name, "")
            )


CLAIMS = [
    *_moments(),
    *_spreads(),
    *_stylised_facts(),
    *_hybrids(),
    *_limits(),
    *_loans(),
    *_directions(),
    *_ratios(),
    *_growth(),
    *_inequality(),
]
