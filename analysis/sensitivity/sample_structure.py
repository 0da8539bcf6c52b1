"""What the values of a given sample show of how it was drawn."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Ints

_RARE = 0.1  # a value that at most this share of the points have is not one of a few levels


def is_full_grid(inputs: Sequence[NDArray[Any]]) -> bool:
    """Return whether distinct points, given by the values of two or more inputs, are every combination of those."""
    return len(inputs) > 1 and math.prod(np.unique(values).size for values in inputs) == len(inputs[0])


def clusters_of(inputs: Sequence[NDArray[Any]]) -> Ints:
    """Number the groups of successive points that share a draw, as the rows of a block of Saltelli's design do."""
    is_shared = np.zeros(len(inputs[0]) - 1, bool)
    for values in inputs:
        _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
        is_shared |= (codes[1:] == codes[:-1]) & (counts[codes[1:]] <= _RARE * len(values))
    return np.concatenate([[0], np.cumsum(~is_shared)])
