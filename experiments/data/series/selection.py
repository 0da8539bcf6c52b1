"""What a user asks of a table, and the record of what was then read from it."""

from dataclasses import dataclass, field

from housecarlo.experiments.data.columns import Where

FREQUENCIES = {"monthly": 12, "quarterly": 4, "annual": 1}
NO_DATES = "none"  # in place of the column of dates, it says that the rows are in order, oldest first


def frequency_name(per_year: int) -> str:
    names = {own: name for name, own in FREQUENCIES.items()} | {2: "half-yearly"}
    return names.get(per_year, f"{per_year} a year")


@dataclass(frozen=True)
class Selection:
    """The series to read. What is left out is inferred, if there is only one reasonable choice."""

    columns: list[str | int] = field(default_factory=list)
    where: Where = field(default_factory=dict)
    date: str | int | None = None
    sheet: str | None = None
    frequency: str | None = None  # chooses among dates of several frequencies
    since: str | None = None
    until: str | None = None
    is_single: bool = False  # whether one series of prices is wanted, rather than every series


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Where some series came from, and the time that they cover. What does not apply is None."""

    file: str | None = None
    sheet: str | None = None
    where: dict[str, str | list[str]] = field(default_factory=dict)
    date_column: str | None = None
    first_date: str | None = None  # like "1971-Q1" or "1971-01", however the file writes it
    last_date: str | None = None
    frequency: str | None = None

    def sentence(self, columns: list[str]) -> str:
        """Say in one line what was read."""
        filters = [f"{name}={v if isinstance(v, str) else ' or '.join(v)}" for name, v in self.where.items()]
        names = ", ".join(columns[:12]) + (f" and {len(columns) - 12} more" if len(columns) > 12 else "")
        parts = [self.file, self.sheet and f"sheet {self.sheet}", f"column{'s' * (len(columns) > 1)} {names}"]
        parts.append((filters and f"where {' and '.join(filters)}") or None)
        span = f"{self.first_date} to {self.last_date}" if self.first_date else "no dates"
        by = f", dated by {self.date_column}" if self.date_column else ""
        line = f"Read {', '.join(filter(None, parts))}: {span}, {self.frequency or 'frequency unknown'}{by}."
        return " ".join(line.split())
