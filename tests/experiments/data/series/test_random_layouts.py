"""One series, written in random layouts, comes back as it was or is refused."""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import housecarlo
from housecarlo import InputError

SPELLINGS = {
    "Q": [
        *(
            "{y}Q{q}",
            "{y}-Q{q}",
            "Q{q} {y}",
            "{y}K{q}",
            "{y}:{q}",
            "{q}T{y}",
            "{y}-{m:02}-01",
            "{m}/1/{y}",
            "{y}{m:02}",
        ),
        *("01.{m:02}.{y}", "{fraction}", "{y}|{q}", "{y}|Q{q}", "{y}|{m}", "{y}|{name}"),
    ],
    "M": [
        *(
            "{y}M{m:02}",
            "{y}{name}",
            "{name} {y}",
            "{name}-{yy:02}",
            "28/{m:02}/{y}",
            "{m:02}/28/{yy:02}",
            "{fraction}",
        ),
        *("{y}.{m:02}", "{y}{m:02}15", "{y}|{m}", "{y}|{name}", "{y}|M{m:02}"),
    ],
    "Y": ["{y}", "{y}-01-01", "31.12.{y}", "FY{y}", "{y}.0"],
}
UNREADABLE = ["{y} rok {m}x", "{m}#{y}", "P{y}{m:02}Z"]
NAMES = ["date", "TIME_PERIOD", "Fecha", "", "xyz", "Tid"]
PARTS = {"{q}": ["qtr", "Trimestre"], "{m}": ["month", "Monat"]}


class Layout:
    """A table that holds the series `prices`, with the options that choose it."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.unit = self.pick(["Q", "Q", "M", "M", "Y"])
        self.per_year = {"Q": 4, "M": 12, "Y": 1}[self.unit]
        start = pd.Period(f"{rng.integers(1950, 1990)}-{rng.integers(1, 13)}", self.unit)
        self.periods = pd.period_range(start, periods=rng.integers(20, 50))
        self.scale, self.decimals = self.pick([1.5, 100, 1900, 2e5]), self.pick([0, 1, 2, 3])
        self.decimals += 2 * (self.scale < 10)
        self.prices, self.options = self.series(), {"column": "hp"}
        self.kind = self.pick([".csv"] * 5 + [".csv.gz", ".xlsx", "frame"])
        self.separator = self.pick(",;\t|")
        self.is_european = self.kind.startswith(".csv") and self.separator != "," and self.chance()
        self.is_grouped, self.is_flagged = self.chance(0.15), self.chance(0.2)

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability=0.4):
        return self.rng.random() < probability

    def series(self):
        return np.round(self.scale * np.exp(self.rng.normal(0.005, 0.02, len(self.periods)).cumsum()), self.decimals)

    def cells(self, values):
        texts = [f"{value:{',' * self.is_grouped}.{self.decimals}f}" for value in values]
        texts = [text.translate(str.maketrans(",.", ".,")) if self.is_european else text for text in texts]
        return [
            text + (self.pick([" p", "*", " (e)"]) if self.is_flagged and self.chance(0.1) else "") for text in texts
        ]

    def dates(self):
        """The columns of time, as lists by their names."""
        form = self.pick(UNREADABLE if self.chance(0.06) else SPELLINGS[self.unit])
        fields = [
            {"y": p.year, "yy": p.year % 100, "q": p.quarter, "m": p.month, "name": p.strftime("%b")}
            | {"fraction": round(p.year + (p.start_time.month - 1) / 12, 4)}
            for p in self.periods
        ]
        parts = form.split("|")
        names = [self.pick(NAMES)] if len(parts) == 1 else ["year", self.pick(PARTS.get(parts[1], ["period", ""]))]
        return [(name, [part.format(**own) for own in fields]) for name, part in zip(names, parts, strict=True)]

    def rows(self):
        time, order = self.dates(), slice(None, None, self.pick([1, -1]))
        series = [("hp", self.cells(self.prices))] + [
            (f"x{n}", self.cells(self.series())) for n in range(self.pick([0, 1, 3]))
        ]
        series = [series[index] for index in self.rng.permutation(len(series))]
        if len(series) > 1 and self.chance():  # another series starts late
            other = next(cells for name, cells in series if name != "hp")
            other[:5] = [self.pick(["", ":", "NA", ".."])] * 5
        shape = self.pick(["down", "down", "long", "across"])
        if shape != "down":
            self.options = {"where": {"geo": "hp"}}
        if shape == "across":
            top = [["geo" if own is time[-1][1] else "", *own[order]] for _, own in time]
            return [*top, *([name, *cells[order]] for name, cells in series)]
        if shape == "long":
            blocks = [list(zip([n] * len(c), *(own for _, own in time), c, strict=True))[order] for n, c in series]
            mixed = zip(*blocks, strict=True) if self.chance() else blocks
            return [["geo", *(name for name, _ in time), "OBS_VALUE"], *(list(row) for own in mixed for row in own)]
        columns = [*time, *series] if self.chance(0.8) else [*series, *time]
        if self.chance(0.2):
            columns.append(("note", [self.pick(["", "", "revised", "see 2"]) for _ in self.periods]))
        header, *body = map(list, zip(*([name, *cells[order]] for name, cells in columns), strict=True))
        extra = [["Unit" if name == time[0][0] else "EUR" * (name in dict(series)) for name in header]]
        return [header, *(extra if self.chance(0.2) else []), *body]

    def written(self):
        rows = self.rows()
        if self.kind == "frame":
            return pd.DataFrame(rows[1:], columns=rows[0])
        titles = [["House prices, 2015=100"], ["Last update", "2024-05-01"], []] if self.chance() else []
        notes = [[], ["Source: an office, 2024"]] if self.chance() else []
        padded = [row + [""] * (len(rows[0]) - len(row)) for row in (*titles, *rows, *notes)]
        frame, path = pd.DataFrame(padded), Path(f"t{self.kind}")
        if self.kind == ".xlsx":
            frame.to_excel(path, header=False, index=False, startcol=self.pick([0, 2]))
            return path
        text = frame.to_csv(
            header=False, index=False, sep=self.separator, lineterminator=self.pick(["\n", "\r\n", "\r"])
        )
        content = text.encode(self.pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        path.write_bytes(gzip.compress(content) if self.kind.endswith("gz") else content)
        return path


def is_read(seed):
    layout = Layout(seed)
    source = layout.written()
    try:
        found = housecarlo.cycles(source, **layout.options)
    except InputError:
        return False
    # If every number is like 1.850, no reader can tell its scale. Either one gives the same cycle.
    has_no_scale = all(re.fullmatch(r"\d{1,3}[.,]\d{3}\D*", cell) for cell in layout.cells(layout.prices))
    expected = layout.prices * (found.prices[0] / layout.prices[0] if has_no_scale else 1)
    np.testing.assert_allclose(found.prices, expected, rtol=1e-12, err_msg=f"seed {seed}")
    years = (int(found.first_date[:4]), int(found.last_date[:4]))
    assert (found.per_year, years) == (layout.per_year, (layout.periods[0].year, layout.periods[-1].year)), seed
    return True


@pytest.mark.slow
def test_a_series_comes_back_whole_or_is_refused(here, effort):
    read = [is_read(seed) for seed in range(600 * effort)]
    assert np.mean(read) > 0.9  # 6% have dates that cannot be read, so refusing everything would not do
