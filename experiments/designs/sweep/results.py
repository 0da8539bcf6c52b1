"""A sweep's results, which are the mean outputs at each point and given-data indices of which factors matter."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.sensitivity.given_data import GivenDataMethod, given_data_indices
from housecarlo.experiments.designs.sweep.design import Sweep
from housecarlo.experiments.results.base import OutputNames, TableMakers, chosen
from housecarlo.experiments.results.emulation.results import EmulatedResults
from housecarlo.experiments.results.emulation.sampled_runs import SampledRuns, drawn_runs, observed_runs
from housecarlo.experiments.results.study_data import OutputBlock


class SweepResults(EmulatedResults):
    """A sweep adds tables of the means at each point, and of PAWN and delta indices."""

    own_tables = ("sweep", "pawn", "delta")

    def _sampled_runs(self) -> SampledRuns:
        data, design = self.data, cast(Sweep, self.data.study.design)
        is_drawn = design.method == "latin" and data.metadata.space.factors and not data.metadata.imported
        return drawn_runs(data, data.deterministic) if is_drawn else observed_runs(data)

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


RESULTS = SweepResults
