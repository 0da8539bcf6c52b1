"""Screening, which regresses every output on the parameters over a robustness study's perturbed runs."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.sensitivity.regression import Regression, panel_sums, regress, regress_panel
from housecarlo.analysis.summary import extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.study_data import StudyData

SIGNIFICANCE = 0.05


class Screening:
    """The screening regressions of a robustness study, and its parameters ranked by the outputs that they move."""

    def __init__(self, data: StudyData) -> None:
        self.data = data
        self._perturbed = data.design_column("level") > 0
        drawn = {name: data.input(name)[self._perturbed].astype(float) for name in data.study.design.varied()}
        inputs = {name: values for name, values in drawn.items() if np.ptp(values) > 0 or values.size == 1}
        self._matrix = np.array(list(inputs.values())).reshape(-1, self._perturbed.sum()).T
        self.parameters = list(inputs)  # those that the perturbations moved
        self.successful_runs = int((data.by_point(data.reader.ok)[:, 0] & self._perturbed).sum())

    @cached_property
    def regressions(self) -> pd.DataFrame:
        """The table of every regression, with a row for each parameter's standardised coefficient."""
        data = self.data
        time_series = [name for name in data.series if data.time_dim(name) and data.reader.shape(name)[0] > 1]
        others = [name for name in data.reader.outputs if name not in (*time_series, *data.automatic)]
        fits = list(self._cross_sections(others))
        fits += [fit for name in time_series for target in data.targets for fit in self._panels(name, target)]
        rows = [
            labels | {"parameter": name, "coefficient": fit.coefficient[i], "standard_error": fit.standard_error[i]}
            | {"p": fit.p[i], "lag": fit.lag, "runs": fit.runs}
            for labels, fit in fits
            for i, name in enumerate(self.parameters)
        ]  # fmt: skip
        keys = dict.fromkeys(["output", "scenario", *(key for labels, _ in fits for key in labels)])
        return pd.DataFrame(rows, columns=[*keys, "parameter", "coefficient", "standard_error", "p", "lag", "runs"])

    def _cross_sections(self, names: list[str]) -> Iterator[tuple[dict[str, Any], Regression]]:
        """Yield a least-squares regression, with its labels, for each scalar and each point of the other outputs."""
        for block in self.data.blocks(names):
            values = block.with_effects()
            for column, labels in enumerate(block.labels.to_dict("records")):
                for target in self.data.targets:
                    fit = regress(self._matrix, values[target][self._perturbed, column], block.magnitude[column])
                    yield labels | {"scenario": target}, fit

    def _panels(self, name: str, target: str) -> Iterator[tuple[dict[str, Any], Regression]]:
        """Yield a panel regression, with its labels, for each path of a time series.

        A series has a path for each element of its other dimensions. Only the runs that have all of it are used.
        """
        data = self.data
        paths = data.labels(name, slice(1)).drop(columns=data.dim_column(data.reader.dims(name)[0]))

        def blocks(index: int) -> Iterator[Floats]:
            """Yield one path in blocks, with 0 in the periods in which the runs differ by no more than rounding."""
            for block in data.blocks([name]):
                values = block.with_effects()[target][self._perturbed, index :: len(paths)]
                low, high = extremes(values)
                alike = ~varies(low, high, block.magnitude[index :: len(paths)]) & np.isfinite(values)
                yield np.where(alike, 0.0, values)

        for index, labels in enumerate(paths.to_dict("records")):
            complete, scale = np.ones(len(self._matrix), bool), 0.0
            for values in blocks(index):
                finite, (low, high) = np.isfinite(values), extremes(values)
                complete &= finite[:, finite.any(axis=0)].all(axis=1)
                scale = np.fmax.reduce(high - low, initial=scale)
            if complete.any():
                panel = panel_sums((values[complete] for values in blocks(index)), scale or 1.0)
                yield labels | {"scenario": target}, regress_panel(self._matrix[complete], panel)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The table of parameters, ranked by how many outputs each moves significantly.

        Each output has one vote, shared among its regressions, so that a histogram counts no more than a scalar.
        """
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
    def votes(self) -> int:
        """The number of outputs that could be regressed, counting each scenario's effect on one as another."""
        return len(self.regressions.dropna(subset="p").groupby(["output", "scenario"]))
