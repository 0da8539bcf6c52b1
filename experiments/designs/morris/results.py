"""A Morris study's results, which are each factor's elementary effects beside those of a change of seed."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.sensitivity.morris import elementary_effects
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.morris.design import Morris
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.space import Space


class MorrisResults(DesignResults):
    """A Morris study adds a table of elementary effects."""

    design_columns = ("trajectory", "moved")
    own_tables = ("morris",)

    @cached_property
    def space(self) -> Space:
        return Space(self.data.study.factors)

    @cached_property
    def factors(self) -> list[str]:
        """The names of the factors or their groups, ending with the seed if it is one."""
        return cast(Morris, self.data.study.design).factor_names(self.space)

    @property
    def varies_seed(self) -> bool:
        """Whether the seed is one of the factors."""
        return len(self.factors) > len(self.space.groups)

    def tables(self) -> TableMakers:
        return super().tables() | {"morris": self.morris}

    def morris(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return Morris's mu*, mu and sigma for each output, scenario and factor."""
        moved, step = self.data.design_column("moved"), self.data.design_column("step")

        def rows_of(block: OutputBlock) -> Iterator[tuple[dict[str, Any], dict[str, Floats]]]:
            for scenario, values in block.with_effects().items():
                for group, factor in enumerate(self.factors):
                    after = np.flatnonzero(moved == factor)
                    with np.errstate(invalid="ignore"):
                        columns = elementary_effects(values[after] - values[after - 1], step[after])
                    if self.space.column_groups.count(group) != 1:  # a seed, or an independent group, has no direction
                        columns |= dict.fromkeys(("mu", "sigma"), columns["mu"] * np.nan)
                    yield {"scenario": scenario, "factor": factor}, columns

        return self.data.tabulate(rows_of, outputs)


RESULTS = MorrisResults
