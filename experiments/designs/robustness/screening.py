"""Screening, which regresses every output on the parameters over a robustness study's perturbed runs."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import FALSE_RATE, are_clear, least_of
from housecarlo.analysis.sensitivity.regression import Regression, panel_sums, regress, regress_panel
from housecarlo.analysis.summary import extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.study_data import StudyData

SIGNIFICANCE = 0.05
RATE_A_KIND = FALSE_RATE / 4  # a robustness study's sentences are on means, spreads, series and parameters
_Fit = tuple[dict[str, Any], Regression, Regression | None]  # labels, a regression, and any of a series' level


class Screening:
    """The screening regressions of a robustness study, and its parameters ranked by the outputs that they move."""

    def __init__(self, data: StudyData) -> None:
        self.data = data
        self.is_perturbed = data.design_column("level") > 0
        drawn = {name: data.input(name)[self.is_perturbed].astype(float) for name in data.study.design.varied()}
        inputs = {name: values for name, values in drawn.items() if np.ptp(values) > 0 or values.size == 1}
        self.inputs = np.array(list(inputs.values())).reshape(-1, self.is_perturbed.sum()).T
        self.parameters = list(inputs)  # those that the perturbations moved
        self.successful_runs = int((data.by_point(data.reader.ok)[:, 0] & self.is_perturbed).sum())

    @cached_property
    def regressions(self) -> pd.DataFrame:
        """The table of every regression, with a row for each parameter's standardised coefficient."""
        data = self.data
        time_series = [name for name in data.series if data.time_dim(name) and data.reader.shape(name)[0] > 1]
        others = [name for name in data.reader.outputs if name not in (*time_series, *data.automatic)]
        fits: list[_Fit] = [(labels, fit, None) for labels, fit in self._cross_sections(others)]
        fits += [fit for name in time_series for target in data.targets for fit in self._panels(name, target)]
        rows = [
            labels | {"parameter": name, "coefficient": fit.coefficient[i], "standard_error": fit.standard_error[i]}
            | {"p": fit.p[i], "lag": fit.lag, "runs": fit.runs}
            | ({"level_coefficient": level.coefficient[i], "level_p": level.p[i]} if level else {})
            for labels, fit, level in fits
            for i, name in enumerate(self.parameters)
        ]  # fmt: skip
        keys = dict.fromkeys(["output", "scenario", *(key for labels, _, _ in fits for key in labels)])
        figures = ["coefficient", "standard_error", "p", "lag", "runs", "level_coefficient", "level_p"]
        return pd.DataFrame(rows, columns=[*keys, "parameter", *figures])

    def _cross_sections(self, names: list[str]) -> Iterator[tuple[dict[str, Any], Regression]]:
        """Yield a least-squares regression, with its labels, for each scalar and each point of the other outputs."""
        for block in self.data.blocks(names):
            values = block.with_effects()
            for column, labels in enumerate(block.labels.to_dict("records")):
                for target in self.data.targets:
                    fit = regress(self.inputs, values[target][self.is_perturbed, column], block.magnitude[column])
                    yield labels | {"scenario": target}, fit

    def _panels(self, name: str, target: str) -> Iterator[_Fit]:
        """Yield a panel regression, and one of each run's mean, with their labels, for each path of a time series.

        The second finds a parameter that sets the level of a persistent series, which the first one's lag takes out.
        A series has a path for each element of its other dimensions. Only the runs that have all of it are used.
        """
        data = self.data
        paths = data.labels(name, slice(1)).drop(columns=data.dim_column(data.reader.dims(name)[0]))

        def blocks(index: int) -> Iterator[Floats]:
            """Yield one path in blocks, with 0 in the periods in which the runs differ by no more than rounding."""
            for block in data.blocks([name]):
                values = block.with_effects()[target][self.is_perturbed, index :: len(paths)]
                low, high = extremes(values)
                alike = ~varies(low, high, block.magnitude[index :: len(paths)]) & np.isfinite(values)
                yield np.where(alike, 0.0, values)

        for index, labels in enumerate(paths.to_dict("records")):
            complete, scale = np.ones(len(self.inputs), bool), 0.0
            for values in blocks(index):
                finite, (low, high) = np.isfinite(values), extremes(values)
                complete &= finite[:, finite.any(axis=0)].all(axis=1)
                scale = np.fmax.reduce(high - low, initial=scale)
            if complete.any():
                panel = panel_sums((values[complete] for values in blocks(index)), scale or 1.0)
                matrix = self.inputs[complete]
                yield (
                    labels | {"scenario": target},
                    regress_panel(matrix, panel),
                    regress(matrix, panel.now, np.ones(())),
                )

    @cached_property
    def _tests(self) -> pd.DataFrame:
        """The regressions that could be fitted, with one p-value for both those of a series."""
        fits = self.regressions.dropna(subset="p")
        return fits.assign(either_p=least_of(*fits[["p", "level_p"]].to_numpy(float).T))

    @cached_property
    def clear(self) -> set[tuple[str, str, str]]:
        """Each parameter, output and scenario in which the first moves the second, allowing for the number of tests."""
        clear = self._tests[are_clear(self._tests["either_p"].to_numpy(), RATE_A_KIND)]
        return set(clear[["parameter", "output", "scenario"]].itertuples(index=False, name=None))

    @property
    def clearly_moved(self) -> dict[str, int]:
        """How many outputs each parameter clearly moves. Idle ones are left out."""
        counts = Counter(parameter for parameter, _, _ in self.clear)
        return {name: counts[name] for name in self.parameters if name in counts}

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The table of parameters, ranked by how many outputs each moves significantly.

        Each output has one vote, shared among its regressions, so that a histogram counts no more than a scalar.
        """
        fits = self._tests
        size = fits[["coefficient", "level_coefficient"]].astype(float).abs().max(axis=1)
        fits = fits.assign(significant=fits["either_p"] < SIGNIFICANCE, size=size)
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
