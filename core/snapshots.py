"""How the runs of a model share the states that they all pass through.

A model only offers a state's memory to a `Snapshot`, or asks for it back. Where that is kept, and for whom, is the
caller's business, and the results are the same with or without.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

Memory = Mapping[str, NDArray[Any]]  # arrays that can be written in place, by name


class Snapshot:
    """A place for one state. This base class keeps nothing."""

    def restore(self, memory: Memory) -> bool:
        """Fill `memory` with the state, if that has been kept. Returns whether it had."""
        return False

    def keep(self, memory: Memory) -> None:
        """Keep the state, if another run may want it."""


class Snapshots(NamedTuple):
    settled: Snapshot = Snapshot()  # before the first random draw, and so the same for all seeds
    burnt_in: Snapshot = Snapshot()  # after the burn-in, and so the same for the policy arms of one seed


NO_SNAPSHOTS = Snapshots()


@dataclass(frozen=True)
class Sharing:
    """Which runs pass through the same states. With it, `simulate` takes `Snapshots` as its last argument."""

    settled_with: tuple[str, ...]  # the parameters on which the settled state depends, beside those of the set-up
    after_burn_in: tuple[str, ...]  # those that have no effect until the burn-in is over

    def burn_in_of(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that decide a seed's burn-in."""
        return {name: value for name, value in params.items() if name not in self.after_burn_in}
