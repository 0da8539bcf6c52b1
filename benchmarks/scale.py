"""Many runs and many bytes: what the driver costs, and when it becomes the limit."""

import sys
import tempfile
import uuid
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from first_release import Environment, releases
from measure import HOUSECARLO, Figure, timed

HERE = Path(__file__).resolve().parent
TRIVIAL = f"{HERE / 'trivial.py'}:simulate"

# The driver's own processor time, in all its threads, from the first batch to the last write.
DRIVER = """
import ast, sys, time
from housecarlo.cluster import executor
from housecarlo.cluster.backend import Backend
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.study.loading import load_study

class Meter(Observer):
    def begin(self, done, total):
        self.start = time.process_time()

    def end(self):
        print(time.process_time() - self.start)

executor.LARGEST_BATCH = int(sys.argv[3]) or executor.LARGEST_BATCH
run_study(load_study(ast.literal_eval(sys.argv[1])), sys.argv[2], Options(Backend(workers=2), Meter()))
"""


def many_runs(options: Namespace) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (
            timed(
                [
                    *HOUSECARLO,
                    "ensemble",
                    TRIVIAL,
                    f"--runs={runs}",
                    "--set=a=2.0",
                    "--workers=2",
                    f"--out={folder}/{runs}",
                ]
            )
            for runs in (100_000, 1_000_000)
        )
        yield Figure("100,000 trivial runs, the whole command", small.seconds, "s", at_most=30)
        yield Figure("1,000,000 trivial runs, the whole command", large.seconds, "s")
        yield Figure("1,000,000 over 100,000", large.seconds / small.seconds, "times", at_most=12)
        yield Figure("1,000,000 trivial runs: the driver's peak memory", large.megabytes, "MB", at_most=1000)
        if options.ema_python:
            peer = timed([options.ema_python, str(HERE / "ema_peer.py"), "100000", f"{folder}/ema.tar.gz"])
            yield Figure("100,000 trivial runs in EMA Workbench", peer.seconds, "s")
            yield Figure("100,000 trivial runs: speed over EMA Workbench's", peer.seconds / small.seconds, "times")


def against_first_release(options: Namespace) -> Iterator[Figure]:
    """Time what the checks on users' models cost."""
    with releases() as both:

        def seconds(how: str, environment: Environment) -> float:
            command = [*HOUSECARLO, "ensemble", TRIVIAL, "--runs=100000", "--set=a=2.0", how, f"--out={uuid.uuid4()}"]
            return timed(command, both.folder, env=environment).seconds

        for how in ("--workers=2", "--serial"):
            timings = both.in_turn(partial(seconds, how), options.rounds)
            yield Figure(f"100,000 trivial runs, {how}", timings.present, "s")
            yield Figure(f"100,000 trivial runs, {how}: time over 0.1.0's", 1 / timings.gain, "times", at_most=1.2)


def driver_cost(options: Namespace) -> Iterator[Figure]:
    def cost(model: str, runs: int, batch: int = 0, **keys: Any) -> tuple[float, float]:
        """Processor milliseconds a run, and peak megabytes."""
        with tempfile.TemporaryDirectory() as folder:
            study = {"model": model, "ensemble": {"runs": runs}, **keys}
            result = timed([sys.executable, "-c", DRIVER, repr(study), folder, str(batch)])
        return 1000 * float(result.output) / runs, result.megabytes

    yield Figure("Driver: a run in a batch", cost(TRIVIAL, 1_000_000, parameters={"a": 2.0})[0], "ms")
    yield Figure("Driver: a run that is a task of its own", cost(TRIVIAL, 5000, 1, parameters={"a": 2.0})[0], "ms")
    for series in ("default", "all"):
        shaped = cost(f"{HERE / 'trivial.py'}:spanish_shapes", 1500, 1, parameters={"series": series})[0]
        yield Figure(f"Driver: a run with Spain's outputs, {series} series", shaped, "ms")
    for runs in (500, 2000):
        milliseconds, megabytes = cost(f"{HERE / 'trivial.py'}:megabyte", runs)
        yield Figure(f"Driver: a megabyte, over {runs:,} MB", milliseconds, "ms")
        yield Figure(f"Driver: peak memory, over {runs:,} MB", megabytes, "MB")
