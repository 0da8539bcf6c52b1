"""Seeds for the runs of a study."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

SEED_LIMIT = 2**31


def replication_seeds(study_seed: int, replications: ArrayLike) -> NDArray[np.int64]:
    """The seed of each numbered replication, in [0, 2^31).

    The map is a permutation keyed by the study's seed (adding, multiplying by an odd number and
    folding in the high bits can each be undone), so two replications never share a seed.
    """
    mask = np.uint64(SEED_LIMIT - 1)
    keys = np.random.SeedSequence(study_seed).generate_state(8).astype(np.uint64)
    seeds = np.asarray(replications).astype(np.uint64)
    for shift, factor in keys.reshape(4, 2):
        seeds = ((seeds + shift) & mask) * (factor | np.uint64(1)) & mask
        seeds ^= seeds >> np.uint64(15)
    return seeds.astype(np.int64)
