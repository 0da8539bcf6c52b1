"""The public functions that read a user's own data."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from housecarlo._results import Results
from housecarlo.experiments.data.columns import as_where
from housecarlo.experiments.data.formats.sources import TableSource
from housecarlo.experiments.data.labels import dates_as_text
from housecarlo.experiments.data.series.selection import Selection
from housecarlo.experiments.empirical.cycles import Cycles, Prices, measure_cycles
from housecarlo.experiments.empirical.var import Responses, VarSettings, estimate_responses
from housecarlo.experiments.study.study_file import to_jsonable


def cycles(
    prices: Prices,
    *,
    column: str | int | None = None,
    frequency: str | None = None,
    smoothing: float | None = None,
    window: int | None = None,
    where: Mapping[str, Any] | None = None,
    date: str | int | None = None,
    sheet: str | None = None,
    since: str | None = None,
    until: str | None = None,
) -> Cycles:
    """Measure the amplitude, period, phases and turning points of a price index.

    The cycle is what a Hodrick-Prescott filter leaves of the prices, once they are rebased to start at 1.

    Parameters
    ----------
    prices : str, path, DataFrame, Series or sequence of float
        A table with dates and a real price index, or the prices themselves, oldest first.
    column : str or int, optional
        The table's column of prices, by name or by number from 1. It is needed if there is a choice.
    frequency : {"monthly", "quarterly", "annual"}, optional
        The frequency of prices that have no dates. Without it, the filters take them to be quarterly.
    smoothing : float, optional
        The filter's lambda. The default is 129,600 for quarterly data, or its equivalent at another frequency.
    window : int, optional
        The number of observations on each side of a turning point. The default is three years' worth.
    where : dict, optional
        The series to take from a panel, as a value for each of some columns, like `{"geo": "AT"}`.
    date : str or int, optional
        The column of dates, if there is a choice. "none" says that the rows are in order, oldest first.
    sheet : str, optional
        The sheet of a workbook, if several hold numbers.
    since : str, optional
        The first date to use, in any spelling.
    until : str, optional
        The last date to use, in any spelling.

    Returns
    -------
    Cycles
        It has `amplitude`, `period`, `period_months`, `boom_share`, `phase_means`, `trend`, `cycle`, `observations`,
        `per_year`, `smoothing` and `notes`. The turning points are described by `peaks`, `troughs`, `turning_dates`,
        `amplitudes`, `falls`, `durations`, `crashes` and `window`. What was read is in `prices`, `file`, `sheet`,
        `column`, `where`, `date_column`, `first_date`, `last_date` and `frequency`.

    Raises
    ------
    InputError
        If there are fewer than 12 prices, one inside the series is missing or not above 0, or the dates are uneven.
    """
    first, last = (None if own is None else str(dates_as_text(own)) for own in (since, until))
    selection = Selection([] if column is None else [column], as_where(where), date, sheet, frequency, first, last)
    return measure_cycles(prices, selection, smoothing, window)


def var(data: TableSource, **settings: Any) -> Responses:
    """Estimate the responses to the shock that best explains the end of a table of quarterly series.

    A vector autoregression (VAR) forecasts the last periods, and its error is the surprise. Among random shocks whose
    responses have the surprise's signs, the one closest to the surprise is chosen.

    Parameters
    ----------
    data : str, path or DataFrame
        A table with dates and a column for each series.
    **settings
        Any of the following.
    surprise : int, default 2
        How many periods at the end are the surprise.
    since : str, optional
        The first date to use, in any spelling.
    until : str, optional
        The last date to use, in any spelling.
    lags : int, default 2
        The number of lags in the VAR.
    horizon : int, default 20
        The number of periods of the responses.
    draws : int, default 100000
        The number of random shocks to choose among.
    seed : int, default 1
        The seed of those draws.
    trend : bool, default False
        Give the VAR a linear trend.
    before_only : bool, default False
        Leave the surprise out of the fit that gives the responses.
    columns : dict, optional
        The columns to use, by the name that each response gets. The default is every numeric one.
    where : dict, optional
        As for `cycles`, except that a list of values takes a series for each.
    date, sheet : optional
        As for `cycles`.
    rates : list of str, optional
        The series that are rates, as fractions. Series that are not rates are taken in logarithms.
    percent : list of str, optional
        The series that are rates in per cent.
    signs : dict, optional
        "down", "up" or "any", by series. The default is the sign of the surprise in its last period.

    Returns
    -------
    Responses
        It has `table`, `targets` (for a calibration), `size`, `explained`, `accepted`, `surprise` and `notes`.
        It records what was read as `Cycles` does, with `columns` in place of `column`.

    References
    ----------
    Rots and Székely (2021), Section 3.2.
    """
    return estimate_responses(data, VarSettings.parse(to_jsonable(dates_as_text(settings))))


def import_runs(
    table: TableSource,
    out: str | os.PathLike[str],
    *,
    inputs: str | Sequence[str],
    design: str = "sweep",
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    discovery: Mapping[str, Any] | None = None,
) -> Results:
    """Make a store of runs that were made elsewhere, for their summaries, sensitivity indices and report.

    Parameters
    ----------
    table : str, path or DataFrame
        A table with a row for each run. A row with no outputs is a failed run.
    out : str or path
        The store: a folder, or an `s3://` URL.
    inputs : list of str
        The columns that are inputs. The other columns of numbers are outputs, unless they number or seed the runs.
    design : {"sweep", "sobol"}, default "sweep"
        "sweep" takes any sample. "sobol" takes the rows of SALib's Sobol sample, in its order.
    where, sheet : optional
        As for `cycles`.
    discovery : dict, optional
        The keys of a study's `[discovery]`, like `{"output": "fall", "above": 0.3}`. Import again to change them.

    Returns
    -------
    Results
        The store.

    Raises
    ------
    InputError
        If the table is not valid, its rows do not have the design, or `out` holds other runs.
    """
    from housecarlo.experiments.execution.importing.storing import import_table

    names = [name.strip() for name in inputs.split(",")] if isinstance(inputs, str) else list(map(str, inputs))
    source = repr(os.fspath(table)) if isinstance(table, str | os.PathLike) else "table"
    keywords = f"inputs={names!r}, design={design!r}, where={where!r}, sheet={sheet!r}"
    keywords += f", discovery={discovery!r}" if discovery else ""
    command = f"housecarlo.import_runs({source}, {os.fspath(out)!r}, {keywords})"
    import_table(table, out, names, design, as_where(where), sheet, command, discovery)
    return Results(out)
