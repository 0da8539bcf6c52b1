"""What passes between the driver, the workers and the store."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

from numpy.typing import NDArray

from housecarlo.cluster.labels import Axes, Labelled
from housecarlo.core.contract import Floats, Ints, Params

Columns = Mapping[str, NDArray[Any]]
RunOutputs = Mapping[str, float | Floats | Labelled]
RESERVED_NAMES = ("run", "seed", "scenario", "status")


class Status(IntEnum):
    """The state of a run, as the store's `status` variable records it."""

    PENDING = 0
    OK = 1
    FAILED = 2


@dataclass(frozen=True)
class Resources:
    """What one run reserves on a node."""

    cpus: int = 1
    memory: float | None = None  # bytes

    def slots(self, nodes: Sequence[Mapping[str, float]]) -> int:
        """Return how many runs fit at once on nodes with these Ray resources."""
        return int(sum(min(n.get("CPU", 0) // self.cpus, n.get("memory", 0) // (self.memory or 1)) for n in nodes))


@dataclass
class Observations:
    """What was seen of a user's model while it ran, from which the driver makes its warnings."""

    read: set[str] = field(default_factory=set)  # the parameters that it looked up
    copied: bool = False  # whether it took all the parameters at once, after which look-ups cannot be seen
    notes: set[str] = field(default_factory=set)  # on what was guessed about its outputs, or left out

    def add(self, other: "Observations") -> None:
        self.read |= other.read
        self.copied |= other.copied
        self.notes |= other.notes


class Caller(Protocol):
    """A model that is loaded in a process, with the way to call it."""

    def around_batch(self) -> AbstractContextManager[None]:
        """Prepare the process for some runs, and afterwards put it back as it was."""

    def run(self, values: Params, seed: Any, seen: Observations) -> RunOutputs:
        """Make one run. A vectorised model makes many: `values` then has columns, and outputs lead with the run."""


@runtime_checkable
class SharingCaller(Caller, Protocol):
    """A caller whose runs of one seed can share work."""

    def expect(self, later: Sequence[Params]) -> None:
        """Take note of the runs that follow the next one in its batch, with its seed."""


@dataclass(frozen=True)
class RunSpec:
    """Everything that the runs of a study share. It is sent to each node once."""

    key: str  # a hash of the model's code and data, under which a worker keeps it loaded
    load: Callable[[], Caller]
    data_bytes: int  # of the tables and other data that go with `load`
    parameters: Params
    scenarios: Mapping[str, Params]  # each overrides the parameters
    series: frozenset[str] | None  # the array outputs to keep; None keeps all
    timeout: float | None = None  # seconds a run
    resources: Resources = field(default_factory=Resources)
    is_vectorised: bool = False
    usual_seconds: float | None = None  # about how long a run takes; known only of a built-in model
    memory_at: Callable[[Params], float] | None = None  # likewise: the bytes that a run with given values needs
    together: int = 1  # each so many consecutive runs share work, if one batch has them


@dataclass(frozen=True)
class Runs:
    """The values that differ between runs, with one entry for each run."""

    run: Ints
    seed: Ints
    scenario: Ints  # an index into `RunSpec.scenarios`
    inputs: Columns

    def __len__(self) -> int:
        return self.run.size

    def take(self, indices: Ints | slice) -> "Runs":
        inputs = {name: column[indices] for name, column in self.inputs.items()}
        return Runs(self.run[indices], self.seed[indices], self.scenario[indices], inputs)


@dataclass(frozen=True)
class BatchResult:
    """The results of some runs."""

    run: Ints
    seconds: Floats
    outputs: Mapping[str, Floats] = field(default_factory=dict)  # (run, ...), NaN where a run gave nothing
    errors: Mapping[int, str] = field(default_factory=dict)  # by run; the others succeeded
    seen: Observations = field(default_factory=Observations)
    axes: Mapping[str, Axes] = field(default_factory=dict)  # of the outputs that have named or labelled dimensions
    about: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # the outputs' own units and meanings
    processor: str = ""  # the kind that made the runs, if known

    @cached_property
    def bytes(self) -> int:
        return sum(values.nbytes for values in self.outputs.values()) + 16 * self.run.size
