"""The Spanish model: one run, its growth with size, and an ensemble on two workers."""

import shlex
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import median

from first_release import releases
from measure import HOUSECARLO, Figure, run_seconds, timed

from housecarlo.core.spain.presets import PRESETS

SETTINGS = {
    "the benchmark": {},
    "the UK preset": dict(PRESETS["uk"].values),
    "an LTI cap": {"lti_cap": 4.77},
    "an LTV cap": {"ltv_cap": 0.94},
}


def one_run(options: Namespace) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        environment = {"HOUSECARLO_CACHE": cache}
        compiling = timed([sys.executable, "-m", "housecarlo.cluster.kernel_cache", "spain"], None, True, environment)
        yield Figure("Spain: compiling", compiling.seconds, "s", at_most=40)
        ours, large, peers = [], [], []
        for _ in range(options.rounds):
            ours.append(run_seconds("spain", {}, 5, environment))
            if options.peer:
                peers.append(timed(shlex.split(options.peer), options.peer_folder, one_core=True))
                ours.append(run_seconds("spain", {}, 5, environment))
            large.append(run_seconds("spain", {"households": 100_000}, 1, environment))
        whole = [*HOUSECARLO, "ensemble", "spain", "--runs=3", "--series=none", "--serial", f"--out={cache}/store"]
        memory = timed(whole, env=environment).megabytes
    yield Figure("Spain: a warm run, median", median(ours), "s")
    yield Figure("Spain: peak memory of a whole --serial command", memory, "MB", at_most=300)
    yield Figure("Spain: 100,000 households, median", median(large), "s")
    yield Figure("Spain: time per household, 100,000 over 10,000", median(large) / median(ours) / 10, "times")
    if peers:
        theirs = median(peer.seconds for peer in peers)
        yield Figure("Peer: a run, median", theirs, "s")
        yield Figure("Peer: peak memory", max(peer.megabytes for peer in peers), "MB")
        yield Figure("Spain: speed over the peer's", theirs / median(ours), "times", at_least=110)


def settings(options: Namespace) -> Iterator[Figure]:
    with releases() as both:
        for name, params in SETTINGS.items():
            timings = both.in_turn(partial(run_seconds, "spain", params, 3), options.rounds, warm_up=0)
            yield from timings.figures(f"Spain: {name}", 1.2)


def two_workers(options: Namespace) -> Iterator[Figure]:
    """From the moment that the pool is up until the last run is stored."""
    from housecarlo.cluster.backend import Backend
    from housecarlo.experiments.execution.progress import Observer
    from housecarlo.experiments.execution.runner import Options, run_study
    from housecarlo.experiments.study.loading import load_study

    class Stopwatch(Observer):
        def begin(self, done: int, total: int) -> None:
            self.seconds = -time.perf_counter()

        def end(self) -> None:
            self.seconds += time.perf_counter()

    def seconds(backend: Backend) -> float:
        with tempfile.TemporaryDirectory() as folder:
            watch = Stopwatch()
            run_study(load_study({"model": "spain", "ensemble": {"runs": 100}}), folder, Options(backend, watch))
            return watch.seconds

    serial, parallel = seconds(Backend(serial=True)), seconds(Backend(workers=2))
    yield Figure("100 Spanish runs: --serial", serial, "s")
    yield Figure("100 Spanish runs: 2 workers", parallel, "s")
    yield Figure("100 Spanish runs: speed-up", serial / parallel, "times", at_least=1.8)
