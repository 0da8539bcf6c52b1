"""What the readings of staged designs share: the points that have been run, and the values at each."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.base import Stage
from housecarlo.experiments.designs.staged import StagedDesign
from housecarlo.experiments.factors import Factor
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.space import Space


class StagedReading(Reading):
    design_columns = ("replication", "point", "purpose")

    @cached_property
    def space(self) -> Space:
        return Space({name: Factor.parse(keys) for name, keys in self.stored.reader.attributes["space"].items()})

    @cached_property
    def stages(self) -> list[Stage]:
        about = self.stored.reader.attributes
        design, study = cast(StagedDesign, self.stored.study.design), self.stored.study
        return [design.opening(self.space, study.seed, study.parameters), *Stage.all_in(about)]

    @cached_property
    def draws(self) -> Floats:
        """Of every point."""
        return np.vstack([stage.draws for stage in self.stages])

    @cached_property
    def purposes(self) -> NDArray[Any]:
        return np.repeat([stage.purpose for stage in self.stages], [len(stage.draws) for stage in self.stages])

    @cached_property
    def _runs(self) -> tuple[Ints, Ints]:
        """The runs by point and then seed, and where each point's start."""
        point = self.stored.place("point")
        order = np.lexsort((self.stored.place("replication"), point))
        return order, np.searchsorted(point[order], np.arange(len(self.draws) + 1))

    def runs_at(self, points: Ints | list[int]) -> Ints:
        """(points, seeds), for points that have as many seeds as each other."""
        order, starts = self._runs
        seeds = starts[points[0] + 1] - starts[points[0]]
        return np.asarray(order[starts[points][:, None] + np.arange(seeds)])

    def values_at(self, points: Ints | list[int]) -> dict[str, NDArray[Any]]:
        """Each factor's value, as it was run."""
        order, starts = self._runs
        return {name: self.stored.input(name)[order[starts[points]]] for name in self.space.factors}

    @cached_property
    def finished(self) -> bool:
        return not self.stored.count(Status.PENDING) and self.next_step() is None

    def require_finished(self) -> None:
        if not self.finished:
            raise InputError(f"the study in {self.stored.reader.place} has not finished. Run it again to resume.")
