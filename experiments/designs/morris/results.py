"""A Morris study's results, which are each factor's elementary effects beside those of a change of seed."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.inference import findings as rules
from housecarlo.analysis.sensitivity.morris import elementary_effects
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.morris.design import Morris
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.space import Space


class Evidence(NamedTuple):
    """What the steps show of one output."""

    p: Floats  # for each factor but the seed, of the hypothesis that it does no more than redraw the noise
    seen: float  # half the sum of the factors' mean squared changes, over the variance; at least 1 for random steps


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

    def evidence(self, scalars: list[str]) -> dict[tuple[str, str], Evidence]:
        """Test each factor's steps, for each scalar and scenario.

        One test is of whether they push the output one way. The other, if the seed is a factor, is of whether they move
        it further than the seed's step in the same trajectory. In a deterministic model any change is an effect.
        """
        moved, step, found = self.data.design_column("moved"), self.data.design_column("step"), {}
        after = np.column_stack([np.flatnonzero(moved == factor) for factor in self.factors])
        count = len(self.space.groups)
        for block in self.data.blocks(scalars):
            for scenario in self.data.targets:
                for name, values in zip(block.labels["output"], block.with_effects()[scenario].T, strict=True):
                    with np.errstate(invalid="ignore"):
                        changes, discrete = values[after] - values[after - 1], rules.is_discrete(values[:, None])
                        excess = np.abs(changes[:, :count]) - np.abs(changes[:, -1:])
                    p = rules.shift_p((changes * np.sign(step[after]))[:, :count], discrete)
                    if self.varies_seed:
                        p = rules.least_of(p, rules.positive_mean_p(excess, discrete))
                    squares, variance = moments(changes**2).mean, moments(values[:, None]).variance[0]
                    if self.data.deterministic:
                        p = np.where(squares[:count] > 1e-20 * variance, 0.0, 1.0)
                    found[name, scenario] = Evidence(p, float(ratio(squares.sum() / 2, variance)))
        return found


RESULTS = MorrisResults
