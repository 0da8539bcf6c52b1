"""The Hungarian model: one run at 1:1 scale, and how its time grows with the population."""

import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from statistics import median

from measure import HOUSECARLO, Figure, timed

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


def one_run(options: Namespace) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        environment = {"HOUSECARLO_CACHE": cache}

        def run(coverage: float, seed: int) -> list[float]:
            command = [sys.executable, "-c", RUN, str(coverage), str(seed)]
            return [float(word) for word in timed(command, None, True, environment).output.split()]

        rounds = [
            {coverage: run(coverage, seed) for coverage in (1, 0.5, 0.25, 0.08)} for seed in range(options.rounds)
        ]
        whole = [*HOUSECARLO, "ensemble", "hungary", "--runs=1", "--serial", f"--out={cache}/store"]
        memory = timed(whole, env=environment).megabytes
    seconds = {coverage: median(one[coverage][2] for one in rounds) for coverage in rounds[0]}
    per_person = {coverage: seconds[coverage] / figures[3] for coverage, figures in rounds[0].items()}
    yield Figure("Hungary: compiling", rounds[0][1][0], "s")
    yield Figure("Hungary: building the population", rounds[0][1][1], "s")
    yield Figure("Hungary: 24 months and the burn-in at 1:1, median", seconds[1], "s", at_most=30)
    yield Figure("Hungary: peak memory of a whole --serial command", memory, "MB", at_most=3000)
    yield Figure("Hungary: the small preset, median", seconds[0.08], "s")
    for coverage, words in ((0.5, "half"), (0.25, "a quarter")):
        ratio = per_person[1] / per_person[coverage]
        yield Figure(f"Hungary: time per person, at 1:1 over {words}", ratio, "times", at_most=1.3)
