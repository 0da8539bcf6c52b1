"""Tables and sentences on standard output. Users' text is never read as markup or as terminal codes."""

import sys
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from housecarlo.analysis.findings import Findings, Listing, counted, listed, number

if TYPE_CHECKING:
    from housecarlo.experiments.estimate import Estimate
    from housecarlo.experiments.readings.base import Reading

_WIDTH_IN_A_PIPE = 200
_MOST_ROWS = 100
_LONGEST_NAME = 32  # that is never broken over lines


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)


def show_text(text: str, style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=not sys.stdout.isatty())


def _shown(listing: Listing) -> list[list[str]]:
    return listing.rows if listing.whole else listing.rows[:_MOST_ROWS]


def _column_groups(listing: Listing, width: int) -> list[list[int]]:
    """Figures that do not fit across the terminal go on in a further table, rather than break over lines."""
    sizes = [
        max(map(len, column)) + 2
        for column in zip(listing.header, *listing.rows[: None if listing.whole else _MOST_ROWS], strict=True)
    ]
    labels = list(range(listing.labels))
    groups = [labels.copy()]
    for place in range(listing.labels, len(sizes)):
        if groups[-1] != labels and sum(sizes[column] for column in [*groups[-1], place]) - 2 > width:
            groups.append(labels.copy())
        groups[-1].append(place)
    return groups


def show_listing(listing: Listing) -> None:
    show_text(f"\n{listing.title}", "bold")
    console = _console()
    for columns in _column_groups(listing, console.width):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for place in columns:
            is_label = place < listing.labels
            whole = not is_label or (place == 0 and all(len(row[0]) <= _LONGEST_NAME for row in listing.rows))
            heading = Text(printable(listing.header[place]))
            table.add_column(heading, justify="left" if is_label else "right", no_wrap=whole, overflow="fold")
        for row in _shown(listing):
            table.add_row(*(Text(printable(row[place])) for place in columns))
        console.print(table)
    if len(listing.rows) > len(_shown(listing)):
        show_text(f"... and {counted(len(listing.rows) - _MOST_ROWS, 'more row')}: see `housecarlo export`.", "dim")
    if listing.note:
        show_text(listing.note, "dim")


def show_results(reading: "Reading") -> None:
    found = reading.all_findings(in_full=False)
    show_text(reading.stored.headline, "bold")
    if reading.stored.series:
        show_text(f"Series in the store: {listed(reading.stored.series, 12)}.", "dim")
    show_findings(found)


def show_findings(found: Findings) -> None:
    for listing in found.listings:
        show_listing(listing)
    if found.sentences or found.cautions:
        print()
    for sentence in found.sentences:
        show_text(sentence)
    for caution in found.cautions:
        show_text(f"Note: {caution}", "yellow")


def show_estimate(estimate: "Estimate") -> None:
    power = sum(estimate.bytes >= limit for limit in (1e6, 1e9, 1e12))
    pending = f" ({estimate.pending:,} still to run)" if estimate.pending < estimate.runs else ""
    print(f"Runs: {estimate.runs:,}{pending}")
    hours = f"about {number(estimate.core_hours, 2)}" if estimate.core_hours >= 0.01 else "under 0.01"
    print(f"Time: {hours} core-hours, at {number(estimate.seconds_per_run, 2)} s a run")
    print(f"Disk: about {number(estimate.bytes / 1e3 ** (power + 1), 3)} {'kMGT'[power]}B")
