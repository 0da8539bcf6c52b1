"""An ensemble's results: each output's distribution over seeds, and the further analyses that its study asks for."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import ClassVar

import pandas as pd

from housecarlo.analysis.inference.parameter_effects import EffectsOverDraws
from housecarlo.analysis.summary import paired
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.ensemble.advice import AdviceAnalysis
from housecarlo.experiments.designs.ensemble.cycles import CycleAnalysis
from housecarlo.experiments.designs.ensemble.distributions import DistributionAnalysis
from housecarlo.experiments.designs.ensemble.response import ResponseAnalysis
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.effects_over_draws import effects_over_draws
from housecarlo.experiments.results.study_data import OutputBlock, effect_name
from housecarlo.experiments.study.analyses import Advice
from housecarlo.experiments.study.study_file import BASELINE


class EnsembleResults(DesignResults):
    """An ensemble has the tables of any study, and those of each analysis that applies to it."""

    optional_tables: ClassVar[Mapping[str, str]] = {
        "cycles": "[cycles] in an ensemble's file",
        "turning_points": "[cycles] in an ensemble's file",
        "cycle_comparison": "[cycles] in an ensemble's file",
        "distributions": "[distributions] in an ensemble's file",
        "response": "[response] in an ensemble's file",
        "advice": "[advice] in an ensemble's file",
    }

    @cached_property
    def cycles(self) -> CycleAnalysis | None:
        """The dating of cycles, or None if the study has no `[cycles]`."""
        settings = self.data.study.cycles
        return CycleAnalysis(self.data, settings) if settings else None

    @cached_property
    def distributions(self) -> DistributionAnalysis | None:
        """The comparison of whole distributions, or None if the study has no `[distributions]`."""
        settings = self.data.study.distributions
        return DistributionAnalysis(self.data, settings) if settings else None

    @cached_property
    def response(self) -> ResponseAnalysis | None:
        """The responses to shocks, or None if the study has no `[response]`."""
        settings = self.data.study.response
        return ResponseAnalysis(self.data, settings) if settings else None

    @cached_property
    def advice(self) -> AdviceAnalysis | None:
        """The advice on seeds and burn-in, which any ensemble gets without asking, unless it is deterministic."""
        if self.data.deterministic:
            return None
        return AdviceAnalysis(self.data, self.data.study.advice or Advice())

    @cached_property
    def over_draws(self) -> EffectsOverDraws | None:
        """The regression of effects on the parameters, or None if the study has no `draws`."""
        return effects_over_draws(self.data)

    def comparison(self, outputs: OutputNames = None) -> pd.DataFrame:
        """With draws, each difference also has the range of the true effect over them, and the chance of its sign."""
        if (over_draws := self.over_draws) is None:
            return super().comparison(outputs)

        def rows_of(block: OutputBlock) -> Iterator[tuple[dict[str, str], dict[str, Floats]]]:
            for name in self.data.scenarios[1:]:
                effects = over_draws(block.with_effects()[effect_name(name)])
                yield {"scenario": name}, paired(block.values[name], block.values[BASELINE]) | effects._asdict()

        return self.data.tabulate(rows_of, outputs)

    def tables(self) -> TableMakers:
        tables = super().tables()
        for analysis in (self.cycles, self.distributions, self.response, self.advice):
            if analysis:
                tables |= analysis.tables()
        return tables


RESULTS = EnsembleResults
