"""The layout with a column for each date, and a row for each series."""

from dataclasses import replace

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.contract import Flags, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import is_observation
from housecarlo.experiments.data.columns import listed, matching
from housecarlo.experiments.data.grid import Grid
from housecarlo.experiments.data.layout import more_cells_error
from housecarlo.experiments.data.series.clocks import Clock, has_observation
from housecarlo.experiments.data.series.dates import is_part_of_year, readings
from housecarlo.experiments.data.series.down import dated_rows, not_a_date_error, resembles_a_date
from housecarlo.experiments.data.series.headers import Heading, is_name, spread
from housecarlo.experiments.data.series.panel import Columns, Panel
from housecarlo.experiments.data.series.sections import with_sections
from housecarlo.experiments.data.series.selection import Selection

_MOST_SERIES_UNASKED = 12
_MOST_TITLE_ROWS = 6
_MOST_STRAYS = 3


def with_dates_apart(grid: Grid) -> Grid | None:
    """Split a header like "Price index 2000K1", as PX-Web writes it, into a row of titles and a row of dates."""
    for row in range(min(_MOST_TITLE_ROWS, len(grid) - 1)):
        cells = grid.cells[row].tolist()
        for date_at in (2, 0):
            parts = [cell.rpartition(" ") if date_at else cell.partition(" ") for cell in cells]
            is_dated = [bool(own[1] and readings(own[date_at])) and not readings("".join(own)) for own in parts]
            if sum(is_dated) > max(2, len(cells) / 2):
                titles = [own[2 - date_at] if dated else "" for own, dated in zip(parts, is_dated, strict=True)]
                dates = [own[date_at] if dated else "".join(own) for own, dated in zip(parts, is_dated, strict=True)]
                rows = [row, *range(row, len(grid))]
                block = grid.cells[rows]
                block[:2] = [titles, dates]
                return replace(grid, cells=block, lines=grid.lines[rows], lengths=grid.lengths[rows])
    return None


def dates_across(grid: Grid, clock: Clock, selection: Selection) -> tuple[Panel, Selection]:
    """Choose among the rows, and turn those on their side. Also return what is left of the selection to apply.

    The clock is that of the transposed grid, so its `columns` are rows here.
    """
    table, blocks = _labels(grid, clock), _block_titles(grid, clock)
    labels = sorted(range(len(table.headings)), key=table.has_numbers)
    table = table.with_merged_labels(np.zeros(table.rows.size, np.int64), labels)
    later = [name for name in ("frequency", *blocks) if name in selection.where and table.find(name) is None]
    table = table.where({name: values for name, values in selection.where.items() if name not in later})
    table, names, picks = _chosen(table, labels, selection)
    left = replace(selection, where={name: selection.where[name] for name in later}, columns=picks)
    return _turned(grid, clock, table.rows, names, blocks), left


def _labels(grid: Grid, clock: Clock) -> Columns:
    """Return the labels of the rows that hold a series, under their headings."""
    rows, columns = _series_rows(grid, clock), _label_columns(grid, clock)
    headings = []
    for at in columns:
        name, titles = grid.cells[max(clock.columns), at], filter(is_name, grid.cells[: rows[0], at].tolist())
        headings.append(Heading(name if is_name(name) else "", tuple(titles)))
    table = Columns(grid.origin, grid.cells[:, columns], rows, headings, lambda row, _: grid.at(row))
    return with_sections(table, max(clock.columns) + 1)


def _turned(grid: Grid, clock: Clock, rows: Ints, names: list[str], blocks: dict[str, list[str]]) -> Panel:
    """Return a panel with a column for each of these rows, and for each row of titles."""
    dated = dated_rows(grid.cells.T, clock)
    is_stray = _are_stray(clock.dates.stamps[dated - clock.start])
    strays, dated = [clock.shown[at - clock.start] for at in dated[is_stray].tolist()], dated[~is_stray]
    lying = [*grid.cells[rows][:, dated], *(np.array(titles, object)[dated] for titles in blocks.values())]
    texts, shown = ([own[at - clock.start] for at in dated.tolist()] for own in (clock.texts, clock.shown))

    def place(row: int, column: int) -> str:
        where = grid.at(rows[column] if column < rows.size else clock.columns[0])
        return f"{where}, under {shown[row] or f'column {dated[row] + 1}'}"

    headings = [*map(Heading, (*names, *blocks))]
    table = Columns(grid.origin, np.stack(lying, axis=1), np.arange(dated.size), headings, place)
    date_name = grid.origin.line(line) if (line := grid.lines[clock.columns[0]]) else "the header"
    notes = (f"Left out, for standing apart from the order of the dates: {join_names(strays)}.",) if strays else ()
    return Panel(table, (), date_name, texts, shown, is_filled=clock.is_filled, is_across=True, notes=notes)


def _are_stray(stamps: Ints) -> Flags:
    """Mark a few columns beside a long run of dates in order, such as one of weights that is headed by its year."""
    months, spans, _ = stamps.T
    steps, is_stray = np.sign(np.diff(months)), np.ones(months.size, bool)
    runs = np.split(np.arange(months.size), np.flatnonzero(steps != np.sign(steps.sum())) + 1)
    is_stray[max(runs, key=len)] = False
    return np.asarray(is_stray & (np.ptp(spans) == 0 and is_stray.sum() <= min(_MOST_STRAYS, months.size / 5)))


def _series_rows(grid: Grid, clock: Clock) -> Ints:
    """Return the rows below the dates that have a number. The others are headings and notes."""
    below = range(max(clock.columns) + 1, len(grid))
    rows = np.array([row for row in below if has_observation(grid.cells[row, clock.start : clock.stop])], np.int64)
    if not rows.size:
        raise InputError(f"{grid.origin} has no numbers below its dates.")
    long = (grid.cells[:, grid.lengths[list(clock.columns)].max() :][rows] != "").any(axis=1)
    if grid.origin.separator and long.any() and len(clock.columns) == 1:
        raise more_cells_error(grid.at(rows[long.argmax()]))
    return rows


def _label_columns(grid: Grid, clock: Clock) -> list[int]:
    """Return the columns before and after the dates. One with numbers under something like a date is refused."""
    labels = [*range(clock.start), *range(clock.stop, grid.cells.shape[1])]
    for at in {clock.start - 1, clock.stop} & set(labels):
        title = " ".join(filter(None, (grid.cells[row, at] for row in clock.columns)))
        if resembles_a_date(title, clock) and has_observation(grid.cells[max(clock.columns) + 1 :, at]):
            raise not_a_date_error(f"{grid.at(clock.columns[0])}, column {at + 1}", title, clock.shown[0])
    return labels


def _block_titles(grid: Grid, clock: Clock) -> dict[str, list[str]]:
    """Return the rows of titles that part the dates into blocks, such as one for an index and one for its growth."""
    if np.unique(keys := clock.dates.keys[clock.dates.is_read]).size == keys.size:
        return {}
    titles = []
    for row in range(max(0, min(clock.columns) - 3), min(max(clock.columns) + 4, len(grid))):
        own = grid.cells[row, clock.start : clock.stop].tolist()
        if row not in clock.columns and len(set(own) - {""}) > 1 and not any(map(is_observation, own)):
            titles.append([""] * clock.start + spread(own))
    return {f"heading{f' {number}' if number > 1 else ''}": own for number, own in enumerate(titles, 1)}


def _chosen(table: Columns, labels: list[int], selection: Selection) -> tuple[Columns, list[str], list[str | int]]:
    """Return the rows to read, a name for each, and the numbers of those that `selection.columns` asks for."""
    keys = table.telling_apart(np.zeros(table.rows.size, np.int64), labels)
    columns = [table.column(index) for index in labels]
    naming = [table.column(index) for index in keys] or [own for own in columns[:1] if own[0] and not selection.where]
    names = [" ".join(filter(None, parts)) for parts in zip(*naming, strict=True)] or ["value"] * table.rows.size
    why = f"{table.origin} has its dates across the columns, and {table.rows.size:,} series down the rows."
    if selection.columns:
        picked = [_row_named(str(wanted), [names, *columns], table, why, keys) for wanted in selection.columns]
        return replace(table, rows=table.rows[picked]), [names[row] for row in picked], [*range(1, len(picked) + 1)]
    is_year_by_parts = all(map(is_part_of_year, names))
    if table.rows.size > (1 if selection.is_single else _MOST_SERIES_UNASKED) and not is_year_by_parts:
        raise table.choice_error(why, keys) if keys else InputError(f"{why} No label tells them apart.")
    return table, names, []


def _row_named(wanted: str, labels: list[list[str]], table: Columns, why: str, keys: dict[int, list[int]]) -> int:
    """Return the one row that has a label, in any column. `--column` takes that, since a series is a row here."""
    found = next(filter(None, (matching(wanted, own) for own in labels)), [])
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{why} {len(found)} of them are {wanted!r}: {listed(labels[0][row] for row in found)}.")
    fault = f"{wanted} is a date, not a series." if readings(wanted) else f"None is named {wanted!r}."
    raise table.choice_error(f"{why} {fault}", keys) if keys else InputError(f"{why} {fault} Leave out --column.")
