"""What a study found, in a form that both the terminal and the report can show."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNDEFINED = "n/a"


@dataclass(frozen=True)
class Listing:
    """A table for people to read. Its first `labels` columns are names, and the rest are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    labels: int = 1


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass
class Findings:
    sentences: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)

    def extend(self, other: "Findings") -> None:
        self.sentences += other.sentences
        self.cautions += other.cautions
        self.listings += other.listings
        self.charts += other.charts


def number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return UNDEFINED
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value + 0.0:.{digits}g}"


def per_cent(value: float, signed: bool = True) -> str:
    return f"{value:{'+' if signed else ''}.1%}" if math.isfinite(value) else UNDEFINED


def interval(low: float, high: float, style: Callable[[float], str] = lambda value: number(value, 3)) -> str:
    return f"{style(low)} to {style(high)}" if math.isfinite(low + high) else UNDEFINED


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """Like "a, b and c", or "a, b, c and 4 more"."""
    items = list(names)
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
