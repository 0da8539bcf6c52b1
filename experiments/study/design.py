"""The contract that every design meets: from its table in a study file to the points to run."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from housecarlo.cluster.work import Columns
from housecarlo.core.contract import Floats, Ints, Model, Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.function.elements import leaves
from housecarlo.experiments.schema import ConfigModel
from housecarlo.experiments.study.correlations import Copula
from housecarlo.experiments.study.factors import NOISE, is_number
from housecarlo.experiments.study.space import Space


@dataclass(frozen=True)
class Stage:
    """One step of a search: some points, each to be run on the same seeds, or else once on a seed of its own."""

    purpose: str
    draws: Floats  # (points, columns of the space), on the unit cube
    replications: int
    first_replication: int = 0
    has_own_seeds: bool = False
    findings: Mapping[str, float] = field(default_factory=dict)  # what the search learnt in choosing the points

    @property
    def runs(self) -> int:
        return len(self.draws) * self.replications

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"draws": self.draws.tolist()}

    @classmethod
    def from_dict(cls, written: Mapping[str, Any]) -> Self:
        return cls(**{**written, "draws": np.array(written["draws"])})


@dataclass(frozen=True)
class DesignContext:
    """The parts of a study that a design needs, beside its own keys."""

    model: Model
    seed: int
    parameters: Params
    scenarios: Mapping[str, Params]  # "baseline" first
    space: Space = field(default_factory=lambda: Space({}))
    folder: Path = Path()
    stages: tuple[Stage, ...] = ()  # those that the search has proposed so far
    copula: Copula | None = None  # if the study has [[correlations]]

    def calibrated(self) -> list[str]:
        """Return the parameters to vary when the study names none: the calibrated numbers that no scenario sets."""
        taken = {name for own in self.scenarios.values() for name in own}
        names = [n for n, p in self.model.parameters.items() if p.calibrated and p.type != "choice" and n not in taken]
        if numbers := [name for name in names if is_number(self.parameters.get(name))]:
            return numbers
        raise InputError("there is nothing to vary: give the model numbers under [parameters], or with --set.")

    def numbers_in(self, name: str) -> list[str]:
        """Return the names of the numbers in a parameter that is a list or a table, like "weights[0]"."""
        whole = self.parameters.get(name)
        names = [own for own, value in leaves(name, whole) if is_number(value) and own != name]
        if any(own not in self.parameters for own in names):
            raise InputError(f"{name} has {len(names):,} numbers, too many to vary as a whole. Name those that matter.")
        return names


@dataclass(frozen=True)
class Points:
    """The points of a design, in order. Each is run once under every scenario."""

    replication: Ints  # points with the same replication share a seed
    inputs: Columns = field(default_factory=dict)  # the values of the parameters that vary
    design_columns: Columns = field(default_factory=dict)  # whatever else the analysis needs to know of a point


class Design(ConfigModel):
    """A design's table in a study file. A subclass declares the keys as fields, and gives `count` and `points`."""

    name: ClassVar[str]  # of the table, as in the registry
    variant: ClassVar[str | None] = None  # the value of `method` for which the registry has this class, if any
    size_key: ClassVar[str] = "runs"
    analysis_keys: ClassVar[tuple[str, ...]] = ()  # keys that change no run, and so may change on a resume
    takes_analyses: ClassVar[bool] = False  # whether tables such as [cycles] may stand beside it
    takes_correlations: ClassVar[bool] = False  # whether it passes its draws through the context's copula
    takes_discovery: ClassVar[bool] = False  # whether its points are a sample in which [discovery] can search
    varies_length: ClassVar[bool] = False  # whether its runs differ in length on purpose, so that none ends early

    @abstractmethod
    def count(self, context: DesignContext) -> int:
        """Return the number of points."""

    @abstractmethod
    def points(self, context: DesignContext) -> Points:
        """Return the points. A larger size must give the same points first, so that a store can be extended."""

    @classmethod
    def heading(cls) -> str:
        """Name the design as a study file does."""
        return f"[{cls.name}]" + (f' with method = "{cls.variant}"' if cls.variant else "")

    @classmethod
    def with_tables_read(cls, keys: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
        """Replace the DataFrames and files among the keys by plain values, if the study must hold them itself."""
        return keys

    def resolved(self, context: DesignContext) -> Self:
        """Check the keys against the rest of the study, and return the design with every default filled in."""
        return self

    @property
    def growing_key(self) -> str:
        """The key whose larger values only add points at the end."""
        return self.size_key

    @property
    def size(self) -> int:
        """The value of the growing key."""
        return int(getattr(self, self.growing_key))

    @property
    def has_budget(self) -> bool:
        """Whether the design decides for itself how many runs to make, up to a limit."""
        return False

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        """Return the keys that may change when a study is resumed."""
        return self.growing_key, *self.analysis_keys

    def grown_from(self, stored: Self) -> Self:
        """Return the design at no less than its stored size. Refuse it if it does not start with the stored points."""
        return self.changed(**{self.growing_key: max(self.size, stored.size)})

    def wanted_outputs(self) -> list[str] | None:
        """Return the outputs that the design reads, or None for all. Other series are stored only on request."""
        return None

    def steering_outputs(self, has_stages: bool) -> list[str]:
        """Return the outputs by which the search has chosen points, whose definitions can therefore not change."""
        return []

    def check_outputs(self, outputs: Collection[str]) -> None:
        """Refuse a model that lacks an output which the design reads."""

    def most(self, context: DesignContext) -> int:
        """Return the largest number of points that the design expects to end with."""
        return self.count(context)

    def costs(self, context: DesignContext) -> Floats:
        """Return how long each of those points takes, relative to the others."""
        return np.ones(self.most(context))

    def varied(self) -> list[str]:
        """Return the parameters that the design varies beside the study's factors."""
        return []

    def listed_values(self) -> Mapping[str, list[Any]]:
        """Return the values of the parameters that the design lists one by one, in place of the study's factors."""
        return {}

    def notes(self, context: DesignContext) -> list[str]:
        """Return what a reader of the results should know of how the points were made."""
        return []


class Growth(NamedTuple):
    """A search's decision to go on with the same design at a larger size."""

    design: Design
    why: str


class FactorDesign(Design):
    """A design that varies the study's `[factors]`."""

    has_default_factors: ClassVar[bool] = True  # whether it varies the calibrated parameters if the study names none


class NoiseDesign(FactorDesign):
    """A design that can treat the seed as one more factor, after the study's own."""

    noise: bool | None = None
    """Whether the seed is a factor of its own, named `noise`. If not, every run has the same seed.
    Default: `true`, unless the model is deterministic."""

    def resolved(self, context: DesignContext) -> Self:
        design = self.changed(noise=context.model.uses_seed if self.noise is None else self.noise)
        if design.noise and NOISE in context.space.groups:
            raise InputError(f'the seed is the factor {NOISE!r}. Give yours another name, with group = "noise_level".')
        return design

    def factor_names(self, space: Space) -> list[str]:
        return [*space.groups, NOISE] if self.noise else space.groups

    def notes(self, context: DesignContext) -> list[str]:
        if self.noise or not context.model.uses_seed:
            return []
        return ["With noise = false every run has the same seed. If the model uses it, the results hold for that seed."]
