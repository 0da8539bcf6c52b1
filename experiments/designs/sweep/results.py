"""A sweep's results, which are the mean outputs at each point and given-data indices of which factors matter."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.sensitivity.dependence import dependence_p, grid_dependence_p
from housecarlo.analysis.sensitivity.given_data import GivenDataMethod, given_data_indices
from housecarlo.analysis.summary import extremes, finite_or_nan, varies
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.sweep.design import Sweep
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.space import Space


class SweepResults(DesignResults):
    """A sweep adds tables of the means at each point, and of PAWN and delta indices."""

    design_columns = ("replication", "point")
    own_tables = ("sweep", "pawn", "delta")

    def tables(self) -> TableMakers:
        return super().tables() | {
            "sweep": self.sweep,
            "pawn": partial(self.indices, "pawn"),
            "delta": partial(self.indices, "delta"),
        }

    def sweep(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return each scalar's mean over the seeds at each point, with its standard error."""
        data, frames = self.data, []
        point = data.design_column("point")
        first_seed = np.unique(point, return_index=True)[1]
        per_point = {"point": point, **{name: data.input(name) for name in data.study.factor_names}}
        keys = {data.column_for(name): values[first_seed] for name, values in per_point.items()}
        for name in chosen(data.scalars, outputs):
            for scenario, values in data.by_scenario(data.reader.output(name)).items():
                at_point = pd.Series(np.where(np.isfinite(values), values, np.nan)).groupby(point)
                columns = {"runs": at_point.count(), "mean": at_point.mean(), "standard_error": at_point.sem()}
                frames.append(pd.DataFrame({"output": name, "scenario": scenario, **keys, **columns}))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"output": []})

    def indices(self, method: GivenDataMethod, outputs: OutputNames = None) -> pd.DataFrame:
        """Return each factor's PAWN or delta index, beside the floor that chance reaches.

        It covers only the scalars unless `outputs` says otherwise, since each point of a series costs as much as one.
        """
        data = self.data
        inputs, point = [data.input(name) for name in data.study.factor_names], data.design_column("point")

        def rows_of(block: OutputBlock) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
            for scenario, values in block.with_effects().items():
                estimates = [given_data_indices(method, inputs, own, data.study.seed, point) for own in values.T]
                floors = [floor for _, floor in estimates]
                for j, factor in enumerate(data.study.factor_names):
                    columns = {method: [indices[j] for indices, _ in estimates], "floor": floors}
                    yield {"scenario": scenario, "factor": factor}, columns

        return data.tabulate(rows_of, data.scalars if outputs is None else outputs)

    def dependence(self, scalars: list[str]) -> dict[tuple[str, str], Floats]:
        """Test whether each scalar, and each scenario's effect on it, depends on each factor or synchronised group.

        The seeds at one point share their factors' values, so a point counts once, with the mean of its runs' ranks.
        The points of a grid share their seeds, so there a seed counts once.
        """
        data, found = self.data, dict[tuple[str, str], Floats]()
        point = data.design_column("point")
        unit = np.arange(point.size) if len(self.drivers) == 1 and not self.grid_seeds else point
        first = np.unique(unit, return_index=True)[1]
        levels = [data.input(names[0])[first] for names in self.drivers]

        def test(values: Floats) -> Floats:
            if self.grid_seeds > 1 and not data.deterministic:
                return grid_dependence_p(levels, values.reshape(self.grid_seeds, -1))
            return dependence_p([[own] for own in levels], pd.Series(values).rank().groupby(unit).mean().to_numpy())

        for block in data.blocks(scalars):
            for scenario in data.targets:
                values = finite_or_nan(block.with_effects()[scenario])
                values = np.where(varies(*extremes(values), block.magnitude), values, np.nan)
                found |= {(n, scenario): test(own) for n, own in zip(block.labels["output"], values.T, strict=True)}
        return found

    @property
    def grid_seeds(self) -> int:
        """The number of seeds that the points of a grid share, or 0 for any other sweep."""
        design = cast(Sweep, self.data.study.design)
        return design.runs if design.method == "grid" else 0

    @cached_property
    def drivers(self) -> list[list[str]]:
        """The names of the factors that vary on their own, and of the members of each synchronised group."""
        study = self.data.study
        space = Space(study.factors)
        return [list(space.members(column)) for column in range(len(space.columns))] or [
            [n] for n in study.factor_names
        ]


RESULTS = SweepResults
