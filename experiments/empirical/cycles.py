"""Cycle statistics of a user's own price index."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from housecarlo.analysis.reporting.report import Report, ReportTable, number, per_cent, pluralise
from housecarlo.analysis.summary import varies
from housecarlo.analysis.timeseries import cycles as statistics
from housecarlo.analysis.timeseries.turning_points import STATISTICS, DatingRule, date_cycles
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.core.series import dominant_period
from housecarlo.experiments.data.formats.sources import TableSource, is_frame
from housecarlo.experiments.data.series.reading import read_series
from housecarlo.experiments.data.series.selection import FREQUENCIES, Provenance, Selection, frequency_name

FEWEST_POINTS = 12
Prices: TypeAlias = "TableSource | Sequence[float] | Floats"


@dataclass(frozen=True)
class Cycles(Provenance):
    """The statistics of a price cycle, for prices rebased to 1 at their first point. What is unknown is NaN."""

    observations: int
    per_year: int | None
    smoothing: float
    amplitude: float  # the s.d. of the cycle
    period: float  # in observations
    period_months: float
    boom_share: float
    phase_means: dict[str, dict[str, float]]  # by variable, then "all", "boom" or "bust"
    trend: Floats = field(repr=False)
    cycle: Floats = field(repr=False)
    notes: list[str]
    window: int  # observations on each side of a turning point
    peaks: list[int]  # indices into the series, from 0
    troughs: list[int]
    turning_dates: list[str]  # of both kinds, in order; empty without dates
    amplitudes: list[float]  # these four are of the smoothed prices, not of `cycle`
    falls: list[float]
    durations: list[float]
    crashes: list[float]
    prices: Floats = field(repr=False)  # as they were read, oldest first
    column: str | None = None


@dataclass(frozen=True)
class _Series:
    """A price series, oldest first, with the other numeric columns of its table."""

    prices: Floats
    per_year: int | None = None
    others: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    dates: list[str] = field(default_factory=list)
    source: dict[str, Any] = field(default_factory=dict)


def _read(table: TableSource, selection: Selection) -> _Series:
    """Read the prices from a table, leaving out any rows with no price at its start or end."""
    found = read_series(table, selection)
    (prices,), timeline, notes = found.chosen, found.timeline, found.notes
    if (is_bad := ~(np.isfinite(prices.numbers) & (prices.numbers > 0))).any():
        hint = " To use the part on one side of it, give --since or --until." if timeline.months is not None else ""
        raise InputError(f"{prices.place(int(is_bad.argmax()))}: the price is missing, or is not above 0.{hint}")
    if found.empty_rows:
        notes.append(f"Left out: {pluralise(found.empty_rows, 'row')} with no price, at the start or end.")
    if prices.doubt:
        notes.append("The prices' mark could be for decimals or for thousands, which makes no difference once rebased.")
    others = {own.name: own.numbers for own in found.others}
    source = found.provenance() | {"column": prices.name}
    return _Series(prices.numbers, timeline.per_year, others, notes, timeline.shown, source)


def _given(values: Sequence[float] | Floats) -> _Series:
    try:
        prices = np.asarray(values, float)
    except (TypeError, ValueError):
        prices = np.array(np.nan)
    if prices.ndim != 1 or not (np.isfinite(prices) & (prices > 0)).all():
        raise InputError("prices must be a file, or one series of numbers above 0 with none missing.")
    return _Series(prices)


def _series(prices: Prices, selection: Selection) -> _Series:
    if is_frame(prices):
        frame: Any = prices
        index = frame.index
        if index.name is None and index.dtype.kind in "iu" and selection.frequency not in (None, "annual"):
            prices = frame.reset_index(drop=True)  # numbers of rows, not years
    if is_frame(prices) or isinstance(prices, str | os.PathLike):
        return _read(prices, selection)
    if selection.where or selection.sheet or selection.date or selection.since or selection.until:
        raise InputError("where, date, sheet, since and until choose from a table, and these prices are only numbers.")
    return _given(prices)


def measure_cycles(prices: Prices, selection: Selection, smoothing: float | None, window: int | None) -> Cycles:
    """Measure a price index's Hodrick-Prescott cycle, its booms and busts, and its turning points.

    `housecarlo.cycles` documents the arguments.
    """
    frequency = selection.frequency
    if window is not None and (isinstance(window, bool) or not isinstance(window, int | np.integer) or window < 1):
        raise InputError(f"window must be a whole number of observations, at least 1, not {window!r}.")
    if frequency is not None and frequency not in FREQUENCIES:
        raise unknown_name_error("frequency", frequency, FREQUENCIES)
    if smoothing is not None and not 0 < smoothing < math.inf:
        raise InputError(f"smoothing must be a number above 0, not {smoothing!r}.")
    series = _series(prices, replace(selection, is_single=True))
    if series.prices.size < FEWEST_POINTS:
        raise InputError(f"cycles need at least {FEWEST_POINTS} prices, and there are {series.prices.size}.")
    per_year, notes = FREQUENCIES[frequency] if frequency else series.per_year, list(series.notes)
    if series.per_year not in (None, per_year):
        raise InputError(f"the dates give {series.per_year} rows a year, so the frequency is not {frequency}.")
    if per_year is None:
        notes.append("There are no dates, so the filters take the data to be quarterly. If not, give the frequency.")
    smoothing = smoothing or statistics.same_cut_off(statistics.QUARTERLY_SMOOTHING, 4, per_year or 4)
    rebased = series.prices / series.prices[0]
    trend = statistics.hp_trend(rebased, smoothing)
    cycle = rebased - trend
    period = dominant_period(cycle) if varies(cycle.min(), cycle.max(), 1e4 * rebased.max()) else math.nan
    if rebased.size < 2.5 * period:
        notes.append("The series spans at most two cycles, so its period is rough.")
    direction = statistics.directions(rebased, statistics.same_cut_off(statistics.PHASE_SMOOTHING, 4, per_year or 4))
    variables = {"price growth": statistics.growth(rebased), **series.others}
    means = {name: statistics.phase_means(values, direction) for name, values in variables.items()}
    rule = DatingRule.at_frequency(per_year or 4)
    rule = rule._replace(window=int(window or rule.window))
    dating = date_cycles(rebased, rule)
    source: dict[str, Any] = series.source | {"frequency": frequency_name(per_year) if per_year else None}
    return Cycles(
        **source,
        prices=series.prices,
        observations=rebased.size,
        per_year=per_year,
        smoothing=smoothing,
        amplitude=statistics.amplitude(cycle),
        period=period,
        period_months=period * 12 / per_year if per_year else math.nan,
        boom_share=float((direction[1:] > 0).mean()),
        phase_means={name: {phase: float(mean) for phase, mean in own.items()} for name, own in means.items()},
        trend=trend,
        cycle=cycle,
        notes=notes,
        window=rule.window,
        peaks=dating.times[dating.is_peak].tolist(),
        troughs=dating.times[~dating.is_peak].tolist(),
        turning_dates=[series.dates[time] for time in dating.times if series.dates],
        amplitudes=dating.statistics["amplitude"].tolist(),
        falls=dating.statistics["fall"].tolist(),
        durations=dating.statistics["duration"].tolist(),
        crashes=dating.statistics["crash"].tolist(),
    )


def cycle_report(found: Cycles) -> Report:
    """Present the statistics of a cycle as the tables that `housecarlo cycles` prints."""
    rows = [
        ["observations", f"{found.observations:,}"],
        ["observations a year", str(found.per_year or "unknown")],
        ["Hodrick-Prescott smoothing", number(found.smoothing)],
        ["amplitude (s.d. of the cycle)", number(found.amplitude)],
        ["period, in observations", number(found.period)],
        ["period, in months", number(found.period_months)],
        ["share of time in a boom", number(found.boom_share, 2)],
    ]
    note = "Prices are rebased to 1 at the first observation. The period is the series' span over a whole number."
    phases = [[name, *(number(mean, 3) for mean in means.values())] for name, means in found.phase_means.items()]
    about = "In a boom, the smoothed price rises. Growth is a fraction, from one observation to the next."
    tables = [
        ReportTable("The cycle", ["statistic", "value"], rows, note),
        ReportTable("Means by phase", ["variable", *statistics.PHASES], phases, about),
    ]
    if not found.peaks + found.troughs:
        none = f"No point is the highest or lowest of {found.window} on each side, so none is a turning point."
        return Report([none], found.notes, tables)
    return Report(warnings=found.notes, tables=[*tables, _turning_points(found)])


def _turning_points(found: Cycles) -> ReportTable:
    times = sorted(found.peaks + found.troughs)
    dates = found.turning_dates or [f"observation {time + 1}" for time in times]
    rises, falls, durations, crashes = map(iter, (found.amplitudes, found.falls, found.durations, found.crashes))
    rows = []
    for index, (time, date) in enumerate(zip(times, dates, strict=True)):
        if time in found.peaks:
            change, duration = next(rises) if index else math.nan, next(durations) if index > 1 else math.nan
            rows.append([date, "peak", per_cent(change), number(duration), ""])
        else:
            rows.append(
                [date, "trough", per_cent(-next(falls) if index else math.nan), "", per_cent(next(crashes), False)]
            )
    note = (
        f"Of the lightly smoothed prices: each is the extreme of {found.window} observations on each side. A duration "
        f"is in observations, from peak to peak. Crash: {STATISTICS['crash']}."
    )
    header = ["when", "kind", "change since the last", "duration", "crash"]
    return ReportTable("Turning points", header, rows, note, labels=2, whole=True)


def as_targets(found: Cycles) -> str:
    """Return the amplitude and period as CSV for a calibration's `targets`, named as built-in models name them."""
    if math.isnan(found.period_months):
        why = "these prices have no cycle" if found.per_year else "give the frequency"
        raise InputError(f"targets need the period in months: {why}.")
    return f"output,value\nhpi_sd,{found.amplitude!r}\nhpi_period,{found.period_months!r}\n"
