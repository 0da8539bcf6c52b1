"""Estimating, from a user's quarterly data, a table of responses that a calibration can match."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, pluralise
from housecarlo.analysis.summary import extremes, varies
from housecarlo.analysis.timeseries import var
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.columns import as_where
from housecarlo.experiments.data.formats.sources import TableSource
from housecarlo.experiments.data.series.reading import ReadSeries, read_series
from housecarlo.experiments.data.series.selection import Provenance, Selection
from housecarlo.experiments.data.series.values import Values
from housecarlo.experiments.schema import ConfigModel

_SIGNS = {"down": -1.0, "up": 1.0, "any": 0.0}
_FEW_DRAWS = 200
_CODES_FOR_MISSING = (-99.99, -999, -999.9, -999.99, -9999, -99999, 9999, 99999)


class VarSettings(ConfigModel):
    """The settings of a VAR and of its sign restrictions. `housecarlo.var` documents each one."""

    surprise: Annotated[int, Field(ge=1, le=12)] = 2
    lags: Annotated[int, Field(ge=1, le=12)] = 2
    horizon: Annotated[int, Field(ge=1, le=200)] = 20
    draws: Annotated[int, Field(ge=100, le=1_000_000)] = 100_000
    seed: Annotated[int, Field(ge=0)] = 1
    since: str | None = None
    until: str | None = None
    trend: bool = False
    before_only: bool = False
    columns: dict[str, str | int] = Field(default_factory=dict)  # by the name that the responses get
    where: dict[str, Any] | None = None
    date: str | int | None = None
    sheet: str | None = None
    rates: list[str] = Field(default_factory=list)
    percent: list[str] = Field(default_factory=list)
    signs: dict[str, Literal["down", "up", "any"]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Responses(Provenance):
    """The responses to a surprise. Changes are relative for a level, and absolute, as a fraction, for a rate."""

    table: pd.DataFrame  # `output`, `at`, `value`, `weight`, `low`, `high` and `surprise`
    accepted: int  # draws that had the signs
    size: float  # of the shock, in standard deviations
    explained: float  # the share of the surprise
    surprise: list[str]  # its dates
    notes: list[str]
    columns: list[str]  # as the table names them

    @property
    def targets(self) -> dict[str, dict[str, list[float]]]:
        """The responses in the form of a calibration's `targets`, to use with weighting = "given"."""
        rows = self.table.groupby("output", sort=False)
        return {name: {key: own[key].tolist() for key in ("value", "weight", "at")} for name, own in rows}


def _read(table: TableSource, settings: VarSettings) -> tuple[ReadSeries, dict[str, Values]]:
    """Read the series, and give them the names that their responses get."""
    selection = Selection([*settings.columns.values()], as_where(settings.where), settings.date, settings.sheet)
    found = read_series(table, replace(selection, since=settings.since, until=settings.until))
    names = list(settings.columns) or [own.name for own in found.chosen]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{found.name} has more than one series named {twice[0]!r}. Choose them with --column.")
    if len(names) < 2:
        raise InputError(f"a VAR needs at least two series, and {found.name} gives {len(names)}.")
    for name in (*settings.rates, *settings.percent, *settings.signs):
        if name not in names:
            raise unknown_name_error("series", name, names, f"in {found.name}")
    if found.timeline.per_year and found.timeline.per_year != 4:
        rows = pluralise(found.timeline.per_year, "row")
        found.notes.append(f"The data have {rows} a year, so the responses are not by quarter.")
    return found, dict(zip(names, found.chosen, strict=True))


def _periods(found: ReadSeries, series: Mapping[str, Values], dates: list[str]) -> range:
    """Return the positions from the first at which every series has a value to the end."""
    is_known = np.isfinite([own.numbers for own in series.values()])
    complete = np.flatnonzero(is_known.all(axis=0))
    if not complete.size:
        raise InputError(f"{found.name} has no period with a value of all {len(series)} series. Choose with --column.")
    first = int(complete[0])
    for (name, own), known in zip(series.items(), is_known, strict=True):
        if not known[first:].all():
            gap = first + int(known[first:].argmin())
            hint = f" To end before that, give --until {shlex.quote(dates[gap - 1])}." if gap > complete[-1] else ""
            raise InputError(f"{own.place(gap)}: {name} is missing.{hint}")
    if first:
        found.notes.append(f"Left out: the first {pluralise(first, 'row')}, in which a value is missing.")
    if found.empty_rows:
        found.notes.append(f"Left out: {pluralise(found.empty_rows, 'row')} with no value, at the start or end.")
    return range(first, len(dates))


def _transformed(name: str, series: Values, periods: range, settings: VarSettings, notes: list[str]) -> Floats:
    """Return a level as its logarithm, and a rate as a fraction."""
    values = series.numbers[periods]
    if name not in settings.rates and name not in settings.percent:
        if (values <= 0).any():
            raise InputError(
                f"{series.place(periods[(values <= 0).argmax()])}: {name} is not above 0, so it has no logarithm. "
                "If it is a rate, name it with --rate, or with --percent."
            )
        if any(word in name.casefold() for word in ("inflation", "rate")):
            notes.append(f"{name} is taken in logarithms. If it is a rate, name it with --rate, or with --percent.")
        return np.log(values)
    if series.doubt:  # which changes no response of a logarithm
        raise InputError(series.doubt)
    if (is_code := np.isin(values, _CODES_FOR_MISSING)).any():
        place = series.place(periods[is_code.argmax()])
        raise InputError(f"{place}: {values[is_code][0]:g} looks like a code for a missing value of {name}.")
    if name in settings.rates and np.abs(values).mean() > 0.5:
        notes.append(f"{name} is taken as a fraction, but looks like per cent. If it is, use --percent.")
    return values / 100 if name in settings.percent else values


def _fitted(data: Floats, names: Iterable[str], settings: VarSettings) -> var.Var:
    """Fit the VAR, or raise an InputError if the data are too short or its residuals are collinear."""
    needed = (settings.lags + 2) * (data.shape[1] + 1) + 2
    if len(data) < needed:
        raise InputError(
            f"{data.shape[1]} series with {pluralise(settings.lags, 'lag')} need at least {needed} "
            f"periods before the surprise, and there are {len(data)}."
        )
    spread = data.std(axis=0)
    fitted = var.fit(data, settings.lags, settings.trend) if varies(*extremes(data)).all() else None
    if fitted is None or np.linalg.eigvalsh(fitted.covariance / np.outer(spread, spread)).min() < 1e-12:
        raise InputError(
            f"one of {join_names(names)} is constant, or follows exactly from the others or from its past."
        )
    return fitted


def estimate_responses(source: TableSource, settings: VarSettings) -> Responses:
    """Estimate the responses to the surprise at the end of a table, by a VAR with sign restrictions.

    The surprise is the error of a forecast from the data before it.
    """
    if settings.horizon < settings.surprise:
        raise InputError(f"horizon = {settings.horizon} must be at least surprise = {settings.surprise}.")
    read, series = _read(source, settings)
    names, notes, timeline = list(series), read.notes, read.timeline
    dates = timeline.shown or timeline.places
    periods = _periods(read, series, dates)
    data = np.column_stack([_transformed(name, own, periods, settings, notes) for name, own in series.items()])
    before, after = data[: -settings.surprise], data[-settings.surprise :]
    earlier = _fitted(before, names, settings)
    surprise = after - var.forecast(earlier, before, settings.surprise)
    fitted = earlier if settings.before_only else _fitted(data, names, settings)
    signs = np.array(
        [_SIGNS.get(settings.signs.get(name, ""), np.sign(s)) for name, s in zip(names, surprise[-1], strict=True)]
    )
    shocks = np.random.default_rng(settings.seed).standard_normal((settings.draws // 2, len(names)))
    found = var.closest_response(fitted, surprise, signs, settings.horizon, shocks)
    if found is None or found.size == 0:
        raise InputError("no draw both has the signs and resembles the surprise. Free a sign, or use more draws.")
    if found.accepted < _FEW_DRAWS:
        notes.append(f"Only {found.accepted} draws have the signs, so the choice among them is coarse. Use more draws.")
    if fitted.largest_root >= 1:
        notes.append(f"The VAR has a root of {fitted.largest_root:.3f}, so its responses never die out.")
    if found.explained < 0.5:
        notes.append("One shock in the first period explains less than half of the surprise.")
    is_level = [name not in (*settings.rates, *settings.percent) for name in names]
    padded = np.vstack([surprise, np.full((settings.horizon - len(surprise), len(names)), np.nan)])
    paths = {"value": found.response, "low": found.low, "high": found.high, "surprise": padded}
    table = pd.DataFrame(
        {
            "output": np.repeat(names, settings.horizon),
            "at": np.tile(np.arange(1, settings.horizon + 1), len(names)),
            **{key: np.where(is_level, np.expm1(path), path).T.ravel() for key, path in paths.items()},
        }
    )
    table.insert(3, "weight", np.repeat(found.weights, settings.horizon))
    when, columns = [dates[at] for at in periods[-settings.surprise :]], [own.name for own in read.chosen]
    provenance = read.provenance(periods[0], periods[-1])
    return Responses(table, found.accepted, found.size, found.explained, when, notes, columns, **provenance)


def response_report(found: Responses) -> Report:
    """Present the responses as a sentence, a table and a figure."""
    from housecarlo.analysis.reporting.figures import Band, bands

    rows, panels = [], {}
    for name, own in found.table.groupby("output", sort=False):
        peak, last = own.loc[own["value"].abs().idxmax()], own.dropna().iloc[-1]
        rows.append([name, *(number(x, 3) for x in (last["surprise"], last["value"], peak["value"])), str(peak["at"])])
        at, value, low, high, surprise = (
            own[key].to_numpy(float) for key in ("at", "value", "low", "high", "surprise")
        )
        seen = np.isfinite(surprise)
        panels[name] = {"closest response": Band(at, value, [(low, high)]), "surprise": Band(at[seen], surprise[seen])}
    note = "The first two figures are for the last period. Changes are fractions: relative ones, unless of a rate."
    caption = "The band holds 90% of the responses that have the signs. It leaves out the VAR's estimation error."
    return Report(
        [
            f"Of {found.accepted:,} draws with the signs, the closest is a shock of {found.size:.1f} standard "
            f"deviations, which explains {found.explained:.0%} of the surprise of {join_names(found.surprise)}."
        ],
        found.notes,
        [
            ReportTable(
                "The response to the surprise", ["series", "surprise", "response", "peak", "in period"], rows, note
            )
        ],
        [Chart("responses", "Responses", caption, partial(bands, panels, "period"))],
    )
