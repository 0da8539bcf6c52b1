"""A frontier's runs so far: what each setting gave, as costs and as excesses over the limits."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import cast

import numpy as np

from housecarlo.analysis.inference.tail_quantiles import estimate
from housecarlo.analysis.summary import finite_or_nan
from housecarlo.core.contract import Floats, Ints
from housecarlo.experiments.designs.frontier.design import AT_BASELINE, Frontier
from housecarlo.experiments.designs.frontier.goals import Measure
from housecarlo.experiments.results.history import History
from housecarlo.experiments.study.staged_design import SEARCH


class FrontierHistory(History):
    """The settings of a frontier. They are numbered as its points are."""

    @property
    def design(self) -> Frontier:
        return cast(Frontier, self.data.study.design)

    @cached_property
    def moved(self) -> Ints:
        """This is the number of instruments that each setting moves from the baseline."""
        return np.asarray((self.draws != AT_BASELINE).sum(axis=1))

    @cached_property
    def searched(self) -> Ints:
        """These are the settings that the search tried within the instruments' ranges."""
        return np.flatnonzero((self.purposes == SEARCH) & (self.moved == len(self.space.columns)))

    @cached_property
    def _output(self) -> Callable[[str], Floats]:
        reader = self.data.reader
        return cache(lambda name: finite_or_nan(reader.output(name)))

    def runs_of(self, measure: Measure, setting: int) -> Floats:
        """Return the values of a measure's output at one setting, seed by seed."""
        return np.asarray(self._output(measure.output)[self.runs_at([setting])[0]])

    def measured(self, measure: Measure, settings: Ints) -> Floats:
        """Return a measure with its limits, as (3, settings). A setting at which most runs fail has none."""
        found = np.full((3, len(settings)), np.nan)
        for column, values in enumerate(self.runs_of(measure, setting) for setting in settings):
            if 2 * np.isfinite(values).sum() >= values.size:
                found[:, column] = estimate(values, measure.quantile) if self.design.is_random else values[0]
        return found

    def costs(self, settings: Ints) -> Floats:
        """Return the objectives, with those to maximise negated, as (settings, objectives)."""
        return np.column_stack([sign * self.measured(own, settings)[0] for sign, own in self.design.objectives])

    @property
    def lost_settings(self) -> int:
        """This is the number of the search's settings at which most runs gave no value."""
        return int(np.isnan(self.costs(self.searched)).any(axis=1).sum())

    def excesses(self, settings: Ints) -> Floats:
        """Return how far each side of each limit is exceeded, as (settings, sides)."""
        sides = [sign * (self.measured(own, settings)[0] - level) for sign, own, level in self.design.sides]
        return np.reshape(sides, (-1, len(settings))).T

    @cached_property
    def limit_errors(self) -> Floats:
        """These are the usual standard errors of the limited measures, which sharing the seeds does not remove."""
        errors = []
        for _, measure, _ in self.design.sides:
            runs = [own[np.isfinite(own)] for own in (self.runs_of(measure, setting) for setting in self.searched)]
            errors.append(np.median([own.std(ddof=1) / own.size**0.5 for own in runs if own.size > 1] or [0]))
        return np.array(errors)
