"""These tests hold the statistics of paths to values worked by hand, and to plain loops."""

import itertools
import math
import statistics as plain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf, nan
from pytest import approx

from housecarlo.analysis.timeseries import statistics
from housecarlo.analysis.timeseries.statistics import PLAIN_STATISTICS

PATHS = np.array([[100, 120, 90, 130, 110], [nan, 4, nan, 2, nan], [nan] * 5])


@pytest.mark.parametrize(
    ("name", "whole", "gappy"),
    [
        ("first", 100, 4),
        ("last", 110, 2),
        ("mean", 110, 3),
        ("sd", math.sqrt(200), 1),
        ("min", 90, 2),
        ("max", 130, 4),
        ("median", 110, 3),
        ("sum", 550, 6),
        ("growth", 0.1, -0.5),
        ("max_drawdown", 0.25, 0.5),
    ],
)
def test_values_worked_by_hand(name, whole, gappy):
    assert PLAIN_STATISTICS[name](PATHS) == approx([whole, gappy, nan], nan_ok=True)


def test_quantiles_crossings_and_thresholds_worked_by_hand():
    times = np.arange(2000.0, 2005)
    assert statistics.quantile(PATHS, 0.9) == approx([126, 3.8, nan], nan_ok=True)
    assert statistics.crossings(PATHS, above=100) == approx([2, 0, nan], nan_ok=True)
    assert statistics.crossings(PATHS, above=3) == approx([0, 0, nan], nan_ok=True)
    assert statistics.first_crossing(PATHS, times, above=120) == approx([2003, nan, nan], nan_ok=True)
    assert statistics.first_crossing(PATHS, times, below=3) == approx([nan, 2003, nan], nan_ok=True)
    assert statistics.is_within(np.array([1, 2, 3, nan]), 1, 3) == approx([0, 1, 0, nan], nan_ok=True)
    assert statistics.lengths(~np.isnan(PATHS)).tolist() == [5, 4, 0]


def test_what_no_fraction_measures_is_undefined():
    paths = np.array([[0, 2, 1.0], [-1, -5, 2], [0, 0, 0], [1, 2, 3], [2, -2, 0]])
    assert statistics.max_drawdown(paths) == approx([0.5, nan, nan, 0, 2], nan_ok=True)
    assert np.isnan(statistics.growth(paths)[0])


def test_an_explosion_is_not_skipped_and_a_constant_has_no_spread():
    exploded = np.array([[1, 2, inf, nan]])
    assert [PLAIN_STATISTICS[name](exploded)[0] for name in ("last", "max", "mean", "median")] == [inf, inf, inf, 2]
    assert np.isnan(statistics.sd(exploded)[0])
    assert np.isnan(statistics.mean(np.array([[inf, -inf]]))[0])
    assert statistics.sd(np.full((1, 7), 0.1)).tolist() == [0]


@given(st.lists(st.sampled_from([nan, 1.0, 2.0, 3.0, 4.5, 7.0]), min_size=1, max_size=12), st.floats(0, 1))
def test_every_statistic_agrees_with_a_loop(path, probability):
    paths, known = np.array([path]), [(time, x) for time, x in enumerate(path) if not math.isnan(x)]
    found = {name: statistic(paths)[0] for name, statistic in PLAIN_STATISTICS.items()} | {
        "quantile": statistics.quantile(paths, probability)[0],
        "ups": statistics.crossings(paths, above=3)[0],
        "down_at": statistics.first_crossing(paths, np.arange(len(path), dtype=float), below=3)[0],
    }
    expected = dict.fromkeys(found, nan)
    if xs := [x for _, x in known]:
        expected = {
            "first": xs[0],
            "last": xs[-1],
            "mean": plain.fmean(xs),
            "sd": plain.pstdev(xs),
            "min": min(xs),
            "max": max(xs),
            "median": plain.median(xs),
            "sum": sum(xs),
            "growth": xs[-1] / xs[0] - 1,
            "max_drawdown": max(1 - b / a for a, b in itertools.combinations_with_replacement(xs, 2)),
            "quantile": np.quantile(xs, probability),
            "ups": sum(a <= 3 < b for a, b in itertools.pairwise(xs)),
            "down_at": next((time for (_, a), (time, b) in itertools.pairwise(known) if a >= 3 > b), nan),
        }
    assert found == approx(expected, nan_ok=True)
