"""Comparisons of whole distributions between an ensemble's scenarios, by one-sided Kolmogorov-Smirnov tests."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.summary import quantiles
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Distributions

ScenarioSamples = Mapping[str, Sequence[Floats]]  # for each scenario, an array of values from each of its runs


def compare_scenarios(data: StudyData, samples: ScenarioSamples) -> Iterator[dict[str, Any]]:
    """Yield a row that tests each scenario against each earlier one, on the seeds at which both succeeded."""
    from housecarlo.analysis.inference.dominance import compare_distributions  # imports scipy.sparse

    ok = data.by_scenario(data.reader.ok)
    for other, scenario in combinations(samples, 2):
        seeds = np.flatnonzero(ok[other] & ok[scenario])
        first, second = ([samples[name][seed] for seed in seeds.tolist()] for name in (scenario, other))
        medians = [quantiles(np.concatenate([[], *runs])[:, None], [0.5])[0, 0] for runs in (first, second)]
        row = {
            "scenario": scenario,
            "other": other,
            "pairs": seeds.size,
            "median": medians[0],
            "other_median": medians[1],
        }
        for side, test in compare_distributions(first, second)._asdict().items():
            row |= {f"{side}_{key}": value for key, value in test._asdict().items()}
        yield row


class DistributionAnalysis:
    """The analysis that `[distributions]` asks for."""

    def __init__(self, data: StudyData, settings: Distributions) -> None:
        self.data = data
        self.scalars = chosen(data.scalars, settings.outputs)

    def tables(self) -> TableMakers:
        return {"distributions": self.comparison}

    def samples(self, name: str) -> ScenarioSamples:
        """Return a scalar output by scenario, as an array of one value for each run."""
        by_scenario = self.data.by_scenario(self.data.reader.output(name)[:, None])
        return {scenario: list(values) for scenario, values in by_scenario.items()}

    def comparison(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Return the tests of each scalar output, for each pair of scenarios."""
        names = chosen(self.scalars, outputs)
        rows = [{"output": name, **row} for name in names for row in compare_scenarios(self.data, self.samples(name))]
        return pd.DataFrame(rows or {"output": []})
