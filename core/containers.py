"""Containers of agent indices for kernels, which cannot allocate."""

import numpy as np

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.jit import either, rule
from housecarlo.core.state import NONE, Forward, Records, State, records


class Pool(Forward):
    """An unordered set. Its members are `members[:size]`."""

    members: Ints
    place: Ints
    size: int


def new_pool(capacity: int) -> Pool:
    return Pool(members=np.zeros(capacity, np.int32), place=np.full(capacity, NONE, np.int32))


@rule
def add(pool: Pool, item: int) -> None:
    """Add an item that is not yet a member."""
    pool.members[pool.size] = item
    pool.place[item] = pool.size
    pool.size += 1


@rule
def discard(pool: Pool, item: int) -> None:
    """Remove an item, if it is a member. The last member takes its place."""
    place = pool.place[item]
    if place != NONE:
        pool.size -= 1
        last = pool.members[pool.size]
        pool.members[place] = last
        pool.place[last] = place
        pool.place[item] = NONE


class Slots(Forward):
    """The places of an array of agents. Those below `used` have been taken, and the released ones are reused."""

    free: Ints
    free_count: int
    used: int


def new_slots(capacity: int) -> Slots:
    return Slots(free=np.zeros(capacity, np.int32))


@rule
def take(slots: Slots) -> int:
    if slots.free_count:
        slots.free_count -= 1
        return int(slots.free[slots.free_count])
    if slots.used == slots.free.size:
        raise OverflowError("The economy has grown beyond the room set aside for its agents.")
    slots.used += 1
    return slots.used - 1


@rule
def release(slots: Slots, place: int) -> None:
    slots.free[slots.free_count] = place
    slots.free_count += 1


class Chains(State):
    """Ordered lists, one per key; an item is in at most one. A negative index marks the end of a list.

    Each list is a ring through its own anchor, and the anchors are the negative indices.
    """

    links: Records


def new_chains(items: int, keys: int) -> Chains:
    links = records(items + keys, [("after", "i4"), ("before", "i4")])
    links["after"] = links["before"] = np.concatenate([np.arange(items), np.arange(-keys, 0)])
    return Chains(links=links)


@rule
def first(chains: Chains, key: int) -> int:
    return int(chains.links[-1 - key].after)


@rule
def following(chains: Chains, item: int) -> int:
    return int(chains.links[item].after)


@rule
def insert_before(chains: Chains, item: int, successor: int) -> None:
    """Link an item that is in no list. `successor` may be the end mark of a list."""
    predecessor = chains.links[successor].before
    chains.links[predecessor].after, chains.links[item].before = item, predecessor
    chains.links[item].after, chains.links[successor].before = successor, item


@rule
def append(chains: Chains, key: int, item: int) -> None:
    insert_before(chains, item, -1 - key)


@rule
def unlink(chains: Chains, item: int) -> None:
    """Take an item out of its list, if it is in one."""
    predecessor, successor = chains.links[item].before, chains.links[item].after
    chains.links[predecessor].after, chains.links[successor].before = successor, predecessor
    chains.links[item].after = chains.links[item].before = item


@rule
def count_below(ascending: Floats | Ints, size: int, value: float) -> int:
    """How many of the first `size` entries are less than `value`. Bisects without branching."""
    if size == 0:
        return 0
    start = 0
    while size > 1:
        half = size >> 1
        start = either(ascending[np.uint64(start + half - 1)] < value, start + half, start)
        size -= half
    return start + int(ascending[start] < value)
