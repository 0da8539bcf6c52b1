"""Screening: regressions of every output on the parameters, over a robustness study's perturbed runs."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
from housecarlo.analysis.sensitivity.regression import Regression, panel_of, regress, regress_panel
from housecarlo.analysis.summary import extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.study_data import StudyData

SIGNIFICANCE = 0.05
RUNS_PER_REGRESSOR = 3  # with fewer, estimates are weak


class Screening:
    def __init__(self, data: StudyData) -> None:
        self._stored = data
        self._perturbed = data.design_column("level") > 0
        drawn = {name: data.input(name)[self._perturbed].astype(float) for name in data.study.design.varied()}
        self._inputs = {name: values for name, values in drawn.items() if np.ptp(values) > 0 or values.size == 1}
        self._matrix = np.array(list(self._inputs.values())).reshape(-1, self._perturbed.sum()).T
        self._targets = data.targets
        self._runs = int((data.by_point(data.reader.ok)[:, 0] & self._perturbed).sum())

    @cached_property
    def regressions(self) -> pd.DataFrame:
        data = self._stored
        in_time = [name for name in data.series if data.time_dim(name) and data.reader.shape(name)[0] > 1]
        fits = [*self._plain([n for n in data.reader.outputs if n not in in_time])]
        fits += [fit for name in in_time for target in self._targets for fit in self._panels(name, target)]
        rows = [
            labels | {"parameter": name, "coefficient": fit.coefficient[i], "standard_error": fit.standard_error[i]}
            | {"p": fit.p[i], "lag": fit.lag, "runs": fit.runs}
            for labels, fit in fits
            for i, name in enumerate(self._inputs)
        ]  # fmt: skip
        figures = ["parameter", "coefficient", "standard_error", "p", "lag", "runs"]
        return pd.DataFrame(
            rows, columns=[*dict.fromkeys(["output", "scenario", *(k for ls, _ in fits for k in ls)]), *figures]
        )

    def _plain(self, names: list[str]) -> Iterator[tuple[dict[str, Any], Regression]]:
        for block in self._stored.blocks(names):
            values = block.with_effects()
            for column, labels in enumerate(block.labels.to_dict("records")):
                for target in self._targets:
                    fit = regress(self._matrix, values[target][self._perturbed, column], block.magnitude[column])
                    yield labels | {"scenario": target}, fit

    def _panels(self, name: str, target: str) -> Iterator[tuple[dict[str, Any], Regression]]:
        """One regression for each place on the series' other dimensions, over the runs that have all of it."""
        data = self._stored
        indices = data.labels(name, slice(1)).drop(columns=data.column_for(data.reader.dims(name)[0]))

        def blocks(index: int) -> Iterator[Floats]:
            """Periods in which the runs differ by no more than rounding are made exactly alike."""
            for block in data.blocks([name]):
                values = block.with_effects()[target][self._perturbed, index :: len(indices)]
                low, high = extremes(values)
                alike = ~varies(low, high, block.magnitude[index :: len(indices)]) & np.isfinite(values)
                yield np.where(alike, 0.0, values)

        for index, labels in enumerate(indices.to_dict("records")):
            whole, scale = np.ones(len(self._matrix), bool), 0.0
            for values in blocks(index):
                finite, (low, high) = np.isfinite(values), extremes(values)
                whole &= finite[:, finite.any(axis=0)].all(axis=1)
                scale = np.fmax.reduce(high - low, initial=scale)
            if whole.any():
                panel = panel_of((values[whole] for values in blocks(index)), scale or 1.0)
                yield labels | {"scenario": target}, regress_panel(self._matrix[whole], panel)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Each output has one vote, shared among its regressions, so that a histogram counts no more than a scalar."""
        fits = self.regressions.dropna(subset="p")
        fits = fits.assign(significant=fits["p"] < SIGNIFICANCE, size=fits["coefficient"].abs())
        by_output = fits.groupby(["parameter", "output", "scenario"], sort=False)[["significant", "size"]].mean()
        table = pd.DataFrame(
            {
                "outputs_moved": by_output["significant"].groupby("parameter").sum(),
                "significant": fits.groupby("parameter")["significant"].sum(),
                "regressions": fits.groupby("parameter").size(),
                "mean_coefficient": by_output["size"].groupby("parameter").mean(),
            }
        ).sort_values(["outputs_moved", "mean_coefficient"], ascending=False)
        table.insert(0, "rank", range(1, len(table) + 1))
        return table.rename_axis("parameter").reset_index()

    @property
    def outputs(self) -> int:
        return len(self.regressions.dropna(subset="p").groupby(["output", "scenario"]))

    def shortage(self) -> str | None:
        """What to say if there are too few runs for the regressors."""
        regressors, levels = len(self._inputs) + 1, len(set(self._stored.design_column("level")) - {0})
        if self._runs >= RUNS_PER_REGRESSOR * regressors:
            return None
        verdict = "too few to regress on" if self._runs <= regressors else "too few for a firm ranking of"
        return (
            f"{pluralise(self._runs, 'perturbed run')} are {verdict} {pluralise(len(self._inputs), 'parameter')}. "
            f"Extend the study to runs = {-(-RUNS_PER_REGRESSOR * regressors // levels)} or more."
        )

    def report(self) -> Report:
        found, ranking = Report(warnings=list(filter(None, [self.shortage()]))), self.ranking
        if len(ranking):
            rows = [
                [
                    r.parameter,
                    f"{r.outputs_moved:.1f}",
                    f"{r.significant} of {r.regressions}",
                    number(r.mean_coefficient, 2),
                ]
                for r in ranking.itertuples()
            ]
            note = (
                "An output counts as moved by the share of its regressions in which the parameter is significant "
                "at 5%. By chance alone, a parameter "
                f"would move about {SIGNIFICANCE * self.outputs:.1f} of the {self.outputs}."
            )
            header = ["parameter", "outputs moved", "significant in", "mean |standardised coefficient|"]
            found.tables.append(ReportTable("Screening regressions", header, rows, note))
            top = ranking[ranking["outputs_moved"] > 2 * SIGNIFICANCE * self.outputs].head(3)
            moved = [f"{r.parameter} ({r.outputs_moved:.3g} of {self.outputs})" for r in top.itertuples()]
            lead = f"The parameters that move the most outputs are {join_names(moved)}."
            found.sentences.append(lead if moved else "No parameter moves clearly more outputs than chance would.")
        return found
