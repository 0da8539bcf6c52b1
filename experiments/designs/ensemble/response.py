"""Impulse responses, which treat each scenario as a shock and the baseline on the same seeds as its control."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.response import first_difference, relative_change, response
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Response
from housecarlo.experiments.study.study_file import BASELINE


class PairedPaths(NamedTuple):
    """One series under a scenario and under the baseline, each with the shape (seeds, periods)."""

    output: str
    start: int  # the period of the first column
    shocked: Floats
    control: Floats

    def mean_change(self) -> dict[str, float]:
        """Return the relative change in the mean over the periods, or NaN if the control takes both signs."""
        means = (moments(paths.T).mean[:, None] for paths in (self.shocked, self.control))
        crosses_zero = (self.control < 0).any() and (self.control > 0).any()
        return {key: math.nan if crosses_zero else float(value[0]) for key, value in relative_change(*means).items()}


class ResponseAnalysis:
    """The analysis that `[response]` asks for."""

    def __init__(self, data: StudyData, settings: Response) -> None:
        self.data, self.settings = data, settings

    def tables(self) -> TableMakers:
        return {"response": self.table}

    @cached_property
    def full_paths(self) -> dict[tuple[str, str], PairedPaths]:
        """The paths over all periods, by series and scenario."""
        pairs = {}
        for name in chosen(self.data.series, self.settings.series):
            for series, paths in self.data.paths(name):
                runs = self.data.by_scenario(paths)
                for scenario in self.data.scenarios[1:]:
                    pairs[series, scenario] = PairedPaths(name, 0, runs[scenario], runs[BASELINE])
        return pairs

    @cached_property
    def divergence_periods(self) -> dict[str, int]:
        """The period in which each scenario first differs from its control in any series, if it ever does."""
        periods: dict[str, int] = {}
        for (_, scenario), pair in self.full_paths.items():
            if (first := first_difference(pair.shocked, pair.control)) is not None:
                periods[scenario] = min(first, periods.get(scenario, first))
        return periods

    @cached_property
    def paths_after_shock(self) -> dict[tuple[str, str], PairedPaths]:
        """The paths from the shock to the horizon, by series and scenario. A series that ends sooner is left out."""
        settings, pairs = self.settings, {}
        for (series, scenario), pair in self.full_paths.items():
            start = self.divergence_periods.get(scenario, 0) if settings.at is None else settings.at
            span = slice(start, start + settings.horizon if settings.horizon else None)
            if start < pair.shocked.shape[1]:
                pairs[series, scenario] = PairedPaths(pair.output, start, pair.shocked[:, span], pair.control[:, span])
        return pairs

    def table(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return the mean difference from the control, with its 95% interval, in each period since the shock."""
        frames = []
        for (series, scenario), pair in self.paths_after_shock.items():
            since = np.arange(pair.shocked.shape[1])
            keys = {"output": pair.output, "series": series, "scenario": scenario}
            times = {"since": since, "period": pair.start + since}
            frames.append(pd.DataFrame(keys | times | response(pair.shocked, pair.control)))
        table = self.data.with_dates(pd.concat(frames, ignore_index=True)) if frames else pd.DataFrame({"output": []})
        return DesignResults.only(table, outputs)
