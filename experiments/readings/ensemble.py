"""An ensemble: each output's distribution over seeds, and each scenario against the baseline."""

import pandas as pd

from housecarlo.analysis.findings import Findings, Listing, counted, interval, listed, number, per_cent
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.study import BASELINE

_SHOWN = {
    "mean": "mean",
    "standard_error": "s.e.",
    "sd": "s.d.",
    "q01": "1%",
    "q05": "5%",
    "median": "median",
    "q95": "95%",
    "q99": "99%",
}


class EnsembleReading(Reading):
    def findings(self, with_series: bool) -> Findings:
        stored, found = self.stored, Findings()
        if stored.scalars:
            summary = self.summary(stored.scalars)
            found.extend(self._distributions(summary))
            found.extend(self._against_published(summary[summary["scenario"] == BASELINE]))
            if len(stored.scenarios) > 1:
                found.extend(self._effects(self.comparison(stored.scalars)))
        return found

    def _distributions(self, summary: pd.DataFrame) -> Findings:
        found, stored = Findings(), self.stored
        succeeded = dict(zip(stored.scenarios, stored.by_point(stored.reader.ok).sum(axis=0), strict=True))
        for scenario, rows in summary.groupby("scenario", sort=False):
            title = f"Outputs over {counted(succeeded[scenario], 'seed')}" + (
                f": {scenario}" if len(succeeded) > 1 else ""
            )
            cells = [
                [row["output"], *(number(row[key], 2 if key == "standard_error" else 4) for key in _SHOWN)]
                for row in rows.to_dict("records")
            ]
            found.listings.append(Listing(title, ["output", *_SHOWN.values()], cells))
        short = summary[summary["runs"] < summary["scenario"].map(succeeded)]
        if len(short):
            found.cautions.append(
                f"Some successful runs gave no finite value for {listed(short['output'].unique())}. "
                "Those values are left out; the table `summary` counts what remains."
            )
        return found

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
