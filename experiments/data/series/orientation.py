"""Deciding which way time runs through a table, and which of its columns tells it."""

from dataclasses import replace

import numpy as np

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.cells import is_figure
from housecarlo.experiments.data.columns import listed, matching
from housecarlo.experiments.data.grid import Grid
from housecarlo.experiments.data.series.across import dates_across, with_dates_apart
from housecarlo.experiments.data.series.clocks import Clock, find_clocks
from housecarlo.experiments.data.series.down import dates_down
from housecarlo.experiments.data.series.panel import Panel
from housecarlo.experiments.data.series.selection import NO_DATES, Selection
from housecarlo.experiments.data.series.undated import no_dates
from housecarlo.experiments.data.time_words import names_only_time

_HEADER_ROWS = 40  # within which dates may run across, and the column of dates is named
_PLENTY = 12  # evenly spaced dates down a column, beside which any across the header are vintages


def panel_of(grid: Grid, selection: Selection) -> tuple[Panel, Selection]:
    """Lay out a grid with its time running down. Also return what is left of the selection to apply."""
    grid = _without_margins(grid)
    if selection.date == NO_DATES or not len(grid):
        return no_dates(grid, selection), selection
    down = [clock for clock in find_clocks(grid.cells, range(grid.cells.shape[1])) if clock.is_credible]
    if selection.date is not None:
        columns = _named_columns(grid, selection.date)
        asked = [clock for clock in find_clocks(grid.cells, columns, True) if set(clock.columns) == set(columns)]
        if not asked and len(columns) > 1:
            raise InputError(f"in {grid.origin}, {selection.date} are not a year and its quarters or months.")
        with_parts = [clock for clock in down if len(columns) == 1 and columns[0] in clock.columns]
        best = max([*asked, *with_parts], key=lambda clock: clock.merit, default=None)
        return dates_down(grid, best, down, selection.columns) if best else no_dates(grid, selection), selection
    if across := _clock_across(grid, down[0] if down else None):
        return dates_across(grid, across, selection)
    if not down and (apart := with_dates_apart(grid)) and (across := _clock_across(apart, None)):
        return dates_across(apart, across, selection)
    if not down:
        return no_dates(grid, selection), selection
    return dates_down(grid, _only_clock(grid, down), down, selection.columns), selection


def _without_margins(grid: Grid) -> Grid:
    """Drop the columns at either side that hold nothing but titles and notes, so that columns count from the table."""
    filled = grid.cells != ""
    counts = filled.sum(axis=1)
    is_table = counts > 1
    if (full := np.flatnonzero(2 * counts > max(4, counts.max(initial=0)))).size:
        is_table[full[0] : full[-1]] = True  # with the headings among its rows
    used = np.flatnonzero(filled[is_table].any(axis=0))
    if not used.size or (used[0], used[-1]) == (0, filled.shape[1] - 1):
        return grid
    kept = filled[:, used[0] : used[-1] + 1].any(axis=1)
    cells = grid.cells[:, used[0] : used[-1] + 1]
    lengths = np.clip(grid.lengths - used[0], 0, cells.shape[1])
    return replace(grid, cells=cells if kept.all() else cells[kept], lines=grid.lines[kept], lengths=lengths[kept])


def _named_columns(grid: Grid, date: str | int) -> list[int]:
    """Return the column that `--date` names, or the two that it names with a comma between them."""
    rows, width = [grid.row(row) for row in range(min(_HEADER_ROWS, len(grid)))], grid.cells.shape[1]
    rows = rows[: 1 + next((at for at, row in enumerate(rows) if at and any(map(is_figure, row))), 0)][:-1] or rows[:1]

    def find(name: str) -> int | None:
        found = next(filter(None, (matching(name.strip(), row) for row in reversed(rows) if len(row) > 1)), [])
        return found[0] if found else int(name) - 1 if name.strip().isdigit() and 0 < int(name) <= width else None

    for names in ([str(date)], str(date).split(",")):
        if None not in (columns := list(map(find, names))):
            return [column for column in columns if column is not None]
    header = max(reversed(rows), key=lambda row: sum(map(bool, row)))
    raise unknown_name_error("column", date, [name for name in header if name], f"for the dates in {grid.origin}")


def _clock_across(grid: Grid, down: Clock | None) -> Clock | None:
    """Return the clock that runs along a row at the top, unless the one that runs down has the better claim."""
    if down and down.is_even and down.count >= _PLENTY and down.is_plain:
        return None
    top = range(min(_HEADER_ROWS, len(grid) - 1))
    across = max(
        (own for own in find_clocks(grid.cells.T, top) if own.is_even), key=lambda own: own.count, default=None
    )
    if across is None or across.count < (2 if across.is_plain else 3):
        return None
    if down is None:
        return across
    is_above = max(across.columns) < down.start  # as it is over a column of dates that only labels the rows
    return across if across.count > down.count or (is_above and not down.is_even and across.count > 2) else None


def _only_clock(grid: Grid, clocks: list[Clock]) -> Clock:
    """Return the best clock, or raise an InputError if another with as good a claim gives other dates."""
    best = clocks[0]
    rivals = [best]
    for other in clocks[1:]:
        is_as_good = other.merit[:3] == best.merit[:3] and other.merit[0] and not set(other.columns) & set(best.columns)
        if is_as_good and not any(map(other.agrees_with, rivals)):
            rivals.append(other)
    rivals = [clock for clock in rivals if names_only_time(clock.name)] or rivals
    if len(rivals) == 1:
        return rivals[0]
    titles = [
        ",".join((grid.cells[clock.start - 1, at] if clock.start else "") or str(at + 1) for at in clock.columns)
        for clock in rivals
    ]
    if len(set(titles)) < len(titles):
        titles = [",".join(str(at + 1) for at in clock.columns) for clock in rivals]
    raise InputError(f"{grid.origin} has more than one column of dates. Name one with --date: {listed(titles)}.")
