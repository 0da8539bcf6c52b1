"""A frontier's results: the efficient settings as fresh seeds measure them, the baseline, and each instrument alone."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.calibration.pareto import efficient
from housecarlo.analysis.inference.tail_quantiles import estimate
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.summary import finite_or_nan
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.frontier.design import AT_BASELINE
from housecarlo.experiments.designs.frontier.emulation import FrontierEmulators
from housecarlo.experiments.designs.frontier.goals import Measure
from housecarlo.experiments.designs.frontier.history import FrontierHistory
from housecarlo.experiments.results.base import OutputNames, TableMakers, chosen
from housecarlo.experiments.results.history import StagedResults
from housecarlo.experiments.study.staged_design import FRESH

_ENDS = ("", "_low", "_high")


def _joined(own: dict[str, Any], of_model: dict[str, Any]) -> pd.DataFrame:
    """Put our own columns before those named by the model, with an underscore on any that would clash."""
    return pd.DataFrame({f"{name}_" if name in of_model else name: values for name, values in own.items()} | of_model)


class FrontierResults(StagedResults):
    """The frontier of a finished search. Without noise or draws, the search's own runs are exact, and are used."""

    own_tables = ("frontier", "alone", "settings")

    @cached_property
    def history(self) -> FrontierHistory:
        return FrontierHistory(self.data)

    @cached_property
    def last_measured(self) -> Ints:
        """These are the settings of the last stage on fresh seeds, or every setting if the runs are exact."""
        history, last = self.history, self.history.stages[-1]
        count = len(history.draws) if not history.design.is_random else len(last.draws) * (last.purpose == FRESH)
        return np.arange(len(history.draws))[len(history.draws) - count :] if self.data.reader.outputs else np.arange(0)

    @cached_property
    def finalists(self) -> Ints:
        return np.asarray(self.last_measured[self.history.moved[self.last_measured] == len(self.history.space.columns)])

    @cached_property
    def baseline(self) -> int | None:
        """This is the baseline's setting among those that were measured last."""
        found = self.last_measured[self.history.moved[self.last_measured] == 0]
        return int(found[0]) if found.size else None

    @cached_property
    def efficient(self) -> Ints:
        """These are the finalists that keep to the limits and that no other beats, by the first objective."""
        if not self.finalists.size:
            return self.finalists
        allowed = self.finalists[(self.history.excesses(self.finalists) <= 0).all(axis=1)]
        return np.asarray(allowed[efficient(self.history.costs(allowed))])

    def tables(self) -> TableMakers:
        tables = super().tables() | ({"settings": self.settings} if self.data.reader.outputs else {})
        if self.finalists.size:
            tables |= {"frontier": self.frontier} | ({"alone": self.alone} if self.baseline is not None else {})
        return tables

    def why_missing(self, table: str) -> str:
        if table not in self.own_tables:
            return ""
        if table == "alone" and not self.history.design.baseline:
            return "the study has no baseline"
        return "too few settings worked" if self.finished else "the study has not finished. Run it again to resume"

    def quantity(self, measure: Measure) -> Quantity:
        """Return a measure as a report speaks of it, under the name of its column."""
        output = self.data.words[measure.output]
        if measure.quantile is None:
            return output.mean
        label = f"the {100 * measure.quantile:g}% quantile of {output.label}" if output.has_label else measure.name
        return Quantity(measure.name, label, output.unit)

    def _instruments(self, settings: Ints) -> dict[str, Any]:
        return self.history.values_at(settings)

    def _changes(self, measure: Measure, settings: Ints, baseline: int) -> Floats:
        """Return the changes from a baseline on the same seeds, as (3, settings). A quantile's have no limits."""
        history = self.history
        found = history.measured(measure, settings) - history.measured(measure, np.array([baseline]))[0]
        for column, setting in enumerate(settings) if history.design.is_random else ():
            differences = history.runs_of(measure, setting) - history.runs_of(measure, baseline)
            if np.isfinite(found[0, column]):
                found[:, column] = (
                    (found[0, column], np.nan, np.nan) if measure.quantile else estimate(differences, None)
                )
        return np.asarray(found)

    def measured_table(self, settings: Ints) -> pd.DataFrame:
        """Tabulate some settings of the last measurement, with each measure and its change from the baseline."""
        history, columns = self.history, self._instruments(settings)
        for measure in history.design.measures:
            columns |= {
                measure.name + end: own for end, own in zip(_ENDS, history.measured(measure, settings), strict=True)
            }
        for measure in history.design.measures if self.baseline is not None else ():
            changes = self._changes(measure, settings, self.baseline or 0)
            columns |= {f"{measure.name}_change{end}": own for end, own in zip(_ENDS, changes, strict=True)}
        return _joined({"setting": settings, "runs": self._complete_runs(settings)}, columns)

    def _complete_runs(self, settings: Ints) -> list[int]:
        history = self.history
        runs = ([history.runs_of(measure, setting) for measure in history.design.measures] for setting in settings)
        return [int(np.isfinite(own).all(axis=0).sum()) for own in runs]

    def frontier(self, outputs: OutputNames = None) -> pd.DataFrame:
        return self.measured_table(self.efficient)

    def alone(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate the baseline, and then each instrument alone.

        Those were run on the search's seeds, so each level is the baseline's on the fresh seeds plus a paired change.
        """
        history, columns = self.history, len(self.history.space.columns)
        settings = np.flatnonzero((history.purposes != FRESH) & (history.moved <= 1))
        settings = settings[
            np.lexsort(
                (history.draws[settings].max(axis=1), history.draws[settings].argmax(axis=1), history.moved[settings])
            )
        ]
        names = np.array(["baseline", *(", ".join(history.space.members(column)) for column in range(columns))])
        moved = ((history.draws[settings] != AT_BASELINE) * np.arange(1, columns + 1)).max(axis=1)
        found = self._instruments(settings)
        for measure in history.design.measures:
            changes, level = (
                self._changes(measure, settings, 0),
                history.measured(measure, np.array([self.baseline]))[0],
            )
            found |= {measure.name: level + changes[0]}
            found |= {f"{measure.name}_change{end}": own for end, own in zip(_ENDS, changes, strict=True)}
        return _joined({"instrument": names[moved].astype(object)}, found)

    def settings(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate every setting that was run, with the mean of each scalar over its runs."""
        history, data = self.history, self.data
        settings, point = np.arange(len(history.draws)), data.design_column("point")
        means = {
            name: pd.Series(finite_or_nan(data.reader.output(name))).groupby(point).mean().to_numpy()
            for name in chosen(data.scalars, outputs)
        }
        own = {"setting": settings, "purpose": history.purposes, "runs": self._complete_runs(settings)}
        own |= {"is_baseline": history.moved == 0, "is_efficient": np.isin(settings, self.efficient)}
        return _joined(own, self._instruments(settings) | means)

    @cached_property
    def emulators(self) -> FrontierEmulators:
        return FrontierEmulators(self.history)

    def predict(self, points: Any, outputs: OutputNames = None) -> pd.DataFrame:
        """Predict the objectives and limits. An output that is neither has its mean."""
        measures = self.history.design.measures
        if not self.data.reader.outputs:
            raise InputError("nothing can be predicted: no run has succeeded.")
        if series := [name for name in outputs or () if name not in self.data.scalars]:
            raise InputError(f"a frontier predicts scalars, and {series[0]} is a series. Use [derived] to make one.")
        if outputs is not None:
            measures = [
                m for name in outputs for m in [m for m in measures if m.output == name] or [Measure(output=name)]
            ]
        return self.emulators.predictions(points, measures)

    def estimates(self) -> dict[str, Any]:
        self.require_finished()
        if self.efficient.size != 1:
            raise InputError(
                f"{self.data.reader.location} has {self.efficient.size} efficient settings, so it gives no one set of "
                "parameters. Choose a row of its table frontier."
            )
        return {name: own.tolist()[0] for name, own in self._instruments(self.efficient).items()}


RESULTS = FrontierResults
