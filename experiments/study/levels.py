"""Discrete factors whose values are not equally likely: log-spaced integers, and a sample of observations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats, Ints


class UnevenLevels(ABC):
    """Rising values, numbered from 0, each of which takes a slice of the unit interval as wide as its probability."""

    count: int

    @abstractmethod
    def values(self, level: Ints) -> NDArray[Any]:
        """Return the values of these levels."""

    @abstractmethod
    def level_at(self, u: Floats) -> Ints:
        """Return the level in whose slice each draw lies."""

    @abstractmethod
    def share_below(self, level: Ints) -> Floats:
        """Return the draw at which each level's slice starts. For the level `count` that is 1."""

    @abstractmethod
    def _some(self, points: int) -> Ints:
        """Choose this many different levels, which is fewer than there are, to stand for them all."""

    def middle(self, level: Ints) -> Floats:
        """Return the draw in the middle of each level's slice."""
        return (self.share_below(level) + self.share_below(level + 1)) / 2

    def grid(self, points: int) -> Ints:
        """Return the levels of a grid with this many points, in order. One repeats only if there are too few."""
        return self._some(points) if points < self.count else self._evenly(points)

    def _evenly(self, points: int) -> Ints:
        return (2 * np.arange(points) + 1) * self.count // (2 * points)


class LogIntegers(UnevenLevels):
    """The whole part of a log-uniform variable from `low` to `high` + 1."""

    def __init__(self, low: int, high: int) -> None:
        self.low, self.high, self.count = low, high, high - low + 1

    def values(self, level: Ints) -> NDArray[Any]:
        return self.low + level

    def level_at(self, u: Floats) -> Ints:
        values = self.low * ((self.high + 1) / self.low) ** u
        return np.asarray(np.clip(values.astype(np.int64) - self.low, 0, self.count - 1))

    def share_below(self, level: Ints) -> Floats:
        return np.asarray(np.log1p(level / self.low) / math.log1p(self.count / self.low))

    def _some(self, points: int) -> Ints:
        """Go from end to end in equal ratios, but by at least 1."""
        level, rank = np.rint(np.geomspace(self.low, self.high, points)).astype(np.int64) - self.low, np.arange(points)
        return np.asarray(np.maximum.accumulate(level - rank) + rank)


class ObservedValues(UnevenLevels):
    """The different values in a sample, each as likely as it is frequent there."""

    def __init__(self, sample: Sequence[float]) -> None:
        self._values, counts = np.unique(sample, return_counts=True)
        self._below, self.count = np.append(0, counts.cumsum()) / len(sample), len(counts)

    def values(self, level: Ints) -> NDArray[Any]:
        return np.asarray(self._values[level])

    def level_at(self, u: Floats) -> Ints:
        return np.asarray(np.searchsorted(self._below[1:-1], u, side="right"))

    def share_below(self, level: Ints) -> Floats:
        return np.asarray(self._below[level])

    def _some(self, points: int) -> Ints:
        """Take the middles of equally likely slices or, if ties make some of those equal, go evenly from end to end."""
        level = self.level_at((np.arange(points) + 0.5) / points)
        return level if np.diff(level).all() else np.arange(points) * (self.count - 1) // (points - 1)
