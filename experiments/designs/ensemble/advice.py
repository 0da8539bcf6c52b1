"""Estimates, from an ensemble, of the number of seeds and the burn-in that its model needs."""

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.advice import burn_in, cautious_event_sd, cautious_sd, seeds_needed
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Floats
from housecarlo.core.registry import MODELS, built_in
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
            values = block.with_effects()
            for column, name in enumerate(block.labels["output"]):
                half_width = self.settings.absolute.get(name, self.settings.precision * baseline_size[column])
                for scenario in self.data.targets:
                    runs, sd, seeds, at_most = self._seeds_for(values[scenario][:, column], half_width)
                    rows.append((name, scenario, runs, sd, half_width, seeds, at_most))
        table = pd.DataFrame(rows, columns=["output", "scenario", "runs", "sd", "half_width", "seeds", "seeds_at_most"])
        return table.astype({"seeds": "Int64", "seeds_at_most": "Int64"})

    def _seeds_for(self, values: Floats, half_width: float) -> tuple[int, float, float, float]:
        """Return one output's runs and s.d., the seeds that it needs, and the most that it may need.

        Runs that are all alike say nothing of what a random model does rarely, so the need is then unknown.
        """
        known = values[np.isfinite(values)]
        sd = float(np.sqrt(moments(known[:, None]).variance[0]))
        most_sd = cautious_sd(sd, known.size)
        if not self.data.deterministic:
            is_event = known.size > 1 and np.isin(known, (0, 1)).all()
            most_sd = cautious_event_sd(int(known.sum()), known.size) if is_event else most_sd or np.nan
        seeds = seeds_needed(sd if sd or self.data.deterministic else np.nan, half_width)
        return known.size, sd, seeds, seeds_needed(max(most_sd, sd) if np.isfinite(most_sd) else np.nan, half_width)

    @property
    def least_burn_in(self) -> int:
        """The periods that a built-in model is known to need, which its mean over a few seeds may not show."""
        return built_in(self.data.study.model).least_burn_in if self.data.study.model in MODELS else 0

    def burn_ins(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return how many periods to discard from each time series, by MSER-5 on its mean over seeds.

        Only the baseline is used, since a scenario may hold a shock.
        """
        data, rows = self.data, []
        for name in chosen(filter(data.time_dim, data.series), outputs):
            means = [moments(block.values[BASELINE]).mean for block in data.blocks([name])]
            paths = np.concatenate([[], *means]).reshape(data.reader.shape(name)[0] or 1, -1).T
            for series, path in zip(data.path_titles(name), paths, strict=False):
                periods, has_settled = burn_in(path)
                least = self.least_burn_in
                rows.append((name, series, path.size, np.maximum(periods, least), has_settled and least < path.size))
        table = pd.DataFrame(rows, columns=["output", "series", "periods", "burn_in", "settled"])
        return table.astype({"burn_in": "Int64"})
