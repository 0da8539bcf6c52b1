"""Putting a month's bids, or bidders, in order of a number."""

import numpy as np

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.jit import kernel, rule
from housecarlo.core.state import Forward


class Ranking(Forward):
    """Items are entered in any order, each with its key. `sort` then replaces those ranked before by them."""

    entered: int
    entered_key: Floats
    entered_item: Ints
    size: int
    key: Floats  # ascending; equal ones in the order entered
    item: Ints
    bucket: Ints  # scratch space for sorting
    bucket_start: Ints


def new_ranking(capacity: int) -> Ranking:
    """There is room for one more, so that a loop may write an item before it knows whether to keep it."""
    return Ranking(
        **{name: np.zeros(capacity + 1) for name in ("entered_key", "key")},
        **{name: np.zeros(capacity + 1, np.uint32) for name in ("entered_item", "item", "bucket")},
        bucket_start=np.zeros(2 * capacity + 2, np.uint32),
    )


@rule
def enter(ranking: Ranking, item: int, key: float, is_wanted: bool) -> None:
    ranking.entered_key[ranking.entered], ranking.entered_item[ranking.entered] = key, item
    ranking.entered += is_wanted


@rule
def drop_keys_under(ranking: Ranking, least: float) -> None:
    """Of those entered."""
    kept = 0
    for i in range(ranking.entered):
        key = ranking.entered_key[i]
        ranking.entered_key[kept], ranking.entered_item[kept] = key, ranking.entered_item[i]
        kept += key >= least
    ranking.entered = kept


@rule
def _rough_log(number: float) -> int:
    """The bits of a float that is not negative, which grow much as its logarithm does."""
    return int(np.float64(number).view(np.int64))


@rule
def _choose_buckets(ranking: Ranking, buckets: int) -> None:
    """They widen with the key, as suits sums of money."""
    lowest = highest = ranking.entered_key[0]
    for i in range(ranking.size):
        lowest, highest = min(lowest, ranking.entered_key[i]), max(highest, ranking.entered_key[i])
    offset = (highest - lowest) / 8
    scale = buckets / (_rough_log(highest - lowest + offset) - _rough_log(offset) + 1.0)
    for i in range(ranking.size):
        ranking.bucket[i] = int((_rough_log(ranking.entered_key[i] - lowest + offset) - _rough_log(offset)) * scale)


@kernel
def sort(ranking: Ranking) -> None:
    """The items are dealt into buckets, so that an insertion sort has little left to do."""
    ranking.size, ranking.entered = ranking.entered, 0
    size, start, keys, items, total = ranking.size, ranking.bucket_start, ranking.key, ranking.item, 0
    _choose_buckets(ranking, 2 * size)
    for bucket in range(2 * size + 2):
        start[bucket] = 0
    for i in range(size):
        start[ranking.bucket[i] + 1] += 1
    for bucket in range(2 * size + 1):
        total += start[bucket]
        start[bucket] = total
    for i in range(size):
        place = start[ranking.bucket[i]]
        start[ranking.bucket[i]] = place + 1
        keys[place], items[place] = ranking.entered_key[i], ranking.entered_item[i]
    for i in range(1, size):
        key, item, place = keys[i], items[i], i
        while place > 0 and keys[place - 1] > key:
            keys[place], items[place] = keys[place - 1], items[place - 1]
            place -= 1
        keys[place], items[place] = key, item
