"""Choosing among a panel's rows and columns, and asking where there is more than one reasonable choice."""

import re
from dataclasses import replace

import numpy as np

from housecarlo.core.contract import Flags, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import is_missing
from housecarlo.experiments.data.columns import listed
from housecarlo.experiments.data.series.dates import is_part_of_year, read_dates, readings
from housecarlo.experiments.data.series.headers import Heading
from housecarlo.experiments.data.series.panel import Columns, Panel, codes_of
from housecarlo.experiments.data.series.selection import Selection
from housecarlo.experiments.data.series.undated import counts_of, is_even
from housecarlo.experiments.data.time_words import plain, time_kind

_LIKE_PRICES = re.compile(r"hpi|price|index|value")
_LIKE_HOUSING = re.compile(r"hp|rpp|hous|home|dwelling|propert|flat|real|nominal")
_NOT_HOUSING = re.compile(r"cpi|hicp|ppi|consumer|producer|deflator|rent|wage|stock|share|oil|gdp|income|cost")


def time_keys(panel: Panel) -> Ints:
    """Return a number for each row, which is the same for rows with the same date or count."""
    rows = panel.table.rows.tolist()
    if panel.texts:
        return read_dates([panel.texts[row] for row in rows]).keys
    return codes_of([panel.shown[row] for row in rows]) if panel.shown else np.arange(len(rows))


def label_columns(panel: Panel) -> list[int]:
    """Return the columns that could say which series a row belongs to: those of text, and then those of a few codes."""
    table = panel.table
    columns = [index for index in range(len(table.headings)) if index not in panel.time_columns]
    numeric = [index for index in columns if table.has_numbers(index)]
    codes = [index for index in numeric if _are_codes(table.column(index))] if len(numeric) > 1 else []
    return [index for index in columns if index not in numeric] + codes


def _are_codes(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\d*(\.0)?", cell) for cell in cells[:50]) and 3 * len(set(cells)) <= len(cells)


def has_repeats(keys: Ints) -> bool:
    return bool(codes_of(keys).max(initial=-1) + 1 < keys.size)


def refuse_panel(panel: Panel) -> None:
    """Raise an InputError that lists the series, if a date is repeated and some column tells its rows apart."""
    keys = time_keys(panel)
    if has_repeats(keys) and (found := panel.table.telling_apart(keys, label_columns(panel))):
        codes = codes_of(keys)
        counts = np.bincount(codes)
        date = (panel.shown or [])[panel.table.rows[np.argmax(codes == counts.argmax())]]
        why = f"{panel.table.origin} holds several series, with {counts.max():,} values for {date or 'no date'}."
        raise panel.table.choice_error(why, found)


def data_columns(panel: Panel, selection: Selection) -> list[int]:
    """Return the columns of numbers that neither tell the time nor label the series."""
    table = panel.table
    filters = {table.find(name) for name in selection.where}
    columns = [index for index in range(len(table.headings)) if index not in (*panel.time_columns, *filters)]
    columns = [index for index in columns if table.has_numbers(index) and not _is_bookkeeping(panel, index)]
    varying = [index for index in columns if len({own for own in table.column(index) if not is_missing(own)}) > 1]
    return varying if varying and (selection.where or selection.is_single) else columns


def _is_bookkeeping(panel: Panel, index: int) -> bool:
    """Return whether a column is the row numbers that pandas writes, or counts time under a name that says so."""
    table, name = panel.table, panel.table.headings[index].name
    is_unnamed_first = index == 0 and not name and any(own.name for own in table.headings)
    if not (panel.shown and (time_kind(name) or is_unnamed_first)):
        return False
    if (counts := counts_of(table.column(index))) is None:
        return False
    are_whole, kinds_of_step = (counts % 1 == 0).all(), np.unique(np.diff(counts).round(6)).size
    if is_unnamed_first:
        return bool(are_whole and (kinds_of_step == 1 or np.ptp(counts) == np.unique(counts).size - 1))
    goes_round = are_whole and counts.max() <= 31 and (kinds_of_step <= 2 or name.casefold() == "day")
    return bool(goes_round or (kinds_of_step == 1 and is_even(counts)))


def price_column(table: Columns, numeric: list[int]) -> int:
    """Return the only column of numbers, or the only one whose name could be that of house prices."""
    if not numeric:
        raise InputError(f"{table.origin} has no column of prices.")
    names = {index: plain(table.headings[index].name) for index in numeric}
    like = [index for index, name in names.items() if _LIKE_PRICES.search(name) or _LIKE_HOUSING.search(name)]
    is_clear = len(like) == 1 and _LIKE_PRICES.search(names[like[0]]) and not _NOT_HOUSING.search(names[like[0]])
    if len(numeric) == 1 or is_clear:
        return like[0] if is_clear else numeric[0]
    choices = listed(map(table.handle, numeric))
    raise InputError(f"{table.origin} has several columns of numbers. Name the prices with --column: {choices}.")


def side_by_side(panel: Panel, selection: Selection) -> Panel:
    """Give a column of its own to each series of a long table, if the selection names several values of a label."""
    table, keys = panel.table, time_keys(panel)
    labels = [table.index(name) for name, values in selection.where.items() if len(values) > 1]
    if not labels or not has_repeats(keys):
        return panel
    series = [" ".join(parts) for parts in zip(*map(table.column, labels), strict=True)]
    groups = {name: np.flatnonzero(np.array(series, object) == name) for name in dict.fromkeys(series)}
    parts = {name: replace(panel, table=replace(table, rows=table.rows[own])) for name, own in groups.items()}
    for name, part in parts.items():
        refuse_panel(part)
        if has_repeats(keys[groups[name]]):
            raise InputError(f"{table.origin} has a date twice for {name}.")
    numeric = sorted({index for part in parts.values() for index in data_columns(part, selection)})
    pairs = [(name, index) for name in groups for index in numeric]
    codes = codes_of(keys)
    source = np.full((codes.max() + 1, len(pairs)), -1)
    for position, (name, _) in enumerate(pairs):
        source[codes[groups[name]], position] = table.rows[groups[name]]
    first = table.rows[np.unique(codes, return_index=True)[1]]
    names = [name if len(numeric) == 1 else f"{name} {table.name(index)}" for name, index in pairs]
    columns = np.tile([index for _, index in pairs], (len(source), 1))
    texts, shown = (own and [own[row] for row in first.tolist()] for own in (panel.texts, panel.shown))
    return _gathered(panel, np.where(source < 0, first[:, None], source), columns, source >= 0, names, texts, shown)


def year_by_parts(panel: Panel, selection: Selection) -> Panel:
    """Put end to end the columns of a table that has a row for each year, and a column for each month or quarter."""
    table = panel.table
    parts = {at: own.name for at, own in enumerate(table.headings) if is_part_of_year(own.name)}
    if len(single := {at: name for at, name in parts.items() if name.isalpha()}) == 12:
        parts = single  # and not "Dec-Dec", which heads the change over the year
    if len(parts) < 4 or not panel.texts or any(table.find(wanted) in parts for wanted in selection.columns):
        return panel
    years = read_dates([panel.texts[row] for row in table.rows.tolist()])
    within = read_dates([f"2000 {name}" for name in parts.values()])
    if within.convention == "month" and len(parts) == 4:  # I to IV
        parts = {at: f"q {name}" for at, name in parts.items()}
    spans = {at: min(stamp.span for stamp in readings(f"2000 {name}").values()) for at, name in parts.items()}
    parts = {at: name for at, name in parts.items() if spans[at] == min(spans.values())}
    if (years.spans != 12).any() or len(parts) * min(spans.values()) != 12:
        return panel
    texts = [f"{month // 12} {name}" for month in years.months.tolist() for name in parts.values()]
    rows, columns = np.repeat(table.rows, len(parts))[:, None], np.tile(list(parts), table.rows.size)[:, None]
    first, *_, last = parts
    name = f"{table.name(first)} to {table.name(last)}"
    return _gathered(panel, rows, columns, np.ones(rows.shape, bool), [name], texts, texts)


def _gathered(
    panel: Panel,
    rows: Ints,
    columns: Ints,
    present: Flags,
    names: list[str],
    texts: list[str] | None,
    shown: list[str] | None,
) -> Panel:
    """Return a panel of the cells at these rows and columns, which messages still place in the file."""
    old = panel.table
    cells = np.array(
        [
            [old.cells[r, c] if is_there else "" for r, c, is_there in zip(*own, strict=True)]
            for own in zip(rows, columns, present, strict=True)
        ],
        object,
    ).reshape(rows.shape)
    table = Columns(
        old.origin,
        cells,
        np.arange(len(cells)),
        list(map(Heading, names)),
        lambda row, column: old.place(rows[row, column], columns[row, column]),
    )
    return replace(panel, table=table, time_columns=(), texts=texts, shown=shown, is_filled=False, lengths=None)
