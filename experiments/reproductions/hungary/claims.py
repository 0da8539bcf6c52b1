"""The paper's numbers and stated directions."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from housecarlo.core.hungary.facts import REGIONS
from housecarlo.experiments.reproductions.claims import Claim
from housecarlo.experiments.reproductions.hungary import measures as m
from housecarlo.experiments.reproductions.hungary import sensitivity as s
from housecarlo.experiments.reproductions.hungary.published import OVER_TIME, TABLES
from housecarlo.experiments.reproductions.hungary.studies import CREDIT, SMALLER
from housecarlo.experiments.study.study_file import BASELINE

TOLERANCE = 0.2  # of a figure: the paper's own model is further than that from about one in six
RISE_TOLERANCE = 0.1

_SYNTHETIC = "The population is synthetic, and fitted parameters stand in for the confidential micro-data."
_SAMPLE = "The settings behind the sample model's results were not published. These follow its public version."
_FORECAST = "The paper's macro forecast and the form of its bank's rule were not published."
_WEAK = "Eighty runs for 60 regressors rank parameters only loosely."
_EMULATED = f"The indices come from an emulator, whose totals leave out seed noise. {_SYNTHETIC}"


def quarter_name(quarter: int) -> str:
    return f"{2018 + quarter // 4}Q{quarter % 4 + 1}"


def _errors() -> Iterator[Claim]:
    """Yield two claims for each series: it fits as well as the paper's, and better than a forecast of no change."""
    for name, table in OVER_TIME.items():
        title = f"{table.where}: mean error of {table.what}"
        claim = partial(Claim, study="country", fitted=table.fitted, cause=_SYNTHETIC)
        limit, naive, ours = round(m.papers_error(name), 4), m.naive_error(name), partial(m.our_error, name=name)
        yield claim(f"{title}, at most the paper's", limit, 0, measure=ours, is_ceiling=True, naive=naive)
        gain = partial(m.error_less_naive, name=name)
        yield claim(f"{title}, less that of 2018Q1 copied forward", "decrease", None, measure=gain)


def _growth() -> Iterator[Claim]:
    """Yield the claims on the rise in regional prices.

    Prices that never left their first quarter would meet most of Table 6's cells, but none of these.
    """
    claim = partial(Claim, study="country", fitted=True, cause=_SYNTHETIC)
    for r, region in enumerate(REGIONS):
        name, measure = f"Table 6: rise in prices to 2019Q2, {region.name}", partial(m.price_rise, region=r)
        yield claim(name, m.published_rise(r), RISE_TOLERANCE, measure=measure, naive=0)
    name, missed = "Table 6: regions whose rise is missed, at most", partial(m.regions_missed, within=RISE_TOLERANCE)
    yield claim(name, (len(REGIONS) - 1) // 2, 0, measure=missed, is_ceiling=True, naive=len(REGIONS))


def _lending() -> Iterator[Claim]:
    """Yield the claims of Figures 4 and 5. The paper's "deciles" of LTV are read as bands of ten points."""
    claim = partial(Claim, study="country", cause=_SYNTHETIC)
    name = "Figure 4: the top income decile borrows more than each of the next two"
    yield claim(name, "increase", None, measure=m.lead_of_top_decile)
    top_two = partial(m.lending_by_ltv, figure=lambda shares: shares[:, -2:].sum(axis=1))
    evenly = 2 / m.BANDS_UNDER_CAP
    yield claim(
        "Figure 5: share of lending at an LTV of 60% to 80%", 0.6, TOLERANCE * 0.6, measure=top_two, naive=evenly
    )
    lead = partial(m.lending_by_ltv, figure=lambda shares: shares[:, -1] - shares[:, :-1].max(axis=1))
    yield claim("Figure 5: the band of 70% to 80% has more than any other", "increase", None, measure=lead)


def _data() -> Iterator[Claim]:
    """Yield a claim for each cell of the data in Tables 6 to 11, beside the same cell of 2018Q1.

    Table 10 and the first quarter of Table 6 are inputs.
    """
    for name, table in TABLES.items():
        for index, value in np.ndenumerate(table.data):
            quarters, regions = (index[:1], index[1:]) if name in OVER_TIME else ((), index)
            labels = [table.what, *map(quarter_name, quarters), *(REGIONS[r].name for r in regions)]
            is_input = not quarters or (name, quarters) == ("regional_price", (0,))
            yield Claim(
                f"{table.where}: {', '.join(labels)}",
                float(value),
                TOLERANCE * value,
                "country",
                partial(m.level, name=name, index=index),
                fitted=table.fitted,
                cause=_SYNTHETIC,
                is_input=is_input,
                naive=None if is_input else float(np.array(table.data)[(0, *regions)]),
            )


def _sizes() -> Iterator[Claim]:
    for statistic, large, small in (
        ("mean price", 21.1, 15.2),
        ("price autocorrelation", 0.94, 0.04),
        ("transactions a month", 955, 33),
        ("transaction autocorrelation", 0.77, 0.33),
        ("transactions per 100 individuals", 0.19, 0.07),
        ("transactions per 100 flats for sale", 27.2, 1.1),
    ):
        for size, scenario, value in (("500,000", BASELINE, large), (SMALLER, SMALLER, small)):
            tolerance = 0.1 if statistic.endswith("autocorrelation") else TOLERANCE * value
            measure = partial(m.sample_statistic, statistic=statistic, scenario=scenario)
            yield Claim(f"Table 4: {statistic}, {size} individuals", value, tolerance, "sample", measure, cause=_SAMPLE)
        if statistic != "transactions a month":
            gap = partial(m.size_effect, statistic=statistic)
            yield Claim(
                f"Section 3.4: {statistic}, with ten times the people", "increase", None, "sample", gap, cause=_SAMPLE
            )


def _bank() -> Iterator[Claim]:
    """Yield the claims of Table 5, whose figures are rounded to a per cent, or to a tenth of a point."""
    for name, what, tolerance, by_year in (
        ("transactions", "transactions, %", 2, (0, 0, -5, -2, 1, 1, 0)),
        ("new_loans", "new loans, %", 2, (0, 0, -7, -5, 2, 1, 0)),
        ("default_rate", "default rate, points", 0.1, (0, 0, 0, -0.1, -0.1, -0.1, 0)),
    ):
        for year, value in enumerate(by_year):
            measure = partial(m.bank_effect, name=name, year=year)
            title = f"Table 5: {what}, {2018 + year}"
            if year < 2:
                title += ", before the rule can act"
            yield Claim(title, value, tolerance, "bank", measure, cause=_FORECAST)
            if value < 0:  # zero is within the tolerance of most of the figures
                yield Claim(f"{title}, direction", "decrease", None, "bank", measure, cause=_FORECAST)


def _cycles() -> Iterator[Claim]:
    for what, one, other, years in (
        ("credit constraints add long cycles", CREDIT, "neither", (8, 32)),
        ("trend following adds long cycles", "trend", "neither", (8, 32)),
        ("impatience alone gives less than credit constraints", CREDIT, "impatience", (2, 32)),
        ("credit constraints add to impatience", "credit and impatience", "impatience", (2, 32)),
        ("credit constraints damp trend following", "trend", "credit and trend", (2, 32)),
        ("with them, impatience gives less than trend following", "credit and trend", "credit and impatience", (2, 32)),
        ("with them, impatience adds business cycles", "credit and impatience", CREDIT, (2, 8)),
        ("with them, trend following adds business cycles", "credit and trend", CREDIT, (2, 8)),
        ("with them, impatience damps the longest cycles", CREDIT, "credit and impatience", (16, 32)),
        ("with them, trend following damps the longest cycles", CREDIT, "credit and trend", (16, 32)),
    ):
        measure = partial(m.cycle_gap, one=one, other=other, years=years)
        yield Claim(f"Section 3.6: {what}", "increase", None, "cycles", measure, cause=_SAMPLE)


def _robustness() -> Iterator[Claim]:
    anchored = "Here the burn-in comes before 2018Q1, and holds its prices to the data."
    for what, measure, cause in (
        (
            "4.3.1: most baseline outputs span under 10%",
            partial(s.steady_baselines, limit=0.1, share=s.MOST),
            _SYNTHETIC,
        ),
        ("4.3.1: nearly all span under 20%", partial(s.steady_baselines, limit=0.2, share=s.NEARLY_ALL), _SYNTHETIC),
        ("4.3.1: most shares of lending keep their mean", partial(s.unchanged_shares, test="welch_p"), _SYNTHETIC),
        ("4.3.1: most keep their median", partial(s.unchanged_shares, test="median_p"), _SYNTHETIC),
        ("4.3.1: nearly all means shift in 2018Q1 at ±10%", s.first_quarter_shifts, anchored),
        ("4.3.2: its twelve parameters are significant more often than the rest", s.lead_of_papers_twelve, _WEAK),
    ):
        yield Claim(f"Section {what}", "increase", None, "robustness", measure, cause=cause)
    for what, value, counter, cause in (
        (
            "4.3.1: means of 29 unchanged in 2019Q1 at ±10%",
            20,
            partial(s.unchanged_means, quarter=4, level=0.1),
            _SYNTHETIC,
        ),
        ("4.3.2: significant regressions of the first parameter", 21, partial(s.count_at_rank, rank=1), _WEAK),
        ("4.3.2: significant regressions of the twelfth", 8, partial(s.count_at_rank, rank=12), _WEAK),
        ("4.3.2: parameters significant in fewer than five", 34, s.seldom_significant, _WEAK),
    ):
        yield Claim(f"Section {what}", value, TOLERANCE * value, "robustness", counter, cause=cause)


def _regional(*regions: str) -> tuple[str, ...]:
    return tuple(f"regional_{what}, {region}" for what in ("price", "transactions") for region in regions)


def _importance() -> Iterator[Claim]:
    first, total, new = "first_order", "total_order", "new_build_transactions"
    for order in (first, total):
        name = f"Figure 8: consumption has the largest {order.replace('_', '-')} index for most outputs"
        measure = partial(s.leads_most, group="consumption", order=order)
        yield Claim(name, "increase", None, "sobol", measure, cause=_EMULATED)
    for group, order, what, on in (
        ("consumption", first, "lending by income", ("loans_decile",)),
        ("moving", first, "the loan share and lending by LTV", ("loan_share", "loans_ltv")),
        ("moving", total, "the two northern regions", _regional("Northern")),
        ("foreclosure", first, "Budapest", _regional("Budapest")),
        ("foreclosure", total, "new builds and the Great Plain", (new, *_regional("Northern Great", "Southern Great"))),
        ("investment", first, "prices", ("regional_price",)),
        ("investment", total, "new builds", (new,)),
    ):
        name = f"Figure 8: the {order.replace('_', '-')} index of {group} is highest for {what}"
        yield Claim(
            name, "increase", None, "sobol", partial(s.acts_most, group=group, order=order, on=on), cause=_EMULATED
        )


CLAIMS = [
    *_errors(),
    *_growth(),
    *_lending(),
    *_sizes(),
    *_bank(),
    *_data(),
    *_cycles(),
    *_robustness(),
    *_importance(),
]
