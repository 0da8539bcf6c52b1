"""What passes between the driver, the workers and the store."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats, Ints, Model, Params, Tables
from housecarlo.core.errors import InputError

Columns = Mapping[str, NDArray[Any]]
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

    def check(self, nodes: Sequence[Mapping[str, float]]) -> None:
        """Raise an InputError if no node can take a run, since Ray would leave its task waiting for ever."""
        if not self.slots(nodes):
            cpus, memory = (max((node.get(key, 0) for node in nodes), default=0) for key in ("CPU", "memory"))
            raise InputError(
                f"no node can take a run: each needs {self.cpus} CPU and {(self.memory or 0) / 1e9:.3g} GB, "
                f"and the most that a node has is {cpus:g} CPU and {memory / 1e9:.3g} GB."
            )


@dataclass(frozen=True)
class RunSpec:
    """Everything that the runs of a study share. It is sent to each node once."""

    key: str  # a hash of the model's code and data, under which a worker keeps it loaded
    load: Callable[[], Model]
    tables: Tables
    parameters: Params
    scenarios: Mapping[str, Params]  # each overrides the parameters
    series: frozenset[str] | None  # the array outputs to keep; None keeps all
    timeout: float | None = None  # seconds a run
    resources: Resources = field(default_factory=Resources)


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
    parameters_read: frozenset[str] = frozenset()

    @property
    def bytes(self) -> int:
        return sum(values.nbytes for values in self.outputs.values()) + 16 * self.run.size


def stacked(blocks: Sequence[tuple[Any, Floats]], count: int) -> Floats:
    """Assemble (rows, values) blocks of equal rank into one array of `count` rows, padding with NaN."""
    shape = np.max([values.shape[1:] for _, values in blocks], axis=0).astype(int)
    whole = np.full((count, *shape), np.nan)
    for rows, values in blocks:
        whole[(rows, *map(slice, values.shape[1:]))] = values
    return whole
