"""The wait between a command and its first result."""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from statistics import median

from measure import HOUSECARLO, Figure, timed


def help_time(options: Namespace) -> Iterator[Figure]:
    seconds = median(timed([*HOUSECARLO, "--help"]).seconds for _ in range(9))
    yield Figure("housecarlo --help, median", seconds, "s", at_most=0.5)


def first_result(options: Namespace) -> Iterator[Figure]:
    """Whole commands that run, store and summarise one full-size Spanish seed."""
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*arguments: str) -> float:
            return timed([*HOUSECARLO, *arguments], folder, env={"HOUSECARLO_CACHE": f"{folder}/cache"}).seconds

        one_seed = ("ensemble", "spain", "--runs=1")
        yield Figure("First result: the first ever, --serial", seconds(*one_seed, "--serial", "--out=first"), "s")
        rounds = [
            (
                seconds(*one_seed, "--serial", f"--out=serial{turn}"),
                seconds(*one_seed, "--workers=2", f"--out=ray{turn}"),
                seconds("show", "first"),
            )
            for turn in range(options.rounds)
        ]
    for name, times in zip(("--serial", "on Ray", "shown again"), zip(*rounds, strict=True), strict=True):
        yield Figure(f"First result: {name}, median", median(times), "s")
