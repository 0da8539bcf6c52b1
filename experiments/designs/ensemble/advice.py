"""What an ensemble says of the burn-in and the number of seeds that its model needs."""

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.advice import burn_in, cautious_sd, seeds_needed
from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number
from housecarlo.analysis.summary import moments
from housecarlo.experiments.results.base import OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Advice
from housecarlo.experiments.study.study_file import BASELINE


class Adviser:
    def __init__(self, data: StudyData, asked: Advice) -> None:
        self.data, self.asked = data, asked

    def tables(self) -> TableMakers:
        return {"seed_advice": self.seeds, "burn_in_advice": self.burn_ins}

    def seeds(self, outputs: OutputNames = None) -> pd.DataFrame:
        """A scenario's effect is wanted to the same absolute precision as the baseline's mean."""
        rows = []
        for block in self.data.blocks(chosen(self.data.scalars, outputs)):
            level = np.abs(moments(block.values[BASELINE]).mean)
            spreads = {scenario: moments(values) for scenario, values in block.with_effects().items()}
            for column, name in enumerate(block.labels["output"]):
                wanted = self.asked.absolute.get(name, self.asked.precision * level[column])
                for scenario in self.data.targets:
                    runs, sd = int(spreads[scenario].runs[column]), float(np.sqrt(spreads[scenario].variance[column]))
                    needs = seeds_needed(sd, wanted), seeds_needed(cautious_sd(sd, runs), wanted)
                    rows.append((name, scenario, runs, sd, wanted, *needs))
        table = pd.DataFrame(rows, columns=["output", "scenario", "runs", "sd", "half_width", "seeds", "seeds_at_most"])
        return table.astype({"seeds": "Int64", "seeds_at_most": "Int64"})

    def burn_ins(self, outputs: OutputNames = None) -> pd.DataFrame:
        """Of the baseline, since a scenario may hold a shock."""
        data, rows = self.data, []
        for name in chosen(filter(data.time_dim, data.series), outputs):
            means = [moments(block.values[BASELINE]).mean for block in data.blocks([name])]
            paths = np.concatenate([[], *means]).reshape(data.reader.shape(name)[0] or 1, -1).T
            for series, path in zip(data.path_titles(name), paths, strict=False):
                rows.append((name, series, path.size, *burn_in(path)))
        return pd.DataFrame(rows, columns=["output", "series", "periods", "burn_in", "settled"]).astype(
            {"burn_in": "Int64"}
        )

    def report(self, in_full: bool) -> Report:
        found = self._on_seeds(self.seeds())
        found.extend(self._on_burn_in(self.burn_ins().dropna(subset="burn_in")))
        return found

    def _on_seeds(self, table: pd.DataFrame) -> Report:
        cells = [
            [
                *(row.output + self.data.qualifier(row.scenario), number(row.half_width, 2), number(row.sd, 3)),
                *("n/a" if pd.isna(seeds) else f"{seeds:,}" for seeds in (row.seeds, row.seeds_at_most)),
            ]
            for row in table[table["runs"] > 1].itertuples()
        ]
        note = (
            f"For a 95% interval of that half-width, which is {100 * self.asked.precision:g}% of the baseline's mean "
            "unless [advice] gives it. The last column allows for the error in the s.d., if the output is normal."
        )
        header = ["mean of", "to within", "s.d.", "seeds", "at most"]
        if self.data.study.advice and len(table) and not cells:
            return Report(warnings=["Advice on seeds needs at least two successful runs."])
        return Report(tables=[ReportTable("How many seeds", header, cells, note)] * bool(cells))

    def _on_burn_in(self, table: pd.DataFrame) -> Report:
        cells = [
            [r.series, f"{r.periods:,}", f"{r.burn_in:,}" if r.settled else "not settled"] for r in table.itertuples()
        ]
        note = (
            "By MSER-5, on the baseline's mean over seeds. More seeds show a smaller transient, and so a longer one. "
            "A series that has not settled by the middle of the run needs a longer run, or has a trend. "
            "One that wanders can seem settled: [equilibrium] tests for that. Series of under 50 values are left out."
        )
        found = Report(
            tables=[ReportTable("How long a burn-in", ["series", "periods", "discard"], cells, note)] * bool(cells)
        )
        if self.data.study.advice and cells and table["settled"].all():
            found.sentences.append(f"A burn-in of {table['burn_in'].max():,} periods covers the series listed.")
        elif self.data.study.advice and cells:
            found.sentences.append(
                f"Not settled by the middle of the run: {join_names(table['series'][~table['settled']])}."
            )
        return found
