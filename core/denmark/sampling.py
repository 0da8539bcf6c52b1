"""Random samples of listings and of sales.

Most members of a sample change nothing: they are too dear, or too unlike the seller's home. So an item's place in
the sample is decided only when it matters, with the chance that it has given the decisions so far. The outcome has
the same distribution as if the whole sample had been drawn first.
"""

from housecarlo.core.denmark.world import World
from housecarlo.core.jit import rule
from housecarlo.core.streams import uniform


@rule
def start_sample(w: World, wanted: int, population: int) -> None:
    w.sample.places_left, w.sample.undecided = wanted, population


@rule
def is_sampled(w: World) -> bool:
    """For an item that has not been asked about before."""
    is_in = uniform(w.market_stream) * w.sample.undecided < w.sample.places_left
    w.sample.places_left -= is_in
    w.sample.undecided -= 1
    return is_in
