"""The global generators of Python and NumPy, which many models draw from without seeding them."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from housecarlo.core.seeds import SEED_LIMIT


def seed_global_generators(seed: int) -> None:
    """Seed both with a number that is no run's seed, so that they never repeat the draws of `random.Random(seed)`."""
    random.seed(seed + SEED_LIMIT)
    np.random.seed(seed + SEED_LIMIT)


@contextmanager
def global_generators_kept() -> Iterator[None]:
    """Put both generators back afterwards, so that the calling program's own draws are as if nothing had run."""
    python, numpy = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)
