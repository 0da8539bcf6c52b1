"""A Morris study: each factor's elementary effects, beside those of a change of seed."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.findings import Chart, Findings, cross_listing, listed, number
from housecarlo.analysis.screening import elementary_effects
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.morris import Morris
from housecarlo.experiments.factors import NOISE
from housecarlo.experiments.readings.base import Outputs, Reading, Tables
from housecarlo.experiments.space import Space
from housecarlo.experiments.stored import Piece

MOST_SENTENCES = 8


class MorrisReading(Reading):
    design_columns = ("trajectory", "moved")

    @cached_property
    def space(self) -> Space:
        return Space(self.stored.study.factors)

    @cached_property
    def factors(self) -> list[str]:
        return cast(Morris, self.stored.study.design).factor_names(self.space)

    def tables(self) -> Tables:
        return super().tables() | {"morris": self.morris}

    def morris(self, outputs: Outputs = None) -> pd.DataFrame:
        moved, step = self.stored.place("moved"), self.stored.place("step")

        def rows_of(piece: Piece) -> Iterator[tuple[dict[str, Any], dict[str, Floats]]]:
            for scenario, values in piece.with_effects().items():
                for place, factor in enumerate(self.factors):
                    at = np.flatnonzero(moved == factor)
                    with np.errstate(invalid="ignore"):
                        figures = elementary_effects(values[at] - values[at - 1], step[at])
                    if self.space.column_groups.count(place) != 1:  # a seed, or an independent group, has no direction
                        figures |= dict.fromkeys(("mu", "sigma"), figures["mu"] * np.nan)
                    yield {"scenario": scenario, "factor": factor}, figures

        return self.stored.tabulate(rows_of, outputs)

    def findings(self, in_full: bool) -> Findings:
        stored, found = self.stored, Findings()
        table = self.morris(stored.scalars)
        note = "mu* is the mean absolute change in the output, scaled to a move across the factor's whole range."
        for scenario, rows in table.groupby("scenario", sort=False) if stored.scalars else ():
            cells = {(r.output, r.factor): number(r.mu_star, 3) for r in rows.itertuples()}
            found.listings.append(cross_listing(f"Morris mu*{stored.qualifier(scenario)}", cells, note))
            for name, part in list(rows.groupby("output", sort=False))[: MOST_SENTENCES * (scenario in stored.targets)]:
                found.sentences.append(self._verdict(name + stored.qualifier(scenario), part))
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
        return f"These move {name}{beyond}, the strongest first: {listed(above['factor'])}."

    def _charts(self, table: pd.DataFrame, note: str) -> Findings:
        from housecarlo.analysis import figures
        from housecarlo.experiments.readings import curves

        stored, found = self.stored, Findings()
        scalars = curves.charted(stored.scalars, curves.MOST_PANELS, found)
        series = curves.charted(stored.series, curves.MOST_SERIES, found)
        points = self.morris(series)
        for scenario in stored.targets:
            where, key = stored.qualifier(scenario), stored.suffix(scenario)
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
                x = curves.axis_of(stored, name)
                lines = {
                    title: {factor: curves.band(p, x, "mu_star") for factor, p in part.groupby("factor", sort=False)}
                    for title, part in curves.curves(stored, points[points["scenario"] == scenario], name)
                }
                found.charts.append(
                    Chart(
                        f"morris-{name}{key}", stored.title(name) + where, note, partial(figures.bands, lines, x, "mu*")
                    )
                )
        return found
