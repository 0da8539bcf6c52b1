"""A policy calibration: an output's mean against an instrument, and where it meets the target."""

from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.calibration.crossing import Crossing, crossings
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, interval, join_names, number, per_cent
from housecarlo.analysis.summary import describe, half_width
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.policy.design import Policy
from housecarlo.experiments.results.base import OutputNames, TableMakers
from housecarlo.experiments.results.history import History
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import SEARCH


class PolicyResults(History):
    @property
    def design(self) -> Policy:
        return cast(Policy, self.data.study.design)

    @property
    def instrument(self) -> str:
        return next(iter(self.space.factors))

    def tables(self) -> TableMakers:
        return super().tables() | {"calibration": self.calibration, "curve": lambda outputs: self.curve()}

    def _scalar(self, name: str) -> Floats:
        """(seeds, points)."""
        self.design.check_outputs(self.data.reader.outputs)
        if name in self.data.series:
            raise InputError(f"[policy] needs scalar outputs, and {name} is a series.")
        return self.data.reader.output(name)[self.runs_at(np.arange(len(self.draws))).T]

    def curve(self, all_runs: bool = False) -> pd.DataFrame:
        """By rising value: the mean over the runs that `only_above` keeps, or over all, with its 95% interval."""
        design, points = self.design, np.arange(len(self.draws))
        values = self._scalar(design.output)
        succeeded = np.isfinite(values).sum(axis=0)
        for name, floor in {} if all_runs else design.only_above.items():
            values = np.where(self._scalar(name) > floor, values, np.nan)
        found = describe(values)
        margin = 0 if self.data.deterministic else half_width(found["standard_error"], found["runs"] - 1)
        table = {
            "point": points,
            "value": self.values_at(points)[self.instrument],
            **{key: found[key] for key in ("runs", "mean", "standard_error")},
            "low": found["mean"] - margin,
            "high": found["mean"] + margin,
            "left_out": 1 - ratio(found["runs"], succeeded),
        }
        return pd.DataFrame(table).sort_values("value", ignore_index=True)

    @cached_property
    def measured(self) -> pd.DataFrame:
        return self.curve().dropna(subset="mean")

    def crossings(self, curve: pd.DataFrame) -> list[Crossing]:
        x, mean, high = (curve.dropna(subset="mean")[key].to_numpy(float) for key in ("value", "mean", "high"))
        return crossings(x, mean, high - mean, self.design.target)

    def next_step(self) -> Stage | None:
        """Halve the first bracket, until the mean at both its ends is within noise of the target."""
        if not self.data.count(Status.OK) or len(self.stages) > self.design.refinements:
            return None
        for crossing in self.crossings(self.measured)[:1]:
            ends = self.measured.iloc[crossing.left : crossing.left + 2]
            settled = (ends["low"] <= self.design.target) & (self.design.target <= ends["high"])
            middle = self.space.snapped(self.draws[ends["point"]].mean(axis=0, keepdims=True))
            if not (settled.all() or crossing.low == crossing.high or (self.draws == middle).any()):
                return Stage(SEARCH, middle, self.stages[0].replications)
        return None

    def calibration(self, outputs: OutputNames = None) -> pd.DataFrame:
        """A row for each crossing, or one with no estimate. A whole-number instrument gets the nearest whole number."""
        rows = [[self.instrument, self._rounded(c.estimate), c.low, c.high] for c in self.crossings(self.measured)]
        return pd.DataFrame(
            rows or [[self.instrument, *[np.nan] * 3]], columns=["parameter", "estimate", "low", "high"]
        )

    def _rounded(self, value: float) -> float:
        return round(value) if self.space.factors[self.instrument].integer else value

    def estimates(self) -> dict[str, Any]:
        self.require_finished()
        if not self.data.count(Status.OK) or not (found := self.crossings(self.measured)):
            raise InputError(f"{self.data.reader.location} found no value of {self.instrument} that meets its target.")
        return {self.instrument: self._rounded(found[0].estimate)}

    def report(self, in_full: bool) -> Report:
        design, found, curve = self.design, Report(), self.measured
        if curve.empty:
            return Report(
                warnings=[
                    f"No run {'that only_above keeps ' * bool(design.only_above)}has a finite value of {design.output}."
                ]
            )
        found.sentences.append(self._in_words(self.crossings(curve), curve))
        found.warnings += self._warnings(self.crossings(curve), curve)
        header = [self.instrument, "runs", "mean", "95% interval", *["left out"] * bool(design.only_above)]
        rows = [
            [number(r.value, 6), f"{r.runs:,}", number(r.mean), interval(r.low, r.high), per_cent(r.left_out, False)]
            for r in self.curve().itertuples()
        ]
        kept = join_names(f"{name} above {floor:g}" for name, floor in design.only_above.items())
        note = f"Over the runs with {kept}." if kept else ""
        found.tables.append(ReportTable(f"Mean {design.output}", header, [row[: len(header)] for row in rows], note))
        if in_full:
            from housecarlo.analysis.reporting.figures import bands

            caption = f"The mean on shared seeds, with its 95% interval. {note}"
            draw = partial(bands, {design.output: self.lines()}, self.instrument)
            found.charts.append(Chart("policy", f"{design.output} against {self.instrument}", caption, draw))
        return found

    def lines(self) -> dict[str, Any]:
        from housecarlo.analysis.reporting.figures import Band
        from housecarlo.experiments.results.curves import band

        curves = {"runs that count": self.measured} if self.design.only_above else {}
        curves["all runs"] = self.curve(all_runs=True)
        ends = np.linspace(curves["all runs"]["value"].min(), curves["all runs"]["value"].max(), 20)
        lines = {name: band(rows, "value", "mean", [("low", "high")]) for name, rows in curves.items()}
        return lines | {"target": Band(ends, np.full(ends.size, self.design.target))}

    def _in_words(self, found: list[Crossing], curve: pd.DataFrame) -> str:
        design, name = self.design, self.instrument
        if not found:
            nearest = curve.loc[(curve["mean"] - design.target).abs().idxmin()]
            within = ", which is within noise of it" * bool(nearest["low"] <= design.target <= nearest["high"])
            return (
                f"No value of {name} from {curve['value'].min():g} to {curve['value'].max():g} brings the mean of "
                f"{design.output} to {design.target:g}. The nearest is {number(nearest['mean'])}, at "
                f"{nearest['value']:g}{within}."
            )
        kind = "between" if self.data.deterministic else "95% interval"
        indices = [
            f"{number(self._rounded(c.estimate), 5)} ({kind}: {interval(c.low, c.high, partial(number, digits=5))})"
            for c in found
        ]
        return f"The mean of {design.output} meets {design.target:g} at {name} = {join_names(indices)}."

    def _warnings(self, found: list[Crossing], curve: pd.DataFrame) -> list[str]:
        warnings = [] if self.finished else ["The search has not finished. Run it again to resume."]
        if len(found) > 1:
            warnings.append("The target is met more than once. Only the lowest value was refined.")
        for crossing in found[:1]:
            if not self.data.deterministic and {crossing.low, crossing.high} & set(curve["value"].iloc[[0, -1]]):
                warnings.append("The interval reaches the end of the range, and may go beyond it.")
            pair = curve.iloc[crossing.left : crossing.left + 2]
            rise, run = (np.ptp(pair[key]) / (np.ptp(curve[key]) or 1) for key in ("mean", "value"))
            if rise > 20 * run and (pair["low"].max() > self.design.target > pair["high"].min()):
                jump = " to ".join(map(number, pair["mean"]))
                warnings.append(f"The mean jumps there, from {jump}, so no value may meet the target exactly.")
        return warnings


RESULTS = PolicyResults
