"""Small Hungarian worlds for the tests."""

from functools import cache

from housecarlo.core.hungary import prepare
from housecarlo.core.hungary.parameters import POPULATION, completed
from housecarlo.core.hungary.start import new_world
from housecarlo.core.hungary.timetable import advance

TOWNS = {"coverage": 0.05, "density": 0.15}  # nine neighbourhoods and 110,000 people


@cache
def _population(values):
    return prepare(dict(zip(POPULATION, values, strict=True)), {})


def population(params):
    return _population(tuple(completed(params)[name] for name in POPULATION))


def months_of(seed=1, **params):
    """The world at the start, and after each month."""
    p = completed(TOWNS | params)
    w = new_world(p, seed, population(p))
    yield w
    for _ in range(p["burn_in"] + p["months"]):
        advance(w, p)
        yield w


def world_after(seed=1, **params):
    *_, w = months_of(seed, **params)
    return w
