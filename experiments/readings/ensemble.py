"""An ensemble: each output's distribution over seeds, and each scenario against the baseline."""

from functools import cached_property
from typing import Any

import pandas as pd

from housecarlo.analysis.findings import Findings, Listing, interval, listed, number, per_cent
from housecarlo.experiments.analyses import Advice
from housecarlo.experiments.readings.advice import Adviser
from housecarlo.experiments.readings.base import Analyst, Reading, Tables
from housecarlo.experiments.readings.cycle_dating import CycleAnalyst
from housecarlo.experiments.readings.distributions import DistributionAnalyst
from housecarlo.experiments.readings.response import ResponseAnalyst
from housecarlo.experiments.study_file import BASELINE

_MOST_SENTENCES = 5


class EnsembleReading(Reading):
    @cached_property
    def analyses(self) -> dict[str, Analyst]:
        """Those that the study asks for, and the advice that any ensemble gets."""
        study, stored = self.stored.study, self.stored
        found: dict[str, Analyst] = {}
        if study.cycles:
            found["cycles"] = CycleAnalyst(stored, study.cycles)
        if study.distributions:
            found["distributions"] = DistributionAnalyst(stored, study.distributions)
        if study.response:
            found["response"] = ResponseAnalyst(stored, study.response)
        return found | ({} if stored.deterministic else {"advice": Adviser(stored, study.advice or Advice())})

    def tables(self) -> Tables:
        return super().tables() | {
            name: t for analyst in self.analyses.values() for name, t in analyst.tables().items()
        }

    def findings(self, in_full: bool) -> Findings:
        stored, found = self.stored, Findings()
        if stored.scalars:
            summary = self.summary(stored.scalars)
            found.extend(self._values(summary) if stored.deterministic else self.distributions(summary, "seed"))
            found.extend(self._against_published(summary[summary["scenario"] == BASELINE]))
            if len(stored.scenarios) > 1:
                found.extend(self._effects(self.comparison(stored.scalars)))
            baseline = summary[summary["scenario"] == BASELINE].dropna(subset="mean")
            found.sentences += [self._in_words(row) for row in baseline.head(_MOST_SENTENCES * in_full).itertuples()]
        for name, analyst in self.analyses.items():
            if in_full or getattr(stored.study, name):
                found.extend(analyst.findings(in_full))
        if in_full:
            from housecarlo.experiments.readings.ensemble_charts import ensemble_charts

            found.extend(ensemble_charts(self))
        return found

    def _values(self, summary: pd.DataFrame) -> Findings:
        """A deterministic model has no spread to show."""
        means = summary.pivot(index="output", columns="scenario", values="mean")[self.stored.scenarios]
        rows = [[name, *map(number, means.loc[name])] for name in self.stored.scalars]
        return Findings(listings=[Listing("Outputs", ["output", *self.stored.scenarios], rows)])

    def _in_words(self, row: Any) -> str:
        name = row.output + self.stored.qualifier(BASELINE)
        if not row.sd > 0:
            return f"{name} is {number(row.mean)} in {'every run' if row.runs > 1 else 'the one run'}."
        spread = f"90% of the runs lie within {interval(row.q05, row.q95, number)}"
        return f"{name} averages {number(row.mean)} (standard error {number(row.standard_error, 2)}); {spread}."

    def _against_published(self, summary: pd.DataFrame) -> Findings:
        published = summary["output"].map(lambda name: self.stored.reader.about(name).get("published"))
        rows = summary.assign(published=published)[published.notna()]
        if rows.empty:
            return Findings()
        cells = [
            [
                row.output,
                number(row.mean),
                number(row.standard_error, 2),
                f"{row.published:g}",
                per_cent(row.mean / row.published - 1),
            ]
            for row in rows.itertuples()
        ]
        note = f"Published: {self.stored.reader.attributes['model_source']}."
        if departures := self.stored.reader.attributes["departures"]:
            note += f" The paper's setting differs from this study's in {listed(departures)}."
        header = ["output", "measured", "s.e.", "published", "difference"]
        return Findings(listings=[Listing("Beside the published figures", header, cells, note)])

    def _effects(self, comparison: pd.DataFrame) -> Findings:
        found = Findings()
        for scenario, rows in comparison.groupby("scenario", sort=False):
            cells = [
                [
                    row.output,
                    number(row.baseline),
                    number(row.difference, 3),
                    interval(row.low, row.high),
                    per_cent(row.relative),
                    f"{row.pairs:,}",
                ]
                for row in rows.itertuples()
            ]
            header = ["output", "baseline", "difference", "95% interval", "relative", "pairs"]
            found.listings.append(Listing(f"{scenario} against {BASELINE}, on shared seeds", header, cells))
            clear = rows[(rows["low"] > 0) | (rows["high"] < 0)]
            clear = clear.sort_values("relative", key=abs, ascending=False)
            moves = [
                f"{row.output} ({per_cent(row.relative) if row.baseline else number(row.difference, 3)})"
                for row in clear.itertuples()
            ]
            if moves:
                found.sentences.append(f"Against the baseline, {scenario} clearly changes {listed(moves)}.")
            elif rows["pairs"].max() > 1:
                found.sentences.append(f"No difference between {scenario} and the baseline stands out from seed noise.")
        return found
