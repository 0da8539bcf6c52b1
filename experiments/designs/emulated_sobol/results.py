"""An emulator study's results, which add to the emulator's own tables whether its indices have converged."""

from typing import cast

import pandas as pd

from housecarlo.experiments.designs.emulated_sobol.design import EmulatedSobol
from housecarlo.experiments.results.base import TableMakers
from housecarlo.experiments.results.convergence import convergence_table
from housecarlo.experiments.results.emulation.indices import SOBOL, IndexTables
from housecarlo.experiments.results.emulation.results import EMULATED_TABLES, EmulatedResults
from housecarlo.experiments.results.emulation.sampled_runs import SampledRuns, drawn_runs


class EmulatedSobolResults(EmulatedResults):
    """The indices of a study that was designed for an emulator."""

    own_tables = (*EMULATED_TABLES, "convergence")

    @property
    def design(self) -> EmulatedSobol:
        return cast(EmulatedSobol, self.data.study.design)

    def _sampled_runs(self) -> SampledRuns:
        return drawn_runs(self.data, is_deterministic=not self.design.noise)

    def tables(self) -> TableMakers:
        return super().tables() | {"convergence": lambda outputs: self.convergence(self.analyse(outputs))}

    def convergence(self, tables: IndexTables) -> pd.DataFrame:
        return convergence_table(tables.overall, SOBOL, {"runs": self.design.runs}, self.design.target_width)


RESULTS = EmulatedSobolResults
