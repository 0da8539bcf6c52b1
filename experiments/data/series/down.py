"""The layout with a row for each date."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import counts_up, is_figure, is_gap, is_number, is_observation
from housecarlo.experiments.data.grid import Cells, Grid
from housecarlo.experiments.data.layout import more_cells_error
from housecarlo.experiments.data.series.clocks import Clock, has_observation
from housecarlo.experiments.data.series.dates import is_part_of_year
from housecarlo.experiments.data.series.headers import headings_of
from housecarlo.experiments.data.series.panel import Columns, Panel, holds_numbers
from housecarlo.experiments.data.series.sections import with_sections

_MOST_HEADER_ROWS = 60


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))


def resembles_a_date(text: str, clock: Clock) -> bool:
    """Return whether a cell beyond the first or last date may be one more, which could not be read."""
    has_year = re.search(r"(?<!\d)[12]\d{3}(?!\d)", text) and len(re.findall(r"[^\W\d]{3,}|=", text)) < 2
    has_same_shape = re.search(r"\d", text) and _shape(text) in (_shape(clock.shown[0]), _shape(clock.shown[-1]))
    is_mostly_digits = 2 * sum(map(str.isdigit, text)) > len(text)
    return bool(has_year or has_same_shape or is_mostly_digits) or is_part_of_year(text) or is_number(text)


def not_a_date_error(place: str, text: str, like: str) -> InputError:
    if not text:
        return InputError(f"{place}: these numbers have no date.")
    return InputError(f"{place}: {text!r:.60} is not a date like the others, such as {like}.")


def dated_rows(cells: Cells, clock: Clock) -> Ints:
    """Return the rows within a clock's span that have a date or a number. Any others are headings and notes."""
    is_kept = clock.dates.is_read.copy()
    unread = np.flatnonzero(~is_kept)
    is_kept[unread] = [has_observation(cells[clock.start + row], clock.columns) for row in unread.tolist()]
    return clock.start + np.flatnonzero(is_kept)


def by_row(clock: Clock, texts: list[str]) -> list[str]:
    return [""] * clock.start + texts


def dates_down(grid: Grid, clock: Clock, others: Sequence[Clock], wanted: list[str | int]) -> Panel:
    """Lay out a grid by its clock. The `others` that agree with it are time too, and so are not data.

    Numbers that have no date matter only if they are in the `wanted` columns, or if none is named.
    """
    cells, width = grid.cells, grid.cells.shape[1]
    time = tuple({*clock.columns, *(own for other in others if other.agrees_with(clock) for own in other.columns)})
    numeric = [at for at in range(width) if at not in time and holds_numbers(cells[clock.start : clock.stop, at])]
    header = _header_rows(grid, clock, numeric)
    headings = headings_of(cells[header].tolist(), time, numeric, width)
    rows = dated_rows(cells, clock)
    _check_lengths(grid, header, rows, numeric)
    table = Columns(grid.origin, cells, rows, headings, lambda row, _: grid.at(row))
    chosen = [index for index in map(table.find, wanted) if index is not None] or numeric
    return Panel(
        with_sections(table, max(header, default=-1) + 1),
        time,
        " and ".join(_time_name(table, at) for at in clock.columns),
        by_row(clock, clock.texts),
        by_row(clock, clock.shown),
        is_filled=clock.is_filled,
        lengths=grid.lengths if grid.origin.separator else None,
        notes=(*_undated_notes(grid, clock, header, chosen), *_own_dates_notes(table, clock, others, chosen)),
    )


def _time_name(table: Columns, index: int) -> str:
    """Name a column of dates. A corner cell like "2015 = 100" is not its name, nor is one that another column has."""
    return f"column {index + 1}" if re.search(r"\d", table.handle(index)) else table.name(index)


def _own_dates_notes(table: Columns, clock: Clock, others: Sequence[Clock], chosen: list[int]) -> Iterator[str]:
    """Point out a series that has other dates beside it, as in a sheet with several tables side by side."""
    for other in (own for own in others if max(clock.columns) < min(own.columns) and not own.agrees_with(clock)):
        for index in (at for at in chosen if at > max(other.columns) and other.stop != clock.stop):
            if np.flatnonzero(table.cells[:, index] != "")[-1] + 1 == other.stop:
                dates = ",".join(str(at + 1) for at in other.columns)
                yield (
                    f"The values of {table.name(index)} end on the same row as the other dates in column {dates}. If "
                    f"those are its dates, give --date {dates}."
                )
                break


def _header_rows(grid: Grid, clock: Clock, numeric: list[int]) -> list[int]:
    """Return the rows above the body that name its columns, in words or else by codes."""
    above = range(max(0, clock.start - _MOST_HEADER_ROWS), clock.start)
    if grid.origin.is_frame:
        return [row for row in above if grid.lines[row] == 0]
    values = {row: [cell for cell in grid.cells[row, numeric].tolist() if cell] for row in above}
    if named := [row for row in above if any(not is_gap(cell) and not is_figure(cell) for cell in values[row])]:
        return named
    if not above:
        return []
    row, label = above[-1], _label(grid, above[-1], clock)
    is_like_data = resembles_a_date(label, clock) or not (label or all(map(str.isdigit, values[row])))
    return [] if is_like_data and not _numbers_the_columns(grid, row) else [row]


def _label(grid: Grid, row: int, clock: Clock) -> str:
    """Return what a row has in place of a date or, if nothing, a word like "Total" at its start."""
    first = next(filter(None, grid.row(row)), "")
    own = " ".join(filter(None, (grid.cells[row, at] for at in clock.columns)))
    return own or (first if re.fullmatch(r"(grand )?(totals?|sum|mean|average):?", first.casefold()) else "")


def _numbers_the_columns(grid: Grid, row: int) -> bool:
    cells = [cell for cell in grid.row(row) if cell]
    return counts_up(cells, 0) or (len(cells) > 1 and counts_up(cells, 1))


def _undated_notes(grid: Grid, clock: Clock, header: list[int], numeric: list[int]) -> tuple[str, ...]:
    """List the rows of numbers before and after the dates, such as codes or totals. Refuse any that may be data."""
    between = range(max(header, default=-1) + 1, clock.start)
    left_out = []
    for row in (*(row for row in between if not _numbers_the_columns(grid, row)), *range(clock.stop, len(grid))):
        if any(map(is_observation, grid.cells[row, numeric].tolist())):
            label = _label(grid, row, clock)
            is_apart = row >= clock.stop and grid.lines[row] > grid.lines[clock.stop - 1] + 1
            if resembles_a_date(label, clock) or (is_gap(label) and not is_apart):
                raise not_a_date_error(grid.at(row), label, clock.shown[0])
            left_out.append(f"{grid.origin.line(grid.lines[row])} ({label:.30})".removesuffix(" ()"))
    return (f"Left out, for having no date: {join_names(left_out, 4)}.",) if left_out else ()


def _check_lengths(grid: Grid, header: list[int], rows: Ints, numeric: list[int]) -> None:
    """Refuse rows whose cells may not be under their own names, since a separator stands inside a value."""
    if not grid.origin.separator:
        return
    lengths = grid.lengths[rows]
    names = int(grid.lengths[header].max()) if header else int(np.median(lengths))
    beyond = [at for at in range(names, grid.cells.shape[1]) if at in numeric or grid.origin.separator == " "]
    if beyond and (long := (grid.cells[:, beyond][rows] != "").any(axis=1)).any() and (names > 1 or not header):
        raise more_cells_error(grid.at(rows[long.argmax()]))
    if grid.origin.separator == " " and (short := lengths < lengths.max()).any():
        row = rows[short.argmax()]
        raise InputError(f"{grid.at(row)}: {grid.lengths[row]} cells where other lines have {lengths.max()}.")
