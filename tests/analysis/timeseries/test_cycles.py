import json

import numpy as np
import pandas as pd
import pytest
from helpers import cli, write
from pytest import approx

import housecarlo
from housecarlo.analysis.timeseries.cycles import directions, hp_trend, phase_means
from housecarlo.experiments.study.targets import read_targets


def prices(per_year, years=60):
    """Six cycles of ten years on a straight trend."""
    time = np.arange(years * per_year + 1) / per_year
    return 80 * (1 + 0.02 * time + 0.2 * np.sin(2 * np.pi * time / 10))


def dense_trend(series, smoothing):
    bends = np.diff(np.eye(len(series)), 2, axis=0)
    return np.linalg.solve(np.eye(len(series)) + smoothing * bends.T @ bends, series)


def test_the_filter_solves_its_least_squares_problem():
    series = np.random.default_rng(0).normal(size=(2, 50)).cumsum(axis=1)
    assert hp_trend(series, 1600) == approx(dense_trend(series.T, 1600).T)
    line = np.polyval(np.polyfit(np.arange(50), series[0], 1), np.arange(50))
    assert hp_trend(series[0], 1e18) == approx(line, abs=1e-6)


def test_the_filter_has_its_textbook_gain():
    frequency, smoothing = 2 * np.pi / 200, 129_600
    wave = np.sin(frequency * np.arange(4000))
    kept = 1 / (1 + 4 * smoothing * (1 - np.cos(frequency)) ** 2)
    assert hp_trend(wave, smoothing)[1000:3000] == approx(kept * wave[1000:3000], abs=1e-6)


def test_means_by_phase():
    tent = np.array([0, 1, 2, 3, 2, 1.0])
    direction = directions(tent, 1e-9)
    assert direction.tolist() == [0, 1, 1, 1, -1, -1]
    assert phase_means(np.array([9, 1, np.nan, 3, 10, 20]), direction) == {"all": 8.6, "boom": 2, "bust": 15}


@pytest.mark.parametrize(
    ("per_year", "label"),
    [
        (4, lambda day: f"{day.year}-Q{day.quarter}"),
        (4, lambda day: f"Q{day.quarter} {day.year}"),
        (4, lambda day: f"{day.year + (day.quarter - 1) / 4}"),
        (4, lambda day: f"{day:%Y-%m-%d %H:%M:%S}"),
        (12, lambda day: f"{day:%d/%m/%Y}"),
        (12, lambda day: f"{day:%m/%d/%Y}"),
        (12, lambda day: f"{day:%YM%m}"),
        (12, lambda day: f"{day:%b %Y}"),
        (12, lambda day: f"{day:%b-%y}"),
        (4, lambda day: f"{day.month}/1/{day:%y}"),
        (4, lambda day: f"{(day - pd.Timestamp(1899, 12, 30)).days}"),
        (1, lambda day: f"{day.year}"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_any_frequency_and_order_give_the_same_cycle(here, per_year, label, order):
    values = prices(per_year)
    days = pd.date_range("1960-01-01", periods=values.size, freq=f"{12 // per_year}MS")
    rows = [f"{label(day)},{value}" for day, value in zip(days, values, strict=True)]
    found = housecarlo.cycles(write("p.csv", "\n".join(["date,real", *rows[::order]])))
    assert (found.per_year, found.period_months) == (per_year, 120)
    assert found.amplitude == approx((prices(4) - dense_trend(prices(4), 129_600)).std() / 80, rel=0.005)
    assert found.phase_means["price growth"]["boom"] > 0 > found.phase_means["price growth"]["bust"]


def test_the_command_writes_targets(here):
    values = prices(4)
    table = pd.DataFrame({"year": 1960 + np.arange(241) // 4, "quarter": np.arange(241) % 4 + 1, "hpi": values})
    table.assign(rising=np.diff(values, prepend=0) > 0).astype({"rising": int}).to_csv(
        "p.csv", sep=";", decimal=",", index=False
    )
    found = json.loads(cli("cycles", "p.csv", "--json", "--targets=t.csv").out)
    assert found["phase_means"]["rising"]["boom"] > 0.9 > 0.1 > found["phase_means"]["rising"]["bust"]
    assert {name: t.value for name, t in read_targets(here / "t.csv").items()} == {
        "hpi_sd": found["amplitude"],
        "hpi_period": 120,
    }
    assert "period, in months" in cli("cycles", "p.csv").out
    assert "left as it is" in cli("cycles", "p.csv", "--targets=p.csv").err


def test_what_is_unknown_stays_unknown(here):
    write("bare.csv", "\n".join(map(str, prices(4))))
    found = json.loads(cli("cycles", "bare.csv", "--json").out)
    assert (found["period"], found["period_months"], len(found["notes"])) == (40, None, 1)
    assert housecarlo.cycles(prices(12), frequency="monthly").period_months == 120
    assert np.isnan(housecarlo.cycles(np.linspace(1, 3, 200)).period)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:9] + rows[10:], "1970 does not follow evenly on 1968"),
        (lambda rows: [*rows[:9], "1969,", *rows[10:]], "line 11: the price is missing"),
        (lambda rows: rows + rows[:1], "is in the same month as"),
        (lambda rows: [*rows, "2O21,99"], "'2O21' is not a date like the others"),
        (lambda rows: [f"AD {row}" for row in rows], "'AD 1960' is not a date"),
        (lambda rows: rows[:5], "at least 12"),
    ],
)
def test_bad_series_are_refused(here, change, message):
    write("p.csv", "\n".join(["year,price", *change([f"{1960 + i},{value}" for i, value in enumerate(prices(1))])]))
    outcome = cli("cycles", "p.csv")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
