"""Names, chunks and codecs of the store's format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from housecarlo.cluster.labels import Axis
from housecarlo.cluster.work import Columns, Status
from housecarlo.core.contract import Label, Output
from housecarlo.core.errors import InputError

FORMAT = 1
LOG = "_housecarlo"  # the group for what is not the user's: errors, timings and each run's position in the design
ERROR, SECONDS, LOCK = f"{LOG}/error", f"{LOG}/seconds", f"{LOG}/lock"
PROCESSOR, PROCESSORS = f"{LOG}/processor", "processors"  # each run's number in the root's list, from 1; 0 is unknown
STATUS_ATTRIBUTES = {
    "flag_values": [status.value for status in Status],
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}
BLOSC = {"cname": "lz4", "clevel": 5, "shuffle": "shuffle", "typesize": 8}
COMPRESSORS: list[Any] = [{"name": "blosc", "configuration": BLOSC}, {"name": "crc32c"}]

MOST_RUNS = 20_000_000
MOST_BYTES = 4e12
MOST_BYTES_A_RUN = 1e9

_CHUNK_RUNS = 8192
_CHUNK_VALUES = 65_536
_CHUNK_WIDTH = 1024


@dataclass(frozen=True)
class Plan:
    """The values that are known for every run before it starts, as columns with one row per run."""

    columns: Columns  # `seed`, `scenario` and the varied parameters
    design_columns: Columns  # each run's position in the design, such as its replication
    attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # each column's zarr attributes

    def __len__(self) -> int:
        return len(self.columns["seed"])

    @property
    def arrays(self) -> Columns:
        """Every column, by the name of its array in the store."""
        return {**self.columns, **{f"{LOG}/{name}": values for name, values in self.design_columns.items()}}


@dataclass(frozen=True)
class Declared:
    """What the model declares about its outputs. The rest is learnt from the runs."""

    outputs: Mapping[str, Output]
    coordinates: Mapping[str, Sequence[Label]]

    def dimensions(self, name: str, axes: Sequence[Axis]) -> tuple[str, ...]:
        """Return the names of an output's dimensions: as declared, as the model gave them, or after the output."""
        dims, rank = self.outputs.get(name, Output()).dims, len(axes)
        if dims and len(dims) != rank:
            raise InputError(f"output {name!r} is declared over {', '.join(dims)}, but has {rank} dimensions.")
        if set(dims) == {axis.title for axis in axes}:  # the same names, though perhaps in another order
            return tuple(axis.title for axis in axes)
        usual = [f"{name}_index"] if rank == 1 else [f"{name}_index_{index}" for index in range(rank)]
        return dims or tuple(axis.dim or other for axis, other in zip(axes, usual, strict=True))


def stored_name(name: str) -> str:
    """Return the name of a variable's folder, in which a slash is written as in a URL."""
    return name if name.startswith(f"{LOG}/") else name.replace("/", "%2F").replace("\\", "%5C")


def given_name(stored: str) -> str:
    """Undo `stored_name`."""
    return stored.replace("%2F", "/").replace("%5C", "\\")


def chunk_shape(row_shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return the chunk shape, of about half a megabyte, for a variable with this shape in each run.

    Long series are also split along their first dimension, so that they can be read in blocks.
    """
    if not row_shape:
        return (_CHUNK_RUNS,)
    first, *rest = (max(extent, 1) for extent in row_shape)
    blocks = min(8, math.ceil(first * math.prod(rest) / _CHUNK_WIDTH))
    first = math.ceil(first / blocks)
    return (max(1, min(_CHUNK_RUNS, _CHUNK_VALUES // (first * math.prod(rest)))), first, *rest)


def check_name(kind: str, name: str) -> None:
    """Raise an InputError for a name that cannot be stored. Each variable is a folder, which rules a few out."""
    unusable = name in ("", "zarr.json", LOG) or not name.strip(".") or name.startswith("__")
    if unusable or not name.isprintable() or name.startswith(f"{LOG}/") or len(stored_name(name).encode()) > 200:
        raise InputError(
            f"the {kind} name {name!r} cannot be stored: use at most 200 printable characters, with no leading double "
            "underscore."
        )


def check_size(runs: int, bytes_a_run: float = 0) -> None:
    """Raise an InputError if a study exceeds a store's limits on runs or bytes."""
    if runs > MOST_RUNS:
        raise InputError(f"this study has {runs:,} runs; a store holds at most {MOST_RUNS:,}. Split it by seed.")
    if bytes_a_run > MOST_BYTES_A_RUN or runs * bytes_a_run > MOST_BYTES:
        raise InputError(
            f"{runs:,} runs of {bytes_a_run / 1e6:,.1f} MB each exceed a store's limits of {MOST_BYTES / 1e12:g} TB, "
            f"and {MOST_BYTES_A_RUN / 1e9:g} GB a run. Keep fewer series."
        )
