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


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)


def show_text(text: str, style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=not sys.stdout.isatty())


def show_listing(listing: Listing) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(listing.header):
        table.add_column(Text(printable(name)), justify="left" if place < listing.labels else "right", overflow="fold")
    for row in listing.rows[:_MOST_ROWS]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    show_text(f"\n{listing.title}", "bold")
    _console().print(table)
    if len(listing.rows) > _MOST_ROWS:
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
    print(f"Time: about {number(estimate.core_hours, 2)} core-hours, at {number(estimate.seconds_per_run, 2)} s a run")
    print(f"Disk: about {number(estimate.bytes / 1e3 ** (power + 1), 3)} {'kMGT'[power]}B")
