"""The Hungarian model: whole commands at 1:1 scale, and how the time of a run grows with the population."""

import sys
import tempfile
import uuid
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import zarr
from first_release import Environment, Timings, releases
from measure import HOUSECARLO, Figure, timed

from housecarlo.cluster.store.layout import SECONDS

RUN = """
import sys, time
from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.cluster.setup_cache import shared_arrays
from housecarlo.core.hungary import MODEL
params, start = MODEL.defaults | {"coverage": float(sys.argv[1])}, time.perf_counter()
compile_once(MODEL)
compiled = time.perf_counter()
population = shared_arrays("hungary", {name: params[name] for name in MODEL.setup.depends_on}, {}, MODEL.setup.prepare)
built = time.perf_counter()
MODEL.simulate(params, int(sys.argv[2]), population)
print(compiled - start, built - compiled, time.perf_counter() - built, population["people"].size)
"""
ALONE = 'model = "hungary"\n[ensemble]\nruns = 2\n'
WITH_ARM = f"{ALONE}[scenarios.cap]\nltv_cap = 0.7\n"


class Command(NamedTuple):
    seconds: float
    second_seed: float  # the time of its runs, in a process that has started and has been given its memory
    megabytes: float


def commands(options: Namespace) -> Iterator[Figure]:
    """Studies of two seeds, on one core of a node that has compiled the model and settled its world."""
    with releases() as both:

        def run(study: str, environment: Environment) -> Command:
            Path(both.folder, "study.toml").write_text(study)
            store = Path(both.folder, str(uuid.uuid4()))
            result = timed(
                [*HOUSECARLO, "run", "study.toml", "--serial", f"--out={store}"], both.folder, True, environment
            )
            seconds = np.asarray(zarr.open_array(store / SECONDS, mode="r")[:])
            return Command(result.seconds, seconds[seconds.size // 2 :].sum(), result.megabytes)

        run(ALONE.replace("runs = 2", "runs = 1"), both.first)
        first = run(ALONE, both.present)
        yield Figure("Hungary: peak memory of a node's first study", first.megabytes, "MB", at_most=3000)
        for name, study, gain in (("a run at 1:1", ALONE, 1.4), ("a baseline and one arm", WITH_ARM, 1.7)):
            pairs = [(run(study, both.first), run(study, both.present)) for _ in range(options.rounds)]
            yield from Timings([(a.second_seed, b.second_seed) for a, b in pairs]).figures(f"Hungary: {name}", gain)
            yield from Timings([(a.seconds, b.seconds) for a, b in pairs]).figures("  its whole command")
            memory = max(now.megabytes for _, now in pairs)
            yield Figure("  its peak memory", memory, "MB", at_most=2000 if study == ALONE else None)


def growth(options: Namespace) -> Iterator[Figure]:
    """Of a run that settles its own world."""
    with tempfile.TemporaryDirectory() as cache:

        def run(coverage: float, seed: int) -> list[float]:
            command = [sys.executable, "-c", RUN, str(coverage), str(seed)]
            return [float(word) for word in timed(command, None, True, {"HOUSECARLO_CACHE": cache}).output.split()]

        rounds = [
            {coverage: run(coverage, seed) for coverage in (1, 0.5, 0.25, 0.08)} for seed in range(options.rounds)
        ]
    seconds = {coverage: median(one[coverage][2] for one in rounds) for coverage in rounds[0]}
    per_person = {coverage: seconds[coverage] / figures[3] for coverage, figures in rounds[0].items()}
    yield Figure("Hungary: compiling", rounds[0][1][0], "s")
    yield Figure("Hungary: building the population", rounds[0][1][1], "s")
    yield Figure("Hungary: a run at 1:1 that settles its own world, median", seconds[1], "s", at_most=30)
    yield Figure("Hungary: the small preset, median", seconds[0.08], "s")
    for coverage, words in ((0.5, "half"), (0.25, "a quarter")):
        ratio = per_person[1] / per_person[coverage]
        yield Figure(f"Hungary: time per person, at 1:1 over {words}", ratio, "times", at_most=1.3)
