"""Printing tables and sentences on standard output. Users' text is never read as markup or as terminal codes."""

import sys
import textwrap
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise

if TYPE_CHECKING:
    from housecarlo.experiments.execution.dry_run import CostEstimate
    from housecarlo.experiments.results.base import DesignResults

_WIDTH_IN_A_PIPE = 200
_MOST_ROWS = 100
_MOST_VARIED = 12
_LONGEST_NAME = 32  # a name up to this long is never broken over lines


def printable(text: str) -> str:
    """Escape the characters that are not printable, other than newlines, so that text cannot control the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)


def show_text(text: str, style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=not sys.stdout.isatty())


def show_line(text: str) -> None:
    """Print text as one line, however narrow the terminal."""
    _console().print(Text(printable(text)), soft_wrap=True)


def _shown(table: ReportTable) -> list[list[str]]:
    return table.rows if table.whole else table.rows[:_MOST_ROWS]


def show_table(table: ReportTable) -> None:
    show_text(f"\n{table.title}", "bold")
    console = _console()
    for columns in table.column_groups(console.width):
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for index in columns:
            is_label = index < table.labels
            no_wrap = not is_label or (index == 0 and all(len(row[0]) <= _LONGEST_NAME for row in table.rows))
            width = console.width if is_label else table.column_width(index)
            heading = Text(printable(textwrap.fill(table.header[index], max(width, 1), break_on_hyphens=False)))
            grid.add_column(heading, justify="left" if is_label else "right", no_wrap=no_wrap, overflow="fold")
        for row in _shown(table):
            grid.add_row(*(Text(printable(row[index])) for index in columns))
        console.print(grid)
    if len(table.rows) > len(_shown(table)):
        show_text(f"... and {pluralise(len(table.rows) - _MOST_ROWS, 'more row')}: see `housecarlo export`.", "dim")
    if table.note:
        show_text(table.note, "dim")


def show_results(results: "DesignResults") -> None:
    """Print a store's headline and its report, without the figures."""
    from housecarlo.experiments.results.opening import full_report

    report = full_report(results, in_full=False)
    show_text(results.data.headline, "bold")
    if results.data.study.title:
        show_text(report.title, "bold")
    for term, how in report.varied[:_MOST_VARIED]:
        show_text(f"  {term}: {how}")
    if len(report.varied) > _MOST_VARIED:
        show_text(f"  ... and {len(report.varied) - _MOST_VARIED} more, which the report lists.")
    if results.data.series:
        show_text(f"Series in the store: {join_names(results.data.series, 12)}.", "dim")
    show_report(report)


def show_report(report: Report) -> None:
    """Print a report's tables, then its sentences and its warnings. The main findings come last, where the eye is."""
    for table in report.tables:
        show_table(table)
    if report.main_findings or report.warnings:
        print()
    for sentence in report.further_findings if report.main else report.sentences:
        show_text(sentence)
    if report.main and report.further_findings:
        print()
    for sentence in report.main:
        show_text(sentence, "bold")
    for warning in report.warnings:
        show_text(f"Note: {warning}", "yellow")
    for alert in report.alerts:
        show_text(f"\nWarning: {alert}", "bold red")


def show_estimate(estimate: "CostEstimate") -> None:
    power = sum(estimate.bytes >= limit for limit in (1e6, 1e9, 1e12))
    pending = f" ({estimate.pending:,} still to run)" if estimate.pending < estimate.runs else ""
    print(f"Runs: {estimate.runs:,}{pending}")
    hours = f"about {number(estimate.core_hours, 2)}" if estimate.core_hours >= 0.01 else "under 0.01"
    print(f"Time: {hours} core-hours, at {number(estimate.seconds_per_run, 2)} s a run")
    print(f"Disk: about {number(estimate.bytes / 1e3 ** (power + 1), 3)} {'kMGT'[power]}B")
