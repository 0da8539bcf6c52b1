"""What every design provides."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from housecarlo.cluster.work import Columns
from housecarlo.core.contract import Floats, Ints, Model, Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.factors import NOISE, is_number
from housecarlo.experiments.schema import Section
from housecarlo.experiments.space import Space


@dataclass(frozen=True)
class Stage:
    """Some points of a design that goes step by step, each run on the same seeds."""

    purpose: str
    draws: Floats  # (points, columns of the space)
    replications: int
    first_replication: int = 0

    @property
    def runs(self) -> int:
        return len(self.draws) * self.replications

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"draws": self.draws.tolist()}

    @classmethod
    def all_in(cls, attributes: Mapping[str, Any]) -> tuple[Self, ...]:
        """Those that a store has added to its study's opening one."""
        return tuple(cls(**stage | {"draws": np.array(stage["draws"])}) for stage in attributes.get("stages", ()))


@dataclass(frozen=True)
class Setting:
    """The rest of the study, as a design sees it."""

    model: Model
    seed: int
    parameters: Params
    scenarios: Mapping[str, Params]  # "baseline" first
    space: Space = field(default_factory=lambda: Space({}))
    folder: Path = Path()
    stages: tuple[Stage, ...] = ()  # proposed so far

    def calibrated(self) -> list[str]:
        """What is varied when the study does not say: the calibrated numbers that no scenario sets."""
        taken = {name for own in self.scenarios.values() for name in own}
        names = [n for n, p in self.model.parameters.items() if p.calibrated and p.type != "choice" and n not in taken]
        if numbers := [name for name in names if is_number(self.parameters.get(name))]:
            return numbers
        raise InputError("there is nothing to vary: give the model numbers under [parameters], or with --set.")


@dataclass(frozen=True)
class Points:
    """The points of a design, in order. Each is run once under every scenario."""

    replication: Ints  # points with the same replication share a seed
    inputs: Columns = field(default_factory=dict)
    places: Columns = field(default_factory=dict)  # whatever else the analysis needs to know of a point


class Design(Section):
    name: ClassVar[str]
    size_key: ClassVar[str] = "runs"
    analysis_keys: ClassVar[tuple[str, ...]] = ()  # keys that change no run, and so may change on a resume

    @property
    def growing_key(self) -> str:
        """The key whose larger values only add points at the end."""
        return self.size_key

    @property
    def size(self) -> int:
        return int(getattr(self, self.growing_key))

    def free_keys(self, has_stages: bool) -> tuple[str, ...]:
        """Those that may change on a resume."""
        return self.growing_key, *self.analysis_keys

    def wanted_outputs(self) -> list[str] | None:
        """The outputs that it reads, if not all. Other series are then stored only on request."""
        return None

    def check_outputs(self, outputs: Collection[str]) -> None:
        """Refuse a model that lacks one of them."""

    def most(self, setting: Setting) -> int:
        """The number of points that it expects to end with, at most."""
        return self.count(setting)

    def costs(self, setting: Setting) -> Floats:
        """How long each of those points takes, beside the others."""
        return np.ones(self.most(setting))

    def check_extends(self, size: int) -> None:
        """Refuse to grow from a stored `size` whose points this design does not start with."""

    def varied(self) -> list[str]:
        """The parameters that it varies beside the study's factors."""
        return []

    def resolved(self, setting: Setting) -> Self:
        """Checked against the rest of the study, with nothing left to a default."""
        return self

    def notes(self, setting: Setting) -> list[str]:
        """What a reader of the results should know of how the points were made."""
        return []

    @abstractmethod
    def count(self, setting: Setting) -> int:
        """The number of points."""

    @abstractmethod
    def points(self, setting: Setting) -> Points: ...


class FactorDesign(Design):
    """A design over the study's `[factors]`."""


class NoiseDesign(FactorDesign):
    """One that can treat the seed as a last factor."""

    noise: bool | None = None

    def resolved(self, setting: Setting) -> Self:
        design = self.changed(noise=setting.model.uses_seed if self.noise is None else self.noise)
        if design.noise and NOISE in setting.space.groups:
            raise InputError(f'the seed is the factor {NOISE!r}. Give yours another name, with group = "noise_level".')
        return design

    def factor_names(self, space: Space) -> list[str]:
        return [*space.groups, *([NOISE] if self.noise else [])]

    def notes(self, setting: Setting) -> list[str]:
        if self.noise or not setting.model.uses_seed:
            return []
        return ["With noise = false every run has the same seed. If the model uses it, the results hold for that seed."]
