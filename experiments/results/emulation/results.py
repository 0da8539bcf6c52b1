"""The results of any design whose runs are a sample of points, to which an emulator can be fitted."""

from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any, ClassVar

import pandas as pd

from housecarlo.analysis.sensitivity.decomposition import Order
from housecarlo.core.errors import InputError
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.emulation import responses
from housecarlo.experiments.results.emulation.discovery import discovery_table
from housecarlo.experiments.results.emulation.emulators import Emulators
from housecarlo.experiments.results.emulation.indices import SHAPLEY, SOBOL, IndexTables, index_tables
from housecarlo.experiments.results.emulation.sampled_runs import SampledRuns

EMULATED_TABLES = ("sobol", "sobol_series", "shapley", "shapley_series", "emulator", "main_effects", "surface")


class EmulatedResults(DesignResults, ABC):
    """It adds the tables that come from an emulator, and that of scenario discovery."""

    design_columns = ("replication", "point")
    optional_tables: ClassVar = {"discovery": "[discovery] in a sweep, an emulator study or imported runs"}

    @abstractmethod
    def _sampled_runs(self) -> SampledRuns:
        """Describe how the points and seeds were chosen."""

    @cached_property
    def emulators(self) -> Emulators:
        return Emulators(self.data, self._sampled_runs())

    @property
    def obstacle(self) -> str:
        """This is why no emulator can be fitted, if none can."""
        return self.emulators.runs.obstacle

    def tables(self) -> TableMakers:
        tables = super().tables() | ({"discovery": self.discovery} if self.data.study.discovery else {})
        if self.obstacle:
            return tables
        return tables | {
            "sobol": lambda outputs: self.analyse(outputs).points,
            "sobol_series": lambda outputs: self.analyse(chosen(self.data.series, outputs)).whole_series,
            "shapley": lambda outputs: self.analyse(outputs, SHAPLEY).points,
            "shapley_series": lambda outputs: self.analyse(chosen(self.data.series, outputs), SHAPLEY).whole_series,
            "emulator": lambda outputs: self.analyse(outputs).fit,
            "main_effects": partial(responses.main_effects, self.emulators),
            "surface": partial(responses.surfaces, self.emulators),
        }

    def why_missing(self, table: str) -> str:
        return self.obstacle if table in EMULATED_TABLES else ""

    def analyse(self, outputs: OutputNames = None, orders: tuple[Order, ...] = SOBOL) -> IndexTables:
        return index_tables(self.emulators, outputs, orders)

    def predict(self, points: Any, outputs: OutputNames = None) -> pd.DataFrame:
        if self.obstacle:
            raise InputError(f"nothing can be predicted: {self.obstacle}.")
        return responses.predictions(self.emulators, points, outputs)

    def discovery(self, outputs: OutputNames = None) -> pd.DataFrame:
        keys = self.data.study.discovery
        assert keys is not None
        if keys.output not in self.data.scalars:
            raise InputError(f"no run has given {keys.output} yet, so there is nothing to discover.")
        return self.only(discovery_table(self.data, self.emulators.runs, keys), outputs)
