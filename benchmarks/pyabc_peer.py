"""Posteriors of the shared problem by pyABC's sequential Monte Carlo. Runs in pyABC's own environment.

For each data set that is named, it prints the runs made and the error reached after each generation, as JSON.
"""

import json
import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyabc

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests/support"))
import exact_posteriors as problem

PARTICLES, MOST_RUNS = 100, 25_000


def progress(number: int) -> list[tuple[int, float]]:
    np.random.seed(number)
    rng = np.random.default_rng(number)

    def model(parameters: dict[str, float]) -> dict[str, np.ndarray]:
        return {"moments": problem.moments_at(np.array([parameters[name] for name in problem.NAMES]), rng)}

    prior = pyabc.Distribution(**{name: pyabc.RV("uniform", 0, 1) for name in problem.NAMES})
    abc = pyabc.ABCSMC(model, prior, pyabc.AdaptivePNormDistance(p=2), PARTICLES, sampler=pyabc.SingleCoreSampler())
    with tempfile.TemporaryDirectory() as folder:
        abc.new(f"sqlite:///{folder}/abc.db", {"moments": problem.data_set(number)[1]})
        history = abc.run(max_total_nr_simulations=MOST_RUNS)
        runs, found = history.get_all_populations().set_index("t")["samples"].cumsum(), []
        for generation in range(history.max_t + 1):
            particles, weights = history.get_distribution(t=generation)
            draws = rng.choice(particles[list(problem.NAMES)].to_numpy(), 4000, p=weights / weights.sum())
            found.append((int(runs[generation]), problem.error_of(draws, number)))
    return found


if __name__ == "__main__":
    logging.getLogger("ABC").setLevel(logging.ERROR)
    print(json.dumps([progress(int(number)) for number in sys.argv[1:]]))
