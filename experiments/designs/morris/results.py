"""A Morris study: each factor's elementary effects, beside those of a change of seed."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Chart, Report, cross_table, join_names, number
from housecarlo.analysis.sensitivity.regression import elementary_effects
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.morris.design import Morris
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.factors import NOISE
from housecarlo.experiments.study.space import Space

MOST_SENTENCES = 8


class MorrisResults(DesignResults):
    design_columns = ("trajectory", "moved")

    @cached_property
    def space(self) -> Space:
        return Space(self.data.study.factors)

    @cached_property
    def factors(self) -> list[str]:
        return cast(Morris, self.data.study.design).factor_names(self.space)

    def tables(self) -> TableMakers:
        return super().tables() | {"morris": self.morris}

    def morris(self, outputs: OutputNames = None) -> pd.DataFrame:
        moved, step = self.data.design_column("moved"), self.data.design_column("step")

        def rows_of(block: OutputBlock) -> Iterator[tuple[dict[str, Any], dict[str, Floats]]]:
            for scenario, values in block.with_effects().items():
                for index, factor in enumerate(self.factors):
                    at = np.flatnonzero(moved == factor)
                    with np.errstate(invalid="ignore"):
                        figures = elementary_effects(values[at] - values[at - 1], step[at])
                    if self.space.column_groups.count(index) != 1:  # a seed, or an independent group, has no direction
                        figures |= dict.fromkeys(("mu", "sigma"), figures["mu"] * np.nan)
                    yield {"scenario": scenario, "factor": factor}, figures

        return self.data.tabulate(rows_of, outputs)

    def report(self, in_full: bool) -> Report:
        data, found = self.data, Report()
        table = self.morris(data.scalars)
        note = "mu* is the mean absolute change in the output, scaled to a move across the factor's whole range."
        for scenario, rows in table.groupby("scenario", sort=False) if data.scalars else ():
            cells = {(r.output, r.factor): number(r.mu_star, 3) for r in rows.itertuples()}
            found.tables.append(cross_table(f"Morris mu*{data.qualifier(scenario)}", cells, note))
            for name, part in list(rows.groupby("output", sort=False))[: MOST_SENTENCES * (scenario in data.targets)]:
                found.sentences.append(self._verdict(name + data.qualifier(scenario), part))
        if in_full:
            found.extend(self._charts(table, note))
        return found

    def _verdict(self, name: str, rows: pd.DataFrame) -> str:
        is_noise = (rows["factor"] == NOISE) & (len(self.factors) > len(self.space.groups))
        floor = rows["mu_star_high"][is_noise].max() if is_noise.any() else 0.0
        above = rows[~is_noise & (rows["mu_star"] > floor)].sort_values("mu_star", ascending=False)
        beyond = " by more than a change of seed does" if floor > 0 else ""
        if above.empty:
            return f"No factor is seen to move {name}{beyond}."
        return f"These move {name}{beyond}, the strongest first: {join_names(above['factor'])}."

    def _charts(self, table: pd.DataFrame, note: str) -> Report:
        from housecarlo.analysis.reporting import figures
        from housecarlo.experiments.results import curves

        data, found = self.data, Report()
        scalars = curves.charted(data.scalars, curves.MOST_PANELS, found)
        series = curves.charted(data.series, curves.MOST_SERIES, found)
        points = self.morris(series)
        for scenario in data.targets:
            where, key = data.qualifier(scenario), data.suffix(scenario)
            if scalars:
                rows = table[(table["scenario"] == scenario) & table["output"].isin(scalars)]
                panels = {
                    name: {"mu*": curves.bar(part, "mu_star")} for name, part in rows.groupby("output", sort=False)
                }
                draw = partial(figures.bars, panels, self.factors, "mu*")
                found.charts.append(
                    Chart(f"morris{key}", f"Elementary effects{where}", f"{note} Lines are 95% intervals.", draw)
                )
            for name in series:
                x = curves.axis_of(data, name)
                lines = {
                    title: {factor: curves.band(p, x, "mu_star") for factor, p in part.groupby("factor", sort=False)}
                    for title, part in curves.curves(data, points[points["scenario"] == scenario], name)
                }
                found.charts.append(
                    Chart(
                        f"morris-{name}{key}", data.title(name) + where, note, partial(figures.bands, lines, x, "mu*")
                    )
                )
        return found


RESULTS = MorrisResults
