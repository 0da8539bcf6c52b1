"""A sweep: each point's mean outputs, and given-data measures of what matters."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.findings import Chart, Findings, cross_listing, listed, number
from housecarlo.analysis.screening import FEWEST_GIVEN_RUNS, given_data
from housecarlo.experiments.readings.base import Outputs, Reading, Tables
from housecarlo.experiments.stored import Piece
from housecarlo.experiments.study_file import BASELINE

MOST_OUTPUTS_SHOWN = 24
MOST_POINTS_DRAWN = 20_000


class SweepReading(Reading):
    design_columns = ("replication", "point")

    def tables(self) -> Tables:
        measures = {method: partial(self.measure, method) for method in ("pawn", "delta")}
        return super().tables() | {"sweep": self.sweep} | measures

    def sweep(self, outputs: Outputs = None) -> pd.DataFrame:
        """Each scalar's mean over the seeds at each point."""
        stored, frames = self.stored, []
        keys = {"point": stored.place("point"), **{name: stored.input(name) for name in stored.study.factors}}
        for name in (name for name in stored.scalars if outputs is None or name in outputs):
            for scenario, values in zip(stored.scenarios, stored.by_point(stored.reader.output(name)).T, strict=True):
                at_point = pd.Series(np.where(np.isfinite(values), values, np.nan)).groupby(keys["point"])
                first = np.unique(keys["point"], return_index=True)[1]
                figures = {"runs": at_point.count(), "mean": at_point.mean(), "standard_error": at_point.sem()}
                place = {stored.column_for(key): column[first] for key, column in keys.items()}
                frames.append(pd.DataFrame({"output": name, "scenario": scenario, **place, **figures}))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"output": []})

    def measure(self, method: str, outputs: Outputs = None) -> pd.DataFrame:
        """For the scalars unless told otherwise, since each point of a series costs as much as a scalar."""
        stored = self.stored
        inputs = {name: stored.input(name) for name in stored.study.factors}

        def rows_of(piece: Piece) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
            for scenario, values in piece.with_effects().items():
                found = [given_data(method, list(inputs.values()), column, stored.study.seed) for column in values.T]
                for place, factor in enumerate(inputs):
                    figures = {method: [m[place] for m, _ in found], "floor": [floor for _, floor in found]}
                    yield {"scenario": scenario, "factor": factor}, figures

        return stored.tabulate(rows_of, stored.scalars if outputs is None else outputs)

    def findings(self, in_full: bool) -> Findings:
        stored, found = self.stored, Findings()
        scalars = stored.scalars[:MOST_OUTPUTS_SHOWN]
        table = self.measure("pawn", scalars)
        if scalars and table["pawn"].notna().any():
            note = "How far fixing the factor shifts the output's distribution, from 0 to 1. Chance reaches the floor."
            for scenario, rows in table.groupby("scenario", sort=False):
                cells = {(r.output, r.factor): number(r.pawn, 2) for r in rows.itertuples()}
                cells |= {(r.output, "(floor)"): number(r.floor, 2) for r in rows.itertuples()}
                found.listings.append(cross_listing(f"PAWN indices{stored.qualifier(scenario)}", cells, note))
                for name, part in list(rows.dropna(subset="pawn").groupby("output", sort=False))[:8]:
                    above = part[part["pawn"] > part["floor"]].sort_values("pawn", ascending=False)["factor"]
                    found.sentences.append(
                        f"{name}{stored.qualifier(scenario)} depends visibly on {listed(above) or 'no factor'}."
                    )
        elif scalars:
            found.cautions.append(f"PAWN and delta indices need {FEWEST_GIVEN_RUNS} runs, and an output that varies.")
        found.extend(self.distributions(self.summary(stored.scalars), "run") if scalars else Findings())
        if in_full:
            found.extend(self._charts(scalars))
        return found

    def _charts(self, scalars: list[str]) -> Findings:
        from housecarlo.analysis import figures
        from housecarlo.experiments.readings.curves import MOST_PANELS
        from housecarlo.experiments.readings.ensemble_charts import fan_charts

        stored, found, shown = self.stored, Findings(), slice(MOST_POINTS_DRAWN)
        inputs = {name: stored.input(name)[shown] for name in list(stored.study.factors)[:MOST_PANELS]}
        for piece in stored.pieces(scalars):
            for scenario in stored.targets:
                for name, values in zip(piece.labels["output"], piece.with_effects()[scenario].T, strict=True):
                    caption = "Each dot is a run. The line joins the means of slices of the factor."
                    draw = partial(
                        figures.scatters, inputs, values[shown], name if scenario == BASELINE else "difference"
                    )
                    title = stored.title(name) + stored.qualifier(scenario)
                    found.charts.append(Chart(f"sweep-{name}{stored.suffix(scenario)}", title, caption, draw))
        found.extend(fan_charts(self))
        return found
