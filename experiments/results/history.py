"""What staged designs share: the history of the points that have been run, and the base of their results."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.opening import proposal
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import StagedDesign


class History:
    """The points of a staged design that a store holds, and the runs at each. A search proposes from this alone."""

    def __init__(self, data: StudyData) -> None:
        self.data = data
        self.space = data.metadata.space

    @cached_property
    def stages(self) -> list[Stage]:
        """The stages so far, starting with the opening one."""
        study = self.data.study
        opening = cast(StagedDesign, study.design).opening(self.space, study.seed, study.parameters)
        return [opening, *self.data.metadata.stages]

    @cached_property
    def draws(self) -> Floats:
        """The uniform draws of every point, with shape (points, columns)."""
        return np.vstack([stage.draws for stage in self.stages])

    @cached_property
    def purposes(self) -> NDArray[Any]:
        """The purpose of each point's stage."""
        return np.repeat([stage.purpose for stage in self.stages], [len(stage.draws) for stage in self.stages])

    @cached_property
    def _runs(self) -> tuple[Ints, Ints]:
        """The run numbers sorted by point and then seed, and the index in them at which each point starts."""
        point = self.data.design_column("point")
        order = np.lexsort((self.data.design_column("replication"), point))
        return order, np.searchsorted(point[order], np.arange(len(self.draws) + 1))

    def runs_at(self, points: Ints | list[int]) -> Ints:
        """Return the run numbers at some points, with shape (points, seeds). Each point must have as many seeds."""
        order, starts = self._runs
        seeds = starts[points[0] + 1] - starts[points[0]]
        return np.asarray(order[starts[points][:, None] + np.arange(seeds)])

    def values_at(self, points: Ints | list[int]) -> dict[str, NDArray[Any]]:
        """Return each factor's value at some points, as it was run."""
        order, starts = self._runs
        return {name: self.data.input(name)[order[starts[points]]] for name in self.space.factors}


class StagedResults(DesignResults):
    """The results of a design that goes stage by stage, which are final only once its search proposes no more."""

    design_columns = ("replication", "point", "purpose")
    reports_scalars = False

    @cached_property
    def finished(self) -> bool:
        return not self.data.count(Status.PENDING) and proposal(self.data) is None

    def require_finished(self) -> None:
        if not self.finished:
            raise InputError(f"the study in {self.data.reader.location} has not finished. Run it again to resume.")
