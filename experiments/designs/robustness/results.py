"""A robustness study: each level of perturbation against the baseline."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.inference import robustness
from housecarlo.analysis.reporting.report import (
    Report,
    ReportTable,
    interval,
    join_names,
    number,
    p_value,
    per_cent,
    pluralise,
)
from housecarlo.analysis.summary import describe, extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.robustness.design import level_name
from housecarlo.experiments.designs.robustness.screening import SIGNIFICANCE, Screening
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock

MEDIAN_WARNING = (
    "The median test rejects too often when spreads differ, as they do once parameters are perturbed. "
    "Trust the bootstrap interval for the shift in the median instead."
)
_TESTS = ("welch_p", "median_p")


class RobustnessResults(DesignResults):
    design_columns = ("replication", "level")

    @cached_property
    def level(self) -> Floats:
        return self.data.design_column("level")

    @cached_property
    def levels(self) -> list[float]:
        return sorted(set(self.level.tolist()))

    @cached_property
    def screening(self) -> Screening:
        return Screening(self.data)

    def tables(self) -> TableMakers:
        return super().tables() | {
            "robustness": self.robustness,
            "screening": lambda _: self.screening.ranking,
            "regressions": lambda outputs: self.only(self.screening.regressions, outputs),
        }

    def robustness(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Corrections for multiple tests take all the scalars as one family, and each series as another."""
        data = self.data
        names = data.reader.outputs if outputs is None else list(outputs)
        names = [
            *(data.scalars if set(names) & set(data.scalars) else []),
            *(n for n in names if n in data.series),
        ]
        table = data.tabulate(self._rows, names)
        if table.empty:
            return table
        family = [table["output"].where(table["output"].isin(data.series), ""), table["scenario"]]
        corrected = {f"{test}_{how}": np.full(len(table), np.nan) for test in _TESTS for how in ("holm", "fdr")}
        for rows in table.groupby(family).indices.values():
            for test, repeats in (("welch_p", 1), ("median_p", len(self.levels))):  # one median test for all levels
                for how, values in robustness.adjusted(table[test].to_numpy()[rows[::repeats]]).items():
                    corrected[f"{test}_{how}"][rows] = np.repeat(values, repeats)
        return self.only(table.assign(**corrected), outputs)

    def _rows(self, block: OutputBlock) -> Iterator[tuple[dict[str, Any], dict[str, Floats]]]:
        for scenario, values in block.with_effects().items():
            groups = [values[self.level == level] for level in self.levels]
            testable = varies(*extremes(values), block.magnitude) & (not self.data.deterministic)
            median_p = np.where(testable, robustness.median_test(groups), np.nan)
            for level, group in zip(self.levels, groups, strict=True):
                figures = robustness.welch(group, groups[0])
                figures |= robustness.median_shift(group, groups[0], self.data.study.seed)
                for name in figures:
                    descriptive = name in ("difference", "median_shift")
                    figures[name] = np.where((level > 0) & (testable | descriptive), figures[name], np.nan)
                yield {"scenario": scenario, "level": level}, describe(group) | figures | {"median_p": median_p}

    def report(self, in_full: bool) -> Report:
        data, found = self.data, Report()
        varied = data.study.design.varied()
        found.sentences.append(
            f"{pluralise(len(varied), 'parameter')} ({join_names(varied)}) moved at once, each independently, by up to "
            f"{join_names(map(level_name, self.levels[1:]))}."
        )
        if data.scalars:
            for scenario, rows in self.robustness(data.scalars).groupby("scenario", sort=False):
                read = self._quantiles if data.deterministic else self._tests
                found.extend(read(rows, data.qualifier(scenario)))
        if not data.deterministic:
            found.warnings.append(MEDIAN_WARNING)
        found.extend(self.screening.report())
        if in_full:
            from housecarlo.experiments.designs.robustness.charts import robustness_charts

            found.extend(robustness_charts(self))
        return found

    def _tests(self, rows: pd.DataFrame, qualifier: str) -> Report:
        found, base = Report(), rows[rows["level"] == 0].set_index("output")["mean"]
        for level, part in rows[rows["level"] > 0].groupby("level"):
            part = part.assign(baseline=part["output"].map(base))
            cells = [
                [
                    *(r.output, number(r.baseline), number(r.mean), interval(r.difference_low, r.difference_high)),
                    *(number(r.effect_size, 2), number(r.sd_ratio, 2), p_value(r.welch_p), p_value(r.welch_p_holm)),
                ]
                for r in part.itertuples()
            ]
            header = ["output", "baseline", "mean", "shift", "effect size", "s.d. ratio", "Welch p", "Holm p"]
            note = "The shift is a 95% interval. Holm p is Welch's, corrected for multiple tests."
            found.tables.append(ReportTable(f"Means at {level_name(level)}{qualifier}", header, cells, note))
            if part["welch_p"].notna().any():
                found.sentences.append(self._verdict(part, f"At {level_name(level)}{qualifier}"))
        found.tables.append(self._medians(rows, qualifier))
        return found

    def _medians(self, rows: pd.DataFrame, qualifier: str) -> ReportTable:
        cells = []
        for name, part in rows.groupby("output", sort=False):
            base, *perturbed = part.itertuples()
            shifts = [interval(r.median_shift_low, r.median_shift_high) for r in perturbed]
            cells.append([name, number(base.median), *shifts, p_value(base.median_p)])
        header = [
            "output",
            "baseline",
            *(f"shift at {level_name(level)}" for level in self.levels[1:]),
            "median test p",
        ]
        return ReportTable(
            f"Medians{qualifier}", header, cells, "Shifts are 95% bootstrap intervals. The test spans all levels."
        )

    @staticmethod
    def _verdict(rows: pd.DataFrame, lead: str) -> str:
        shifted = rows[rows["welch_p_holm"] < SIGNIFICANCE].sort_values("effect_size", key=abs, ascending=False)
        moves = [f"{r.output} ({per_cent(float(ratio(r.difference, abs(r.baseline))))})" for r in shifted.itertuples()]
        tested = pluralise(rows["welch_p"].count(), "scalar output")
        means = (
            f"the mean shifts in {len(moves)} of {tested}: {join_names(moves)}"
            if moves
            else f"no shift in a mean is detected, over {tested}"
        )
        sentence = f"{lead}, {means} (Welch's test at 5%, Holm-corrected)."
        if rows["sd_ratio"].max() > 1.5:
            widest = rows.loc[rows["sd_ratio"].idxmax()]
            sentence += f" The spread grows most for {widest['output']}, to {widest['sd_ratio']:.1f} times seed noise."
        return sentence

    def _quantiles(self, rows: pd.DataFrame, qualifier: str) -> Report:
        found, base = Report(), rows[rows["level"] == 0].set_index("output")["mean"]
        perturbed = rows[rows["level"] > 0].assign(baseline=lambda part: part["output"].map(base))
        shown = {"baseline": "baseline", "min": "least", "q05": "5%", "median": "median", "q95": "95%", "max": "most"}
        cells = [
            [r["output"], level_name(r["level"]), *(number(r[key]) for key in shown)]
            for r in perturbed.to_dict("records")
        ]
        note = "The model is deterministic, so there is no noise to test against."
        found.tables.append(
            ReportTable(f"Outputs under perturbation{qualifier}", ["output", "level", *shown.values()], cells, note, 2)
        )
        widest = perturbed[perturbed["level"] == self.levels[-1]]
        widest = widest.assign(reach=ratio(widest["q95"] - widest["q05"], widest["baseline"].abs()))
        for r in widest.sort_values("reach", ascending=False).head(3).dropna(subset="median").itertuples():
            found.sentences.append(
                f"At {level_name(r.level)}{qualifier}, 90% of the runs put {r.output} within "
                f"{interval(r.q05, r.q95, number)}, against a baseline of {number(r.baseline)}."
            )
        return found


RESULTS = RobustnessResults
