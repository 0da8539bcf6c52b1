"""Estimates, from an ensemble, of the number of seeds and the burn-in that its model needs."""

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.advice import burn_in, cautious_sd, seeds_needed
from housecarlo.analysis.summary import moments
from housecarlo.experiments.results.base import OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Advice
from housecarlo.experiments.study.study_file import BASELINE


class AdviceAnalysis:
    """The analysis that `[advice]` configures."""

    def __init__(self, data: StudyData, settings: Advice) -> None:
        self.data, self.settings = data, settings

    def tables(self) -> TableMakers:
        return {"seed_advice": self.seeds, "burn_in_advice": self.burn_ins}

    def seeds(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return how many seeds make the 95% t interval for each scalar's mean as narrow as the study asks.

        A scenario's effect is wanted to the same absolute precision as the baseline's mean.
        """
        rows = []
        for block in self.data.blocks(chosen(self.data.scalars, outputs)):
            baseline_size = np.abs(moments(block.values[BASELINE]).mean)
            spreads = {scenario: moments(values) for scenario, values in block.with_effects().items()}
            for column, name in enumerate(block.labels["output"]):
                half_width = self.settings.absolute.get(name, self.settings.precision * baseline_size[column])
                for scenario in self.data.targets:
                    runs, sd = int(spreads[scenario].runs[column]), float(np.sqrt(spreads[scenario].variance[column]))
                    seeds, at_most = seeds_needed(sd, half_width), seeds_needed(cautious_sd(sd, runs), half_width)
                    rows.append((name, scenario, runs, sd, half_width, seeds, at_most))
        table = pd.DataFrame(rows, columns=["output", "scenario", "runs", "sd", "half_width", "seeds", "seeds_at_most"])
        return table.astype({"seeds": "Int64", "seeds_at_most": "Int64"})

    def burn_ins(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return how many periods to discard from each time series, by MSER-5 on its mean over seeds.

        Only the baseline is used, since a scenario may hold a shock.
        """
        data, rows = self.data, []
        for name in chosen(filter(data.time_dim, data.series), outputs):
            means = [moments(block.values[BASELINE]).mean for block in data.blocks([name])]
            paths = np.concatenate([[], *means]).reshape(data.reader.shape(name)[0] or 1, -1).T
            for series, path in zip(data.path_titles(name), paths, strict=False):
                rows.append((name, series, path.size, *burn_in(path)))
        table = pd.DataFrame(rows, columns=["output", "series", "periods", "burn_in", "settled"])
        return table.astype({"burn_in": "Int64"})
