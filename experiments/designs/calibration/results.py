"""A calibration's result: the estimate, its fit on fresh seeds, its rivals, and what is not identified."""

from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.calibration import loss as statistics
from housecarlo.analysis.reporting.report import Report, join_names, pluralise
from housecarlo.analysis.summary import describe
from housecarlo.core.contract import Flags, Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.calibration.search import Search
from housecarlo.experiments.results.base import OutputNames, TableMakers
from housecarlo.experiments.study.staged_design import FRESH


class CalibrationResults(Search):
    def tables(self) -> TableMakers:
        return super().tables() | {"calibration": self.calibration, "fit": self.fit, "points": self.tried}

    @property
    def best_index(self) -> int:
        if not self.data.reader.outputs or self.best is None:
            raise InputError(f"{self.data.reader.location} has no estimate: no point has all its runs and moments.")
        return self.best

    @cached_property
    def fresh(self) -> Floats | None:
        """The moments of each run of the estimate on seeds that played no part in choosing it."""
        runs = self.extra_runs(FRESH, self.estimate)
        return runs if runs is not None and len(runs) > 1 else None

    @property
    def at_best(self) -> Floats:
        return self.simulated[self.best_index] if self.fresh is None else self.fresh

    @cached_property
    def equally_good(self) -> Flags:
        best = self.best_index
        close = statistics.equally_good(self.loss.residuals(self.simulated), best, self.loss.residuals(self.at_best))
        return close & self.accepted if self.accepted[best] else close

    @cached_property
    def doubts(self) -> dict[int, str | None]:
        """For each column that could be judged, why it is not identified, or None if it is."""
        doubts: dict[int, str | None] = dict.fromkeys(self._derivatives)
        if columns := list(self._derivatives):
            changes, steps = (np.array(part) for part in zip(*self._derivatives.values(), strict=True))
            counts = self.moments.column("weight") > 0
            for index, why in statistics.unidentified(changes[..., counts], steps, self.at_best[:, counts]).items():
                rivals = [name for rival in why.rivals for name in self.space.members(columns[rival])]
                doubts[columns[index]] = f"{join_names(rivals)} can undo its effect" if rivals else self._no_effect
        spans = np.ptp(self.draws[self.points[self.equally_good]], axis=0)
        for column in np.flatnonzero(spans > 0.5 - 1e-9).tolist():
            if spans[column] > 0.5 + 1e-9 or self.space.levels_of(column) == 2:
                doubts[column] = doubts.get(column) or "points that fit as well span most of its range"
        return doubts

    @property
    def _no_effect(self) -> str:
        seeds = "" if self.data.deterministic else f", on {pluralise(self.simulated.shape[1], 'seed')}"
        return f"it has no clear effect near the estimate{seeds}"

    @cached_property
    def _derivatives(self) -> dict[int, tuple[Floats, float]]:
        """The change in the moments across the estimate, and the step. A side that failed gives way to the centre."""
        derivatives = {}
        for column, pair in enumerate(self.neighbours):
            indices = [self.index_of(draws) for draws in pair]
            below, above = (self.best_index if p is None or np.isnan(self.losses[p]) else p for p in indices)
            if below != above:
                step = self.draws[self.points[above], column] - self.draws[self.points[below], column]
                derivatives[column] = self.simulated[above] - self.simulated[below], float(step)
        return derivatives

    def calibration(self, outputs: OutputNames = None) -> pd.DataFrame:
        best, rows = self.points[self.best_index], []
        rivals = self.values_at(self.points[self.equally_good])
        for name, (estimate,) in self.values_at([best]).items():
            column, ordered = self.space.column_of(name), rivals[name].dtype.kind in "if"
            low, high = (rivals[name].min(), rivals[name].max()) if ordered else (None, None)
            identified = self.doubts[column] is None if column in self.doubts else None
            rows.append([name, np.asarray(estimate).item(), low, high, identified, self.doubts.get(column) or ""])
        table = pd.DataFrame(
            rows, columns=["parameter", "estimate", "low", "high", "identified", "doubt"], dtype=object
        )
        return table.infer_objects().astype({"identified": "boolean"})

    def estimates(self) -> dict[str, Any]:
        self.require_finished()
        values = self.values_at([self.points[self.best_index]])
        return {name: column.tolist()[0] for name, column in values.items()}

    def fit(self, outputs: OutputNames = None) -> pd.DataFrame:
        """`mean` is over the fresh seeds, or is the search's own for a deterministic model."""
        searched, measured = self.means[self.best_index], describe(self.at_best)
        figures = {name: measured[name] for name in ("runs", "mean", "standard_error")}
        errors = {"relative_error": self.relative_errors(measured["mean"])}
        shares = {"loss": self.loss.residuals(measured["mean"]) ** 2}
        table = self.moments.table.drop(columns="size").assign(search_mean=searched, **figures, **errors, **shares)
        return self.only(table, outputs)

    def tried(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Each point on the shared seeds, with the means of the scalar moments."""
        table, best = self.moments.table, self.best
        scalars = {
            name: means
            for name, at, means in zip(table["output"], table["at"], self.means.T, strict=True)
            if at is None and (outputs is None or name in outputs)
        }
        own = {
            "point": self.points,
            "purpose": self.purposes[self.points],
            "loss": self.losses,
            "accepted": self.accepted,
            "equally_good": False if best is None else self.equally_good,
            "is_estimate": np.arange(self.points.size) == best,
        }
        users = self.values_at(self.points) | scalars
        return pd.DataFrame(own | {f"{name}_" if name in own else name: values for name, values in users.items()})

    def fresh_loss(self) -> tuple[float, float]:
        """With its standard error."""
        residuals = self.loss.residuals(cast(Floats, self.fresh))
        return float(statistics.squared(residuals.mean(axis=0))), float(statistics.loss_error(residuals))

    def report(self, in_full: bool) -> Report:
        from housecarlo.experiments.designs.calibration.report import calibration_charts, calibration_report

        if self.best is None:
            return Report(warnings=["No point has all its runs and a finite value of every moment yet."])
        found = calibration_report(self)
        if in_full:
            found.extend(calibration_charts(self))
        return found


RESULTS = CalibrationResults
