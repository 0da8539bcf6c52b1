"""Random samples of listings and of sales.

Most members of a sample change nothing: they are too dear, or too unlike the seller's home. So an item's place in
the sample is decided only when it matters, with the chance that it has given the decisions so far. The outcome has
the same distribution as if the whole sample had been drawn first.
"""

from housecarlo.core.denmark.world import World
from housecarlo.core.jit import rule
from housecarlo.core.streams import failures_before_success, uniform

SPARSE = 12  # items for each place in the sample, beyond which it is quicker to jump to the next member


@rule
def start_sample(w: World, wanted: int, population: int) -> None:
    w.sample.places_left, w.sample.undecided = wanted, population


@rule
def is_sampled(w: World) -> bool:
    """For an item that has not been asked about before."""
    return _is_sampled_given(w, 1.0)


@rule
def _is_sampled_given(w: World, shortlisted: float) -> bool:
    """For an item that was shortlisted with this chance, which must be no less than its chance of being in."""
    is_in = uniform(w.market_stream) * w.sample.undecided * shortlisted < w.sample.places_left
    w.sample.places_left -= is_in
    w.sample.undecided -= 1
    return is_in


@rule
def pass_over(w: World, count: int) -> int:
    """Decide `count` new items in turn until one is in the sample. Returns how many came before it, or `count`.

    In a sparse sample this is done by thinning (Lewis and Shedler, 1979). Over a stretch of items, each is shortlisted
    with the highest chance that any of them can have, so that the gap to the next is geometric.
    """
    sample, passed = w.sample, 0
    while passed < count:
        highest = 1.0
        if sample.undecided > SPARSE * sample.places_left:
            stretch = min(count - passed, sample.undecided // 16 + 1)
            highest = sample.places_left / (sample.undecided - stretch + 1)
            skipped = min(failures_before_success(w.market_stream, highest), stretch)
            passed, sample.undecided = passed + skipped, sample.undecided - skipped
            if skipped == stretch:
                continue
        if _is_sampled_given(w, highest):
            break
        passed += 1
    return passed
