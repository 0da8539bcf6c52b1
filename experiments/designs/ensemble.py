"""The same parameters on many seeds."""

import numpy as np
from pydantic import PositiveInt

from housecarlo.experiments.designs.base import Design, Points, Setting


class Ensemble(Design):
    name = "ensemble"

    runs: PositiveInt

    def count(self, setting: Setting) -> int:
        return self.runs

    def points(self, setting: Setting) -> Points:
        return Points(np.arange(self.runs))
