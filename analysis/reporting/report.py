"""What a study found, in a form that both the terminal and the HTML page can show."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNDEFINED = "n/a"
MAIN_FINDINGS = 3
_WIDEST_NAME = 44
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class ReportTable:
    """A table for people to read. Its first `labels` columns are names, and the rest are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    labels: int = 1
    whole: bool = False  # never cut short, since no table can be exported in its place

    def column_width(self, column: int) -> int:
        """Return the characters that a column needs, if its heading and any long name break over lines."""
        cells = max((len(row[column]) for row in self.rows), default=0)
        words = max(map(len, self.header[column].split()), default=0)
        return max(
            min(cells, _WIDEST_NAME) if column < self.labels else cells, words, min(len(self.header[column]), 10)
        )

    def column_groups(self, width: int) -> list[list[int]]:
        """Split the columns into groups that each fit in `width` characters, and that each repeat the labels.

        Figures that do not fit across a page then go on in a further table, rather than break over lines.
        """
        sizes, labels = [self.column_width(column) + 2 for column in range(len(self.header))], list(range(self.labels))
        groups = [labels.copy()]
        for index in range(self.labels, len(sizes)):
            if groups[-1] != labels and sum(sizes[column] for column in [*groups[-1], index]) - 2 > width:
                groups.append(labels.copy())
            groups[-1].append(index)
        return groups


@dataclass(frozen=True)
class Chart:
    """A figure with its title and caption. It is drawn only when it is needed."""

    name: str
    title: str
    caption: str
    draw: Callable[[], "Figure"]
    is_main: bool = False  # it stands beside the main findings, and so is drawn narrow


@dataclass
class Report:
    """The sentences, warnings, tables and figures that present some results."""

    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)  # faults that put all the rest in doubt
    title: str = ""  # the question that the study answers
    varied: list[tuple[str, str]] = field(default_factory=list)  # each thing that was varied, and how
    main: list[str] = field(default_factory=list)  # the findings to read first, if they are not the first sentences
    what_if: Any = None  # the `WhatIf` of a study that has an emulator

    @property
    def main_findings(self) -> list[str]:
        return self.main or self.sentences[:MAIN_FINDINGS]

    @property
    def further_findings(self) -> list[str]:
        return [sentence for sentence in self.sentences if sentence not in self.main_findings]

    def extend(self, other: "Report") -> None:
        self.sentences += other.sentences
        self.warnings += other.warnings
        self.tables += other.tables
        self.charts += other.charts
        self.alerts += other.alerts
        self.varied += other.varied
        self.main += other.main
        self.title, self.what_if = self.title or other.title, self.what_if or other.what_if


def number(value: float, digits: int = 4) -> str:
    """Format a number to `digits` significant digits, or in full with commas if it is longer. NaN is "n/a".

    Only a number that would take more than a dozen characters has a power of ten.
    """
    if not math.isfinite(value):
        return UNDEFINED
    text = f"{value + 0.0:.{digits}g}"
    if min(10**digits, 1e4) <= abs(float(text)) < 1e12:
        return f"{value:,.0f}" if abs(float(text)) >= 10**digits else f"{float(text):,.15g}"
    if 1e-7 <= abs(float(text)) < 1 or "e" not in text:
        return np.format_float_positional(float(text), trim="-")
    mantissa, exponent = text.split("e")
    return f"{mantissa}\N{MULTIPLICATION SIGN}10{str(int(exponent)).translate(_RAISED)}"


def per_cent(value: float, signed: bool = True) -> str:
    """Format a fraction as a percentage with one decimal. NaN is "n/a"."""
    return f"{value:{'+' if signed else ''}z.1%}" if math.isfinite(value) else UNDEFINED


def interval(low: float, high: float, style: Callable[[float], str] = lambda value: number(value, 3)) -> str:
    """Format an interval as "low to high", or as "n/a" unless both limits are finite."""
    return f"{style(low)} to {style(high)}" if math.isfinite(low + high) else UNDEFINED


def label_text(label: object) -> str:
    """Format a label. A date is in ISO form, with its time of day only if that is not midnight."""
    if isinstance(label, date):
        return label.isoformat().removesuffix("T00:00:00")
    if isinstance(label, np.datetime64):
        return label_text(label.astype("M8[s]").item())
    return str(label)


def pluralise(count: int, noun: str) -> str:
    """Return a count with its noun, like "1 run" or "2,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def join_names(names: Iterable[str], most: int = 6, last: str = "and") -> str:
    """Join names into a phrase, like "a, b and c", or "a, b, c and 4 more" if there are too many."""
    items = list(names)
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def p_value(p: float) -> str:
    return UNDEFINED if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
