"""A robustness study: each level of perturbation against the baseline."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis import robustness
from housecarlo.analysis.findings import Findings, Listing, counted, interval, listed, number, p_value, per_cent
from housecarlo.analysis.summary import describe, extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.robustness import level_name
from housecarlo.experiments.readings.base import Outputs, Reading, Tables
from housecarlo.experiments.readings.screening import SIGNIFICANCE, Screening
from housecarlo.experiments.stored import Piece

MEDIAN_WARNING = (
    "The median test rejects too often when spreads differ, as they do once parameters are perturbed. "
    "Trust the bootstrap interval for the shift in the median instead."
)
_TESTS = ("welch_p", "median_p")


class RobustnessReading(Reading):
    design_columns = ("replication", "level")

    @cached_property
    def level(self) -> Floats:
        return self.stored.place("level")

    @cached_property
    def levels(self) -> list[float]:
        return sorted(set(self.level.tolist()))

    @cached_property
    def screening(self) -> Screening:
        return Screening(self.stored)

    def tables(self) -> Tables:
        return super().tables() | {
            "robustness": self.robustness,
            "screening": lambda _: self.screening.ranking,
            "regressions": lambda outputs: self.only(self.screening.regressions, outputs),
        }

    def robustness(self, outputs: Outputs = None) -> pd.DataFrame:
        """Corrections for multiple tests take all the scalars as one family, and each series as another."""
        stored = self.stored
        names = stored.reader.outputs if outputs is None else list(outputs)
        names = [
            *(stored.scalars if set(names) & set(stored.scalars) else []),
            *(n for n in names if n in stored.series),
        ]
        table = stored.tabulate(self._rows, names)
        if table.empty:
            return table
        family = [table["output"].where(table["output"].isin(stored.series), ""), table["scenario"]]
        corrected = {f"{test}_{how}": np.full(len(table), np.nan) for test in _TESTS for how in ("holm", "fdr")}
        for rows in table.groupby(family).indices.values():
            for test, repeats in (("welch_p", 1), ("median_p", len(self.levels))):  # one median test for all levels
                for how, values in robustness.adjusted(table[test].to_numpy()[rows[::repeats]]).items():
                    corrected[f"{test}_{how}"][rows] = np.repeat(values, repeats)
        return self.only(table.assign(**corrected), outputs)

    def _rows(self, piece: Piece) -> Iterator[tuple[dict[str, Any], dict[str, Floats]]]:
        for scenario, values in piece.with_effects().items():
            groups = [values[self.level == level] for level in self.levels]
            testable = varies(*extremes(values), piece.magnitude) & (not self.stored.deterministic)
            median_p = np.where(testable, robustness.median_test(groups), np.nan)
            for level, group in zip(self.levels, groups, strict=True):
                figures = robustness.welch(group, groups[0])
                figures |= robustness.median_shift(group, groups[0], self.stored.study.seed)
                for name in figures:
                    descriptive = name in ("difference", "median_shift")
                    figures[name] = np.where((level > 0) & (testable | descriptive), figures[name], np.nan)
                yield {"scenario": scenario, "level": level}, describe(group) | figures | {"median_p": median_p}

    def findings(self, in_full: bool) -> Findings:
        stored, found = self.stored, Findings()
        varied = stored.study.design.varied()
        found.sentences.append(
            f"{counted(len(varied), 'parameter')} ({listed(varied)}) moved at once, each independently, by up to "
            f"{listed(map(level_name, self.levels[1:]))}."
        )
        if stored.scalars:
            for scenario, rows in self.robustness(stored.scalars).groupby("scenario", sort=False):
                read = self._quantiles if stored.deterministic else self._tests
                found.extend(read(rows, stored.qualifier(scenario)))
        if not stored.deterministic:
            found.cautions.append(MEDIAN_WARNING)
        found.extend(self.screening.findings())
        if in_full:
            from housecarlo.experiments.readings.robustness_charts import robustness_charts

            found.extend(robustness_charts(self))
        return found

    def _tests(self, rows: pd.DataFrame, qualifier: str) -> Findings:
        found, base = Findings(), rows[rows["level"] == 0].set_index("output")["mean"]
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
            found.listings.append(Listing(f"Means at {level_name(level)}{qualifier}", header, cells, note))
            if part["welch_p"].notna().any():
                found.sentences.append(self._verdict(part, f"At {level_name(level)}{qualifier}"))
        found.listings.append(self._medians(rows, qualifier))
        return found

    def _medians(self, rows: pd.DataFrame, qualifier: str) -> Listing:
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
        return Listing(
            f"Medians{qualifier}", header, cells, "Shifts are 95% bootstrap intervals. The test spans all levels."
        )

    @staticmethod
    def _verdict(rows: pd.DataFrame, lead: str) -> str:
        shifted = rows[rows["welch_p_holm"] < SIGNIFICANCE].sort_values("effect_size", key=abs, ascending=False)
        moves = [f"{r.output} ({per_cent(float(ratio(r.difference, abs(r.baseline))))})" for r in shifted.itertuples()]
        tested = counted(rows["welch_p"].count(), "scalar output")
        means = (
            f"the mean shifts in {len(moves)} of {tested}: {listed(moves)}"
            if moves
            else f"no shift in a mean is detected, over {tested}"
        )
        sentence = f"{lead}, {means} (Welch's test at 5%, Holm-corrected)."
        if rows["sd_ratio"].max() > 1.5:
            widest = rows.loc[rows["sd_ratio"].idxmax()]
            sentence += f" The spread grows most for {widest['output']}, to {widest['sd_ratio']:.1f} times seed noise."
        return sentence

    def _quantiles(self, rows: pd.DataFrame, qualifier: str) -> Findings:
        found, base = Findings(), rows[rows["level"] == 0].set_index("output")["mean"]
        perturbed = rows[rows["level"] > 0].assign(baseline=lambda part: part["output"].map(base))
        shown = {"baseline": "baseline", "min": "least", "q05": "5%", "median": "median", "q95": "95%", "max": "most"}
        cells = [
            [r["output"], level_name(r["level"]), *(number(r[key]) for key in shown)]
            for r in perturbed.to_dict("records")
        ]
        note = "The model is deterministic, so there is no noise to test against."
        found.listings.append(
            Listing(f"Outputs under perturbation{qualifier}", ["output", "level", *shown.values()], cells, note, 2)
        )
        widest = perturbed[perturbed["level"] == self.levels[-1]]
        widest = widest.assign(reach=ratio(widest["q95"] - widest["q05"], widest["baseline"].abs()))
        for r in widest.sort_values("reach", ascending=False).head(3).dropna(subset="median").itertuples():
            found.sentences.append(
                f"At {level_name(r.level)}{qualifier}, 90% of the runs put {r.output} within "
                f"{interval(r.q05, r.q95, number)}, against a baseline of {number(r.baseline)}."
            )
        return found
