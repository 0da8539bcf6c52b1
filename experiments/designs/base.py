"""What every design provides."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

from housecarlo.cluster.work import Columns
from housecarlo.core.contract import Ints, Model, Params
from housecarlo.experiments.schema import Section


@dataclass(frozen=True)
class Setting:
    """The rest of the study, as a design sees it."""

    model: Model
    seed: int
    parameters: Params
    scenarios: Mapping[str, Params]  # "baseline" first


@dataclass(frozen=True)
class Points:
    """The points of a design, in order. Each is run once under every scenario."""

    replication: Ints  # points with the same replication share a seed
    inputs: Columns = field(default_factory=dict)
    places: Columns = field(default_factory=dict)  # whatever else the analysis needs to know of a point


class Design(Section):
    name: ClassVar[str]
    size_key: ClassVar[str] = "runs"  # a larger value must only add points at the end
    analysis_keys: ClassVar[tuple[str, ...]] = ()  # keys that change no run, and so may change on a resume

    @property
    def size(self) -> int:
        return int(getattr(self, self.size_key))

    def resolved(self, setting: Setting) -> Self:
        """Checked against the rest of the study, with nothing left to a default."""
        return self

    @abstractmethod
    def count(self, setting: Setting) -> int:
        """The number of points."""

    @abstractmethod
    def points(self, setting: Setting) -> Points: ...
