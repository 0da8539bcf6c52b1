"""Putting the rows of one series in the order of time, and checking that they are evenly spaced."""

from dataclasses import dataclass

import numpy as np

from housecarlo.core.contract import Flags, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.series.dates import Dates, period_text, possible_stamps, read_dates, usual_step
from housecarlo.experiments.data.series.down import not_a_date_error
from housecarlo.experiments.data.series.panel import Panel
from housecarlo.experiments.data.series.selection import frequency_name
from housecarlo.experiments.data.series.undated import counts_of

_ONE_SERIES = "Give one series, of one country, with one row for each month, quarter or year."


@dataclass(frozen=True)
class Timeline:
    """The rows of a panel's cells that make some series, oldest first."""

    rows: Ints
    shown: list[str]  # each one's date or count as the file writes it; empty if there is neither
    per_year: int | None
    months: Ints | None = None
    convention: str = ""

    def label(self, position: int) -> str | None:
        """Name a period in the usual way, whatever the file's own way is."""
        if self.months is not None and self.per_year:
            return period_text(int(self.months[position]), 12 // self.per_year)
        return self.shown[position] if self.shown else None

    def position_of(self, date: str) -> int | None:
        """Return the position of the period in which a date ends, however it is written, or None if there is none."""
        if date in self.shown:
            return self.shown.index(date)
        if self.months is None or not self.per_year:
            return None
        step = 12 // self.per_year
        ends = {(stamp.month + stamp.span - 1) // step for stamp in possible_stamps(date, self.convention)}
        found = np.flatnonzero(np.isin(self.months // step, list(ends)))
        return int(found[0]) if found.size == len(ends) == 1 else None


def timeline_of(panel: Panel, has_value: Flags, frequency: str | None) -> tuple[Timeline, int]:
    """Order the rows from the first that has a value to the last. Also count the others, which are left out."""
    rows = panel.table.rows
    if not panel.texts:
        order = _order_of_counts(panel) if panel.shown else np.arange(rows.size)
        kept = rows[_between_values(order, has_value)]
        shown = [panel.shown[row] for row in kept.tolist()] if panel.shown else []
        return Timeline(kept, shown, panel.counts_a_year), rows.size - kept.size
    shown, dates = panel.shown or [], read_dates([panel.texts[row] for row in rows.tolist()])
    if not dates.is_read.all():
        row, like = rows[dates.is_read.argmin()], rows[dates.is_read.argmax()]
        raise not_a_date_error(panel.table.place(row, 0), shown[row], shown[like])
    alike = np.flatnonzero(_of_one_frequency(panel, dates, has_value, frequency))
    if panel.is_filled:
        _check_is_in_order(panel, rows[alike], dates.months[alike])
    order = _between_values(alike[np.argsort(dates.keys[alike], kind="stable")], has_value)
    step = _even_step(panel, rows[order], dates.months[order]) or int(dates.spans[alike].max(initial=12))
    written = [shown[row] for row in rows[order].tolist()]
    return Timeline(rows[order], written, 12 // step, dates.months[order], dates.convention), alike.size - order.size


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
    if (uneven := (steps != usual) | (steps == 0)).any():
        index = (steps == 0).argmax() if (steps == 0).any() else uneven.argmax()
        before, after = rows[index], rows[index + 1]
        fault = "is in the same month as" if steps[index] == 0 else "does not follow evenly on"
        raise InputError(f"{panel.table.place(after, 0)}: {shown[after]} {fault} {shown[before]}. {_ONE_SERIES}")
    if usual and 12 % usual:
        raise InputError(
            f"{panel.table.origin} has a row every {usual} months. Give monthly, quarterly or annual data."
        )
    return usual
