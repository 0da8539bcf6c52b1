"""Putting the rows of one series in the order of time, and checking that they are evenly spaced."""

from dataclasses import dataclass, field

import numpy as np

from housecarlo.analysis.reporting.report import pluralise
from housecarlo.core.contract import Flags, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.series.dates import (
    STEPS,
    YEAR,
    Dates,
    period_text,
    possible_stamps,
    read_dates,
    usual_step,
)
from housecarlo.experiments.data.series.down import not_a_date_error
from housecarlo.experiments.data.series.fiscal import first_month_of_year
from housecarlo.experiments.data.series.panel import Panel
from housecarlo.experiments.data.series.selection import Selection, frequency_name
from housecarlo.experiments.data.series.undated import counts_of

_ONE_SERIES = "Give one series, of one country, with one row for each month, quarter or year."


@dataclass(frozen=True)
class Timeline:
    """The rows of a panel's cells that make some series, oldest first."""

    rows: Ints
    shown: list[str]  # each one's date or count as the file writes it; empty if there is neither
    per_year: int | None
    months: Ints | None = None
    notes: tuple[str, ...] = ()
    places: list[str] = field(default_factory=list)  # like "line 7", for rows that have no other name

    def label(self, position: int) -> str | None:
        """Name a period in the usual way, whatever the file's own way is."""
        if self.months is not None and self.per_year:
            return period_text(int(self.months[position]), 12 // self.per_year)
        return self.shown[position] if self.shown else None


def timeline_of(panel: Panel, has_value: Flags, selection: Selection) -> tuple[Timeline, int]:
    """Order the rows from the first that has a value to the last. Also count the others, which are left out."""
    rows, shown = panel.table.rows, panel.shown or []
    if not panel.texts:
        return _undated(panel, has_value, selection)
    dates = read_dates([panel.texts[row] for row in rows.tolist()])
    if (is_undated := has_value & ~dates.is_read).any():
        row, like = rows[is_undated.argmax()], rows[dates.is_read.argmax()]
        raise not_a_date_error(panel.table.place(row, 0), shown[row], shown[like])
    alike = np.flatnonzero(_of_one_frequency(panel, dates, has_value, selection.frequency) & dates.is_read)
    first_month = first_month_of_year(dates.months[alike], may_run_backwards=not panel.is_filled)
    months = dates.months + YEAR * (dates.months % YEAR < first_month)
    if panel.is_filled:
        _check_is_in_order(panel, rows[alike], months[alike])
    alike = alike[_within(panel, rows[alike], months[alike], dates.convention, selection)]
    order = _between_values(alike[np.lexsort((dates.stamps[alike, 2], months[alike]))], has_value)
    left_out, order = alike.size - order.size, _without_rows_between(order, has_value, months)
    step = _even_step(panel, rows[order], months[order]) or int(dates.spans[alike].max(initial=1))
    fiscal = "The years run past December, so each is taken to start in the calendar year that it names."
    written, notes = [shown[row] for row in rows[order].tolist()], (fiscal,) if first_month else ()
    return Timeline(rows[order], written, YEAR // step, months[order], notes), left_out


def _undated(panel: Panel, has_value: Flags, selection: Selection) -> tuple[Timeline, int]:
    """Order rows that are only counted, or not even that. A limit then names a count or a line."""
    table, shown = panel.table, panel.shown
    order = _order_of_counts(panel) if shown else np.arange(table.rows.size)
    names = [shown[row] if shown else table.place(row, 0).rpartition(", ")[2] for row in table.rows.tolist()]
    in_order = [names[at] for at in order.tolist()]
    for limit in (selection.since, selection.until):
        if limit is not None and limit not in in_order:
            raise _no_such_date_error(panel, limit, in_order[0], in_order[-1])
    first, last = (in_order.index(own) if own else None for own in (selection.since, selection.until))
    inside = order[first : None if last is None else last + 1]
    kept = _between_values(inside, has_value)
    written = [names[at] for at in kept.tolist()]
    timeline = Timeline(table.rows[kept], written if shown else [], panel.counts_a_year, places=written)
    return timeline, inside.size - kept.size


def _no_such_date_error(panel: Panel, date: str, first: str, last: str) -> InputError:
    return InputError(f"{panel.table.origin} has no date {date!r}. Its dates run from {first} to {last}.")


def _within(panel: Panel, rows: Ints, months: Ints, convention: str, selection: Selection) -> Flags:
    """Mark the periods from that in which `since` begins to that in which `until` ends, however they are written."""
    inside, step = np.ones(months.size, bool), min(usual_step(np.sort(months))[0] or 1, YEAR)
    shown = [(panel.shown or [])[row] for row in rows.tolist()]
    for date, is_end in ((selection.since, False), (selection.until, True)):
        if date is not None and months.size:
            named = {month + (span - 1) * is_end for month, span, _ in possible_stamps(date, convention)}
            periods = {months[shown.index(date)] // step} if date in shown else {month // step for month in named}
            if len(periods) > 1:
                raise InputError(f"{date!r} could be more than one date. Write it like 1971-Q1 or 1971-01.")
            first, last = months.argmin(), months.argmax()
            if not periods or not months[first] // step <= (period := periods.pop()) <= months[last] // step:
                raise _no_such_date_error(panel, date, shown[first], shown[last])
            inside &= months // step <= period if is_end else months // step >= period
    return inside


def _without_rows_between(order: Ints, has_value: Flags, months: Ints) -> Ints:
    """Drop the empty rows of a series that has a value only in every third month, say, of a monthly table."""
    known = order[has_value[order]]
    steps = np.unique(np.diff(months[known]))
    return known if known.size > 2 and steps.size == 1 and steps[0] in STEPS else order


def _between_values(order: Ints, has_value: Flags) -> Ints:
    known = np.flatnonzero(has_value[order])
    return order[known[0] : known[-1] + 1] if known.size else order[:0]


def _order_of_counts(panel: Panel) -> Ints:
    rows = panel.table.rows
    cells = [(panel.shown or [])[row] for row in rows.tolist()]
    counts = np.asarray(counts_of(cells))
    order = np.argsort(counts, kind="stable")
    steps = np.diff(counts[order])
    if steps.size and (uneven := (steps == 0) | ~np.isclose(steps, np.median(steps), rtol=0.15)).any():
        before, after = order[uneven.argmax()], order[uneven.argmax() + 1]
        fault = "comes twice" if counts[before] == counts[after] else f"does not follow evenly on {cells[before]}"
        raise InputError(
            f"{panel.table.place(rows[after], 0)}: {panel.date_name} {cells[after]} {fault}. {_ONE_SERIES}"
        )
    return order


def _of_one_frequency(panel: Panel, dates: Dates, has_value: Flags, frequency: str | None) -> Flags:
    """Mark the rows of one frequency, in a table that gives the same years by year, by quarter and by month."""
    spans = {frequency_name(12 // span): span for span in np.unique(dates.spans[has_value]).tolist()}
    if len(spans) > 1 and frequency not in spans:
        if np.unique(np.diff(np.sort(dates.months))).size == 1:  # one series, with its dates written in two ways
            return np.ones(has_value.size, bool)
        raise InputError(
            f"{panel.table.origin} has {' and '.join(spans)} figures. Choose one with "
            f"{' or '.join(f'--where frequency={name}' for name in spans)}."
        )
    span = spans.get(frequency or "", next(iter(spans.values()), 0))
    return np.asarray(dates.spans == span)


def _check_is_in_order(panel: Panel, rows: Ints, months: Ints) -> None:
    """Refuse years that were taken from the row above, if that puts the dates out of order."""
    signs = np.sign(np.diff(months))
    if signs.size and (wrong := signs != np.sign(signs.sum())).any():
        row = rows[wrong.argmax() + 1]
        raise InputError(
            f"{panel.table.place(row, 0)}: with each year taken from the row above, {(panel.shown or [])[row]} is out "
            "of order. Write the year in every row, and give one series."
        )


def _even_step(panel: Panel, rows: Ints, months: Ints) -> int:
    """Return the months from each row to the next, which is 0 if there is no next, or raise an InputError."""
    shown, steps, (usual, _) = panel.shown or [], np.diff(months), usual_step(months)
    changes = np.flatnonzero(np.diff(steps)) + 1
    if changes.size and steps.all() and min(changes[0], steps.size - changes[-1]) > 2 and steps[0] != steps[-1]:
        last, first = rows[changes[0]], rows[changes[-1]]
        raise InputError(
            f"{panel.table.origin} has a row every {pluralise(int(steps[0]), 'month')} until {shown[last]}, and every "
            f"{pluralise(int(steps[-1]), 'month')} from {shown[first]}. Choose a part with --since or --until."
        )
    if (uneven := (steps != usual) | (steps == 0)).any():
        index = (steps == 0).argmax() if (steps == 0).any() else uneven.argmax()
        before, after = rows[index], rows[index + 1]
        fault = "is in the same month as" if steps[index] == 0 else "does not follow evenly on"
        advice = _ONE_SERIES if shown[before] == shown[after] else "Average daily or weekly data by month first."
        if steps[index]:
            advice = "To use the part on one side of a gap, give --since or --until."
        raise InputError(f"{panel.table.place(after, 0)}: {shown[after]} {fault} {shown[before]}. {advice}")
    if usual and 12 % usual:
        raise InputError(
            f"{panel.table.origin} has a row every {usual} months. Give monthly, quarterly or annual data."
        )
    return usual
