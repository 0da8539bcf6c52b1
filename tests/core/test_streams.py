import numpy as np
import pytest
from scipy import stats

from housecarlo.core.jit import entry
from housecarlo.core.seeds import replication_seeds
from housecarlo.core.streams import (
    Stream,
    _next_bits,
    failures_before_success,
    fixed_byte_pair,
    fixed_uniform_pair,
    gap,
    mean_gap,
    new_streams,
    normal,
    uniform,
)


@entry
def fill(stream, kind, values):
    for i in range(values.size):
        if kind == 0:
            values[i] = uniform(stream)
        elif kind == 1:
            values[i] = normal(stream)
        elif kind == 2:
            values[i] = failures_before_success(stream, 0.2)
        else:
            values[i] = gap(stream, mean_gap(0.2))


def draws(kind, count=2_000_000):
    values = np.empty(count)
    fill(new_streams(0, 1)[0], kind, values)
    return values


def test_bits_are_splitmix64s_published_sequence():
    stream = Stream(position=1234567)
    with np.errstate(over="ignore"):
        assert [_next_bits(stream) for _ in range(3)] == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.parametrize(("kind", "distribution"), [(0, "uniform"), (1, "norm")])
def test_draws_follow_their_distribution(kind, distribution):
    assert stats.kstest(draws(kind), distribution).pvalue > 0.001


def test_normal_tails_have_the_right_weight():
    values = draws(1, 20_000_000)
    for limit in (3.0, 3.7, 4.2):
        assert stats.binomtest(int((abs(values) > limit).sum()), values.size, 2 * stats.norm.sf(limit)).pvalue > 0.001


def test_geometric_probabilities():
    shares = np.bincount(draws(2).astype(int))[:4] / 2_000_000
    assert shares == pytest.approx([0.2, 0.16, 0.128, 0.1024], abs=0.001)


@pytest.mark.slow
def test_seeds_are_distinct_in_range_and_independent_of_the_study_size():
    seeds = replication_seeds(0, np.arange(3_000_000))
    assert np.unique(seeds).size == seeds.size
    assert 0 <= seeds.min() <= seeds.max() < 2**31
    assert replication_seeds(0, [7, 2]).tolist() == [seeds[7], seeds[2]]
    assert not set(replication_seeds(1, range(1000))) & set(seeds[:1000])


def test_a_gap_is_the_failures_before_a_success():
    assert np.array_equal(draws(3), draws(2))
    with np.errstate(over="ignore"):
        assert [gap(Stream(), mean_gap(probability)) for probability in (1.0, 0.0)] == [0, 2**60]


def test_a_fixed_pair_is_uniform_on_the_square_and_lies_in_its_bins():
    with np.errstate(over="ignore"):
        pairs, bins = (np.array([draw(key) for key in range(20_000)]) for draw in (fixed_uniform_pair, fixed_byte_pair))
    assert np.array_equal(np.floor(256 * pairs), bins)
    assert stats.chisquare(np.histogram2d(*pairs.T, bins=12, range=[(0, 1)] * 2)[0].ravel()).pvalue > 0.001
