"""A Sobol study's results, which are the indices of every output and whether they have converged."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from housecarlo.analysis.sensitivity.given_data import association_p
from housecarlo.analysis.sensitivity.sobol import (
    IndexEstimate,
    PooledVariances,
    SobolIndices,
    resample_counts,
    sobol_indices,
)
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.sobol.design import Sobol
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.convergence import convergence_table
from housecarlo.experiments.results.study_data import OutputBlock
from housecarlo.experiments.study.space import Space

ORDERS = ("first_order", "total_order")
_Rows = Iterator[tuple[dict[str, Any], dict[str, Any]]]


@dataclass(frozen=True)
class SobolTables:
    """The tables of indices that one pass over a store gives."""

    points: pd.DataFrame  # first-order and total indices of each scalar, and of each point of each series
    pairs: pd.DataFrame  # second-order indices of the same
    whole_series: pd.DataFrame  # each series' variance-weighted mean of its points' indices


class SobolResults(DesignResults):
    """A Sobol study adds tables of indices, and of the widths of their intervals."""

    design_columns = ("row", "matrix")
    own_tables = ("sobol", "convergence")

    @property
    def design(self) -> Sobol:
        return cast(Sobol, self.data.study.design)

    @cached_property
    def factors(self) -> list[str]:
        """The names of the factors or their groups, ending with the seed if it is one."""
        return self.design.factor_names(Space(self.data.study.factors))

    def by_row(self, per_point: Any) -> Any:
        """Reshape an array whose first axis is the points, so that its first two are (base rows, matrices)."""
        return per_point.reshape(self.design.samples, -1, *per_point.shape[1:])

    def tables(self) -> TableMakers:
        tables = super().tables() | {
            "sobol": lambda outputs: self.analyse(outputs).points,
            "sobol_series": lambda outputs: self.analyse(chosen(self.data.series, outputs)).whole_series,
            "convergence": lambda outputs: self.convergence(self.analyse(outputs)),
        }
        if self.design.second_order:
            tables["sobol_pairs"] = lambda outputs: self.analyse(outputs).pairs
        return tables

    def analyse(self, outputs: OutputNames = None, samples: int | None = None) -> SobolTables:
        """Estimate the indices in one pass over the store, from the first `samples` base rows or from all."""
        design, samples = self.design, samples or self.design.samples
        counts = resample_counts(samples, design.resamples, self.data.study.seed)
        pooled: dict[tuple[str, str], PooledVariances] = {}

        def rows_of(block: OutputBlock) -> _Rows:
            name = block.labels["output"].iloc[0]
            for scenario, values in block.with_effects().items():
                magnitude = None if scenario in block.values else block.magnitude
                indices = sobol_indices(
                    self.by_row(values)[:samples], counts, design.estimator, design.second_order, magnitude
                )
                if name in self.data.series:
                    before = pooled.get((name, scenario))
                    pooled[name, scenario] = before + indices.pooled if before else indices.pooled
                yield from self._rows(indices, scenario, samples)

        table = self.data.tabulate(rows_of, outputs)
        is_pair = table["other"] != "" if len(table) else pd.Series(dtype=bool)
        pair_columns = ["other", *IndexEstimate(np.empty(0), np.empty(0)).columns("second_order")]
        single_columns = [name for name in table if name.startswith(ORDERS)]
        series_rows = [
            {"output": name, "scenario": scenario, "factor": factor}
            | {k: v[0] for order in ORDERS for k, v in sums.estimate((order, (j,))).columns(order).items()}
            for (name, scenario), sums in pooled.items()
            for j, factor in enumerate(self.factors)
        ]
        return SobolTables(
            table[~is_pair].drop(columns=pair_columns, errors="ignore").reset_index(drop=True),
            table[is_pair].drop(columns=single_columns).reset_index(drop=True),
            pd.DataFrame(series_rows, columns=None if series_rows else ["output", "scenario", "factor"]),
        )

    def _rows(self, indices: SobolIndices, scenario: str, samples: int) -> _Rows:
        """Yield the keys and columns for each factor, and for each pair of factors. `other` is empty for a factor."""
        by_factors: dict[tuple[int, ...], dict[str, Floats]] = defaultdict(dict)
        for (order, positions), estimate in indices.estimates.items():
            by_factors[positions] |= estimate.columns(order)
        for positions, columns in by_factors.items():
            factor = self.factors[positions[0]]
            other = self.factors[positions[1]] if len(positions) > 1 else ""
            counts = {"rows": indices.rows, "dropped": samples - indices.rows}
            yield {"scenario": scenario, "factor": factor, "other": other}, columns | counts

    def overall(self, tables: SobolTables) -> pd.DataFrame:
        """Return one set of indices for each output: a scalar's own, and a series' variance-weighted ones."""
        scalars = tables.points[tables.points["output"].isin(self.data.scalars)]
        columns = ["output", "scenario", "factor", *(f"{o}{end}" for o in ORDERS for end in ("", "_low", "_high"))]
        parts = [part[columns] for part in (scalars, tables.whole_series) if len(part)]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

    def convergence(self, tables: SobolTables) -> pd.DataFrame:
        return convergence_table(
            self.overall(tables), ORDERS, {"samples": self.design.samples}, self.design.target_width
        )

    def factors_behind_losses(self) -> list[str]:
        """Return the factors whose values predict whether a run fails, or gives a value that is not finite.

        Each factor is tested on A and B, whose runs are independent, at 1% with Bonferroni's correction.
        """
        data, reader = self.data, self.data.reader
        lost = reader.status == Status.FAILED
        for block in data.blocks():
            for column, values in enumerate(block.values.values()):
                finite, ok = np.isfinite(values), data.by_point(reader.ok)[:, column]
                data.by_point(lost)[:, column] |= ok & ~finite[:, finite.any(axis=0)].all(axis=1)

        def on_a_and_b(per_point: Any) -> Any:
            return self.by_row(per_point)[:, [0, -1]].ravel()

        ran = on_a_and_b(data.by_point(reader.status != Status.PENDING).all(axis=1))
        marked, names = on_a_and_b(data.by_point(lost).any(axis=1))[ran], list(data.study.factors)
        return [n for n in names if association_p(on_a_and_b(data.input(n))[ran], marked) < 0.01 / len(names)]


RESULTS = SobolResults
