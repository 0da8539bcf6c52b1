"""Estimating, from a user's quarterly data, a table of responses that a calibration can match."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, pluralise
from housecarlo.analysis.summary import extremes, varies
from housecarlo.analysis.timeseries import var
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.dates import calendar_of
from housecarlo.experiments.data.raw_table import RawTable, read_raw_table
from housecarlo.experiments.schema import ConfigModel

_SIGNS = {"down": -1.0, "up": 1.0, "any": 0.0}
_FEW_DRAWS = 200


class VarSettings(ConfigModel):
    """The settings of a VAR and of its sign restrictions. `housecarlo.var` documents each one."""

    surprise: Annotated[int, Field(ge=1, le=12)] = 2
    lags: Annotated[int, Field(ge=1, le=12)] = 2
    horizon: Annotated[int, Field(ge=1, le=200)] = 20
    draws: Annotated[int, Field(ge=100, le=1_000_000)] = 100_000
    seed: Annotated[int, Field(ge=0)] = 1
    until: str | None = None
    trend: bool = False
    before_only: bool = False
    columns: dict[str, str] = Field(default_factory=dict)  # by the name that the responses get
    rates: list[str] = Field(default_factory=list)
    percent: list[str] = Field(default_factory=list)
    signs: dict[str, Literal["down", "up", "any"]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Responses:
    """The responses to a surprise. Changes are relative for a level, and absolute, as a fraction, for a rate."""

    table: pd.DataFrame  # `output`, `at`, `value`, `weight`, `low`, `high` and `surprise`
    accepted: int  # draws that had the signs
    size: float  # of the shock, in standard deviations
    explained: float  # the share of the surprise
    surprise: list[str]  # its dates
    notes: list[str]

    @property
    def targets(self) -> dict[str, dict[str, list[float]]]:
        """The responses in the form of a calibration's `targets`, to use with weighting = "given"."""
        rows = self.table.groupby("output", sort=False)
        return {name: {key: own[key].tolist() for key in ("value", "weight", "at")} for name, own in rows}


def _indices(raw: RawTable, timing: list[int], wanted: Mapping[str, str]) -> dict[str, int]:
    """Return the column index of each series: those `wanted`, or else every named numeric column but the dates."""
    if wanted:
        return {name: raw.column_index(column) for name, column in wanted.items()}
    numeric = [index for index in range(raw.width) if index not in timing and not raw.is_text(index)]
    return {raw.header[index]: raw.column_index(raw.header[index]) for index in numeric if raw.header[index]}


def _read(path: Path, settings: VarSettings, notes: list[str]) -> tuple[list[str], Floats, list[str]]:
    """Read the series' names, values and dates, appending to `notes`. Levels become logarithms, and rates fractions."""
    raw = read_raw_table(path)
    if not raw.header:
        raise InputError(f"{raw.name} needs a header that names each series.")
    calendar = calendar_of(raw)
    if calendar.per_year not in (None, 4):
        notes.append(f"The data have {calendar.per_year} rows a year, so the responses are not by quarter.")
    indices = _indices(raw, calendar.columns, settings.columns)
    if len(indices) < 2:
        raise InputError(f"a VAR needs at least two series, and {raw.name} gives {len(indices)}.")
    for name in (*settings.rates, *settings.percent, *settings.signs):
        if name not in indices:
            raise unknown_name_error("series", name, indices, f"in {raw.name}")
    dates = calendar.dates(raw) or [f"line {raw.lines[row]}" for row in calendar.order]
    if settings.until is not None and settings.until not in dates:
        raise InputError(f"{raw.name} has no date {settings.until!r}. Its dates run from {dates[0]} to {dates[-1]}.")
    dates = dates[: dates.index(settings.until) + 1] if settings.until else dates
    data = raw.numbers([index + 1 for index in indices.values()])[calendar.order[: len(dates)]]
    first = int(np.isfinite(data).all(axis=1).argmax())
    if first:
        notes.append(f"Left out: the first {pluralise(first, 'row')}, in which a value is missing.")
    data, lines = data[first:], np.array(raw.lines)[calendar.order[first : len(dates)]]
    for name, values in zip(indices, data.T, strict=True):
        is_rate = name in settings.rates or name in settings.percent
        missing, not_positive = lines[~np.isfinite(values)], lines[values <= 0]
        if missing.size:
            raise InputError(f"{raw.name}, line {missing[0]}: {name} is missing.")
        if not_positive.size and not is_rate:
            raise InputError(
                f"{raw.name}, line {not_positive[0]}: {name} is not above 0, so it has no logarithm. "
                "If it is a rate, name it with --rate, or with --percent."
            )
        if name in settings.rates and np.abs(values).mean() > 0.5:
            notes.append(f"{name} is taken as a fraction, but looks like per cent. If it is, use --percent.")
        if not is_rate and any(word in name.casefold() for word in ("inflation", "rate")):
            notes.append(f"{name} is taken in logarithms. If it is a rate, name it with --rate, or with --percent.")
        values[:] = values / 100 if name in settings.percent else values if is_rate else np.log(values)
    return list(indices), data, dates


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


def estimate_responses(path: str | os.PathLike[str], settings: VarSettings) -> Responses:
    """Estimate the responses to the surprise at the end of a table, by a VAR with sign restrictions.

    The surprise is the error of a forecast from the data before it.
    """
    if settings.horizon < settings.surprise:
        raise InputError(f"horizon = {settings.horizon} must be at least surprise = {settings.surprise}.")
    notes: list[str] = []
    names, data, dates = _read(Path(path), settings, notes)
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
    return Responses(table, found.accepted, found.size, found.explained, dates[-settings.surprise :], notes)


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
