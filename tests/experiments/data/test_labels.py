"""These tests find labels and windows along numbers, dates and text, and write dates."""

import io
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from housecarlo import InputError
from housecarlo.experiments.data.csv_writer import write_csv
from housecarlo.experiments.data.labels import SeriesAxis, dates_as_text, is_time_name


def axis(labels, dtype=None):
    return SeriesAxis("hpi", "hpi_index", np.array(labels, dtype))


MONTHS = axis(np.arange("2024-11", "2025-08", dtype="M8[M]"), "M8[s]")
QUARTER_ENDS = axis(["2024-12-31", "2025-03-31", "2025-06-30"], "M8[s]")
HOURS = axis(["2025-01-01T00", "2025-01-01T12", "2025-01-02T00"], "M8[s]")
YEARS, TENTHS, TEXT = axis([2020, 2021, 2022]), axis(np.arange(5) * 0.1), axis(["own", "rent", "other"], object)


@pytest.mark.parametrize(
    ("along", "label", "index"),
    [
        *((MONTHS, label, 2) for label in ("2025-01-01", "2025-01", "2025M1", 2)),
        *((QUARTER_ENDS, label, 1) for label in ("2025Q1", "2025-q1", "2025-03-31")),
        (QUARTER_ENDS, 2024, 0),
        (HOURS, "2025-01-01", 0),
        (HOURS, "2025-01-01 12:00", 1),
        (YEARS, 2021, 1),
        (TENTHS, 0.3, 3),
        (TEXT, "rent", 1),
        (TEXT, 2, 2),
    ],
)
def test_a_label_is_found(along, label, index):
    assert along.index_of(label, or_position=True) == index


@pytest.mark.parametrize(
    ("along", "label", "words"),
    [
        (MONTHS, "2025Q1", "3 values in 2025Q1"),
        (MONTHS, "2025-01-02", "from 2024-11-01 to 2025-07-01"),
        (MONTHS, "2025-13", "not a date"),
        (MONTHS, 9, "from 0 to 8"),
        (YEARS, 1, "from 2020 to 2022"),
        (TEXT, "let", "own, rent, other"),
    ],
)
def test_a_label_that_is_absent_or_ambiguous_is_refused(along, label, words):
    with pytest.raises(InputError, match=words):
        along.index_of(label, or_position=True)


@pytest.mark.parametrize(
    ("along", "first", "last", "positions"),
    [
        (MONTHS, "2025Q1", "2025Q1", [2, 3, 4]),
        (MONTHS, None, 2024, [0, 1]),
        (MONTHS, "2025-05-02", None, [7, 8]),
        (HOURS, None, "2025-01-01", [0, 1]),
        (YEARS, 2021, 2030, [1, 2]),
        (TENTHS, 0.1, 0.3, [1, 2, 3]),
        (TEXT, 1, None, [1, 2]),
        (TEXT, None, "rent", [0, 1]),
    ],
)
def test_a_window_includes_both_ends(along, first, last, positions):
    assert along.window(first, last).tolist() == positions


@pytest.mark.parametrize(
    ("along", "first", "words"),
    [(MONTHS, 3, "goes by date"), (YEARS, 1, "not a count"), (TENTHS, -2, "not a count"), (YEARS, 2023, "no value")],
)
def test_a_count_is_not_taken_for_a_label(along, first, words):
    with pytest.raises(InputError, match=words):
        along.window(first, None)


def test_names_of_time():
    assert all(map(is_time_name, ["Step", "ticks", "ITERATION", "step_", "model.Step", "t"]))
    assert not any(map(is_time_name, ["region", "step.size", "", "s"]))


def test_dates_become_iso_text_in_a_study_and_in_csv():
    given = {"at": [date(2025, 1, 1), datetime(2025, 1, 1, 6), 3], "more": pd.date_range("2025", periods=1)}
    assert dates_as_text(given) == {"at": ["2025-01-01", "2025-01-01T06:00:00", 3], "more": ["2025-01-01"]}
    days, stream = np.array(["2025-01-01", "NaT", "2025-01-02"], "M8[s]"), io.StringIO()
    write_csv([pd.DataFrame({"day": days, "hour": HOURS.labels, "at": [datetime(2025, 1, 1), None, "x"]})], stream)
    assert stream.getvalue().splitlines()[1:3] == ["2025-01-01,2025-01-01T00:00:00,2025-01-01", ",2025-01-01T12:00:00,"]
