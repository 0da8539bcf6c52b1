"""An ensemble's results: each output's distribution over seeds, and the further analyses that its study asks for."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

from housecarlo.experiments.designs.ensemble.advice import AdviceAnalysis
from housecarlo.experiments.designs.ensemble.cycles import CycleAnalysis
from housecarlo.experiments.designs.ensemble.distributions import DistributionAnalysis
from housecarlo.experiments.designs.ensemble.response import ResponseAnalysis
from housecarlo.experiments.results.base import DesignResults, TableMakers
from housecarlo.experiments.study.analyses import Advice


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

    def tables(self) -> TableMakers:
        tables = super().tables()
        for analysis in (self.cycles, self.distributions, self.response, self.advice):
            if analysis:
                tables |= analysis.tables()
        return tables


RESULTS = EnsembleResults
