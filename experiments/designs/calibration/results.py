"""A calibration's results: the estimate, its fit on fresh seeds, the points that fit as well, and identification."""

from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.calibration.loss import Loss, equally_good, loss_standard_error, sum_of_squares, unidentified
from housecarlo.analysis.reporting.report import join_names, pluralise
from housecarlo.analysis.summary import describe, extremes, moments, varies
from housecarlo.core.contract import Flags, Floats
from housecarlo.core.errors import InputError
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.calibration.history import CalibrationHistory
from housecarlo.experiments.results.base import OutputNames, TableMakers
from housecarlo.experiments.results.history import StagedResults


class CalibrationResults(StagedResults):
    """The estimate of a calibration by simulated moments. Arrays over points follow the order of `history.points`."""

    own_tables = ("calibration", "fit", "points")

    @cached_property
    def history(self) -> CalibrationHistory:
        return CalibrationHistory(self.data)

    def tables(self) -> TableMakers:
        return super().tables() | {"calibration": self.calibration, "fit": self.fit, "points": self.points}

    @property
    def best(self) -> int:
        """This is the index of the estimate among the points. Without an estimate, reading it raises InputError."""
        if not self.history.has_estimate:
            raise InputError(f"{self.data.reader.location} has no estimate: no point has all its runs and moments.")
        return cast(int, self.history.best)

    @property
    def runs_at_estimate(self) -> Floats:
        """These are the moments of the estimate's runs: on fresh seeds if it has them, or else on the search's."""
        history = self.history
        return history.simulated[self.best] if history.fresh_runs is None else history.fresh_runs

    @cached_property
    def equally_good(self) -> Flags:
        """A point fits equally well if its loss is not significantly higher, and it is accepted if the estimate is."""
        best, history = self.best, self.history
        residuals = history.loss.residuals
        close = equally_good(residuals(history.simulated), best, residuals(self.runs_at_estimate))
        return close & history.accepted if history.accepted[best] else close

    @cached_property
    def doubts(self) -> dict[int, str | None]:
        """Each column that could be judged has the reason why it is not identified, or None if it is."""
        history, differences = self.history, self._central_differences()
        doubts: dict[int, str | None] = dict.fromkeys(differences)
        if columns := list(differences):
            changes, steps = (np.array(part) for part in zip(*differences.values(), strict=True))
            weighted = history.moments.column("weight") > 0
            for index, why in unidentified(changes[..., weighted], steps, self.runs_at_estimate[:, weighted]).items():
                doubts[columns[index]] = self._doubt([columns[other] for other in why.confounded_with])
        for column in self._loose_columns(self.equally_good):
            if column not in self.lost_to_weights:
                doubts[column] = doubts.get(column) or "points that fit as well span most of its range"
        return doubts

    def _loose_columns(self, as_good: Flags) -> list[int]:
        """Return the columns in which these points span most of the range."""
        spans, space = np.ptp(self.history.tried[as_good], axis=0), self.history.space
        return [c for c, span in enumerate(spans) if span > 0.5 + (-1e-9 if space.levels_of(c) == 2 else 1e-9)]

    @cached_property
    def lost_to_weights(self) -> list[int]:
        """These columns are loose under the study's weights, and not if each moment is weighted by its precision."""
        history, runs = self.history, self.runs_at_estimate
        loose = self._loose_columns(self.equally_good)
        if not loose or len(runs) < 3 or history.design.weighting == "covariance":
            return []
        spread = np.sqrt(moments(history.means).variance)
        sd = np.where(varies(*extremes(runs)), runs.std(axis=0, ddof=1), spread / 100)
        loss = Loss(history.loss.target, np.where((history.moments.column("weight") > 0) & (sd > 0), ratio(1.0, sd), 0))
        best = int(np.nanargmin(np.where(np.isfinite(history.losses), loss(history.means), np.nan)))
        as_good = equally_good(loss.residuals(history.simulated), best, loss.residuals(runs))
        return [column for column in loose if column not in self._loose_columns(as_good)]

    def _doubt(self, confounded_with: list[int]) -> str:
        """Return the `doubt` cell of a column that fails the rank test, given the columns that can undo its effect."""
        if names := [name for column in confounded_with for name in self.history.space.members(column)]:
            return f"{join_names(names)} can undo its effect"
        seeds = "" if self.data.deterministic else f", on {pluralise(self.history.simulated.shape[1], 'seed')}"
        return f"it has no clear effect near the estimate{seeds}"

    def _central_differences(self) -> dict[int, tuple[Floats, float]]:
        """Return, by column, the change in the moments across the estimate and the length of that step.

        The estimate itself takes the place of a neighbour that failed or was not run.
        """
        history, differences = self.history, {}
        for column, pair in enumerate(history.neighbours):
            indices = [history.index_of(draws) for draws in pair]
            below, above = (self.best if i is None or np.isnan(history.losses[i]) else i for i in indices)
            if below != above:
                step = history.tried[above, column] - history.tried[below, column]
                differences[column] = history.simulated[above] - history.simulated[below], float(step)
        return differences

    def calibration(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate each parameter's estimate, its range over the points that fit as well, and its identification."""
        history, rows = self.history, []
        best = history.points[self.best]
        as_good = history.values_at(history.points[self.equally_good])
        for name, (estimate,) in history.values_at([best]).items():
            column, is_numeric = history.space.column_of(name), as_good[name].dtype.kind in "if"
            low, high = (as_good[name].min(), as_good[name].max()) if is_numeric else (None, None)
            identified = self.doubts[column] is None if column in self.doubts else None
            rows.append([name, np.asarray(estimate).item(), low, high, identified, self.doubts.get(column) or ""])
        table = pd.DataFrame(
            rows, columns=["parameter", "estimate", "low", "high", "identified", "doubt"], dtype=object
        )
        return table.infer_objects().astype({"identified": "boolean"})

    def estimates(self) -> dict[str, Any]:
        self.require_finished()
        values = self.history.values_at([self.history.points[self.best]])
        return {name: column.tolist()[0] for name, column in values.items()}

    def fit(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate each moment at the estimate against its target.

        `mean` is over the fresh seeds, or is the search's own for a deterministic model.
        """
        history = self.history
        search_mean, measured = history.means[self.best], describe(self.runs_at_estimate)
        table = history.moments.table.drop(columns=["scale", "error"]).assign(
            search_mean=search_mean,
            **{name: measured[name] for name in ("runs", "mean", "standard_error")},
            relative_error=history.relative_errors(measured["mean"]),
            loss=history.loss.residuals(measured["mean"]) ** 2,
        )
        return self.only(table, outputs)

    def points(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Tabulate each point that was run on the shared seeds, with its loss and the means of the scalar moments."""
        history = self.history
        table, points = history.moments.table, history.points
        scalars = {
            name: means
            for name, at, means in zip(table["output"], table["at"], history.means.T, strict=True)
            if at is None and (outputs is None or name in outputs)
        }
        own = {
            "point": points,
            "purpose": history.purposes[points],
            "loss": history.losses,
            "accepted": history.accepted,
            "equally_good": False if history.best is None else self.equally_good,
            "is_estimate": np.arange(points.size) == history.best,
        }
        of_model = history.values_at(points) | scalars
        return pd.DataFrame(own | {f"{name}_" if name in own else name: values for name, values in of_model.items()})

    def fresh_loss(self) -> tuple[float, float]:
        """Return the estimate's loss on fresh seeds, which it must have, and the jackknife standard error of that."""
        residuals = self.history.loss.residuals(cast(Floats, self.history.fresh_runs))
        return float(sum_of_squares(residuals.mean(axis=0))), float(loss_standard_error(residuals))


RESULTS = CalibrationResults
