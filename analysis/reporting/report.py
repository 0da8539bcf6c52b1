"""What a study found, in a form that both the terminal and the HTML page can show."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNDEFINED = "n/a"


@dataclass(frozen=True)
class ReportTable:
    """A table for people to read. Its first `labels` columns are names, and the rest are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    labels: int = 1
    whole: bool = False  # never cut short, since no table can be exported in its place


@dataclass(frozen=True)
class Chart:
    """A figure with its title and caption. It is drawn only when it is needed."""

    name: str
    title: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass
class Report:
    """The sentences, warnings, tables and figures that present some results."""

    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)  # faults that put all the rest in doubt

    def extend(self, other: "Report") -> None:
        self.sentences += other.sentences
        self.warnings += other.warnings
        self.tables += other.tables
        self.charts += other.charts
        self.alerts += other.alerts


def number(value: float, digits: int = 4) -> str:
    """Format a number to `digits` significant digits, or in full with commas if it is longer. NaN is "n/a"."""
    if not math.isfinite(value):
        return UNDEFINED
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value + 0.0:.{digits}g}"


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


def join_names(names: Iterable[str], most: int = 6) -> str:
    """Join names into a phrase, like "a, b and c", or "a, b, c and 4 more" if there are too many."""
    items = list(names)
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def p_value(p: float) -> str:
    return UNDEFINED if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def cross_table(title: str, cells: Mapping[tuple[str, str], str], note: str) -> ReportTable:
    """Build a table from cells keyed by (output, factor). Whichever there are more of runs down the page."""
    outputs, factors = (list(dict.fromkeys(key[index] for key in cells)) for index in (0, 1))
    if len(factors) > len(outputs):
        return ReportTable(title, ["factor", *outputs], [[f, *(cells[o, f] for o in outputs)] for f in factors], note)
    return ReportTable(title, ["output", *factors], [[o, *(cells[o, f] for f in factors)] for o in outputs], note)
