"""Designs whose later points depend on earlier results."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats, Ints, Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.design import DesignContext, FactorDesign, Points, Stage
from housecarlo.experiments.study.space import Space

SEARCH, WEIGHTS, PROBE, FRESH = "search", "weights", "probe", "fresh"
_BLOCK = 20  # points that take turns, so that the first runs do not all stand at one point that fails


class StagedDesign(FactorDesign):
    """A design that runs in stages.

    The opening stage follows from the study. The design's search proposes the others, and the store keeps them.
    """

    @abstractmethod
    def opening(self, space: Space, seed: int, parameters: Params) -> Stage:
        """Return the first stage, which depends on no result."""

    def stages(self, context: DesignContext) -> list[Stage]:
        return [self.opening(context.space, context.seed, context.parameters), *context.stages]

    def count(self, context: DesignContext) -> int:
        return sum(stage.runs for stage in self.stages(context))

    def points(self, context: DesignContext) -> Points:
        stages = self.stages(context)
        sizes = [len(stage.draws) for stage in stages]
        orders = [_order(stage, first) for stage, first in zip(stages, np.cumsum([0, *sizes]), strict=False)]
        point, replication = np.hstack(orders)
        values = self.values_at(np.vstack([stage.draws for stage in stages]), context)
        purpose = np.repeat(np.array([stage.purpose for stage in stages], object), sizes)
        design_columns = {"point": point, "purpose": purpose[point]}
        return Points(replication, {name: column[point] for name, column in values.items()}, design_columns)

    def values_at(self, draws: Floats, context: DesignContext) -> dict[str, NDArray[Any]]:
        """Return the factors' values at the draws of some points."""
        return context.space.values(draws)

    def refuse_scenarios(self, context: DesignContext) -> None:
        if len(context.scenarios) > 1:
            raise InputError(
                f"[{self.name}] takes no scenarios. Compare them in another study, with this one's store as its "
                'parameters: parameters = "name.zarr".'
            )


def _order(stage: Stage, first_point: int) -> Ints:
    """Return the point and the replication of each of a stage's runs, as an array of shape (2, runs)."""
    point, replication = np.divmod(np.arange(stage.runs), max(stage.replications, 1))
    replication = point if stage.has_own_seeds else replication
    order = np.lexsort((point, replication, point // _BLOCK))
    return np.array([first_point + point[order], stage.first_replication + replication[order]])
