"""Predicting a frontier's measures at any setting of its instruments, from the settings that its search tried."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.emulators.cross_fitting import fit_one
from housecarlo.analysis.emulators.predictor import Predictor
from housecarlo.analysis.emulators.sample import FEWEST_POINTS, Sample
from housecarlo.analysis.sensitivity.responses import Z, held_out_residuals
from housecarlo.analysis.summary import extremes, varies
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.frontier.goals import Measure
from housecarlo.experiments.designs.frontier.history import FrontierHistory
from housecarlo.experiments.results.emulation.emulators import one_thread
from housecarlo.experiments.results.emulation.inputs import drawn_input
from housecarlo.experiments.results.emulation.responses import prediction_rows, values_in, with_points
from housecarlo.experiments.study.study_file import BASELINE


class Emulated(NamedTuple):
    predictor: Predictor
    missed: (
        float  # the share of the variance between settings that it does not predict, at settings that it has not seen
    )


class FrontierEmulators:
    """An emulator of each measure over the instruments, fitted when it is first needed."""

    def __init__(self, history: FrontierHistory) -> None:
        self._history, self._fitted = history, dict[Measure, Emulated | None]()
        self.inputs = [drawn_input(history.space.members(column)) for column in range(len(history.space.columns))]
        # The search crowds its later settings together, so folds of consecutive ones would leave out whole regions.
        self._settings = np.random.default_rng(history.data.study.seed).permutation(history.searched)

    @property
    def obstacle(self) -> str:
        """This is why nothing can be predicted, if that is so."""
        count = self._settings.size
        return f"an emulator needs {FEWEST_POINTS} settings, and the search has tried {count}" * (count < FEWEST_POINTS)

    @cached_property
    def sample(self) -> Sample:
        values = self._history.values_at(self._settings)
        x, columns = np.column_stack([own.draws(values) for own in self.inputs]), range(len(self.inputs))
        return Sample([own.margin for own in self.inputs], x, np.arange(len(x)), [[column] for column in columns])

    def of(self, measure: Measure) -> Emulated | None:
        """Return a measure's emulator, or None if it never varies or is known at too few settings."""
        if measure not in self._fitted:
            with one_thread():
                self._fitted[measure] = self._fit(measure)
        return self._fitted[measure]

    def _fit(self, measure: Measure) -> Emulated | None:
        """The settings share their seeds, whose error no fit can see. So it is added to the held-out error."""
        values, low, high = self._history.measured(measure, self._settings)[:, :, None]
        least, most = extremes(values)
        if not varies(least, most)[0] or np.isfinite(values).sum() < FEWEST_POINTS:
            return None
        y, margins = (values - least) / (most - least), (high - low) / (most - least) / 2
        fit = fit_one(self.sample, y[:, 0])
        squared_error = np.nanmean(held_out_residuals(fit, fit.loadings(y), y) ** 2, axis=0)
        of_seeds = np.nanmean((margins / Z) ** 2) if np.isfinite(margins).any() else np.nan
        predictor = Predictor.of(fit, y, squared_error, least, most - least)
        return Emulated(replace(predictor, floor=predictor.floor + of_seeds), float(squared_error[0] / np.nanvar(y)))

    def predictions(self, points: Any, measures: list[Measure]) -> pd.DataFrame:
        """Tabulate some measures at some settings. One that never varied has its value, with no error."""
        if self.obstacle:
            raise InputError(f"nothing can be predicted: {self.obstacle}.")
        values = values_in(points, [name for own in self.inputs for name in own.names])
        draws, frames = np.column_stack([own.draws(values) for own in self.inputs]), []
        for measure in measures:
            if emulated := self.of(measure):
                mean, error = emulated.predictor(draws)
            else:
                least, most = extremes(self._history.measured(measure, self._settings)[0][:, None])
                mean = np.tile(np.where(varies(least, most), np.nan, least), (len(draws), 1))
                error = mean * np.nan
            frames.append(prediction_rows(pd.DataFrame({"output": [measure.name]}), BASELINE, mean, error))
        return with_points(frames, values, [])
