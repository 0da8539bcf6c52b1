"""Reading dated series from a table: its cells, its layout, the rows and columns to use, and their order in time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.cells import is_written
from housecarlo.experiments.data.formats.sources import TableSource, read_grid, within_memory
from housecarlo.experiments.data.series import choosing
from housecarlo.experiments.data.series.orientation import panel_of
from housecarlo.experiments.data.series.panel import Panel, holds_numbers
from housecarlo.experiments.data.series.selection import FREQUENCIES, NO_DATES, Selection, frequency_name
from housecarlo.experiments.data.series.timeline import Timeline, timeline_of
from housecarlo.experiments.data.series.values import Values, read_values
from housecarlo.experiments.data.time_words import plain

_FEWEST_IN_A_SHEET = 12  # numbers, for a sheet to count as data rather than as notes
_ROWS_FOR_THE_MARK = 5000


@dataclass(frozen=True)
class ReadSeries:
    """Some series on one timeline, from the first period in which any has a value to the last."""

    name: str  # of their table, for messages
    chosen: list[Values]
    others: list[Values]  # the table's further columns of numbers, if a single series was chosen
    timeline: Timeline
    empty_rows: int  # left out at the start or the end
    notes: list[str]
    source: dict[str, Any]

    def provenance(self, first: int = 0, last: int = -1) -> dict[str, Any]:
        """Return the fields of a `Provenance`, for the periods from the position `first` to `last`."""
        line, per_year = self.timeline, self.timeline.per_year
        span = {"first_date": line.label(first), "last_date": line.label(last)} if line.rows.size else {}
        return self.source | span | {"frequency": frequency_name(per_year) if per_year else None}


def read_series(source: TableSource, selection: Selection) -> ReadSeries:
    """Read the selected series, or raise an InputError that says how to choose them or what is wrong."""
    grid = read_grid(source, selection.sheet, "with --sheet", _FEWEST_IN_A_SHEET)
    with within_memory(grid.origin):
        panel, left = panel_of(grid, selection)
        panel, left = _filtered(panel, left)
        chosen, others = _columns(panel, left)
        _check_short_rows(panel, chosen)
        has_value = np.any([list(map(is_written, panel.table.column(index))) for index in chosen], axis=0)
        timeline, empty_rows = timeline_of(panel, has_value, left)
    is_chosen = bool(selection.where) or selection.date == NO_DATES
    notes = [*panel.notes, *timeline.notes, *([] if is_chosen else _changes_of_label(panel, timeline))]
    values = [_values(panel, timeline, index) for index in chosen]
    notes += [
        f"The flags on {own.flagged:,} of the values of {own.name} were ignored." for own in values if own.flagged
    ]
    about = {
        "file": grid.origin.file,
        "sheet": grid.origin.sheet,
        "where": {name: own[0] if len(own) == 1 else own for name, own in selection.where.items()},
        "date_column": panel.date_name,
    }
    further = list(_readable(panel, timeline, others, notes))
    return ReadSeries(str(grid.origin), values, further, timeline, empty_rows, notes, about)


def _filtered(panel: Panel, selection: Selection) -> tuple[Panel, Selection]:
    """Keep the rows that `where` asks for, and refuse them unless each date is then left once in each series."""
    where = dict(selection.where)
    if "frequency" in where and panel.table.find("frequency") is None:
        frequency, known = where.pop("frequency")[0], [*FREQUENCIES, frequency_name(2)]
        if frequency not in known:
            raise unknown_name_error("frequency", frequency, known)
        selection = replace(selection, where=where, frequency=frequency)
    if choosing.has_repeats(keys := choosing.time_keys(panel)):
        panel = replace(panel, table=panel.table.with_merged_labels(keys, choosing.label_columns(panel)))
    filtered = replace(panel, table=panel.table.where(where, any_spelling=True))
    if where and choosing.has_repeats(choosing.time_keys(filtered)):  # so two spellings may be two series
        filtered = replace(panel, table=panel.table.where(where))
    panel = choosing.side_by_side(filtered, selection)
    choosing.refuse_panel(panel)
    panel = choosing.year_by_parts(panel, selection)
    return panel, selection if panel is filtered else replace(selection, where={})


def _columns(panel: Panel, selection: Selection) -> tuple[list[int], list[int]]:
    """Return the columns to read, and the other columns of numbers that go with a single one."""
    table, numeric = panel.table, choosing.data_columns(panel, selection)
    chosen = [table.index(wanted) for wanted in selection.columns]
    for index in chosen:
        if not table.has_numbers(index):
            raise InputError(f"{table.origin} has no numbers in {table.name(index)}.")
        if index in panel.time_columns and panel.texts:
            raise InputError(f"in {table.origin}, {table.name(index)} holds the dates, so it is not a series.")
    if selection.is_single:
        chosen = chosen or [choosing.price_column(table, numeric)]
        return chosen, [index for index in numeric if index not in chosen]
    if not chosen and not numeric:
        raise InputError(f"{table.origin} has no column of numbers.")
    return chosen or numeric, []


def _check_short_rows(panel: Panel, chosen: list[int]) -> None:
    """Refuse a line that lacks a cell in the midst of a series, since its other cells may have moved to the left."""
    table = panel.table
    if panel.lengths is None:
        return
    lengths = panel.lengths[table.rows]
    for length in np.unique(lengths[lengths < table.cells.shape[1]]).tolist():
        if holds_numbers(column := table.cells[:, length][table.rows]) and min(chosen) <= length:
            filled = np.flatnonzero(column != "")
            if (short := np.flatnonzero(lengths[filled[0] : filled[-1]] == length)).size:
                place = table.place(table.rows[filled[0] + short[0]], 0)
                raise InputError(f"{place}: {length} cells where other lines have {lengths.max()}.")


def _changes_of_label(panel: Panel, timeline: Timeline) -> Iterator[str]:
    """Point out a label that changes part of the way through, as if one country's series went on in another's."""
    table = replace(panel.table, rows=timeline.rows)
    for index in range(len(table.headings)):
        is_a_note = plain(table.name(index)) in ("source", "note", "notes", "flag", "status")
        if index not in panel.time_columns and timeline.rows.size and not is_a_note and not table.has_numbers(index):
            cells = table.column(index)
            changes = [row for row in range(1, len(cells)) if cells[row] != cells[row - 1]]
            if all(cells) and changes and len(changes) + 1 == len(set(cells)) <= len(cells) / 4:
                if not timeline.shown:  # so no date can show that the series are stacked
                    raise table.choice_error(f"{table.origin} seems to hold several series.", {index: []})
                row = changes[0]
                yield (
                    f"{table.name(index)} changes from {cells[row - 1]:.40} to {cells[row]:.40} in "
                    f"{timeline.label(row)}. If those are different series, choose one with --where."
                )


def _values(panel: Panel, timeline: Timeline, index: int) -> Values:
    table = replace(panel.table, rows=timeline.rows)

    def elsewhere() -> Iterator[str]:
        rows = timeline.rows if panel.is_across else slice(_ROWS_FOR_THE_MARK)
        for other in range(table.cells.shape[1]):
            if other not in panel.time_columns and holds_numbers(column := table.cells[:, other][rows]):
                yield from column.tolist()

    def place(position: int) -> str:
        return table.place(int(timeline.rows[position]), index)

    return read_values(table.name(index), table.column(index), place, table.origin.separator, elsewhere)


def _readable(panel: Panel, timeline: Timeline, columns: list[int], notes: list[str]) -> Iterator[Values]:
    """Yield the columns that can be read for certain. The others were not asked for, so they only get a note."""
    unread = []
    for index in columns:
        with suppress(InputError):
            if not (values := _values(panel, timeline, index)).doubt:
                yield values
                continue
        unread.append(panel.table.name(index))
    if unread:
        notes.append(f"Left out, since not all its values can be read as numbers: {', '.join(unread[:6])}.")
