"""The ensemble design, which runs the same parameters on many seeds."""

import numpy as np
from pydantic import PositiveInt

from housecarlo.experiments.study.design import Design, DesignContext, Points


class Ensemble(Design):
    """The table `[ensemble]`, which asks for one point for each of `runs` seeds."""

    name = "ensemble"
    takes_analyses = True

    runs: PositiveInt

    def count(self, context: DesignContext) -> int:
        return self.runs

    def points(self, context: DesignContext) -> Points:
        return Points(np.arange(self.runs))


DESIGN = Ensemble
