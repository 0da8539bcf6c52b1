"""Which factors a sweep shows each output to depend on. The test depends on how its points and seeds were chosen."""

from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.report import join_names
from housecarlo.analysis.sensitivity.dependence import conditional_dependence_p, dependence_p
from housecarlo.analysis.sensitivity.grid_dependence import grid_dependence_p
from housecarlo.analysis.sensitivity.sample_structure import clusters_of, is_full_grid
from housecarlo.analysis.summary import extremes, finite_or_nan, varies
from housecarlo.core.contract import Flags, Floats
from housecarlo.experiments.designs.sweep.design import Sweep
from housecarlo.experiments.results.shared_report import sentences_by_output
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.space import Space

FEW_GRID_SEEDS = 5


class SweepFindings:
    """The tests of a sweep's or of imported runs' scalars, with the sentences that they allow."""

    def __init__(self, data: StudyData) -> None:
        design, space = cast(Sweep, data.study.design), Space(data.study.factors)
        members = [list(space.members(column)) for column in range(len(space.columns))]
        self._data, self._point = data, data.design_column("point")
        self._drivers = members or [[name] for name in data.study.factor_names]  # a synchronised group is one
        first = np.unique(self._point, return_index=True)[1]
        self._levels = [data.input(names[0])[first] for names in self._drivers]
        is_given = bool(design.rows or data.metadata.imported)
        self._is_grid = is_full_grid(self._levels) if is_given else design.method == "grid"
        self._may_be_linked = (is_given and not self._is_grid) or bool(data.study.correlations)
        seeds = data.input("seed") if data.metadata.imported else data.design_column("replication")
        # Runs whose seeds are not known are taken to have had one each.
        self._seed = np.arange(seeds.size) if (seeds < 0).all() else np.unique(seeds, return_inverse=True)[1]

    @cached_property
    def _grid_seeds(self) -> int:
        """The number of seeds on which every point of a grid was run once, or 0 for any other sample."""
        runs, seeds, points = self._point.size, self._seed.max() + 1, self._point.max() + 1
        is_crossed = seeds * points == runs == np.unique(self._seed * points + self._point).size
        return int(seeds) if is_crossed and (self._is_grid or len(self._drivers) == 1) else 0

    @property
    def _qualifier(self) -> str:
        """The words that limit a finding to its seeds, if points at one level of a factor may share their noise."""
        seeds = np.unique(self._seed).size
        has_levels = any(np.unique(own).size < own.size for own in self._levels) or self._grid_seeds == 1
        if self._data.deterministic or self._grid_seeds > 1 or seeds == self._seed.size or not has_levels:
            return ""
        return "On this one seed, " if seeds == 1 else "On these seeds, "

    def _p_values(self, values: Floats) -> Floats:
        """Test one output. A point counts once, with the mean of its runs' ranks, and on a grid a seed counts once."""
        if self._grid_seeds > 1 and not self._data.deterministic:
            by_seed = values[np.lexsort((self._point, self._seed))].reshape(self._grid_seeds, -1)
            return grid_dependence_p(self._levels, by_seed)
        if len(self._drivers) == 1 and np.unique(self._seed).size == self._seed.size:  # so every run is independent
            return dependence_p([[self._levels[0][self._point]]], values)
        ranks = pd.Series(values).rank().groupby(self._point).mean().to_numpy()
        if self._may_be_linked and len(self._drivers) > 1:
            return conditional_dependence_p(self._levels, ranks, clusters_of(self._levels))
        return dependence_p([[own] for own in self._levels], ranks)

    @cached_property
    def _tests(self) -> dict[tuple[str, str], Floats]:
        """The p-value of each factor, for each scalar that could be tested and each scenario's effect on it."""
        found = {}
        for block in self._data.blocks(self._data.leading_scalars):
            for scenario in self._data.targets:
                values = finite_or_nan(block.with_effects()[scenario])
                values = np.where(varies(*extremes(values), block.magnitude), values, np.nan)
                for name, own in zip(block.labels["output"], values.T, strict=True):
                    found[name, scenario] = self._p_values(own)
        return {key: p for key, p in found.items() if np.isfinite(p).any()}

    def _names(self, marks: Flags) -> list[str]:
        return [
            " with ".join(self._data.words.phrases(names))
            for names, is_marked in zip(self._drivers, marks, strict=True)
            if is_marked
        ]

    def sentences(self) -> list[str]:
        """Name the factors on which each output is shown to depend, in the order of the study."""
        clear = are_clear(np.ravel(list(self._tests.values()))).reshape(len(self._tests), len(self._drivers))
        found, opening = {}, self._qualifier
        for (name, scenario), own in zip(self._tests, clear, strict=True):
            output, named = self._data.words.in_scenario(name, scenario), join_names(self._names(own), 12)
            subject = opening + output.the if opening else output.subject
            found[output.the] = f"{subject} depends visibly on {named}." if named else None
        return sentences_by_output(found)

    def warnings(self) -> list[str]:
        """Say what these points and seeds cannot show."""
        found = []
        if 0 < self._grid_seeds < FEW_GRID_SEEDS and self._is_grid and not self._data.deterministic:
            advice = " runs, or declare the model deterministic" if not self._data.metadata.imported else " seeds"
            found.append(
                "The points of a grid share their seeds, and it takes several to tell an effect from a factor that "
                f"only redraws the noise. Use at least {FEW_GRID_SEEDS}{advice}."
            )
        untested = np.asarray(np.isnan(list(self._tests.values())).all(axis=0))
        if self._may_be_linked and self._tests and untested.any():
            found.append(
                f"The other factors all but determine {join_names(self._names(untested))}, so these runs cannot show "
                "what difference that makes, and no sentence speaks of it."
            )
        return found
