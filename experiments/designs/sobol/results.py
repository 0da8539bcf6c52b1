"""A Sobol study: indices for every output, and whether they have converged."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Report
from housecarlo.analysis.sensitivity.regression import association_p
from housecarlo.analysis.sensitivity.sobol import IndexEstimate, Indices, Key, Pooled, resample_counts, sobol_indices
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.sobol.design import Sobol
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.design import Growth
from housecarlo.experiments.study.space import Space

ORDERS = ("first_order", "total_order")
Rows = Iterator[tuple[dict[str, Any], dict[str, Any]]]


@dataclass(frozen=True)
class SobolTables:
    points: pd.DataFrame  # each scalar, and each point of each series
    pairs: pd.DataFrame
    whole_series: pd.DataFrame


class SobolResults(DesignResults):
    design_columns = ("row", "matrix")

    @property
    def design(self) -> Sobol:
        return cast(Sobol, self.data.study.design)

    @cached_property
    def factors(self) -> list[str]:
        return self.design.factor_names(Space(self.data.study.factors))

    def by_row(self, per_point: Any) -> Any:
        return per_point.reshape(self.design.samples, -1, *per_point.shape[1:])

    def tables(self) -> TableMakers:
        tables = super().tables() | {
            "sobol": lambda outputs: self.analyse(outputs).points,
            "sobol_series": lambda outputs: self.analyse(self._series_among(outputs)).whole_series,
            "convergence": lambda outputs: self.convergence(self.analyse(outputs)),
        }
        return tables | (
            {"sobol_pairs": lambda outputs: self.analyse(outputs).pairs} if self.design.second_order else {}
        )

    def _series_among(self, outputs: OutputNames) -> list[str]:
        return [name for name in self.data.series if outputs is None or name in outputs]

    def analyse(self, outputs: OutputNames = None, samples: int | None = None) -> SobolTables:
        """In one pass over the store, on the first `samples` base rows or on all."""
        design, samples = self.design, samples or self.design.samples
        counts = resample_counts(samples, design.resamples, self.data.study.seed)
        pooled: dict[tuple[str, str], Pooled] = {}

        def rows_of(block: OutputBlock) -> Rows:
            name = block.labels["output"].iloc[0]
            for scenario, values in block.with_effects().items():
                magnitude = None if scenario in block.values else block.magnitude
                found = sobol_indices(
                    self.by_row(values)[:samples], counts, design.estimator, design.second_order, magnitude
                )
                if name in self.data.series:
                    before = pooled.get((name, scenario))
                    pooled[name, scenario] = before + found.pooled if before else found.pooled
                yield from self._rows(found, scenario, samples)

        table = self.data.tabulate(rows_of, outputs)
        is_pair = table["other"] != "" if len(table) else pd.Series(dtype=bool)
        pair_columns = ["other", *IndexEstimate(np.empty(0), np.empty(0)).columns("second_order")]
        single_columns = [name for name in table if name.startswith(ORDERS)]
        whole = [
            {"output": name, "scenario": scenario, "factor": factor}
            | {k: v[0] for order in ORDERS for k, v in sums.index((order, (j,))).columns(order).items()}
            for (name, scenario), sums in pooled.items()
            for j, factor in enumerate(self.factors)
        ]
        return SobolTables(
            table[~is_pair].drop(columns=pair_columns, errors="ignore").reset_index(drop=True),
            table[is_pair].drop(columns=single_columns).reset_index(drop=True),
            pd.DataFrame(whole, columns=None if whole else ["output", "scenario", "factor"]),
        )

    def _rows(self, found: Indices, scenario: str, samples: int) -> Rows:
        figures: dict[tuple[int, ...], dict[str, Floats]] = defaultdict(dict)
        key: Key
        for key, estimate in found.estimates.items():
            figures[key[1]] |= estimate.columns(key[0])
        for members, columns in figures.items():
            factor, other, *_ = (*(self.factors[j] for j in members), "")
            counts = {"rows": found.rows, "dropped": samples - found.rows}
            yield {"scenario": scenario, "factor": factor, "other": other}, columns | counts

    def overall(self, analysis: SobolTables) -> pd.DataFrame:
        """One set of indices for each output: a scalar's own, and a series' variance-weighted ones."""
        scalars = analysis.points[analysis.points["output"].isin(self.data.scalars)]
        columns = ["output", "scenario", "factor", *(f"{o}{end}" for o in ORDERS for end in ("", "_low", "_high"))]
        parts = [part[columns] for part in (scalars, analysis.whole_series) if len(part)]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

    def convergence(self, analysis: SobolTables) -> pd.DataFrame:
        """An output has converged when every one of its intervals is narrow enough. With no variance, it is neither."""
        rows = self.overall(analysis)
        width = np.fmax(*((rows[f"{order}_high"] - rows[f"{order}_low"]).astype(float) for order in ORDERS))
        table = rows.assign(width=width).groupby(["output", "scenario"], sort=False)["width"].max().reset_index()
        target = self.design.target_width
        converged = (table["width"] <= (target or 0)).astype("boolean").where(table["width"].notna() & bool(target))
        return table.assign(samples=self.design.samples, target_width=target or np.nan, converged=converged)

    def next_step(self) -> Growth | None:
        design, runs = self.design, len(self.data.reader)
        if not design.target_width or 2 * runs > (design.budget or 0) or self.data.count(Status.PENDING):
            return None
        widest = self.convergence(self.analyse())["width"].max()
        if not widest > design.target_width:
            return None
        why = f"The widest interval is {widest:.3g}, over the target of {design.target_width:g}"
        return Growth(design.changed(samples=2 * design.samples), f"{why}: doubling to {2 * design.samples:,} samples.")

    def factors_behind_losses(self) -> list[str]:
        """The factors that failed or non-finite runs depend on, judged on A and B, whose runs are independent."""
        data, reader = self.data, self.data.reader
        lost = reader.status == Status.FAILED
        for block in data.blocks():
            for index, values in enumerate(block.values.values()):
                finite, ok = np.isfinite(values), data.by_point(reader.ok)[:, index]
                data.by_point(lost)[:, index] |= ok & ~finite[:, finite.any(axis=0)].all(axis=1)

        def on_a_and_b(per_point: Any) -> Any:
            return self.by_row(per_point)[:, [0, -1]].ravel()

        ran = on_a_and_b(data.by_point(reader.status != Status.PENDING).all(axis=1))
        marked, names = on_a_and_b(data.by_point(lost).any(axis=1))[ran], list(data.study.factors)
        return [n for n in names if association_p(on_a_and_b(data.input(n))[ran], marked) < 0.01 / len(names)]

    def report(self, in_full: bool) -> Report:
        from housecarlo.experiments.designs.sobol.report import sobol_report

        analysis = self.analyse()
        found = sobol_report(self, analysis)
        if in_full:
            from housecarlo.experiments.designs.sobol.charts import sobol_charts

            found.extend(sobol_charts(self, analysis))
        return found


RESULTS = SobolResults
