"""A sweep: each point's mean outputs, and given-data measures of what matters."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Chart, Report, cross_table, join_names, number
from housecarlo.analysis.sensitivity.regression import FEWEST_GIVEN_RUNS, given_data
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.study_file import BASELINE

MOST_OUTPUTS_SHOWN = 24
MOST_POINTS_DRAWN = 20_000


class SweepResults(DesignResults):
    design_columns = ("replication", "point")

    def tables(self) -> TableMakers:
        measures = {method: partial(self.measure, method) for method in ("pawn", "delta")}
        return super().tables() | {"sweep": self.sweep} | measures

    def sweep(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Each scalar's mean over the seeds at each point."""
        data, frames = self.data, []
        keys = {"point": data.design_column("point"), **{name: data.input(name) for name in data.study.factors}}
        for name in (name for name in data.scalars if outputs is None or name in outputs):
            for scenario, values in zip(data.scenarios, data.by_point(data.reader.output(name)).T, strict=True):
                at_point = pd.Series(np.where(np.isfinite(values), values, np.nan)).groupby(keys["point"])
                first = np.unique(keys["point"], return_index=True)[1]
                figures = {"runs": at_point.count(), "mean": at_point.mean(), "standard_error": at_point.sem()}
                index = {data.column_for(key): column[first] for key, column in keys.items()}
                frames.append(pd.DataFrame({"output": name, "scenario": scenario, **index, **figures}))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"output": []})

    def measure(self, method: str, outputs: OutputNames = None) -> pd.DataFrame:
        """For the scalars unless told otherwise, since each point of a series costs as much as a scalar."""
        data = self.data
        inputs = {name: data.input(name) for name in data.study.factors}

        def rows_of(block: OutputBlock) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
            for scenario, values in block.with_effects().items():
                found = [given_data(method, list(inputs.values()), column, data.study.seed) for column in values.T]
                for index, factor in enumerate(inputs):
                    figures = {method: [m[index] for m, _ in found], "floor": [floor for _, floor in found]}
                    yield {"scenario": scenario, "factor": factor}, figures

        return data.tabulate(rows_of, data.scalars if outputs is None else outputs)

    def report(self, in_full: bool) -> Report:
        data, found = self.data, Report()
        scalars = data.scalars[:MOST_OUTPUTS_SHOWN]
        table = self.measure("pawn", scalars)
        if scalars and table["pawn"].notna().any():
            note = "How far fixing the factor shifts the output's distribution, from 0 to 1. Chance reaches the floor."
            for scenario, rows in table.groupby("scenario", sort=False):
                cells = {(r.output, r.factor): number(r.pawn, 2) for r in rows.itertuples()}
                cells |= {(r.output, "(floor)"): number(r.floor, 2) for r in rows.itertuples()}
                found.tables.append(cross_table(f"PAWN indices{data.qualifier(scenario)}", cells, note))
                for name, part in list(rows.dropna(subset="pawn").groupby("output", sort=False))[:8]:
                    above = part[part["pawn"] > part["floor"]].sort_values("pawn", ascending=False)["factor"]
                    found.sentences.append(
                        f"{name}{data.qualifier(scenario)} depends visibly on {join_names(above) or 'no factor'}."
                    )
        elif scalars:
            found.warnings.append(f"PAWN and delta indices need {FEWEST_GIVEN_RUNS} runs, and an output that varies.")
        found.extend(self.distributions(self.summary(data.scalars), "run") if scalars else Report())
        if in_full:
            found.extend(self._charts(scalars))
        return found

    def _charts(self, scalars: list[str]) -> Report:
        from housecarlo.analysis.reporting import figures
        from housecarlo.experiments.results.curves import MOST_PANELS
        from housecarlo.experiments.results.fan_charts import fan_charts

        data, found, shown = self.data, Report(), slice(MOST_POINTS_DRAWN)
        inputs = {name: data.input(name)[shown] for name in list(data.study.factors)[:MOST_PANELS]}
        for block in data.blocks(scalars):
            for scenario in data.targets:
                for name, values in zip(block.labels["output"], block.with_effects()[scenario].T, strict=True):
                    caption = "Each dot is a run. The line joins the means of slices of the factor."
                    draw = partial(
                        figures.scatters, inputs, values[shown], name if scenario == BASELINE else "difference"
                    )
                    title = data.title(name) + data.qualifier(scenario)
                    found.charts.append(Chart(f"sweep-{name}{data.suffix(scenario)}", title, caption, draw))
        found.extend(fan_charts(self))
        return found


RESULTS = SweepResults
