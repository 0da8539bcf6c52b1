"""The wait between a command and its first result."""

import uuid
from argparse import Namespace
from collections.abc import Iterator
from statistics import median

from first_release import Environment, releases
from measure import HOUSECARLO, Figure, timed


def help_time(options: Namespace) -> Iterator[Figure]:
    seconds = median(timed([*HOUSECARLO, "--help"]).seconds for _ in range(9))
    yield Figure("housecarlo --help, median", seconds, "s", at_most=0.5)


def first_result(options: Namespace) -> Iterator[Figure]:
    """Whole commands that run, store and summarise one full-size Spanish seed."""
    with releases() as both:

        def one_seed(*flags: str, env: Environment = both.present) -> float:
            command = [*HOUSECARLO, "ensemble", "spain", "--runs=1", f"--out={uuid.uuid4()}", *flags]
            return timed(command, both.folder, env=env).seconds

        yield Figure("First result: the first ever, which compiles", one_seed("--out=shown"), "s")
        serial = both.in_turn(lambda environment: one_seed("--serial", env=environment), 3 * options.rounds)
        pairs = [(one_seed(), one_seed("--serial")) for _ in range(3 * options.rounds)]
        on_ray = [one_seed("--workers=2") for _ in range(options.rounds)]
        shown = [timed([*HOUSECARLO, "show", "shown"], both.folder, env=both.present).seconds for _ in on_ray]
    yield Figure("First result: with no flags, median", median(plain for plain, _ in pairs), "s")
    yield Figure("First result: that over --serial", median(one / other for one, other in pairs), "times", at_most=1.25)
    yield Figure("First result: --serial, median", serial.present, "s")
    yield Figure("First result: that over 0.1.0's", 1 / serial.gain, "times", at_most=0.75)
    yield Figure("First result: on Ray, median", median(on_ray), "s")
    yield Figure("First result: shown again, median", median(shown), "s")
