"""The Danish model: one run, and how its time grows with the population."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from first_release import releases
from measure import Figure, run_seconds


def one_run(options: Namespace) -> Iterator[Figure]:
    with releases() as both:
        usual = both.in_turn(partial(run_seconds, "denmark", {}, 5), options.rounds, warm_up=0)
        large = both.in_turn(partial(run_seconds, "denmark", {"households": 50_000}, 1), options.rounds, warm_up=0)
    yield Figure("Denmark: 2,000 periods of 5,000 households, median", usual.present, "s", at_most=0.4)
    yield from large.figures("Denmark: 50,000 households", 1.4)
    yield Figure("Denmark: time per household, at 50,000 over 5,000", large.present / 10 / usual.present, "times")
