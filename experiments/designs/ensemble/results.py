"""An ensemble: each output's distribution over seeds, and each scenario against the baseline."""

from functools import cached_property
from typing import Any

import pandas as pd

from housecarlo.analysis.reporting.report import Report, ReportTable, interval, join_names, number, per_cent
from housecarlo.experiments.designs.ensemble.advice import Adviser
from housecarlo.experiments.designs.ensemble.cycles import CycleAnalyst
from housecarlo.experiments.designs.ensemble.distributions import DistributionAnalyst
from housecarlo.experiments.designs.ensemble.response import ResponseAnalyst
from housecarlo.experiments.results.base import Analyst, DesignResults, TableMakers
from housecarlo.experiments.study.analyses import Advice
from housecarlo.experiments.study.study_file import BASELINE

_MOST_SENTENCES = 5


class EnsembleResults(DesignResults):
    @cached_property
    def analyses(self) -> dict[str, Analyst]:
        """Those that the study asks for, and the advice that any ensemble gets."""
        study, data = self.data.study, self.data
        found: dict[str, Analyst] = {}
        if study.cycles:
            found["cycles"] = CycleAnalyst(data, study.cycles)
        if study.distributions:
            found["distributions"] = DistributionAnalyst(data, study.distributions)
        if study.response:
            found["response"] = ResponseAnalyst(data, study.response)
        return found | ({} if data.deterministic else {"advice": Adviser(data, study.advice or Advice())})

    def tables(self) -> TableMakers:
        return super().tables() | {
            name: t for analyst in self.analyses.values() for name, t in analyst.tables().items()
        }

    def report(self, in_full: bool) -> Report:
        data, found = self.data, Report()
        if data.scalars:
            summary = self.summary(data.scalars)
            found.extend(self._values(summary) if data.deterministic else self.distributions(summary, "seed"))
            found.extend(self._against_published(summary[summary["scenario"] == BASELINE]))
            if len(data.scenarios) > 1:
                found.extend(self._effects(self.comparison(data.scalars)))
            baseline = summary[summary["scenario"] == BASELINE].dropna(subset="mean")
            found.sentences += [self._in_words(row) for row in baseline.head(_MOST_SENTENCES * in_full).itertuples()]
        for name, analyst in self.analyses.items():
            if in_full or getattr(data.study, name):
                found.extend(analyst.report(in_full))
        if in_full:
            from housecarlo.experiments.results.fan_charts import ensemble_charts

            found.extend(ensemble_charts(self))
        return found

    def _values(self, summary: pd.DataFrame) -> Report:
        """A deterministic model has no spread to show."""
        means = summary.pivot(index="output", columns="scenario", values="mean")[self.data.scenarios]
        rows = [[name, *map(number, means.loc[name])] for name in self.data.scalars]
        return Report(tables=[ReportTable("Outputs", ["output", *self.data.scenarios], rows)])

    def _in_words(self, row: Any) -> str:
        name = row.output + self.data.qualifier(BASELINE)
        if not row.sd > 0:
            return f"{name} is {number(row.mean)} in {'every run' if row.runs > 1 else 'the one run'}."
        spread = f"90% of the runs lie within {interval(row.q05, row.q95, number)}"
        return f"{name} averages {number(row.mean)} (standard error {number(row.standard_error, 2)}); {spread}."

    def _against_published(self, summary: pd.DataFrame) -> Report:
        published = summary["output"].map(lambda name: self.data.reader.about(name).get("published"))
        rows = summary.assign(published=published)[published.notna()]
        if rows.empty:
            return Report()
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
        note = f"Published: {self.data.metadata.model_source}."
        if departures := self.data.metadata.departures:
            note += f" The paper's setting differs from this study's in {join_names(departures)}."
        header = ["output", "measured", "s.e.", "published", "difference"]
        return Report(tables=[ReportTable("Beside the published figures", header, cells, note)])

    def _effects(self, comparison: pd.DataFrame) -> Report:
        found = Report()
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
            found.tables.append(ReportTable(f"{scenario} against {BASELINE}, on shared seeds", header, cells))
            clear = rows[(rows["low"] > 0) | (rows["high"] < 0)]
            clear = clear.sort_values("relative", key=abs, ascending=False)
            moves = [
                f"{row.output} ({per_cent(row.relative) if row.baseline else number(row.difference, 3)})"
                for row in clear.itertuples()
            ]
            if moves:
                found.sentences.append(f"Against the baseline, {scenario} clearly changes {join_names(moves)}.")
            elif rows["pairs"].max() > 1:
                found.sentences.append(f"No difference between {scenario} and the baseline stands out from seed noise.")
        return found


RESULTS = EnsembleResults
